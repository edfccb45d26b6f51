# Without the remarks on parameters that made-up quotes leave open.
calibrate_loosely <- function(...) {
  suppressWarnings(
    quietly(expou_calibrate(...)),
    classes = paste0("expou_warning_", c("boundary", "singular"))
  )
}

# The error of Monte Carlo prices against predict(), in standard errors.
monte_carlo_errors <- function(calibration, t, rate, nsim = 5e4) {
  paths <- simulate(calibration, nsim, seed = 1, t = max(t), at = t)
  vapply(c(90, 100, 105), function(strike) {
    payoff <- exp(-rate * t) * pmax(100 * exp(paths$x) - strike, 0)
    options <- data.frame(strike, t, type = "call")
    exact <- quietly(predict(calibration, options, type = "price"))
    (rowMeans(payoff) - exact) / apply(payoff, 1, stats::sd) * sqrt(nsim)
  }, t)
}

# A clock that runs at 0.5, 3 and 0.7, and a dividend of 2 before the second
# expiry. The volatilities come from a model without a clock.
ends <- c(0.1, 0.2, 0.5)
grid <- expand.grid(strike = seq(85, 115, 5), t = ends)
tau <- c(0.05, 0.35, 0.56)[match(grid$t, ends)]
grid$forward <- ifelse(grid$t > 0.15, 98, 100) * exp(0.04 * grid$t)
grid$implied_vol <- sqrt(tau / grid$t) *
  expou_option(skewed_model(), grid$strike, tau, grid$forward)$implied_vol
grid[c("spot", "rate")] <- list(100, 0.04)
timed <- expou_calibrate(grid, clock = TRUE)

test_that("a clock finds the step that an earnings date makes", {
  x <- expand.grid(
    strike = seq(92, 108, 4), t = c(11, 18, 25, 32, 60, 120) / 365,
    spot = 100, rate = 0
  )
  x$implied_vol <- sqrt(0.22^2 + (x$t > 22 / 365) * 0.05^2 / x$t)
  smooth <- calibrate_loosely(x, c(alpha = 50, beta = 0, rho = 0))
  expect_gt(max(abs(residuals(smooth))), 0.015)
  found <- calibrate_loosely(x, clock = TRUE)
  expect_lt(max(abs(residuals(found))), 0.002)
  speed <- found$model$clock$speed
  expect_gt(speed[3], 2.5 * max(speed[-3]))
})

test_that("known speeds come back", {
  expect_lt(max(abs(residuals(timed))), 0.002)
  held <- calibrate_held(grid, clock = TRUE)
  expect_identical(held$model$clock$t, ends)
  expect_within(held$model$clock$speed / c(0.5, 3, 0.7), 1, 0.01)
  expect_true(held$diagnostics$converged)

  steady <- expou_calibrate(model_quotes(), clock = TRUE)
  expect_within(steady$model$clock$speed, 1, 1e-4)
  truth <- coef(skewed_model())[calibration_parameters()]
  expect_within(coef(steady) / truth, 1, 1e-3)
})

test_that("prices and Greeks follow the clock between and beyond expiries", {
  t <- c(0.04, 0.15, 0.3, 0.9)
  speed <- timed$model$clock$speed
  reached <- cumsum(diff(c(0, ends)) * speed)
  tau <- stats::approx(c(0, ends, 1.5), c(0, reached, reached[3] + 1), t)$y
  plain <- do.call(expou, as.list(coef(timed)))
  options <- data.frame(strike = 97, t, rate = 0.04, dividend = 0.01)
  found <- predict(timed, cbind(options, type = "put"), type = "greeks")
  twin <- expou_option(
    plain, 97, tau, 100, 0.04 * t / tau, 0.01 * t / tau, "put"
  )
  same <- c("price", "delta", "gamma")
  expect_equal(found[same], twin[same], tolerance = 1e-7)
  expect_equal(found$implied_vol, twin$implied_vol * sqrt(tau / t))
  expect_equal(found$vega, twin$vega / sqrt(speed[1]), tolerance = 1e-7)
  for (model in list(timed, as_expou(timed))) {
    puts <- expou_option(model, 97, t, 100, 0.04, 0.01, "put")
    expect_equal(puts$price, twin$price)
  }
  expect_identical(predict(timed), fitted(timed))
  calls <- expou_option(timed, 103, 1:30 / 40, 100, rate = 0, dividend = 0)
  expect_true(all(diff(calls$price) > 0))
})

test_that("paths meet the forwards, so Monte Carlo agrees with predict()", {
  t <- c(0.05, ends[1], 0.15, ends[-1], 0.7)
  expect_lt(max(abs(monte_carlo_errors(timed, t, 0.04))), 3.5)
  expect_lt(max(abs(monte_carlo_errors(calibrate_held(grid), t, 0.04))), 3.5)

  held <- c(coef(timed), jump_rate = 2, jump_mean = -0.1, jump_sd = 0.05)
  jumping <- expou_calibrate(grid, held, jumps = TRUE, clock = TRUE)
  expect_lt(max(abs(monte_carlo_errors(jumping, t, 0.04))), 3.5)
})

test_that("paths drop on the day of a cash dividend", {
  paid <- data.frame(t = 0.15, amount = 2)
  prices <- expou_option(
    skewed_model(), rep(grid$strike, 2), grid$t, 100, 0.04,
    type = rep(c("call", "put"), each = nrow(grid)), dividends = paid
  )
  chain <- prices[c("strike", "t", "type", "price")]
  quotes <- suppressMessages(
    expou_quotes(chain, 100, rate = 0.04, dividends = paid)
  )
  found <- calibrate_held(quotes, clock = TRUE)
  t <- c(0.1, 0.149, 0.151, 0.2, 0.5)
  expect_lt(max(abs(monte_carlo_errors(found, t, 0.04))), 3.5)
  paths <- simulate(found, 1e4, seed = 1, t = 0.151, at = c(0.149, 0.151))
  expect_within(diff(100 * rowMeans(exp(paths$x))), -2, 0.05)
})

test_that("linear paths are corrected to the forwards, as prices are", {
  held <- c(m = 0.5, alpha = 3, beta = 0.15, rho = -0.5, y0 = 0)
  linear <- quietly(expou_calibrate(grid, held, method = "linear"))
  expect_lt(max(abs(monte_carlo_errors(linear, c(0.5, 2), 0.04))), 3.5)

  linear$model[c("m", "beta", "rho")] <- list(3, 2, 0.5)
  expect_warning(simulate(linear, t = 2), class = "expou_warning_moment")
})

test_that("the methods show the clock and keep it", {
  expect_output(print(timed), "Speed of the clock.*\n +36.5 +73 +182")
  expect_identical(summary(timed)$by_expiry$speed, timed$model$clock$speed)
  expect_named(coef(timed), calibration_parameters())
  expect_length(update(timed, fixed = c(alpha = 4))$model$clock$speed, 3)
  expect_null(calibrate_held(grid)$model$clock)
  expect_null(update(timed, fixed = coef(timed), clock = FALSE)$model$clock)
  expect_error(
    expou_calibrate(grid, clock = ends), "`clock`",
    class = "expou_error_argument"
  )
})

test_that("one expiry needs no clock", {
  one <- grid[grid$t == 0.2, ]
  found <- calibrate_loosely(one, c(alpha = 5, y0 = 0), clock = TRUE)
  expect_within(found$model$clock$speed, 1, 0.02)
})
