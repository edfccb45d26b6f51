prices <- weekday_prices()
expected <- diff(log(prices$Close))

test_that("every type gives the same log returns", {
  for (returns in list(
    expect_silent(expou_returns(prices$Close)),
    expou_returns(prices$Close * 1e-6), expou_returns(expected, "log"),
    expou_returns(expm1(expected), "simple"),
    expou_returns(100 * expected, "percent")
  )) {
    expect_s3_class(returns, "expou_returns")
    expect_equal(as.numeric(returns), expected)
    expect_equal(attr(returns, "dt"), 1 / 252)
    expect_null(attr(returns, "dates"))
  }
  table <- cbind(prices, Return = c(NA, expected))
  expect_reads_as(table, prices, type = "log")
})

test_that("a ts keeps its times, and needs a column if it has several", {
  dax <- EuStockMarkets[, "DAX"]
  returns <- expect_silent(expou_returns(dax))
  expect_equal(as.numeric(returns), as.numeric(diff(log(dax))))
  expect_equal(attr(returns, "dates"), as.numeric(time(dax))[-1])
  expect_refused(EuStockMarkets, "several_columns", "price = \"DAX\"")
  expect_equal(quiet_returns(EuStockMarkets, price = "DAX")[], returns)
})

test_that("zoo and xts series are read", {
  skip_if_not_installed("xts")
  expect_reads_as(zoo::zoo(prices$Close, prices$Date), prices)
  quotes <- cbind(A.Close = rev(prices$Close), A.Adjusted = prices$Close)
  expect_reads_as(xts::xts(quotes, prices$Date), prices)
  months <- zoo::as.yearmon(2000 + 0:299 / 12)
  monthly <- quiet_returns(zoo::zoo(prices$Close, months))
  expect_equal(attr(monthly, "dt"), 1 / 12)
  expect_equal(attr(monthly, "dates")[1], as.Date("2000-02-01"))
})

test_that("tibbles and data.tables are read", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  expect_reads_as(tibble::tibble(prices, extra = as.list(1:300)), prices)
  table <- data.table::data.table(
    Date = data.table::as.IDate(prices$Date), Close = prices$Close
  )
  expect_reads_as(table, prices)
})

test_that("a simulated path gives its increments", {
  model <- expou(0.2, 10, 0.1, -0.5, mu = 0.05)
  paths <- simulate(model, 2, seed = 1, t = 1, steps = 50)
  expect_refused(paths, "several_columns", "2 paths")
  returns <- expou_returns(paths, price = 2)
  expect_equal(as.numeric(returns), diff(paths$x[, 2]))
  expect_equal(attr(returns, "dt"), 0.02)
  kept <- simulate(model, seed = 1, t = 1, steps = 50, at = 1:10 / 10)
  expect_equal(cumsum(expou_returns(kept)), kept$x[, 1])
  uneven <- simulate(model, seed = 1, t = 1, steps = 50, at = c(0.1, 0.2, 1))
  expect_refused(uneven, "argument", "evenly spaced")
})

test_that("what was chosen is told once and kept", {
  expect_message(
    returns <- expou_returns(prices[300:1, ]), "\"Close\".*newest first",
    class = "expou_message_series"
  )
  expect_identical(expect_silent(expou_returns(returns)), returns)
  expect_equal(attr(expou_returns(returns, dt = 0.004), "dt"), 0.004)
  expect_output(print(returns), "299 log returns, 2021-01-05.*1/252.*newest")
  expect_identical(unserialize(serialize(returns, NULL)), returns)
})

test_that("returns behave as numbers, and subsets keep their dates", {
  returns <- quiet_returns(prices)
  expect_equal(
    as.data.frame(returns[-(1:9)]),
    data.frame(date = prices$Date[-(1:10)], return = expected[-(1:9)])
  )
  expect_equal(data.frame(r = returns), data.frame(r = expected))
  for (f in list(
    abs, diff, quantile, median, summary, sd, function(x) -x * 100,
    function(x) 1 + x, function(x) x - x, function(x) round(x, 2)
  )) {
    expect_equal(f(returns), f(expected))
  }
  expect_refused(returns[1:300], "argument", "has been changed")
  expect_identical(with_null_device(plot(returns)), returns)
})

