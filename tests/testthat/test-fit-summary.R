dax_fit <- expou_fit(dax_prices)

test_that("the summary speaks in days and annual volatility", {
  found <- summary(dax_fit)
  p <- coef(dax_fit)
  expect_equal(
    found$derived["half_life", c("lower", "upper")],
    252 * log(2) / rev(confint(dax_fit)["alpha", ]),
    ignore_attr = TRUE
  )
  expect_equal(
    found$volatility[["estimate"]], expou_volatility(dax_fit, 0)$mean
  )
  expect_output(print(found), "Half-life of a shock, days")
  expect_equal(BIC(dax_fit), 5 * log(1859) - 2 * dax_fit$loglik)
})

test_that("dates reach the fitted values and the residuals", {
  prices <- dated_prices()
  fit <- quiet_fit(prices, fixed = typical)
  expect_identical(fitted(fit)$date, prices$date[-1])
  expect_named(residuals(fit), format(prices$date[-1]))
  expect_identical(fitted(dax_fit)$date, 1:1859)
})

test_that("residuals of the true model are standard normal", {
  fit <- expou_fit(seeded_returns(5000), fixed = typical)
  expect_gt(ks.test(residuals(fit), "pnorm")$p.value, 0.01)
  expect_gt(Box.test(residuals(fit)^2, 10)$p.value, 0.01)
})

test_that("sigma() is on the scale of the returns, from earlier data", {
  returns <- seeded_returns(5000)
  fit <- expou_fit(returns, fixed = typical)
  expect_equal(mean(abs(returns) / sigma(fit)), sqrt(2 / pi), tolerance = 0.03)
  before <- expou_fit(returns[1:4999], fixed = typical)
  expected <- expou_volatility(before, 0)$mean / sqrt(252)
  expect_within(sigma(fit)[5000] / expected, 1, 0.01)
})

test_that("every kind of fit prints, and has normal residuals", {
  for (kind in fit_kinds) {
    fit <- fit_of_kind(kind)
    found <- summary(fit, type = "robust")
    expect_equal(
      found$coefficients[, c("lower", "upper")], confint(fit, type = "robust"),
      ignore_attr = TRUE
    )
    expect_output(print(found), "robust standard errors")
    expect_output(print(fit), rev(names(coef(fit)))[1])
    expect_identical(nrow(fitted(fit)), nobs(fit))
    expect_equal(found$volatility[[1]], expou_volatility(fit, 0)$mean)
  }
  fit <- fit_of_kind("composite")
  expect_gt(ks.test(residuals(fit), "pnorm")$p.value, 0.01)
  expect_equal(pnorm(residuals(fit)), residuals(fit, "uniform"))
  printed <- capture_output(print(summary(fit)))
  expect_match(printed, "composite likelihood")
  expect_no_match(printed, "AIC")
})

test_that("the summary gives the shape of the shocks", {
  fit <- fit_of_kind("skewed")
  p <- coef(fit)
  z <- seq(-12, 12, by = 0.01)
  g <- sinh(p[["tail"]] * asinh(z / 2) + p[["skew"]])
  moment <- function(k) 0.01 * sum(dnorm(z) * (g - 0.01 * sum(dnorm(z) * g))^k)
  expect_equal(
    unname(summary(fit)$shock),
    c(moment(3) / moment(2)^1.5, moment(4) / moment(2)^2 - 3),
    tolerance = 1e-6
  )
})

test_that("the summary points to skewed shocks and to an unused range", {
  advises <- function(fit, text) any(grepl(text, summary(fit)$notes))
  expect_true(advises(dax_fit, "skewed"))
  expect_false(advises(dax_fit, "range"))
  expect_false(advises(expou_fit(seeded_returns(2000)), "skewed"))
  expect_false(advises(fit_of_kind("skewed"), "skewed"))
  expect_true(advises(fit_of_kind("skewed"), "range"))
  expect_false(advises(fit_of_kind("composite"), "range"))
})

test_that("a fit is tidied, glanced at and augmented", {
  skip_if_not_installed("generics")
  fit <- update(fit_of_kind("composite"), fixed = c(mu = 0.02))
  tidied <- generics::tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_identical(tidied$term, names(coef(fit)))
  expect_equal(tidied$conf.low, unname(confint(fit, level = 0.9)[, 1]))
  expect_identical(
    tidied$term[is.na(tidied$p.value)],
    c("mu", "m", "alpha", "beta", "measure_noise")
  )
  p <- tidied$p.value[tidied$term == "tail"]
  expect_equal(confint(fit, "tail", level = 1 - p)[1], 1, tolerance = 1e-6)
  expect_false("conf.low" %in% names(generics::tidy(fit)))
  glanced <- suppressMessages(
    rbind(generics::glance(fit), generics::glance(dax_fit))
  )
  expect_equal(glanced$df, c(10, 5))
  expect_equal(glanced$AIC[2], AIC(dax_fit))
  augmented <- generics::augment(fit, "filtered")
  expect_equal(augmented$.fitted, fitted(fit, "filtered")$volatility)
  expect_equal(augmented$measure, attr(fit$returns, "measure"))
  expect_null(generics::augment(dax_fit)$measure)
})

test_that("plots leave the device as they found it", {
  fits <- list(
    dax_fit, quiet_fit(dated_prices()[1:40, ], fixed = typical),
    expou_fit(dax_prices[1:3], fixed = replace(typical, "beta", 0))
  )
  with_null_device({
    before <- par("mfrow", "mar", "cex")
    for (fit in fits) expect_identical(plot(fit), fit)
    plot(dax_fit, c("qq", "acf"))
    plot(dax_fit, c("vol", "returns"))
    expect_identical(par("mfrow", "mar", "cex"), before)
    plot(dax_fit, "volatility", ylim = c(0, 100), yaxs = "i")
    expect_equal(par("usr")[3:4], c(0, 100))
  })
  expect_error(plot(dax_fit, "fan"), class = "expou_error_argument")
})

test_that("a fit has the panels that apply to it", {
  expect_length(choose_panels(dax_fit, NULL), 5)
  fit <- fit_of_kind("composite")
  expect_identical(choose_panels(fit, NULL)[6:7], c("shock", "measure"))
  with_null_device({
    par(cex = 1.3, mex = 1.2)
    for (kind in fit_kinds) plot(fit_of_kind(kind))
    expect_identical(par("cex", "mex"), list(cex = 1.3, mex = 1.2))
    plot(fit, "measure")
    measured <- 100 * sqrt(252 * attr(fit$returns, "measure"))
    shown <- extendrange(log10(measured), f = 0.04)
    expect_equal(par("usr")[3:4], shown)
  })
  expect_error(plot(dax_fit, "measure"), class = "expou_error_argument")
})
