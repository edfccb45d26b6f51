short <- seeded_returns(400, c(typical, typical_shock))
market <- expou_fit(short, shocks = "skewed", prior = "market")

# The market prior as its help page gives it, in its own coordinates.
market_density <- function(p, r = short) {
  s <- sd(r) * sqrt(252)
  x <- c(p[1], log(p[2:4]), atanh(p[5]), p[6], log(p[7]))
  sum(dnorm(
    x, c(0.25 * s, log(0.8 * s), log(6.2), -1.8, -0.4, -0.07, 0.35),
    c(0.25 * s, 0.25, 0.5, 0.5, 0.6, 0.1, 0.2),
    log = TRUE
  ))
}

test_that("the fit is the mode of the likelihood times the market prior", {
  at <- coef(market)
  loglik <- function(p) sum(run_filter(short, p)$log_density)
  expect_within(market$loglik, loglik(at), 1e-4)
  errors <- sqrt(diag(vcov(market)))
  for (name in names(at)) {
    moved <- vapply(c(-0.1, 0, 0.1), function(step) {
      p <- replace(at, name, at[[name]] + step * errors[[name]])
      loglik(p) + market_density(p)
    }, 0)
    expect_lt(abs(moved[3] - moved[1]) / 0.2, 0.02)
    expect_lt(max(moved[-2]), moved[2])
  }
  expect_output(print(market), "the market prior")
})

test_that("a function is a prior in the coordinates that it is written in", {
  own <- update(market, prior = market_density)
  errors <- sqrt(diag(vcov(market)))
  expect_within(coef(own), coef(market), errors / 100)
  expect_within(sqrt(diag(vcov(own))), errors, errors / 100)
  plain <- fit_of_kind("plain")
  flat <- update(plain, prior = function(p) 0)
  expect_within(coef(flat), coef(plain), sqrt(diag(vcov(plain))) / 100)
  firm <- update(plain, prior = \(mu) dnorm(mu, 0.5, 1e-3, log = TRUE)) |>
    suppressWarnings(classes = "expou_warning_drift")
  expect_within(coef(firm)[["mu"]], 0.5, 1e-3)
  for (type in c("observed", "robust")) {
    expect_within(sqrt(vcov(firm, type)[1, 1]), 1e-3, 1e-5)
  }
})

test_that("a prior may exclude the automatic start, but not everything", {
  slow <- function(alpha) dbeta(alpha, 3, 3, log = TRUE)
  fit <- expou_fit(short, fixed = typical["beta"], prior = slow)
  expect_lt(coef(fit)[["alpha"]], 1)
  refused <- function(prior, pattern) {
    expect_error(
      expou_fit(short, prior = prior), pattern,
      class = "expou_error_argument"
    )
  }
  refused(function(p) -Inf, "excludes")
  refused(function(p) p, "one number")
  refused("flat", "market")
})

test_that("steps within a day take the weak prior for their memory", {
  hourly <- structure(short, dt = 1 / 6000)
  moments <- function(prior) normal_prior(hourly, names(typical), prior)$mean
  expect_identical(moments("market")[3:4], moments(NULL)[3:4])
})

test_that("what does not hold under a prior says why", {
  expect_error(
    anova(update(market, shocks = "normal"), market), "prior",
    class = "expou_error_not_nested"
  )
  expect_warning(AIC(market), class = "expou_warning_prior")
  expect_no_match(capture_output(print(summary(market))), "AIC")
  skip_if_not_installed("sandwich")
  expect_warning(sandwich::sandwich(market), class = "expou_warning_prior")
})

test_that("the posterior takes the fit's prior, and agrees with its errors", {
  posterior <- expou_posterior(market, 300, seed = 1, progress = FALSE)
  expect_output(print(posterior), "the market prior")
  errors <- sqrt(diag(vcov(market)))
  expect_within(coef(posterior), coef(market), errors / 2)
  expect_within(sqrt(diag(vcov(posterior))) / errors, 1, 0.35)
})

test_that("the preset takes what the data allow, and says so", {
  bars <- made_up_bars()[1:400, ]
  took <- function(...) {
    said <- NULL
    fit <- suppressMessages(withCallingHandlers(
      expou_fit(..., preset = "forecast"),
      expou_message_preset = function(m) said <<- m$taken
    ))
    list(said = said, fit = fit)
  }
  best <- took(bars)
  expect_identical(best$said, c("shocks", "prior", "measure", "calendar"))
  expect_identical(coef(best$fit), coef(quiet_fit(
    bars,
    shocks = "skewed", prior = "market", measure = "range", calendar = TRUE
  )))
  expect_identical(took(bars$close)$said, c("shocks", "prior"))
  made_up <- transform(bars, open = c(close[1], close[-400]))
  made_up$high <- pmax(made_up$open, made_up$close)
  made_up$low <- pmin(made_up$open, made_up$close)
  expect_false("measure" %in% expect_no_warning(took(made_up))$said)
  given <- took(bars, shocks = "normal", prior = NULL, measure = NULL)
  expect_identical(given$said, "calendar")
  quietly <- function(...) coef(suppressMessages(update(...)))
  expect_identical(quietly(given$fit), coef(given$fit))
  expect_identical(quietly(best$fit, x = bars), coef(best$fit))
  paper <- quiet_fit(bars)
  expect_identical(quietly(best$fit, preset = "paper"), coef(paper))
  expect_identical(quietly(paper, bars, preset = "forecast"), coef(best$fit))
})
