fit_mixture <- function(sigma, range = NULL, held = c(NA, NA)) {
  volatility <- deconvolve_volatility(sigma * rnorm(length(sigma)), 0.1)
  fit_lognormal(volatility, lognormal_range(range, volatility), held)
}

test_that("a log-normal volatility is recovered from a scale mixture", {
  withr::local_seed(1)
  for (variance in c(0.05, 0.3, 1)) {
    found <- fit_mixture(rlnorm(2e5, log(0.01), sqrt(variance)))
    expect_equal(found[["median"]] / 0.01, 1, tolerance = 0.02)
    expect_within(found[["variance"]] / variance, 1, 0.08)
  }
})

test_that("the density is not forced to be log-normal", {
  withr::local_seed(2)
  sigma <- rlnorm(1e5, sample(log(c(0.004, 0.03)), 1e5, TRUE, c(0.7, 0.3)), 0.2)
  found <- deconvolve_volatility(sigma * rnorm(1e5), 0.1)
  mass <- function(from, to) {
    integrate(splinefun(found$sigma, found$density), from, to)$value
  }
  expect_gte(min(found$density), 0)
  expect_equal(mass(0.001, 0.009), 0.7, tolerance = 0.02)
  # A log-normal law of the same spread puts 17% between the modes.
  expect_lt(mass(0.009, 0.014), 0.03)
  expect_equal(mass(0.014, 0.1), 0.3, tolerance = 0.04)
})

test_that("the range decides what is fitted", {
  withr::local_seed(3)
  sigma <- c(rlnorm(95000, log(0.01), 0.3), rlnorm(5000, log(0.1), 0.2))
  found <- fit_mixture(sigma, c(0.002, 0.02))
  expect_equal(found[["median"]] / 0.01, 1, tolerance = 0.03)
  expect_error(
    fit_mixture(sigma, c(0.1, 0.3)), "per step, not per year",
    class = "expou_error_argument"
  )
})

test_that("a variance held near zero leaves the median in the middle", {
  withr::local_seed(4)
  for (variance in c(0, 1e-6, 0.02)) {
    found <- fit_mixture(rlnorm(2e4, log(0.01), 0.4), held = c(NA, variance))
    expect_equal(found[["median"]] / 0.01, 1, tolerance = 0.05)
    expect_identical(found[["variance"]], variance)
  }
})
