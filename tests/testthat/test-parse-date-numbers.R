prices <- weekday_prices()
numbered <- function(format) as.numeric(format(prices$Date, format))

test_that("dates written as numbers are read, whatever the column's name", {
  days <- as.numeric(prices$Date)
  for (number in list(
    numbered("%Y%m%d"), days, days + 25569, 86400 * days, 86400e3 * days + 5e7,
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
  for (format in c("%d%m%Y", "%m%d%Y", "%d%m%y", "%y%m%d", "%Y%j")) {
    table <- transform(prices, Date = numbered(format))[300:1, ]
    expect_refused(table, "date", "date_format")
    expect_reads_as(table, prices, date_format = format)
  }
})
