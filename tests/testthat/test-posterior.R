year <- seeded_returns(250)
fit <- short_fit(year)
axis <- function(from, to, n = 24) seq(from, to, length.out = n)

test_that("the default prior gives the posterior of a grid", {
  two <- short_fit(year, fixed = typical[c("mu", "alpha", "rho")])
  axes <- list(m = axis(-3.2, -0.5, 36), beta = axis(-6, 1, 20))
  grid <- grid_posterior(two, axes, function(p) {
    sum(dlnorm(p, log(c(0.2, 0.15)), c(1.5, 1.25), log = TRUE))
  })
  posterior <- quiet_posterior(two, 10000)
  expect_identical(colnames(as.matrix(posterior)), c("m", "beta"))
  expect_matches_grid(posterior, grid)
})

test_that("a prior is a density of the parameters themselves", {
  two <- short_fit(year, fixed = typical[c("mu", "m", "beta")])
  prior <- function(p) {
    dgamma(p[["alpha"]], 3, 0.2, log = TRUE) +
      dbeta((1 + p[["rho"]]) / 2, 4, 4, log = TRUE) - log(2)
  }
  axes <- list(alpha = axis(-1, 4.5, 20), rho = axis(-2, 1.5, 20))
  expect_matches_grid(
    quiet_posterior(two, 4000, prior), grid_posterior(two, axes, prior)
  )
  by_name <- function(rho, alpha, m) prior(c(alpha = alpha, rho = rho)) + 0 * m
  expect_identical(
    as.matrix(quiet_posterior(two, prior = by_name)),
    as.matrix(quiet_posterior(two, prior = prior))
  )
})

test_that("skewed shocks and a measure enter by the joint likelihood", {
  truth <- c(typical, typical_shock, typical_measure)
  free <- c("tail", "measure_level")
  two <- short_fit(
    seeded_returns(250, truth),
    fixed = truth[!names(truth) %in% free], shocks = "skewed"
  )
  axes <- list(tail = axis(-0.6, 1.1, 20), measure_level = axis(-0.65, 0.15))
  grid <- grid_posterior(two, axes, function(p) {
    dlnorm(p[[1]], 0, 0.5, log = TRUE) + dnorm(p[[2]], 0, 2, log = TRUE)
  })
  expect_matches_grid(quiet_posterior(two, 4000), grid)

  all <- quiet_posterior(fit_of_kind("composite"))
  joint <- fit_of_kind("joint")
  expect_true(all$diagnostics$sound)
  expect_within(coef(all), coef(joint), sqrt(diag(vcov(all))))
  expect_output(print(all), "with skewed shocks.*their measure")
})

test_that("what the data do not determine keeps its prior", {
  constant <- short_fit(year, fixed = c(beta = 0, mu = 0, m = 0.16))
  posterior <- quiet_posterior(constant, 4000)
  z <- to_working(t(as.matrix(posterior))) - c(log(0.04 * 252), 0)
  expect_within(rowMeans(z / c(1.5, 0.8)), 0, 0.05)
  expect_within(apply(z / c(1.5, 0.8), 1, sd), 1, 0.05)
  normal <- dnorm(as.numeric(year), -0.16^2 / 504, 0.16 / sqrt(252), log = TRUE)
  expect_within(posterior$log_marginal, sum(normal), 0.02)
})

test_that("a maximum on a boundary gives a sound posterior", {
  calm <- seeded_returns(250, replace(typical, "beta", 0), seed = 2)
  for (x in list(calm, tail(dax_prices, 250))) {
    edge <- short_fit(x)
    expect_gt(length(edge$diagnostics$boundary), 0)
    a <- expect_silent(quiet_posterior(edge, 1000))
    b <- quiet_posterior(edge, 1000, seed = 2)
    expect_gte(a$diagnostics$effective_size, 1000)
    error <- summary(a)$coefficients[, "mc_error"]
    expect_within(coef(a), coef(b), 5 * error)
    expect_within(a$log_marginal, b$log_marginal, 5 * a$log_marginal_error)
  }
})

test_that("a prior that is at odds with the fit is followed", {
  firm <- quiet_posterior(fit, prior = function(p) {
    sum(dnorm(p, replace(typical, "rho", 0.6), typical^2 / 1e3, log = TRUE))
  })
  expect_true(firm$diagnostics$sound)
  expect_within(coef(firm)[["rho"]], 0.6, 1e-4)
})

test_that("the seed alone fixes the draws", {
  withr::local_seed(3)
  state <- .Random.seed
  one <- with_threads(1, quiet_posterior(fit))
  expect_identical(.Random.seed, state)
  expect_identical(with_threads(2, quiet_posterior(fit)), one)
  unseeded <- function() as.matrix(quiet_posterior(fit, seed = NULL))
  first <- withr::with_preserve_seed(unseeded())
  expect_identical(unseeded(), first)
  expect_false(identical(unseeded(), first))
})

