# Without this, lubridate asks the system for its time zone.
withr::local_envvar(TZ = "UTC")
skip_if_not_installed("fabletools")

model <- function(...) fabletools::model(..., .safely = FALSE)
forecast <- fabletools::forecast
first_fit <- function(fits) fits[[ncol(fits)]][[1]]$fit$fit

prices <- EuStockMarkets[1101:1710, c("DAX", "FTSE")]
stocks <- tsibble::as_tsibble(
  data.frame(
    market = rep(colnames(prices), each = 610), day = 1:610, close = c(prices),
    log = c(rbind(NA, diff(log(prices))))
  ),
  key = market, index = day
)
past <- stocks[stocks$day <= 600, ]
dax <- past[past$market == "DAX", ]
fits <- model(past, expou = EXPOU(close, shocks = "skewed"))
direct <- expou_fit(dax$close, shocks = "skewed")

test_that("each key gets its own fit, and forecasts with its exact law", {
  ahead <- forecast(fits, h = 5)
  intervals <- distributional::hilo(ahead, 98)
  for (market in colnames(prices)) {
    fit <- expou_fit(prices[1:600, market], shocks = "skewed")
    last <- prices[600, market]
    own <- ahead$market == market
    expect_equal(
      intervals[["98%"]]$lower[own], last * exp(-predict(fit, 5)$var)
    )
    expect_equal(
      density(ahead$close[own], last), dexpou(0, 1:5 / 252, model = fit) / last
    )
  }
})

test_that("the mean price of a plain fit grows at its drift", {
  plain <- model(dax, EXPOU(close))
  growth <- exp(coef(first_fit(plain))[["mu"]] * 1:20 / 252)
  expect_within(forecast(plain, h = 20)$.mean / dax$close[600], growth, 1e-7)
})

test_that("accuracy() scores the law", {
  ahead <- forecast(fits[1, ], h = 3)
  measures <- list(loss = fabletools::quantile_score)
  found <- fabletools::accuracy(ahead, stocks, measures, probs = 0.05)
  edge <- dax$close[600] * exp(qexpou(0.05, 1:3 / 252, model = direct))
  miss <- prices[601:603, "DAX"] - edge
  expect_equal(found$loss, 2 * mean(miss * (0.05 - (miss < 0))))
  expect_within(fabletools::accuracy(fits)$RMSSE, 1, 0.02)
})

test_that("the log of a price gives the same law, and other logs are refused", {
  quantiles <- function(...) {
    quantile(forecast(model(dax, EXPOU(...)), h = 3)$close, 0.05)
  }
  plain <- quantiles(close)
  expect_equal(quantiles(log(close)), plain, tolerance = 1e-6)
  expect_equal(
    quantiles(log(close / 10), "log_prices"), plain,
    tolerance = 1e-6
  )
  expect_error(quantiles(log10(close)), "Give its `type`")
  expect_error(EXPOU(close, "levels"), class = "expou_error_argument")
  expect_error(quantiles(close, shock = "skewed"), "Unused argument")
})

test_that("the forecast of a return is the law of that step alone", {
  # A start far from the long run, so that the steps differ.
  dax$log[600] <- -0.06
  held <- c(mu = 0, m = 0.15, alpha = 30, beta = 0.2, rho = -0.6)
  p <- c(0.02, 0.3, 0.9)
  for (more in list(NULL, c(skew = -0.3, tail = 1.3))) {
    fixed <- c(held, more)
    fitted <- suppressWarnings(model(
      dax, EXPOU(log, "log", fixed = fixed, shocks = shocks_of(fixed))
    ))
    laws <- forecast(fitted, h = 12)$log
    paths <- simulate(
      first_fit(fitted), 1e5, 1,
      t = 12 / 252, at = 0:12 / 252
    )
    for (k in c(1, 2, 12)) {
      step <- paths$x[k + 1, ] - paths$x[k, ]
      found <- ecdf(step)(quantile(laws[k], p)[[1]])
      expect_within(found, p, 4 * sqrt(p * (1 - p) / 1e5))
    }
  }
})

test_that("returns are forecast in their own unit", {
  dax$percent <- 100 * dax$log
  dax$simple <- expm1(dax$log)
  edge <- function(...) {
    laws <- forecast(model(dax, EXPOU(..., fixed = typical)), h = 2)
    quantile(laws[[fabletools::distribution_var(laws)]], 0.01)
  }
  expect_equal(edge(percent, "percent"), 100 * edge(log, "log"))
  expect_equal(edge(simple, "simple"), expm1(edge(log, "log")))
})

