close <- weekday_prices()$Close
returns <- diff(log(close))

test_that("a series of the wrong type names the right one", {
  expect_refused(returns, "not_prices", "negative values.*type = \"log\"")
  for (type in c("log", "simple", "percent")) {
    expect_refused(close, "not_returns", "type = \"prices\"", type = type)
  }
  expect_refused(log(close / 1000), "not_returns", "follows", type = "log")
  expect_warning(
    expou_returns(1 + returns), "gross returns",
    class = "expou_warning_not_prices"
  )
})

test_that("per cent and fractions are told apart", {
  expect_refused(100 * returns, "units", "type = \"percent\"", type = "log")
  expect_refused(100 * returns, "units", "by 100", type = "simple")
  expect_refused(c(0.5, -1.2), "units", "by 100", type = "simple")
  expect_warning(
    expou_returns(20 * returns, "log"), "per cent",
    class = "expou_warning_units"
  )
  expect_warning(
    expou_returns(returns, "percent"), "fractions",
    class = "expou_warning_units"
  )
  accepted <- expect_silent(expou_returns(100 * returns, "log", check = FALSE))
  expect_equal(as.numeric(accepted), 100 * returns)
})

test_that("a series without returns to speak of is refused", {
  expect_refused(rep(100, 50), "constant", "is constant")
  expect_refused(1.01^(1:50), "constant", "constant in its returns")
  expect_refused(rep(0.01, 50), "constant", "constant", type = "log")
  expect_refused(numeric(), "too_few", "empty")
  expect_refused(c(100, NA), "too_few", "1 price .*too few")
  expect_refused(replace(close, 7, Inf), "infinite", "element 7")
  expect_refused(c(returns, -Inf), "infinite", "1 infinite", type = "log")
  expect_refused(replace(close, 7, 0), "not_prices", "zero.*element 7")
  expect_refused(replace(close, 7, -1), "not_prices", "element 7")
})

test_that("a split is warned of, but not a crash", {
  after <- rep(0:1, each = 150)
  expect_warning(
    expou_returns(close / 4^after), "element 151",
    class = "expou_warning_jump"
  )
  expect_silent(expou_returns(close * 0.75^after))
})

test_that("codes for a missing return are skipped, and real moves are kept", {
  expect_skips <- function(values, rows, code, type) {
    expect_warning(
      found <- quiet_returns(replace(values, rows, code), type),
      paste("element", rows[1]),
      class = "expou_warning_missing"
    )
    expect_equal(as.numeric(found), returns[-rows])
  }
  for (code in c(-99.99, -999, -99, 9999, -9999.9)) {
    expect_skips(100 * returns, 40, code, "percent")
  }
  for (code in c(-0.9999, -99, -66, -9.99, 999)) {
    expect_skips(expm1(returns), 40, code, "simple")
  }
  expect_skips(100 * returns, 1:200, -99.99, "percent")
  for (real in c(-9.99, -44, -55.5, 99)) {
    expect_silent(expou_returns(replace(100 * returns, 40, real), "percent"))
  }
  expect_warning(
    expou_returns(replace(returns, 40, -32768), "log"), "element 40",
    class = "expou_warning_jump"
  )
  expect_refused(replace(returns, 40, -1), "units", "NA", type = "simple")
})

test_that("CRSP's minus sign is a flag", {
  table <- weekday_prices()
  flagged <- table$Close * rep(c(1, -1, -1), 100)
  crsp <- data.frame(PERMNO = 10001, date = table$Date, PRC = flagged)
  expect_reads_as(crsp, table)
  expect_refused(replace(close, 7, -close[7]), "not_prices", "abs\\(\\)")
})
