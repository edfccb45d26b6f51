is_stale <- function(returns) find_stale(returns)$distorting

flaws_of <- function(r, ..., dates = NULL) {
  kinds_raised(warn_of_series(new_returns(r, 1 / 252, dates), ...))
}

sound <- as.numeric(seeded_returns(1000))

test_that("sound series draw no warning", {
  for (seed in 1:60) {
    n <- c(30, 100, 500, 3000)[seed %% 4 + 1]
    p <- replace(typical, c("m", "beta"), c(0.1 + seed / 100, seed / 150))
    expect_length(flaws_of(as.numeric(seeded_returns(n, p, seed))), 0)
  }
  for (index in colnames(EuStockMarkets)) {
    expect_length(flaws_of(diff(log(as.numeric(EuStockMarkets[, index])))), 0)
  }
  for (n in 0:12) expect_length(flaws_of(sound[seq_len(n)]), 0)
  expect_length(flaws_of(0), 0)
})

test_that("stale prices are found whatever was done to their zeros", {
  thin <- replace(sound, 9 * 1:110, 0)
  prices <- 40 * exp(cumsum(thin))
  disguises <- list(
    thin, thin - mean(thin), thin - 2e-4, drop(scale(thin)) / 100,
    diff(log(prices) - 3e-4 * seq_along(prices)),
    diff(log(signif(prices * exp(1e-7 * sin(1:1000)), 8))),
    replace(sound, 900 + 2 * 1:40, 0) + 1e-4
  )
  for (r in disguises) {
    expect_identical(flaws_of(r), "zeros")
    expect_true(is_stale(r))
  }
  holidays <- replace(sound, c(30 * 1:30, 31:33), 0)
  expect_length(flaws_of(holidays - mean(holidays)), 0)
})

test_that("a halt is found anywhere, and across the join with new data", {
  for (value in c(0, -3e-4)) {
    expect_identical(flaws_of(replace(sound, 401:412, value)), "zeros")
    expect_identical(flaws_of(c(sound, rep(value, 6))), "zeros")
    expect_false(is_stale(c(sound, rep(value, 6))))
    expect_identical(flaws_of(c(rep(value, 12), 0.01), past = sound), "zeros")
    expect_identical(flaws_of(value, past = c(sound, rep(value, 8))), "zeros")
  }
  # The fit has told of a halt in its own series.
  expect_length(flaws_of(sound[1:5], past = c(sound, numeric(30))), 0)
  expect_length(flaws_of(c(0, 0, 0.01, 0, 0), past = sound), 0)
})

test_that("splits are found at any place, in either direction", {
  for (ratio in c(5 / 4, 4 / 3, 3 / 2, 5 / 3, 2, 3, 10, 2 / 3, 1 / 5)) {
    for (at in c(1, 400, 1000)) {
      r <- replace(sound, at, sound[at] - log(ratio))
      expect_identical(flaws_of(r), "jump")
    }
    expect_identical(flaws_of(0.004 - log(ratio), past = sound), "jump")
  }
  expect_identical(flaws_of(replace(sound, 70:71, c(0.5, -0.49))), "jump")
  split <- new_returns(replace(sound, 400, -log(1.5)), 1 / 252, NULL)
  found <- expect_warning(warn_of_series(split), "-0.405 in element 400")
  expect_equal(found$positions, 400)
  expect_no_warning(warn_of_series(split, check = FALSE))
})

test_that("a crash is no split, even on its own day", {
  crash <- c(-0.03, -0.025, -0.05, -log(5 / 4), 0.05, 0.085, -0.04)
  expect_length(flaws_of(append(sound, crash, 500)), 0)
  expect_length(flaws_of(crash[1:4], past = sound), 0)
  expect_length(flaws_of(append(sound, c(-0.4, 0.12, -0.15, 0.09), 500)), 0)
})

test_that("large nights are found, whatever the hours of trading", {
  for (per_day in c(2, 8, 40)) {
    for (opening in c("09:00", "22:00")) {
      step <- (seq_along(sound) - 1) %% per_day
      dates <- as.POSIXct(paste("2022-03-01", opening), tz = "UTC") +
        86400 * ((seq_along(sound) - 1) %/% per_day) + 21600 * step / per_day
      gapped <- sound * ifelse(step == 0, 5, 1)
      expect_identical(flaws_of(gapped, dates = dates), "overnight")
      expect_length(flaws_of(sound, dates = dates), 0)
    }
  }
  days <- as.POSIXct(dated_prices(sound)$date)
  mondays <- as.POSIXlt(days)$wday == 1
  expect_length(flaws_of(sound * (1 + 2 * mondays), dates = days), 0)
})