test_that("generate() draws seeded paths from the law", {
  draw <- function(fits, ...) fabletools::generate(fits, h = 3, seed = 1, ...)
  paths <- draw(fits[1, ], times = 2000)
  expect_identical(draw(fits, times = 2), draw(fits, times = 2))
  x <- log(matrix(paths$.sim, 3) / dax$close[600])
  uniform <- pexpou(x[3, ], 3 / 252, model = direct)
  expect_gt(ks.test(uniform, "punif")$p.value, 0.001)
  # Each path goes on from its own past.
  expect_within(cor(x[2, ], x[3, ]), sqrt(2 / 3), 0.04)
  returns <- draw(model(dax, EXPOU(log, "log")), times = 2000)
  x <- matrix(returns$.sim, 3)
  expect_within(cor(x[2, ], x[3, ]), 0, 0.1)
  expect_error(draw(fits, bootstrap = TRUE), "cannot bootstrap")
})

test_that("refit() filters at the same estimates, or estimates again", {
  again <- fabletools::refit(fits, stocks)
  expect_identical(fabletools::tidy(again), fabletools::tidy(fits))
  held <- update(direct, x = prices[, "DAX"], fixed = coef(direct))
  expect_equal(as_expou(first_fit(again)), as_expou(held))
  expect_equal(fabletools::glance(again)$logLik[1], held$loglik)
  fresh <- fabletools::refit(fits[1, ], stocks[1:610, ], reestimate = TRUE)
  whole <- expou_fit(prices[, "DAX"], shocks = "skewed")
  expect_identical(coef(first_fit(fresh)), coef(whole))
})

test_that("residuals and fitted values line up with the rows", {
  dax$close[c(1, 50, 51)] <- NA
  gappy <- model(dax, EXPOU(close))
  fit <- quiet_fit(dax$close)
  table <- fabletools::augment(gappy)
  expect_identical(which(is.na(table$.innov)), c(1L, 2L, 50L, 51L))
  expect_identical(c(na.omit(table$.innov)), residuals(fit))
  expect_identical(residuals(gappy)$.resid, table$.innov)
  expect_equal(table$.resid, dax$close - fitted(gappy)$.fitted)
  drift <- coef(fit)[["mu"]] / 252 - sigma(fit)[48]^2 / 2
  expect_equal(table$.fitted[52], dax$close[49] * exp(drift))
})

test_that("tidy(), glance() and report() are the fit's", {
  tidied <- as.data.frame(fabletools::tidy(fits[1, ]))
  expect_identical(tidied[-(1:2)], generics::tidy(direct))
  expect_identical(fabletools::glance(fits)$AIC[1], AIC(direct))
  expect_output(fabletools::report(fits[1, ]), "EXPOU.*skewed.*Half-life")
})

test_that("days on which the series never trades are no steps", {
  days <- tsibble::as_tsibble(dated_prices(dax$close), index = date)
  steps <- function(data, ...) {
    laws <- forecast(model(data, EXPOU(close, fixed = typical)), ...)$close
    round(252 * distributional::parameters(laws)$t)
  }
  # It ends on a Friday.
  expect_identical(steps(days, h = 4), c(0, 0, 1, 2))
  expect_identical(steps(tsibble::fill_gaps(days), h = 4), c(0, 0, 1, 2))
  expect_identical(steps(days[1:597, ], new_data = days[598:600, ]), c(1, 2, 3))
  expect_warning(steps(days[1:590, ], new_data = days[600, ]), "skips ahead")
  expect_error(steps(days, new_data = days[600, ]), "must come after")
  # The forecast starts from the last value, not from the last row.
  days$close[600] <- NA
  expect_identical(steps(days, h = 3), c(1, 1, 2))
})

test_that("the index gives the step", {
  per_year <- function(index) {
    data <- tsibble::tsibble(index, close = dax$close, index = index)
    fitted <- suppressWarnings(model(data, EXPOU(close, fixed = typical)))
    expect_false(anyNA(residuals(fitted)$.resid[-1]))
    dt <- attr(first_fit(fitted)$returns, "dt")
    laws <- forecast(fitted, h = 2)$close
    c(1 / dt, distributional::parameters(laws)$t / dt)
  }
  expect_equal(per_year(tsibble::yearmonth("1970 Jan") + 0:599), c(12, 1, 2))
  expect_equal(per_year(tsibble::yearweek("2001 W01") + 0:599), c(52, 1, 2))
  # Six returns a day, and none in the night that follows.
  mornings <- as.POSIXct(format(dated_prices(1:100)$date), "UTC") + 10 * 3600
  expect_equal(per_year(rep(mornings, each = 6) + 3600 * 0:5), c(1512, 0, 0))
})