test_that("the sampler's coarse likelihood holds through a crash", {
  crash <- suppressWarnings(short_fit(dax_prices[1:250]), "expou_warning")
  draws <- as.matrix(quiet_posterior(crash, 30))
  checked <- apply(draws, 1, \(x) sum(run_filter(crash$returns, x)$log_density))
  found <- log_likelihoods(crash$returns, draws, FALSE, posterior_resolution)
  expect_within(found, checked, 2e-3)
})

test_that("a long run reports its progress, unless told not to", {
  ticks <- 0
  slow <- function(label) progress_reporter(\() ticks <<- ticks + 30, label)
  target <- posterior_target
  environment(target) <- new.env(parent = environment(target))
  environment(target)$progress_reporter <- slow
  sample <- function(progress) {
    target(fit, NULL, progress)$log_density(as.matrix(to_working(typical)), 3)
  }
  expect_message(sample(TRUE), "Sampling: 25% done")
  expect_silent(sample(FALSE))
})

test_that("a doubtful posterior warns", {
  one <- short_fit(year, fixed = typical[-5])
  expect_warning(
    quiet_posterior(one, prior = function(rho) -1e4 * rho), "`rho` presses",
    class = "expou_warning_boundary"
  )
  erratic <- function(rho) -1e4 * rho^2 + rnorm(1, sd = 20)
  tiny <- short_fit(year[1:30], fixed = typical[-5])
  expect_warning(
    unsound <- quiet_posterior(tiny, prior = erratic), "Pareto shape",
    class = "expou_warning_convergence"
  )
  expect_output(print(unsound), "NOT sound")
})

test_that("bad arguments are refused, with the cause", {
  refused <- function(pattern, ...) {
    expect_error(expou_posterior(...), pattern, class = "expou_error_argument")
  }
  refused("`prior` must be NULL, .market. or a function", fit, prior = "flat")
  refused("`prior` returned NA at mu =", fit, prior = function(p) NA)
  refused("`prior` returned NaN", fit, prior = function(p) NaN)
  refused("`prior` returned Inf", fit, prior = function(p) Inf)
  refused("length 5.*one number", fit, prior = function(p) -p^2)
  refused("`prior` failed with \"Oops", fit, prior = function(p) stop("Oops"))
  refused("whole neighbourhood", fit, prior = function(p) -Inf)
  refused("whole neighbourhood", fit, prior = function(mu) log(mu > 1e3))
  refused("`progress`", fit, progress = NA)
  refused("`draws`", fit, draws = 1)
  refused("`seed`", fit, seed = "a")
  refused("`fit`")
  refused("`fit` must be a likelihood fit", fit$model)
  refused("nothing to draw", quiet_fit(year, fixed = typical))
  refused("method = \"ml\"", replace(fit, "method", "cumulants"))
})

test_that("the methods describe the draws", {
  posterior <- quiet_posterior(fit)
  draws <- as.matrix(posterior)
  expect_identical(dim(draws), c(200L, 5L))
  expect_equal(as.data.frame(posterior)$rho, draws[, "rho"])
  expect_equal(
    confint(posterior, "rho", 0.9),
    rbind(rho = quantile(draws[, "rho"], c(0.05, 0.95))),
    ignore_attr = TRUE
  )
  expect_identical(dimnames(confint(posterior)), dimnames(confint(fit)))
  expect_error(confint(posterior, "k"), "`parm`", class = "expou_error")
  expect_warning(coef(posterior, typo = 1), "typo", class = "expou_warning")
  expect_output(print(posterior), "200 draws, from 250 returns.*\\(sound\\)")
  expect_output(print(summary(posterior)), "median.*mc_error +effective")
  expect_identical(with_null_device(plot(posterior)), posterior)

  # Copies of the same draws are worth nothing more.
  doubled <- replace(posterior, "draws", list(rbind(draws, draws)))
  effective <- function(x) summary(x)$coefficients[, "effective"]
  expect_within(effective(doubled) / effective(posterior), 1, 0.01)

  skip_if_not_installed("generics")
  tidied <- generics::tidy(posterior, conf.int = TRUE, conf.level = 0.8)
  expect_equal(tidied$std.error, unname(apply(draws, 2, sd)))
  expect_equal(tidied$conf.low, unname(apply(draws, 2, quantile, 0.1)))
  skip_if_not_installed("posterior")
  expect_equal(
    posterior::as_draws_df(posterior::as_draws(posterior))$beta, draws[, "beta"]
  )
})

test_that("the plotted prior is a density of the working coordinate", {
  x <- seq(-3, -1, 0.5)
  slice <- function(prior) prior_slice(prior, fit, to_working(typical), "m", x)
  expect_within(slice(NULL), dnorm(x, log(0.2), 1.5), 1e-6)
  expect_within(slice(\(m) -5 * m), dexp(exp(x), 5) * exp(x), 1e-6)
})
