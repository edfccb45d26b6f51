prices <- weekday_prices()
numbered <- function(format) as.numeric(format(prices$Date, format))

test_that("dates written as numbers are read, whatever the column's name", {
  days <- as.numeric(prices$Date)
  for (number in list(
    numbered("%Y%m%d"), days, days + 25569, 86400 * days, 86400e3 * days + 5e7,
    numbered("%y%m%d"),
    numbered("%Y%m%d17"), numbered("%Y%m%d1730"), numbered("%Y%m%d173000")
  )) {
    table <- transform(prices, Date = number)[300:1, ]
    expect_reads_as(table, prices)
    expect_reads_as(stats::setNames(table, c("t", "Close")), prices)
  }
  expect_reads_as(transform(prices, Date = as.character(days + 25569)), prices)
})

test_that("row numbers and volumes are not taken for dates", {
  volume <- withr::with_seed(1, sample(30000:40000, 300))
  for (other in list(1:300, 40001:40300, (4001:4302)[-c(9, 99)], volume)) {
    returns <- quiet_returns(data.frame(X = other, Close = prices$Close))
    expect_null(attr(returns, "dates"))
    expect_equal(attr(returns, "dt"), 1 / 252)
  }
})

test_that("digits in another order never sort or space the rows", {
  for (format in c("%d%m%Y", "%m%d%Y", "%d%m%y", "%Y%j")) {
    table <- transform(prices, Date = numbered(format))[300:1, ]
    expect_refused(table, "date", "date_format")
    expect_reads_as(table, prices, date_format = format)
  }
})

test_that("Unix times may be early, negative, or change their unit", {
  for (from in c("1950-01-02", "1969-06-02", "1971-01-04", "1972-09-04")) {
    early <- weekday_prices(from = from)
    for (unit in c(1, 1e3, 1e9)) {
      seconds <- 86400 * as.numeric(early$Date) + 52200
      expect_reads_as(transform(early, Date = unit * seconds), early)
    }
  }
  unit <- rep(c(1e3, 1e6), c(100, 200))
  mixed <- transform(prices, Date = 86400 * as.numeric(Date) * unit)
  expect_reads_as(mixed, prices)
})

test_that("yymmdd is told from months and serial numbers", {
  for (dates in list(
    weekday_prices(from = "1999-06-01")$Date, as.Date("2023-01-06") + 7 * 0:49,
    weekday_prices(from = "2004-01-05")$Date,
    seq(as.Date("2017-01-01"), by = "month", length.out = 40)
  )) {
    table <- data.frame(Date = dates, Close = prices$Close[seq_along(dates)])
    digits <- as.numeric(format(dates, "%y%m%d"))
    unnamed <- data.frame(V1 = "SBER", V2 = digits, V3 = table$Close)
    expect_reads_as(unnamed[rev(seq_along(dates)), ], table)
  }
  first_date <- function(date) {
    table <- data.frame(date, close = prices$Close[seq_along(date)])
    format(attr(quiet_returns(table), "dates")[1])
  }
  expect_identical(first_date(200112 + 100 * 0:19), "2002-12-01")
  expect_identical(first_date(41101:41130), "2012-07-12")
})

test_that("seconds of the day are not taken for days", {
  table <- data.frame(time = 34200 + 60 * 0:299, close = prices$Close)
  expect_refused(table, "date", "`date = FALSE` and `dt`")
})
