dax_fit <- expou_fit(dax_prices)

test_that("intervals are normal in working coordinates, and stay in range", {
  p <- coef(dax_fit)
  reach <- qnorm(0.95) * sqrt(diag(vcov(dax_fit))) %o% c(-1, 1)
  bounds <- unname(confint(dax_fit, level = 0.9))
  expect_equal(bounds[1, ], p[["mu"]] + reach[1, ])
  expect_equal(bounds[3, ], p[["alpha"]] * exp(reach[3, ] / p[["alpha"]]))
  wide <- confint(dax_fit, level = 1 - 1e-15)
  expect_true(all(wide[2:4, ] > 0) && all(abs(wide[5, ]) < 1))
  expect_identical(confint(dax_fit, 5), confint(dax_fit, "rho"))
  expect_error(confint(dax_fit, "k"), class = "expou_error_argument")
  expect_error(confint(dax_fit, level = 95), class = "expou_error_argument")
})

test_that("an extended fit's interval for alpha is normal in its root", {
  fit <- fit_of_kind("skewed")
  root <- sqrt(coef(fit)[["alpha"]])
  reach <- qnorm(0.975) * sqrt(vcov(fit)["alpha", "alpha"]) / (2 * root)
  bounds <- c(confint(fit, "alpha"))
  expect_equal(sqrt(bounds), root + c(-1, 1) * reach)
  half_life <- summary(fit)$derived["half_life", c("upper", "lower")]
  expect_equal(unname(half_life), 252 * log(2) / bounds)
  expect_identical(confint(fit, "alpha", level = 1 - 1e-15)[1], 0)
})

test_that("the extractors follow the parameters of each kind of fit", {
  sizes <- setNames(c(5, 7, 11, 11, 9), fit_kinds)
  for (kind in fit_kinds) {
    fit <- fit_of_kind(kind)
    names <- names(coef(fit))
    expect_equal(attr(logLik(fit), "df"), sizes[[kind]])
    for (type in c("observed", "robust")) {
      expect_identical(dimnames(vcov(fit, type)), list(names, names))
      bounds <- confint(fit, type = type)
      expect_true(all(bounds[, 1] < coef(fit) & coef(fit) < bounds[, 2]))
    }
    expect_identical(rownames(confint(fit, sizes[[kind]])), rev(names)[1])
  }
  expect_error(confint(dax_fit, "skew"), class = "expou_error_argument")
})

test_that("robust errors are the sandwich of numerical scores", {
  for (kind in c("plain", "skewed")) {
    fit <- fit_of_kind(kind)
    p <- coef(fit)
    scores <- vapply(names(p), function(name) {
      step <- 1e-3 * sqrt(vcov(fit)[name, name]) * (names(p) == name)
      at <- function(p) run_filter(fit$returns, p)$log_density
      (at(p + step) - at(p - step)) / (2 * sum(step))
    }, numeric(nobs(fit)))
    expected <- vcov(fit) %*% crossprod(scores) %*% vcov(fit)
    expect_lt(max(abs(diag(vcov(fit, "robust")) / diag(expected) - 1)), 1e-3)
  }
  composite <- fit_of_kind("composite")
  expect_identical(vcov(composite, "robust"), vcov(composite))
})

test_that("with constant volatility they have their closed form", {
  r <- withr::with_seed(1, 0.01 * rt(2000, 6))
  held <- c(alpha = 1, beta = 0, rho = 0)
  fit <- expou_fit(r, type = "log", fixed = held)
  centred <- r - mean(r)
  kurtosis <- mean(centred^4) / mean(centred^2)^2
  robust <- vcov(fit, "robust")
  expect_equal(
    robust["m", "m"] / vcov(fit)["m", "m"], (kurtosis - 1) / 2,
    tolerance = 5e-3
  )
  expect_true(all(robust[names(held), ] == 0))
})

test_that("the package sandwich gives the same, and its other estimates", {
  skip_if_not_installed("sandwich")
  fits <- lapply(fit_kinds, fit_of_kind)
  for (fit in c(fits, list(update(dax_fit, fixed = c(rho = 0))))) {
    free <- setdiff(names(coef(fit)), names(fit$fixed))
    robust <- vcov(fit, "robust")[free, free]
    expect_equal(sandwich::sandwich(fit), robust, tolerance = 1e-3)
    ratios <- diag(sandwich::NeweyWest(fit)) / diag(robust)
    expect_true(all(ratios > 0.4 & ratios < 2.5))
  }
})

test_that("parameters without a standard error keep their NA", {
  r <- withr::with_seed(1, sample(c(-1, 1), 300, TRUE) * runif(300, 0.9, 1.1))
  fit <- suppressWarnings(expou_fit(r / 100, type = "log"))
  expect_identical(is.na(vcov(fit, "robust")), is.na(vcov(fit)))
  expect_named(coef(fit, complete = FALSE), c("mu", "m"))
  expect_identical(rownames(vcov(fit, complete = FALSE)), c("mu", "m"))
  held <- update(dax_fit, fixed = coef(dax_fit))
  expect_true(all(vcov(held, "robust") == 0))
})

test_that("no method swallows an argument", {
  warning <- list(
    print, coef, vcov, logLik, nobs, sigma, estfun.expou_fit, bread.expou_fit,
    tidy.expou_fit, glance.expou_fit, augment.expou_fit,
    \(x, ...) print(summary(x), ...)
  )
  for (method in warning) {
    expect_warning(
      utils::capture.output(found <- method(dax_fit, robust = TRUE)),
      class = "expou_warning_argument"
    )
  }
  for (method in list(summary, confint, fitted, residuals, anova, AIC, BIC)) {
    expect_error(method(dax_fit, robust = TRUE), class = "expou_error_argument")
  }
})
