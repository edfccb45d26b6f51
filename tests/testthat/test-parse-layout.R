prices <- weekday_prices()

test_that("titles that make read.csv() wrap its lines are named", {
  lines <- c(
    paste("Title", letters[1:6]), "Date,Open,Close",
    paste(prices$Date, 1, prices$Close, sep = ",")
  )
  expect_refused(utils::read.csv(text = lines), "header", "`skip`")
  expect_reads_as(utils::read.csv(text = lines, skip = 6), prices)
})

test_that("a first row of data is not lost as a header", {
  stamped <- sprintf("%.0f,%.2f", 864e5 * unclass(prices$Date), prices$Close)
  for (lines in list(stamped, sprintf("%.2f", prices$Close))) {
    expect_refused(utils::read.csv(text = lines), "header", "header = FALSE")
  }
  expect_reads_as(utils::read.csv(text = stamped, header = FALSE), prices)
  expect_length(quiet_returns(data.frame(X7203 = prices$Close)), 299)
})

test_that("a series that runs along a row is to be transposed", {
  wide <- utils::read.csv(text = c(
    paste(prices$Date, collapse = ","), paste(prices$Close, collapse = ",")
  ))
  expect_refused(wide, "header", "`t\\(\\)`")
  expect_reads_as(t(wide), prices)
})

test_that("a file without a header is led to its close", {
  bars <- weekday_bars(60)
  for (format in c("%y%m%d", "%Y-%m-%d")) {
    lines <- do.call(paste, c(
      list("SBER", format(bars$Date, format)), bars[-1], list(9000 + 60:1 %% 7),
      sep = ","
    ))
    expect_refused(read.csv(text = lines), "header", "header = FALSE")
    table <- read.csv(text = lines, header = FALSE)
    expect_reads_as(table, bars)
    expect_reads_as(table[60:1, ], bars)
    # The close first and the open last, as yfinance has them.
    table[c(3, 6)] <- table[c(6, 3)]
    expect_reads_as(table, bars)
  }
  expect_refused(table[c(2, 3, 6)], "several_columns", "start with .* right")
  tickers <- data.frame(date = bars$Date, X7203 = bars$Close, X6758 = bars$Open)
  expect_reads_as(tickers, bars, price = "X7203")
})

test_that("names that a closing separator shifted are put back", {
  bars <- weekday_bars(60)
  lines <- c(
    "Date;Open;High;Low;Close;Shares",
    do.call(paste, c(bars, list(0, "", sep = ";")))
  )
  table <- utils::read.csv(text = lines, sep = ";", row.names = NULL)
  expect_reads_as(table, bars)
  expect_reads_as(stats::setNames(table, c("V1", names(table)[-1])), bars)
  table$Shares <- 7
  expect_warning(quiet_returns(table), class = "expou_warning_header")
})
