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
