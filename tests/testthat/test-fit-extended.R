# Fits with skewed shocks or a measure.

everything <- c(typical, typical_shock, typical_measure)

reference_fit <- function(row, ...) {
  measured <- !is.na(row$measure_noise)
  x <- if (measured) made_up_bars() else EuStockMarkets[, row$series]
  measure <- if (measured) "range"
  quiet_fit(x, dt = 1 / 252, measure = measure, shocks = row$shocks, ...)
}

test_that("likelihoods, states and maxima are the reference's", {
  reference <- read_fixture("sampled_fits.csv")
  for (i in seq_len(nrow(reference))) {
    row <- reference[i, ]
    p <- unlist(row[names_to_fit(row$shocks, !is.na(row$measure_noise))])
    held <- reference_fit(row, fixed = p)
    expect_within(held$loglik, row$loglik, 1e-4)
    expect_within(held$loglik_returns, row$loglik_returns, 1e-4)
    expect_within(held$model$y0, row$next_y, 1e-6)
    expect_within(held$model$y0_var, row$next_y_var, 1e-6)
    expect_s3_class(held$model, "expou_sampled")
    free <- reference_fit(row, measure_weight = 1)
    expect_within(free$loglik, row$loglik, 2e-3)
    expect_within(coef(free), p, sqrt(diag(vcov(free))) / 20)
  }
})

test_that("the default weight reaches the reference's maximum", {
  row <- read_fixture("weighted_fit.csv")
  fit <- fit_of_kind("composite")
  objective <- function(x) 0.8 * x$loglik_returns + 0.2 * x$loglik
  expect_within(objective(fit), objective(row), 2e-3)
  expect_within(
    coef(fit), unlist(row[names(coef(fit))]), sqrt(diag(vcov(fit))) / 20
  )
})

test_that("no skew and a tail of 1 give the plain fit", {
  plain <- expou_fit(dax_prices)
  unbent <- update(plain, shocks = "skewed", fixed = c(skew = 0, tail = 1))
  expect_within(unbent$loglik, plain$loglik, 1e-6)
  expect_within(coef(unbent)[1:5], coef(plain), sqrt(diag(vcov(plain))) / 100)
  expect_identical(plain$loglik_returns, plain$loglik)
})

test_that("any of the parameters can be fixed", {
  returns <- seeded_returns(500, everything, seed = 2)
  free <- expou_fit(returns, shocks = "skewed", measure_weight = 1)
  names <- names(everything)
  subsets <- withr::with_seed(1, lapply(2:11, sample, x = names))
  for (held in c(as.list(names), subsets)) {
    fit <- update(free, fixed = coef(free)[held])
    expect_identical(coef(fit)[held], coef(free)[held])
    expect_within(fit$loglik, free$loglik, 1e-4)
    expect_true(all(vcov(fit)[held, ] == 0))
  }
})

test_that("a composite fit's covariance is the sandwich", {
  returns <- seeded_returns(400, c(typical, typical_measure), seed = 4)
  fit <- expou_fit(returns, fixed = c(mu = 0.05, measure_sign = 0))
  free <- estimated_names(fit)
  terms <- function(x) {
    run <- run_filter(returns, replace(coef(fit), free, x))
    run$log_density + 0.2 * run$log_measure_density
  }
  at <- coef(fit)[free]
  errors <- sqrt(diag(vcov(fit)))[free]
  bread <- solve(optimHess(
    at, function(x) -sum(terms(x)),
    control = list(ndeps = errors / 100)
  ))
  scores <- apply(diag(errors / 100), 1, function(step) {
    (terms(at + step) - terms(at - step)) / (2 * sum(step))
  })
  expect_within(
    vcov(fit)[free, free], crossprod(scores %*% bread),
    0.01 * outer(errors, errors)
  )
})

test_that("the score holds where a sharp measure contradicts its return", {
  p <- replace(everything, c("alpha", "measure_noise"), c(100, 0.04))
  returns <- seeded_returns(200, p)
  task <- list(returns = returns, names = names(p), weight = 0.2)
  likelihood <- new_likelihood(task, search_resolution)
  theta <- likelihood$working(p)
  value <- function(step) likelihood$evaluate(theta + step)$value
  slopes <- apply(diag(1e-5, length(p)), 1, \(h) (value(h) - value(-h)) / 2e-5)
  expect_within(likelihood$evaluate(theta)$score, slopes, 1e-3)
})

test_that("a day without a measure counts through its return", {
  returns <- seeded_returns(200, everything)
  bare <- structure(returns, measure = NULL)
  attr(returns, "measure")[] <- NA
  expect_within(
    expou_fit(returns, shocks = "skewed", fixed = everything)$loglik,
    expou_fit(bare, shocks = "skewed", fixed = everything[1:7])$loglik, 1e-6
  )
  expect_warning(
    fit <- expou_fit(returns, fixed = typical), "0 usable measures",
    class = "expou_warning_no_measure"
  )
  expect_identical(fit$loglik, expou_fit(bare, fixed = typical)$loglik)
})

test_that("update keeps the shocks, the measure and its weight", {
  returns <- seeded_returns(600, everything, seed = 2)
  fit <- expou_fit(
    returns,
    fixed = c(skew = 0, measure_sign = 0), shocks = "skewed",
    measure_weight = 0.5
  )
  expect_identical(update(fit), fit)
  expect_identical(update(fit, returns[1:500])$measure_weight, 0.5)
  expect_named(update(fit, shocks = "normal")$fixed, "measure_sign")
  alone <- expect_no_condition(update(fit, measure = NULL))
  expect_named(coef(alone), names(everything)[1:7])
  expect_warning(
    lacking <- update(fit, structure(returns, measure = NULL)),
    class = "expou_warning_no_measure"
  )
  expect_identical(coef(lacking), coef(alone))
  again <- update(alone, measure = attr(returns, "measure"))
  expect_named(coef(again), names(everything))
})

test_that("update takes a measure as the fit took it", {
  returns <- seeded_returns(300, everything, seed = 2)
  expect_identical(returns[], returns[1:300])
  table <- data.frame(r = 100 * returns, v = 1e4 * attr(returns, "measure"))
  fit <- expou_fit(
    table$r,
    type = "percent", measure = table$v, fixed = everything, shocks = "skewed"
  )
  again <- expect_no_condition(update(fit, measure = table$v))
  expect_equal(again$loglik, fit$loglik)
  named <- suppressMessages(update(fit, table, price = "r", measure = "v"))
  expect_equal(update(named, measure = "v")$loglik, fit$loglik)
  expect_named(
    coef(update(fit, returns, measure = NULL)), names(everything)[1:7]
  )
})

test_that("what belongs to another kind of fit is refused by name", {
  refused <- function(pattern, ...) {
    expect_error(
      expou_fit(dax_prices, ...), pattern,
      class = "expou_error_argument"
    )
  }
  refused("shocks = \"skewed\"", fixed = c(tail = 2))
  refused("with a `measure`", start = c(measure_size = 0))
  refused("shocks", shocks = "t")
  refused("measure_weight", measure_weight = 0)
  refused("measure_weight", measure_weight = 2)
  refused("normal", method = "cumulants", shocks = "skewed")
  expect_message(
    expou_fit(dax_prices, fixed = typical, measure_weight = 0.5),
    class = "expou_message_no_measure"
  )
})
