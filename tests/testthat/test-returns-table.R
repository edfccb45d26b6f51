prices <- weekday_prices()
lines <- paste(prices$Date, prices$Close - 1, prices$Close, 2:301, sep = ",")
header <- "Date,Open,Close,Volume"
csv <- function(..., reader = utils::read.csv) reader(text = c(...))

test_that("titles, header rows, totals and empty rows are left out", {
  for (table in list(
    csv(header, lines),
    csv("Report,,,", ",,,", header, lines),
    csv("Details,Values,Values,Values", header, ",EUR,EUR,shares", lines),
    csv("Price,Open,Close,Volume", "Ticker,ABC,ABC,ABC", "Date,,,", lines),
    csv(header, lines[1:9], ",,,", " ", header, lines[-(1:9)], ",,,"),
    csv(header, lines, "Total,1,300000,5"),
    utils::read.csv(text = c(header, lines), header = FALSE),
    utils::read.csv(text = c(header, lines), stringsAsFactors = TRUE)
  )) {
    expect_reads_as(table, prices)
  }
})

test_that("dates in row names and names are used", {
  expect_reads_as(data.frame(csv(header, lines), row.names = 1), prices)
  expect_reads_as(as.matrix(data.frame(prices, row.names = 1))[300:1, ], prices)
  named <- stats::setNames(prices$Close, prices$Date)
  expect_reads_as(rev(named), prices)
  expect_reads_as(prices$Close, prices, date = prices$Date)
})

test_that("names that read.csv() shifted are put back, or refused", {
  expect_reads_as(csv(header, paste0(lines, ",")), prices)
  expect_refused(csv(header, paste0(lines, ",7")), "header", "more fields")
  expect_refused(csv(lines), "header", "header = FALSE")
})

test_that("the wrong separator names the reader that works", {
  semicolons <- chartr(",", ";", c(header, lines))
  expect_refused(csv(semicolons), "separator", "`read.csv2\\(file\\)`")
  expect_reads_as(csv(semicolons, reader = utils::read.csv2), prices)
  commas <- chartr(".", ",", paste(prices$Date, prices$Close, sep = ";"))
  expect_refused(csv("Date;Close", commas), "separator", "read.csv2")
  expect_refused(csv("Title", semicolons), "separator", "skip = 1")
  expect_refused(
    csv(chartr(",", "\t", c(header, lines))), "separator", "read.delim"
  )
  expect_refused(
    csv(header, lines, reader = utils::read.csv2), "separator", "`read.csv\\("
  )
  expect_refused(data.frame(X..D = NA), "encoding", "UTF-16")
})

test_that("the adjusted close is preferred, and then the close", {
  decoy <- rev(prices$Close)
  for (names in list(
    c("Adj.Close", "Close"), c("ABC.Adjusted", "ABC.Close"),
    c("adjClose", "adjOpen"), c("Close.Last", "Open"), c("Close", "Prev.Close"),
    c("Close", "Last"), c("Price", "Open"), c("Schlusskurs", "Erster"),
    c("\u00daltimo", "Abertura"), c("X..ltimo", "Abertura"),
    c("X.CLOSE.", "X.OPEN."), c("\u6536\u76d8", "\u5f00\u76d8"),
    c("ABC", "Volume"), c("ABC", "Change"), c("Close", "Close.time")
  )) {
    table <- stats::setNames(
      data.frame(prices$Date, decoy, prices$Close), c("Date", rev(names))
    )
    expect_reads_as(table, prices)
  }
  expect_reads_as(
    data.frame(X = 1:300, Date = prices$Date, ABC = prices$Close, lot = 1),
    prices
  )
})

test_that("several candidates are listed, and one can be chosen", {
  table <- data.frame(Date = prices$Date, A = rev(prices$Close))
  table$`S&P 500` <- prices$Close
  expect_refused(table, "several_columns", "\"A\" and \"S&P 500\".*price = ")
  expect_reads_as(table, prices, price = 3)
  expect_reads_as(data.frame(table), prices, price = "S&P 500")
  expect_refused(table, "argument", "The columns are", price = "B")
  expect_refused(table, "argument", "`price`", price = 4)
  tickers <- csv("Price,Close,Close,Volume", "Ticker,AB,CD,AB", lines)
  expect_refused(tickers, "several_columns", "\\(AB\\).*\\(CD\\)")
  expect_reads_as(tickers, prices, price = "CD")
  table <- data.frame(Paid = prices$Date + 2, Traded = prices$Date, prices[2])
  expect_refused(table, "several_columns", "date = ")
  expect_reads_as(table, prices, date = "Traded")
})