test_that("returns combine with numbers as numbers do", {
  skip_if_not_installed("vctrs")
  returns <- quiet_returns(prices)
  expect_identical(vctrs::vec_c(returns, 0), c(expected, 0))
  expect_identical(vctrs::vec_c(1L, returns, returns), c(1, expected, expected))
  expect_equal(vctrs::vec_slice(returns, 5:3), returns[5:3])
  zeroed <- vctrs::vec_assign(returns, 2, 0)
  expect_equal(zeroed[], replace(returns, 2, 0)[])
})

test_that("returns that moved without their dates lose them", {
  skip_if_not_installed("data.table")
  returns <- quiet_returns(prices)
  table <- data.table::data.table(r = returns)
  # Outside a package that imports it, `[` is that of a data frame.
  rows_of <- function(i) {
    eval(quote(table[i]$r), list(table = table, i = i), globalenv())
  }
  for (i in list(1:3, order(expected), c(2, 1, 3:299), rep(1:23, 13))) {
    expect_warning(moved <- rows_of(i)[], class = "expou_warning_date")
    expect_identical(as.numeric(moved), expected[i])
    expect_null(attr(moved, "dates"))
  }
  expect_warning(expect_output(print(rows_of(1:3)), "3 log returns, dt"))
  kept <- list(rows_of(1:299), pmax(returns, 0), replace(returns, 1:2, 2:1))
  for (x in c(kept, list(replace(returns, 1:2, expected[2:1])))) {
    expect_equal(expect_silent(as.data.frame(x))$date, prices$Date[-1])
  }
})

test_that("a column of returns that are read is taken as such", {
  skip_if_not_installed("tibble")
  returns <- quiet_returns(weekday_bars(), measure = "range", dt = 0.01)
  dates <- attr(returns, "dates")
  for (x in list(
    tibble::tibble(r = returns), tibble::tibble(day = dates, r = returns),
    tibble::tibble(day = dates, size = 2 + abs(returns), r = returns)[299:1, ]
  )) {
    expect_equal(quiet_returns(x)[], returns[])
  }
  x <- tibble::tibble(r = returns, close = prices$Close[-1])
  expect_equal(as.numeric(quiet_returns(x)), expected[-1])
  expect_equal(quiet_returns(x, price = "r")[], returns[])
})

test_that("bad arguments are named", {
  expect_refused("prices.csv", "argument", "no such file")
  for (x in list(NULL, list(1, 2), mean, Sys.Date() + 1:3)) {
    expect_refused(x, "argument", "`x` must be")
  }
  expect_refused(c(TRUE, FALSE), "no_column", "must be numbers")
  expect_refused(prices, "argument", "`type`", type = "levels")
  expect_refused(prices, "argument", "`dt`", dt = 0)
  expect_refused(prices, "argument", "`date`", date = prices$Date[1:5])
  expect_refused(prices, "argument", "`date_format`", date_format = "dmy")
  expect_refused(prices, "argument", "`decimal`", decimal = ";")
})

test_that("bare numbers are read as the same column of a table is", {
  values <- replace(prices$Close, c(1, 7), c(NA, NaN))
  expect_identical(quiet_returns(values), quiet_returns(array(values)))
  expect_identical(quiet_returns(101:140), quiet_returns(array(101:140)))
  days <- as.double(format(as.Date("2020-01-01") + 0:99, "%Y%m%d"))
  expect_refused(days, "no_column", "holds prices")
  expect_refused(values, "argument", "`measure`", measure = "rv")
})

test_that("a path given as `implied` is refused for its own fault", {
  path <- tempfile(fileext = ".csv")
  for (x in list(prices, prices$Close, quiet_returns(prices))) {
    expect_refused(x, "file", "`implied`.*no such file", implied = path)
    expect_refused(x, "file", "an address", implied = paste0("file://", path))
  }
  expect_refused(prices, "argument", "one column", implied = "VIX.Close")
  prices$vix.csv <- 20
  returns <- quiet_returns(prices, implied = "vix.csv")
  expect_identical(columns_held(returns), "implied")
})