test_that("strong autocorrelation is found at either sign and later lags", {
  terms <- list(0.3, -0.3, c(0, 0.3), c(0, 0, 0, 0, -0.3))
  for (ar in terms) {
    r <- as.numeric(stats::filter(sound, ar, "recursive"))
    found <- expect_warning(
      warn_of_series(r),
      class = "expou_warning_autocorrelation"
    )
    expect_equal(found$lag, length(ar))
    expect_lt(abs(found$correlation - sum(ar)), 0.1)
  }
  long <- as.numeric(seeded_returns(20000))
  expect_length(flaws_of(as.numeric(stats::filter(long, 0.08, "r"))), 0)
})

test_that("estimates are judged against the working range and the sample", {
  returns <- seeded_returns(5000)
  judge <- function(p, fixed = NULL, reported = NULL) {
    fit_flaws(list(
      returns = returns, coefficients = p, fixed = p[fixed],
      diagnostics = list(boundary = reported)
    ), NULL)
  }
  judged <- function(...) kinds_raised(judge(...))
  expect_length(judged(typical), 0)
  fast <- replace(typical, "alpha", 700)
  expect_identical(judged(fast), "working_range")
  expect_identical(judged(replace(typical, "beta", 3)), "working_range")
  expect_length(judged(fast, fixed = "alpha"), 0)
  expect_length(judged(fast, reported = "alpha"), 0)
  found <- expect_warning(
    judge(replace(typical, "mu", 0.4)),
    class = "expou_warning_drift"
  )
  matched <- do.call(expou, as.list(replace(typical, "mu", found$mu)))
  year <- expou_cumulants(update(matched, y0_var = matched$beta), 1)
  expect_equal(year$k1, 252 * mean(returns), tolerance = 1e-6)
})

test_that("a fit, new data and a backtest warn alike", {
  prices <- 50 * exp(cumsum(sound))
  fit <- expou_fit(prices[1:900], fixed = typical)
  ends <- list(
    zeros = rep(prices[900], 30), jump = prices[901:930] / 1.5,
    jump = c(prices[901:929], prices[930] / 4)
  )
  for (i in seq_along(ends)) {
    kind <- names(ends)[i]
    whole <- c(prices[1:900], ends[[i]])
    expect_identical(kinds_raised(expou_fit(whole)), kind)
    expect_identical(kinds_raised(update(fit, whole)), kind)
    expect_identical(kinds_raised(predict(fit, newdata = ends[[i]])), kind)
    expect_true(kind %in% kinds_raised(expou_fit(whole, "cum", horizons = 1:5)))
    expect_true(kind %in% kinds_raised(
      quiet_backtest(whole, 899, Inf, fixed = typical)
    ))
  }
  split <- c(prices[1:900], ends[[2]])
  expect_length(kinds_raised(expou_fit(split, check = FALSE)), 0)
  expect_output(print(suppressWarnings(expou_fit(split))), "like a split")
})

test_that("what reading finds is recorded as what a fit finds is", {
  table <- dated_prices(50 * exp(cumsum(sound[1:300])))
  spoilt <- list(
    jump = within(table, close[201:300] <- close[201:300] / 1.5),
    jump = within(table, close[201:300] <- close[201:300] / 2),
    jump = within(table, close[201:300] <- close[201:300] * 10),
    gap = within(table, date[201:300] <- date[201:300] + 70)
  )
  for (i in seq_along(spoilt)) {
    kind <- names(spoilt)[i]
    found <- expect_warning(
      fit <- quiet_fit(spoilt[[i]], fixed = typical),
      class = paste0("expou_warning_", kind)
    )
    expect_equal(found$rows, 201)
    expect_identical(fit$diagnostics$flaws, kind)
    expect_identical(suppressWarnings(update(fit))$diagnostics$flaws, kind)
    expect_output(print(fit), series_flaws[[kind]])
    run <- suppressWarnings(quiet_backtest(spoilt[[i]], 290, fixed = typical))
    expect_setequal(run$problems$class, paste0("expou_warning_", kind))
  }
})

test_that("demeaned stale prices bound the search as zeros do", {
  thin <- replace(sound[1:500], 2 * 1:250, 0)
  expect_warning(
    fit <- expou_fit(thin - mean(thin), type = "log"),
    class = "expou_warning_zeros"
  )
  expect_lte(coef(fit)[["beta"]], 1 + 1e-9)
  expect_lt(fit$diagnostics$evaluations, 200)
})

test_that("a peg, and a drift set by the calm days, are reported", {
  pegged <- sound[1:600] * rep(c(1, 0.02), each = 300)
  raised <- kinds_raised(expou_fit(pegged, type = "log"))
  expect_true("working_range" %in% raised)
  wild <- c(mu = 0, m = 0.8, alpha = 40, beta = 0.65, rho = 0)
  r <- as.numeric(seeded_returns(8000, wild, dt = 1 / 365))
  r <- r + 0.5 * r^2
  expect_warning(
    expou_fit(r - mean(r), type = "log", dt = 1 / 365, check = FALSE),
    class = "expou_warning_drift"
  )
})