test_that("no other column stands in for missing prices", {
  table <- data.frame(Date = prices$Date, Open = prices$Close, Close = NA)
  expect_refused(table, "too_few", "0 prices in column \"Close\"")
  table <- data.frame(Date = prices$Date, Volume = prices$Close)
  expect_refused(table, "no_column", "No column")
})

test_that("a table in long format is refused with the way to subset it", {
  long <- rbind(cbind(prices, name = "A"), cbind(prices, name = "B"))
  expect_refused(long, "several_series", "x\\[\\[\"name\"\\]\\] == \"A\"")
  expect_reads_as(long[long$name == "B", ], prices)
  undated <- data.frame(symbol = long$name, Close = long$Close)
  expect_refused(undated, "several_series", "symbol")
})

test_that("dates may be spread over columns", {
  parts <- as.POSIXlt(prices$Date)
  table <- data.frame(
    Day = parts$mday, Month = parts$mon + 1, Year = parts$year + 1900,
    ABC = prices$Close
  )
  expect_reads_as(table[300:1, ], prices)
  times <- as.POSIXct("2021-01-04 09:30", "UTC") + 1800 * 0:9
  times <- rep(times, 5) + 86400 * rep(0:4, each = 10)
  clocks <- list(format(times, "%H:%M"), as.numeric(format(times, "%H%M%S")))
  for (clock in clocks) {
    table <- data.frame(
      Date = format(times, "%Y%m%d"), Time = clock, ABC = prices$Close[1:50]
    )
    expect_equal(attr(quiet_returns(table[50:1, ]), "dates"), times[-1])
  }
})

test_that("the adjusted close is known by its names in other sources", {
  other <- rev(prices$Close)
  for (names in list(
    c("Schluss*", "Berichtigter Kurs**"), c("Cierre*", "Cierre ajus.**"),
    c("Cl\u00f4ture*", "Cours de cl\u00f4ture ajust\u00e9**"),
    c("\u7d42\u5024", "\u8abf\u6574\u5f8c\u7d42\u5024"),
    c("Close", "AdjustmentClose"), c("ret_adjusted_prices", "price_adjusted"),
    c("Spread Close-Open", "Close Price")
  )) {
    table <- data.frame(prices$Date, other, prices$Close)
    expect_reads_as(stats::setNames(table, c("Date", names)), prices)
  }
})

test_that("`price` picks a series from a table in long format", {
  other <- transform(prices, Close = rev(Close))
  long <- rbind(cbind(other, id = 7203), cbind(prices, id = 6758))
  expect_refused(long, "several_series", "price = \"7203\"")
  expect_reads_as(long, prices, price = "6758")
  long$id <- rep(c("AB", "CD"), each = 300)
  expect_reads_as(long[order(long$Date), ], prices, price = "CD")
  expect_refused(long, "argument", "The columns are", price = "EF")
})

test_that("initials and plain names tell the close", {
  bars <- weekday_bars()
  table <- data.frame(
    v = 1e6 + 1:300 %% 17, vw = bars$Open + 1, o = bars$Open, c = bars$Close,
    h = bars$High, l = bars$Low, t = 864e5 * as.numeric(bars$Date) + 18e6
  )
  expect_reads_as(table, bars)
  expect_reads_as(stats::setNames(rev(table), toupper(rev(names(table)))), bars)
  expect_identical(
    attr(quiet_returns(table, measure = "range"), "measure"),
    attr(quiet_returns(bars, measure = "range"), "measure")
  )
  lettered <- data.frame(a = bars$Open, b = bars$Low, c = bars$Close)
  expect_refused(lettered, "several_columns", "price = \"a\"")
  bars$`Gold, spot: Close` <- rev(bars$Close)
  expect_reads_as(bars[c(1, 6, 5)], bars)
})
