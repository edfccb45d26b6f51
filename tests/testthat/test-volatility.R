test_that("the variance of Y grows from y0_var to beta", {
  # The paper prints beta (exp(-2 alpha t) + 1), which does not start at 0.
  model <- expou(0.1, 10, 0.1, gamma = 0.2, y0 = 1)
  v <- expou_volatility(model, c(0, 0.1, Inf))
  expect_equal(v$y_var, c(0, 0.1 * (1 - exp(-2)), 0.1))
  expect_equal(v$y_mean, c(1, 0.2 + 0.8 * exp(-1), 0.2))
  stationary <- expou(0.1, 10, 0.1, y0_var = 0.1)
  expect_equal(expou_volatility(stationary, c(0, 0.05))$y_var, c(0.1, 0.1))
})

test_that("the moments of volatility are log-normal", {
  v <- expou_volatility(expou(0.1, 3, 0.3, y0 = 0.5), 0.2)
  moment <- function(n) {
    integrate(function(y) {
      (0.1 * exp(y))^n * dnorm(y, v$y_mean, sqrt(v$y_var))
    }, -10, 10, rel.tol = 1e-12)$value
  }
  expect_equal(c(v$mean, v$sd), c(moment(1), sqrt(moment(2) - moment(1)^2)))
})

test_that("a linear calibration has the linear model's volatility", {
  truth <- expou(0.2, 3, 0.05, -0.5, y0 = -0.4)
  linear <- suppressMessages(expou_calibrate(
    model_quotes(truth, method = "linear"),
    method = "linear", fixed = coef(truth)[c("m", "alpha", "beta", "y0")]
  ))
  expect_equal(expou_volatility(linear, c(0, Inf))$mean, c(0.12, 0.2))
  expect_equal(expou_volatility(linear, 0, "exact")$mean, 0.2 * exp(-0.4))
})

test_that("negative linear volatility has the corrected probability", {
  for (gamma in c(0, 1)) {
    v <- expou_volatility(expou(0.1, 10, 0.1, gamma = gamma), c(0, Inf))
    expect_equal(v$prob_negative, c(0, 7.827e-4), tolerance = 1e-4)
  }
})

test_that("bad times are refused", {
  model <- expou(0.1, 10, 0.1)
  expect_error(expou_volatility(model, NA), "`t`", class = "expou_error")
  expect_error(expou_volatility(model, -Inf), "`t`", class = "expou_error")
})
