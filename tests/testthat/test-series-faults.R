# Ordinary series that would give a wrong number in silence.

bars <- made_up_bars()[1:400, ]
bars$date <- weekday_prices(400)$Date
prices <- c("open", "high", "low", "close")
law <- c(typical, typical_measure)

test_that("a range whose close repeats the open is left out", {
  noise <- withr::with_seed(1, exp(rnorm(400, 0, 2e-4)))
  for (close in list(bars$open, bars$open * noise)) {
    x <- replace(bars, "close", list(close))
    expect_warning(quiet_returns(x, measure = "range"), "after its own")
    kinds <- kinds_raised(fit <- expou_fit(x, "ml", typical, measure = "range"))
    expect_setequal(kinds, c("measure", "no_measure"))
    expect_identical(fit$loglik, quiet_fit(close, fixed = typical)$loglik)
    expect_null(attr(quiet_returns(x), "has_range"))
  }
  x$close[1:300] <- bars$close[1:300]
  found <- expect_warning(returns <- quiet_returns(x, measure = "range"))
  expect_true(all(301:400 %in% found$rows) && min(found$rows) > 285)
  expect_identical(which(is.na(attr(returns, "measure"))), found$rows - 1L)
  run <- suppressWarnings(
    quiet_backtest(x, 380, Inf, measure = "range", fixed = law)
  )
  expect_true("expou_warning_measure" %in% run$problems$class)
})

test_that("flat rows without trading are dropped, and quiet days are not", {
  days <- seq(bars$date[1], bars$date[400], by = 1)
  x <- transform(bars[findInterval(days, bars$date), ], date = days)
  shut <- !days %in% bars$date
  x[shut, prices] <- x$close[shut]
  clean <- as.data.frame(quiet_returns(bars, measure = "range"))
  read <- function(x, ...) quiet_returns(x, measure = "range", ...)
  traded <- cbind(x, volume = ifelse(shut, 0, 1e3 + seq_along(days)))
  for (given in list(x, traded, traded[rev(seq_along(days)), ])) {
    expect_equal(as.data.frame(read(given)), clean)
    expect_equal(attr(read(given), "dt"), 1 / 252)
  }
  expect_message(expou_returns(x), "Dropped 158 flat rows")
  expect_length(read(traded[names(traded) != "date"]), 399)
  expect_length(read(x, check = FALSE), nrow(x) - 1)
  expect_length(read(transform(traded, volume = 5)), nrow(x) - 1)
  closes <- transform(bars, close = replace(close, 9, close[8]), volume = 0)
  closes[prices] <- closes$close
  expect_length(quiet_returns(closes), 399)

  fit <- quiet_fit(traded[1:544, ], fixed = typical)
  expect_equal(predict(fit, newdata = traded[545:546, ])$var, predict(fit)$var)
  whole <- predict(quiet_fit(bars, fixed = typical))$var
  expect_equal(predict(fit, newdata = traded[-(1:544), ])$var, whole)
})

test_that("a volatility is not taken for a variance", {
  calm <- replace(law, c("m", "beta"), c(0.16, 0.2))
  for (seed in 1:3) {
    returns <- seeded_returns(1500, calm, seed)
    v <- 1e4 * attr(returns, "measure")
    read <- function(v) quiet_returns(100 * returns, "percent", measure = v)
    expect_no_warning(read(v))
    expect_warning(read(sqrt(v)), "half as much", class = "expou_warning_units")
  }
})

test_that("a few new measures in another unit are found, but not a crash", {
  returns <- seeded_returns(600, law)
  x <- data.frame(r = as.numeric(returns), v = attr(returns, "measure"))
  fit <- quiet_fit(x[1:590, ], type = "log", measure = "v", fixed = law)
  kinds <- function(new) kinds_raised(predict(fit, newdata = new))
  for (n in c(2, 3, 10)) {
    new <- x[590 + 1:n, ]
    expect_length(kinds(new), 0)
    expect_length(kinds(transform(new, r = -6 * sqrt(v), v = 49 * v)), 0)
    expect_identical(kinds(transform(new, v = sqrt(v))), "units")
    expect_true("units" %in% kinds(transform(new, v = 1e4 * v)))
  }
})

test_that("a column of returns that contradicts the prices is named", {
  r <- c(NA, diff(log(bars$close)))
  stated <- list(
    RET = expm1(r), log_return = r,
    "Change %" = sprintf("%.2f%%", 100 * expm1(r)), ret = round(100 * r, 2)
  )
  for (name in names(stated)) {
    x <- data.frame(bars["date"], PRC = bars$close)
    x[[name]] <- stated[[name]]
    expect_no_warning(quiet_returns(x))
    for (split in c(1.1, 4, 0.8)) {
      x$PRC <- bars$close * rep(c(split, 1), c(397, 3))
      found <- expect_warning(quiet_returns(x), class = "expou_warning_jump")
      expect_match(conditionMessage(found), name, fixed = TRUE)
      expect_equal(found$rows, 398)
    }
  }
  # Here the prices are adjusted and the returns are not.
  x <- data.frame(close = bars$close, ret = replace(r, 398, -0.5))
  expect_no_warning(quiet_returns(x))
})

test_that("a pattern over the time of day asks for the calendar", {
  hourly <- .POSIXct(3600 * 0:1199, "UTC")
  session <- session_prices(seq(34200, 57600, 300))$Date
  hour <- function(times) as.POSIXlt(times)$hour
  for (times in list(hourly, session)) {
    for (seed in 1:5) {
      r <- as.numeric(seeded_returns(length(times), seed = seed)) / 5
      x <- data.frame(times, close = exp(cumsum(r)))
      expect_length(kinds_raised(warn_of_series(quiet_returns(x))), 0)
    }
    x$close <- exp(cumsum(r * ifelse(hour(times) %in% 13:14, 2.2, 1)))
    held <- c(m = 0.2, typical[c("mu", "alpha", "beta", "rho")])
    expect_warning(
      quiet_fit(x, fixed = held), "`calendar = TRUE`",
      class = "expou_warning_calendar"
    )
    expect_false("calendar" %in% kinds_raised({
      fit <- expou_fit(x[1:600, ], fixed = held, calendar = TRUE)
      predict(fit, newdata = x)
      quiet_backtest(x, nrow(x) - 300, Inf, fixed = held, calendar = TRUE)
    }))
  }
})

test_that("rates and profit and loss are refused as no returns", {
  r <- diff(log(bars$close))
  said <- "not for the levels or changes"
  expect_refused(cumsum(r) - median(cumsum(r)), "not_prices", said)
  expect_refused(1e6 * r, "not_prices", said)
  expect_refused(1e6 * r, "units", said, type = "log")
  expect_warning(expou_returns(1e6 * r, "percent"), said)
  unchecked <- tryCatch(
    capture_warnings(expou_fit(1e6 * r, type = "log", check = FALSE)),
    expou_error = conditionMessage
  )
  expect_match(unchecked, said, all = FALSE)
})
