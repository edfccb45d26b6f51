skip_if_not_installed("distributional")

fit <- expou_fit(EuStockMarkets[1:800, "DAX"], dt = 1 / 252, shocks = "skewed")
jumpy <- expou(0.2, 5, 0.1, -0.5, jump_rate = 3, jump_mean = -0.04)
t <- c(1, 5, 20) / 252

test_that("a vector of distributions has the exact law", {
  for (model in list(fit, jumpy)) {
    d <- dist_expou(model, t)
    expect_equal(quantile(d, 0.01), qexpou(0.01, t, model = model))
    expect_equal(median(d), qexpou(0.5, t, model = model))
    expect_equal(density(d, -0.02), dexpou(-0.02, t, model = model))
    expect_equal(distributional::cdf(d, 0), pexpou(0, t, model = model))
    expect_equal(
      distributional::hilo(d, 90)$upper, qexpou(0.95, t, model = model)
    )
    expect_identical(
      withr::with_seed(1, distributional::generate(d[2], 4)[[1]]),
      withr::with_seed(1, rexpou(4, t[2], model = model))
    )
  }
})

test_that("its moments are those of its density", {
  d <- dist_expou(jumpy, 0.1)
  moment <- function(f) {
    integrate(\(x) f(x) * density(d, x)[[1]], -2, 2, rel.tol = 1e-9)$value
  }
  mean <- moment(identity)
  central <- vapply(2:4, function(k) moment(\(x) (x - mean)^k), 0)
  found <- c(
    mean(d), distributional::variance(d), distributional::skewness(d),
    distributional::kurtosis(d) + 3
  )
  expect_within(found / c(mean, central / central[1]^c(0, 1.5, 2)), 1, 1e-4)
})

test_that("the law of a price is that of a log-normal one where it must be", {
  flat <- list(expou(0.3, 5, 0, mu = 0.1))
  price <- new_distributions(flat, 0.5, scale = 50, exp = TRUE)
  twin <- distributional::dist_lognormal(log(50) + 0.055 / 2, 0.3 * sqrt(0.5))
  for (f in list(density, distributional::cdf)) {
    expect_equal(f(price, c(-1, 0, 40, 70)), f(twin, c(-1, 0, 40, 70)))
  }
  expect_equal(quantile(price, c(0, 0.1, 1)), quantile(twin, c(0, 0.1, 1)))
  expect_within(mean(price) / mean(twin), 1, 1e-8)
  variance <- distributional::variance
  expect_within(variance(price) / variance(twin), 1, 1e-6)
})

test_that("it is short to print, and does not hold the series", {
  d <- dist_expou(fit, t)
  expect_identical(format(d[3]), "expOU(t = 0.079)")
  expect_lt(length(serialize(d[1], NULL)), length(serialize(fit, NULL)) / 2)
  expect_identical(family(d[1]), "expou")
})

test_that("models and horizons are recycled, and checked", {
  both <- dist_expou(list(fit, jumpy), t[2])
  expect_identical(both, c(dist_expou(fit, t[2]), dist_expou(jumpy, t[2])))
  expect_length(dist_expou(fit, numeric()), 0)
  expect_identical(quantile(dist_expou(jumpy, 0), 0.3), 0)
  expect_error(dist_expou(list(fit, jumpy), t), "each of 2 models")
  expect_error(dist_expou(fit, -1), "`t`", class = "expou_error_argument")
  expect_error(dist_expou(0.2), "`model`", class = "expou_error_argument")
  expect_error(dist_expou(), "`model` is missing")
})
