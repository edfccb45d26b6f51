test_that("the filter agrees with the reference on the DAX", {
  reference <- read_fixture("fits.csv")[1, ]
  fit <- expou_fit(dax_prices, fixed = unlist(reference[plain_fit_names]))
  expect_within(fit$loglik, reference$loglik, 1e-4)
  expect_within(fit$model$y0, reference$next_y, 1e-5)
  expect_within(fit$model$y0_var, reference$next_y_var, 1e-5)
})

test_that("every instruction set agrees with the dense filter", {
  cases <- list(
    typical, c(mu = -0.3, m = 1.5, alpha = 300, beta = 0.8, rho = 0.7),
    c(mu = 0, m = 0.02, alpha = 2, beta = 0.05, rho = 0),
    c(mu = 0.1, m = 0.3, alpha = 40, beta = 0.1, rho = -0.95),
    c(typical, typical_shock), c(typical, typical_measure),
    c(typical, skew = 0.7, tail = 0.6), c(typical, skew = -0.5, tail = 2.8),
    c(typical, typical_shock, replace(typical_measure, 4, 0.08))
  )
  for (p in cases) {
    returns <- seeded_returns(25, p)
    returns[12] <- -8 * sd(returns)
    returns[18] <- 0
    if (has_measure(returns)) {
      # Missing, and absurd.
      attr(returns, "measure")[c(1, 5, 6, 25, 9)] <- c(rep(NA, 4), 30)
    }
    y <- sqrt(p[["beta"]]) * seq(-8, 9, length.out = 300)
    dense <- dense_filter(returns, p, y)
    y_mean <- colSums(dense$predicted * y)
    for (simd in expou_simd(all = TRUE)) {
      run <- with_simd(simd, run_filter(returns, p))
      expect_within(run$log_density, dense$log_density, 1e-6)
      expect_within(
        run$log_density + run$log_measure_density, dense$log_joint, 1e-6
      )
      models <- with_simd(simd, models_as_of(returns, p, 0:25))
      expect_identical(models[[26]], run$model)
      expect_within(vapply(models, `[[`, 0, "y0"), y_mean, 1e-6)
      expect_within(
        vapply(models, `[[`, 0, "y0_var"),
        colSums(dense$predicted * y^2) - y_mean^2, 1e-6
      )
    }
  }
})

test_that("a crash far beyond the filtered law is followed", {
  returns <- seeded_returns(40)
  returns[30] <- -0.5
  dense <- dense_filter(returns, typical, seq(-2.5, 5, by = 0.025))
  expect_within(
    run_filter(returns, typical)$log_density, dense$log_density, 1e-6
  )
})

test_that("volatility, its bands and the residuals are the dense filter's", {
  for (p in list(typical, c(typical, typical_shock, typical_measure))) {
    returns <- seeded_returns(20, p)
    y <- seq(-3, 3, by = 0.01)
    dense <- dense_filter(returns, p, y)
    fit <- quiet_fit(returns, fixed = p, shocks = shocks_of(p))
    laws <- list(
      predicted = dense$predicted[, 1:20], filtered = dense$filtered,
      smoothed = dense$smooth()
    )
    m <- p[["m"]]
    for (type in names(laws)) {
      path <- fitted(fit, type, level = 0.9)
      expect_within(path$volatility, m * colSums(laws[[type]] * exp(y)), 1e-8)
      below <- function(bound) {
        vapply(1:20, function(i) {
          splinefun(y + 0.005, cumsum(laws[[type]][, i]))(log(bound[i] / m))
        }, 0)
      }
      expect_within(below(path$lower), 0.05, 1e-4)
      expect_within(below(path$upper), 0.95, 1e-4)
    }
    pit <- colSums(laws$predicted * pnorm(dense$score))
    expect_within(residuals(fit, "uniform"), pit, 1e-8)
    expect_within(residuals(fit), qnorm(pit), 1e-7)
  }
})

