# One small result of every kind, and what a user might do with each later.

make_results <- function() {
  model <- expou(0.15, 10, 0.2, -0.6, y0 = 0.3, mu = 0.05)
  prices <- dated_prices(as.numeric(datasets::EuStockMarkets[1100:1860, "DAX"]))
  returns <- quiet_returns(prices)
  fit <- expou_fit(returns)
  paths <- simulate(model, 40, seed = 1, at = c(0.5, 1))
  terms <- expand.grid(strike = c(90, 100, 110), t = c(0.1, 0.4, 1))
  quotes <- expou_option(model, terms$strike, terms$t, spot = 100)
  list(
    model = model, returns = returns, scaling = expou_scaling(returns, 1:5),
    fit = fit, summary = summary(fit), forecast = predict(fit, 3),
    cumulant_fit = expou_fit(
      returns, "cumulants", c(alpha = 10),
      horizons = 1:5
    ),
    backtest = expou_backtest(returns, 740, Inf, level = 0.9),
    paths = paths, calibration = expou_calibrate(quotes, c(alpha = 10))
  )
}

# Calls only exported functions, so that it runs in a new process too.
use_results <- function(results) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (result in results[names(results) != "summary"]) plot(result)
  models <- results[c("model", "fit", "cumulant_fit", "calibration")]
  list(
    printed = lapply(results, function(x) utils::capture.output(print(x))),
    values = list(
      coefficients = lapply(models, coef),
      quantiles = lapply(models, function(x) qexpou(0.01, 0.1, model = x)),
      simulated = lapply(models, function(x) simulate(x, 2, 1, at = 1)$x),
      returns = as.data.frame(results$returns),
      refitted = coef(update(results$fit, fixed = c(rho = 0))),
      intervals = confint(results$fit),
      volatility = utils::tail(fitted(results$fit)),
      residuals = utils::tail(residuals(results$fit)),
      risk = predict(results$fit, 2)$es,
      backtest = as.data.frame(results$backtest),
      paths = summary(results$paths),
      smile = predict(results$calibration)
    )
  )
}
environment(use_results) <- globalenv()

# The same for the kinds that came with format version 2.
make_later_results <- function() {
  bars <- quiet_returns(made_up_bars()[1:400, ], measure = "range")
  skewed <- expou_fit(bars, fixed = c(alpha = 7), shocks = "skewed")
  posterior <- expou_posterior(
    update(skewed, fixed = coef(skewed)[-(4:5)]), 10,
    seed = 1, progress = FALSE
  )
  backtest <- function(...) {
    quiet_backtest(
      bars, 360, Inf,
      level = 0.8, ..., side = "short", scale = "simple"
    )
  }
  held <- backtest(fixed = coef(skewed), shocks = "skewed")
  normal <- backtest(fixed = coef(skewed)[-(6:7)])
  quotes <- clean_chain(long_chain(strike = seq(3400, 4600, 200)))
  calibration <- expou_calibrate(
    quotes, c(alpha = 5, beta = 0.2, rho = -0.7, jump_rate = 1, jump_sd = 0.05),
    weights = "spread", jumps = TRUE
  )
  list(
    jumping = expou(0.15, 10, 0.2, jump_rate = 2, jump_sd = 0.05),
    sampled = expou_sampled(0.15, 10, 0.2, -0.6, skew = -0.1, tail = 1.3),
    bars = bars, skewed = skewed, risk = expou_risk(skewed, 0.02),
    posterior = posterior, posterior_summary = summary(posterior),
    mixed_forecast = predict(posterior, 2, progress = FALSE),
    short_backtest = held, backtest_summary = summary(held),
    comparison = expou_compare(held, normal), quotes = quotes,
    jump_calibration = calibration, calibration_summary = summary(calibration)
  )
}

use_later_results <- function(results) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  models <- results[c("jumping", "sampled", "skewed", "jump_calibration")]
  drawn <- results[c("posterior", "mixed_forecast", "short_backtest")]
  for (result in c(models, drawn)) plot(result)
  list(
    printed = lapply(results, function(x) utils::capture.output(print(x))),
    values = list(
      quantiles = lapply(models, function(x) qexpou(0.01, 0.02, model = x)),
      simulated = lapply(models, function(x) simulate(x, 2, 1, at = 1)$x),
      measure = attr(results$bars[1:5], "measure"),
      refitted = coef(update(results$skewed)),
      errors = sqrt(diag(vcov(results$skewed))),
      draws = as.matrix(results$posterior),
      mixed = predict(results$posterior, progress = FALSE)$es,
      violations = as.data.frame(results$short_backtest)$violation,
      recalibrated = coef(update(results$jump_calibration, results$quotes))
    )
  )
}
environment(use_later_results) <- globalenv()

# The same for the kinds that came with format version 3.
make_third_results <- function() {
  days <- made_up_days()[1:400, ]
  termed <- quiet_fit(
    days,
    preset = "forecast", implied = "implied", vreg = "event", xreg = "carry",
    ar = 1
  )
  held <- update(termed, fixed = coef(termed)[-(1:2)], measure_weight = 1) |>
    suppressMessages()
  terms <- expand.grid(strike = c(90, 95, 105, 115), t = c(0.1, 0.4, 1))
  paid <- data.frame(t = 0.3, amount = 1)
  american <- expou_option(
    skewed_model(), terms$strike, terms$t, 100, 0.04,
    type = ifelse(terms$strike < 100, "put", "call"), exercise = "american",
    dividends = paid
  )
  quotes <- suppressMessages(expou_quotes(
    american[c("strike", "t", "type", "price")], 100,
    rate = 0.04, exercise = "american", dividends = paid
  ))
  quotes$implied_vol <- quotes$implied_vol * (1 + (quotes$t == 0.4) / 20)
  quotes$price <- NULL
  list(
    regressed = termed$returns, termed = termed,
    termed_summary = summary(termed),
    termed_forecast = predict(termed, 2, newxreg = days[1:2, 6:7]),
    termed_posterior = expou_posterior(held, 10, seed = 1, progress = FALSE),
    preset_backtest = quiet_backtest(days, 380, Inf, preset = "forecast"),
    american_quotes = quotes,
    clocked = expou_calibrate(quotes, c(alpha = 5, beta = 0.2), clock = TRUE)
  )
}

use_third_results <- function(results) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  drawn <- c("termed", "termed_forecast", "preset_backtest", "clocked")
  for (result in results[drawn]) plot(result)
  ahead <- data.frame(event = 0:1, carry = 2)
  models <- list(attr(results$termed_forecast, "model"), results$clocked)
  list(
    printed = lapply(results, function(x) utils::capture.output(print(x))),
    values = list(
      quantiles = lapply(models, function(x) qexpou(0.01, 0.006, model = x)),
      simulated = lapply(models, \(x) simulate(x, 2, 1, 0.006, at = 0.006)$x),
      regressors = attributes(results$regressed[1:5])[c("xreg", "implied")],
      residuals = utils::tail(residuals(results$termed)),
      errors = sqrt(diag(vcov(results$termed))),
      refitted = suppressMessages(update(results$termed))$loglik_returns,
      risk = predict(results$termed, 2, newxreg = ahead)$es,
      mixed = predict(results$termed_posterior, newxreg = ahead)$es,
      scores = summary(results$preset_backtest)$tests$log_score,
      prices = predict(results$clocked, type = "price")
    )
  )
}
environment(use_third_results) <- globalenv()
