sample_from <- function(log_density, d, centre = 0, wanted = 2000) {
  start <- list(share = 1, centre = rep(centre, d), scale = diag(d))
  found <- withr::with_seed(1, {
    importance_sample(function(x, planned) log_density(x), start, wanted)
  })
  found$weight <- normalised(found$log_weight)
  found$mass <- mean(exp(found$log_weight))
  found
}

test_that("the proposal finds a target that is far, narrow and skewed", {
  # The logs of three gamma variables, shrunk and moved.
  found <- sample_from(function(x) {
    z <- (x - 30) / 0.01
    colSums(2 * z - exp(pmin(z, 500)) - log(0.01))
  }, 3)
  expect_true(found$sound)
  expect_within(found$points %*% found$weight, 30 + digamma(2) / 100, 5e-4)
  expect_within(found$mass, 1, 0.05)
})

test_that("the proposal grows to fit a curved target", {
  found <- sample_from(function(x) {
    dnorm(x[1, ], log = TRUE) + dnorm(x[2, ], x[1, ]^2, 0.3, log = TRUE)
  }, 2)
  expect_true(found$sound)
  expect_within(found$points %*% found$weight, c(0, 1), 0.1)
  expect_within(found$mass, 1, 0.05)
})

test_that("a target that no proposal fits is not called sound", {
  noise <- function(x) colSums(dnorm(x, log = TRUE)) + rnorm(ncol(x), sd = 10)
  expect_false(sample_from(noise, 2, wanted = 200)$sound)
})

test_that("the Pareto shape is that of the weights' tail", {
  withr::local_seed(1)
  for (shape in c(0.2, 0.5, 1)) {
    expect_within(pareto_shape(shape * rexp(1e5)), shape, 0.12)
  }
  skip_if_not_installed("loo")
  log_weight <- rnorm(2000, sd = 1.5)
  theirs <- suppressWarnings(loo::psis(log_weight, r_eff = 1))
  expect_equal(pareto_shape(log_weight), theirs$diagnostics$pareto_k)
})

test_that("a small sample must have a lighter tail to be sound", {
  # Exact Pareto quantiles, with a shape between the limits for 250 and 2,500.
  target <- function(x, planned) {
    log_proposal(list(start), x) - 0.65 * log(ppoints(ncol(x)))
  }
  start <- list(share = 1, centre = 0, scale = diag(1))
  found <- withr::with_seed(1, importance_sample(target, start, 10, rounds = 1))
  expect_within(found$pareto_shape, 0.64, 0.05)
  expect_gt(effective_size(found$log_weight), 10)
  expect_false(found$sound)
  limits <- vapply(c(100, 1000, 2200, 1e6), max_pareto_shape, 0)
  expect_equal(limits, c(1 / 2, 2 / 3, 0.7, 0.7))
})

test_that("resampling keeps each point as often as it should", {
  weight <- c(0, 0.123, 0.5, 0, 0.377, 0)
  kept <- withr::with_seed(1, resample(log(weight), 100))
  expect_within(tabulate(kept, 6), 100 * weight, 0.999)
  expect_true(is.unsorted(kept))
})