test_that("the score is the gradient of the objective", {
  withr::local_seed(2)
  parts <- rep(list(NULL, "skewed", "measure", c("skewed", "measure")), 3)
  for (case in seq_along(parts)) {
    p <- c(
      mu = rnorm(1, 0, 0.2), m = exp(runif(1, -3, 0.5)),
      alpha = exp(runif(1, 0, 6)), beta = runif(1, 0.02, 0.8),
      rho = runif(1, -0.9, 0.9), skew = runif(1, -0.8, 0.8),
      tail = runif(1, 0.6, 2.5), typical_measure * runif(4, 0.5, 2)
    )[parameters_of("fit", c("core", parts[[case]]))]
    returns <- sampled_returns(150, p)
    if (has_measure(returns)) attr(returns, "measure")[c(3, 70:80)] <- NA
    task <- list(returns = returns, names = names(p), weight = 0.2)
    if (case > 8) task$weight <- 1
    resolution <- list(fineness = 1.5, bits = 45L)
    at <- function(theta) new_likelihood(task, resolution)$evaluate(theta)
    theta <- to_working(p) / working_units(fit_table(returns), names(p))
    slopes <- apply(diag(1e-5, length(p)), 1, function(step) {
      (at(theta + step)$value - at(theta - step)$value) / 2e-5
    })
    for (simd in expou_simd(all = TRUE)) {
      score <- with_simd(simd, at(theta)$score)
      expect_within(score, slopes, 1e-5 * (1 + abs(slopes)))
    }
  }
})

test_that("many sets at once are each set's own filter", {
  p <- c(typical, typical_shock, typical_measure)
  returns <- seeded_returns(300, p)
  sets <- rbind(p, p * 1.1, replace(p, "alpha", 1e-12), p * 0.9)
  found <- log_likelihoods(returns, sets, last = TRUE)
  expect_identical(found[3], -Inf)
  for (i in c(1, 2, 4)) {
    run <- run_filter(returns, sets[i, ])
    expect_within(found[i], sum(run$log_density, run$log_measure_density), 1e-4)
    expect_within(
      model_values(attr(found, "models")[[i]]), model_values(run$model), 1e-6
    )
  }
})

test_that("without volatility of volatility the returns are normal", {
  returns <- seeded_returns(50)
  r <- as.numeric(returns)
  sd <- 0.16 / sqrt(252)
  mean <- 0.05 / 252 - sd^2 / 2
  for (beta in c(0, 1e-20)) {
    fit <- expou_fit(returns, fixed = replace(typical, "beta", beta))
    expect_within(fit$loglik, sum(dnorm(r, mean, sd, log = TRUE)), 1e-6)
    expect_within(residuals(fit), (r - mean) / sd, 1e-7)
    expect_within(fitted(fit)$upper, 0.16, 1e-8)
  }
})

test_that("what the grid cannot hold is refused or flagged", {
  returns <- seeded_returns(200)
  expect_error(
    expou_fit(returns, fixed = replace(typical, "alpha", 1e-12)),
    class = "expou_error_limit"
  )
  far <- c(mu = 0, m = 1e-4, alpha = 10, beta = 0.001, rho = 0)
  expect_warning(
    expou_fit(returns, fixed = far),
    class = "expou_warning_accuracy"
  )
  long <- new_returns(rep_len(as.numeric(returns), 2e6 + 1), 1 / 252, NULL)
  expect_error(expou_fit(long), class = "expou_error_limit")
})

test_that("the filter's result does not rest on its guess of the depths", {
  returns <- seeded_returns(300)
  returns[200] <- -0.4
  unguided <- run_filter(returns, typical)
  good <- new_evaluator(returns, 1, search_resolution)$one(typical)$depth
  for (depth in list(good, rep(5L, 301), rep(900L, 301))) {
    run <- with_threads(2, run_filter(returns, typical, depth = depth))
    expect_within(run$log_density, unguided$log_density, 1e-7)
    expect_lt(run$error, 1e-5)
    expect_identical(
      with_threads(1, run_filter(returns, typical, depth = depth)), run
    )
  }
})