test_that("a forecast can be plotted", {
  withr::local_package("fabletools")
  plot <- suppressWarnings(fabletools::autoplot(forecast(fits, h = 2), past))
  expect_s3_class(plot, "ggplot")
  expect_no_error(with_null_device(print(plot)))
})

made_up <- read_fixture("terms_made_up.csv")[1:505, ]
made_up$date <- as.Date(made_up$date)
known <- made_up[1:500, ]
to_come <- cbind(made_up[501:505, c("date", "carry")], event = c(0, 1, 0, 0, 0))
as_days <- function(table) tsibble::as_tsibble(table, index = date)
with_terms <- model(as_days(known), EXPOU(
  close ~ carry + vreg(event) + implied(implied) + bars(open, high, low),
  preset = "forecast", ar = 1
))

test_that("the terms of a formula are those of expou_fit()", {
  fit <- quiet_fit(
    known,
    xreg = "carry", vreg = "event", implied = "implied", ar = 1,
    preset = "forecast"
  )
  expect_equal(coef(first_fit(with_terms)), coef(fit))
  ahead <- forecast(with_terms, as_days(to_come))
  expect_equal(
    quantile(ahead$close, 0.01),
    known$close[500] * exp(-predict(fit, 5, newxreg = to_come)$var)
  )
  expect_error(forecast(with_terms, h = 2), "carry")
  expect_error(model(as_days(known), EXPOU(close ~ vreg(lag(carry)))), "lagged")

  paths <- fabletools::generate(
    with_terms, as_days(to_come),
    times = 1000, seed = 1
  )
  uniform <- distributional::cdf(ahead$close[2], matrix(paths$.sim, 5)[2, ])
  expect_gt(ks.test(uniform[[1]], "punif")$p.value, 0.001)
})

test_that("refit() keeps the centres of the regressors", {
  fit <- quiet_fit(known, xreg = "carry", vreg = "event", calendar = TRUE)
  fitted <- model(
    as_days(known), EXPOU(close ~ carry + vreg(event), calendar = TRUE)
  )
  # The later half has other means, and has long forgotten its start.
  again <- fabletools::refit(fitted, as_days(made_up[201:503, ]))
  expected <- suppressMessages(
    predict(fit, 2, newdata = made_up[1:503, ], newxreg = to_come[4:5, ])
  )
  found <- quantile(forecast(again, as_days(to_come[4:5, ]))$close, 0.01)
  expect_within(log(made_up$close[503] / found) / expected$var, 1, 1e-5)
})

test_that("a later return has the law of its own step's terms", {
  known$r <- c(NA, diff(log(known$close)))
  fixed <- c(typical, vol_event = 1, mean_carry = 0.01, ar1 = 0.5, ar2 = -0.3)
  fitted <- suppressWarnings(model(as_days(known), EXPOU(
    r ~ carry + vreg(event), "log",
    ar = 2, fixed = fixed
  )))
  laws <- forecast(fitted, as_days(to_come))$r
  whole <- attr(predict(first_fit(fitted), newxreg = to_come[-1]), "model")
  steps <- diff(simulate(whole, 1e5, 1, t = 5 / 252, at = 0:5 / 252)$x)
  p <- c(0.02, 0.3, 0.9)
  for (k in 1:5) {
    found <- ecdf(steps[k, ])(quantile(laws[k], p)[[1]])
    expect_within(found, p, 4 * sqrt(p * (1 - p) / 1e5))
  }
})

test_that("factors, trends and a realised variance are terms too", {
  known$kind <- factor(rep_len(c("a", "b", "c"), 500))
  known$variance <- log(known$high / known$low)^2 / (4 * log(2))
  fitted <- model(as_days(known), EXPOU(
    close ~ kind + vreg(fourier(365, 1)) + measure(variance)
  ))
  fit <- first_fit(fitted)
  expect_length(term_names(fit$returns), 4)
  expect_identical(attr(fit$returns, "measure"), known$variance[-1])
  to_come$kind <- known$kind[1:5]
  expect_within(
    forecast(fitted, as_days(to_come))$.mean / known$close[500], 1, 0.02
  )
})
