days <- withr::with_seed(1, termed_prices(1200))
full <- fit_all_terms(days)
few <- days[1:500, ]

test_that("the likelihood with every kind of term is the reference's", {
  reference <- read_fixture("terms_fit.csv")
  fit <- reference_terms_fit()
  expect_named(coef(fit), names(reference)[1:20])
  expect_within(fit$loglik, reference$loglik, 1e-4)
  expect_within(fit$loglik_returns, reference$loglik_returns, 1e-4)
})

test_that("a fit recovers its terms", {
  truth <- c(typical, typical_terms)
  expect_named(coef(full), names(truth))
  expect_within(coef(full), truth, 3 * sqrt(diag(vcov(full))))
  expect_s3_class(as_expou(full), "expou_sampled")
  expect_output(print(full), "terms for the calendar, implied volatility, ev")
  expect_gt(ks.test(residuals(full), "pnorm")$p.value, 0.05)
  expect_gt(mean(sigma(full)[days$event[-1] == 1]), 1.5 * mean(sigma(full)))
})

test_that("the objective's gradient is that of differences", {
  task <- fit_task(full$returns, names(coef(full)), NULL, 1, FALSE)
  task$prior <- "market"
  likelihood <- new_likelihood(task, list(fineness = 1.5, bits = 50L))
  theta <- likelihood$working(coef(full)) + 0.03
  differences <- vapply(seq_along(theta), function(i) {
    step <- replace(0 * theta, i, 1e-4)
    (likelihood$evaluate(theta + step)$value -
      likelihood$evaluate(theta - step)$value) / 2e-4
  }, 0)
  expect_within(likelihood$evaluate(theta)$score, differences, 1e-3)
})

test_that("a regressor's unit and level do not matter", {
  fit <- function(k, shift = 0) {
    quiet_fit(few$close, vreg = k * few$event + shift, xreg = k * few$carry)
  }
  plain <- fit(1)
  for (k in c(1e-9, 1e12)) {
    scaled <- expect_no_warning(fit(k, 1e3 * k))
    unit <- rep(c(1, k), c(5, 2))
    errors <- sqrt(diag(vcov(plain)))
    expect_within(unit * coef(scaled), coef(plain), errors / 100)
    expect_within(unit * sqrt(diag(vcov(scaled))), errors, errors / 100)
  }
  posterior <- expou_posterior(scaled, 100, seed = 1, progress = FALSE)
  expect_within(unit * coef(posterior), coef(plain), errors)
})

test_that("a constant or collinear regressor is left out, with a warning", {
  wanted <- coef(quiet_fit(few, vreg = "event"))
  more <- transform(few, flat = 0.1, twin = 3 - 2 * event)
  for (name in c("flat", "twin")) {
    expect_warning(
      fit <- quiet_fit(more, vreg = c("event", name)), paste0("`vol_", name),
      class = "expou_warning_regressor"
    )
    expect_identical(coef(fit), wanted)
  }
  expect_identical(
    predict(fit, newxreg = more[1, c("event", "twin")]),
    predict(fit, newxreg = 0 + more$event[1])
  )
  expect_error(
    quiet_fit(transform(few, monday = event), calendar = TRUE, vreg = "monday"),
    "Rename",
    class = "expou_error_argument"
  )
})

test_that("the methods of a fit take terms", {
  smaller <- suppressMessages(update(full, vreg = NULL, ar = 0))
  table <- anova(smaller, full)
  expect_identical(table$Df[2], 2L)
  expect_equal(table$Chisq[2], 2 * (full$loglik - smaller$loglik))
  other <- quiet_fit(transform(days, carry = rev(carry)), xreg = "carry")
  expect_error(anova(other, full), class = "expou_error_not_nested")
  expect_equal(coef(update(full)), coef(full))
  ratio <- sqrt(diag(vcov(full, "robust")) / diag(vcov(full)))
  expect_within(log(ratio), 0, 0.5)
  expect_identical(with_null_device(plot(full)), full)
  expect_output(print(summary(full)), "vol_implied")
  skip_if_not_installed("generics")
  tidied <- generics::tidy(full)[-(1:5), ]
  expect_equal(tidied$statistic, tidied$estimate / tidied$std.error)
  skip_if_not_installed("sandwich")
  expect_equal(sandwich::sandwich(full), vcov(full, "robust"))
})

test_that("a regressor that knows its own step draws a warning", {
  r <- c(0, diff(log(days$close)))
  past <- function(x) as.numeric(stats::filter(x, 0.95, "recursive"))
  noise <- withr::with_seed(2, rnorm(length(r), 0, 0.01))
  leaks <- list(
    falls = past(noise - r), swings = past(noise + abs(r)), size = abs(r)
  )
  for (leak in leaks) {
    kinds <- kinds_raised(expou_fit(days$close, vreg = leak))
    expect_true("timing" %in% kinds)
    lagged <- c(leak[1], leak[-length(leak)])
    kinds <- kinds_raised(expou_fit(days$close, vreg = lagged))
    expect_false("timing" %in% kinds)
  }
  expect_true("timing" %in% kinds_raised(
    expou_fit(days$close, xreg = r + noise / 2)
  ))
  expect_length(kinds_raised(fit_all_terms(days)), 0)
})

test_that("what cannot have terms says so", {
  refused <- function(pattern, ...) {
    expect_error(quiet_fit(...), pattern, class = "expou_error_argument")
  }
  refused("has none", few$close, calendar = TRUE)
  refused("longer than a day", days[seq(1, 1200, 5), ], calendar = TRUE)
  refused("`ar`", few, ar = 1.5)
  refused("no use for `vreg`", few, "cumulants", vreg = "event")
  refused("no use for `preset`", few, "cumulants", preset = "forecast")
  refused("Terms come from", few, fixed = c(ar1 = 0))
  refused("portfolio", EuStockMarkets, weights = rep(0.25, 4))
})
