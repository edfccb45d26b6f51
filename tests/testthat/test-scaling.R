test_that("the estimates are the adjusted skewness and kurtosis of blocks", {
  scaling <- expou_scaling(dax_prices, c(7, 1, 7))
  expect_equal(scaling$horizon, c(1, 7))
  expect_equal(scaling$t, c(1, 7) / 252)
  expect_equal(scaling$n, c(1859, 265))
  sums <- colSums(matrix(diff(log(dax_prices))[1:1855], 7))
  z <- (sums - mean(sums)) / sd(sums)
  n <- 265
  expect_equal(scaling$skewness[2], n / ((n - 1) * (n - 2)) * sum(z^3))
  expect_equal(
    scaling$kurtosis[2],
    (n * (n + 1) / (n - 1) * sum(z^4) - 3 * (n - 1)^2) / ((n - 2) * (n - 3))
  )
})

test_that("the errors agree with normal theory and with the jackknife", {
  withr::local_seed(1)
  normal <- expou_scaling(rnorm(2e5) / 100, 1:2, type = "log")
  expect_within(normal$skewness_se / sqrt(6 / normal$n), 1, 0.05)
  expect_within(normal$kurtosis_se / sqrt(24 / normal$n), 1, 0.1)

  x <- (rbeta(1500, 2, 5) - 2 / 7) / 20
  shape <- function(i) {
    d <- x[-i] - mean(x[-i])
    c(mean(d^3) / mean(d^2)^1.5, mean(d^4) / mean(d^2)^2)
  }
  jackknife <- sqrt(1500) * apply(sapply(seq_along(x), shape), 1, sd)
  found <- expou_scaling(x, 1, type = "log")
  expect_within(found$skewness_se / jackknife[1], 1, 0.02)
  expect_within(found$kurtosis_se / jackknife[2], 1, 0.02)
})

test_that("a long path scales as its model does", {
  model <- expou(m = 0.15, alpha = 30, beta = 0.1, rho = -0.6, y0_var = 0.1)
  path <- simulate(model, seed = 1, t = 800, at = 0:201600 / 252)
  for (overlap in c(FALSE, TRUE)) {
    found <- expou_scaling(path, c(1, 10, 40), overlap = overlap)
    exact <- expou_cumulants(model, found$t)
    expect_lt(max(abs(found$skewness - exact$skewness) / found$skewness_se), 4)
    expect_lt(max(abs(found$kurtosis - exact$kurtosis) / found$kurtosis_se), 4)
  }
})

test_that("horizons that the series cannot fill are left out or refused", {
  expect_message(
    short <- expou_scaling(dax_prices[1:201]), "above 20 steps",
    class = "expou_message_horizons"
  )
  expect_equal(short$horizon, 1:20)
  expect_error(
    expou_scaling(dax_prices, 500), "shorter `horizons`",
    class = "expou_error_too_few"
  )
  expect_error(expou_scaling(dax_prices, 0.1), "not years")
  expect_error(expou_scaling(dax_prices, 1:1001), class = "expou_error_limit")
  expect_warning(
    expou_scaling(rep(c(-0.01, 0.01), 50), 1:2, type = "log"), "2 steps",
    class = "expou_warning_constant"
  )
})

test_that("the result prints and plots, and leaves par() as it was", {
  withr::local_pdf(NULL)
  scaling <- expou_scaling(dax_prices, 1:5)
  expect_output(print(scaling), "excess kurtosis.*skewness_se")
  expect_invisible(plot(scaling[2:4, ], expou(0.15, 10, 0.1), main = "DAX"))
  expect_equal(par("mfrow"), c(1, 1))
  expect_error(plot(scaling[1:2]), "columns", class = "expou_error_argument")
})
