# The two shortfalls that meet at one quantile add up to the mean.
stress_checks$sides <- on_every(2, function(model, t, seed) {
  level <- c(0.5, 0.9, 0.99)[1 + seed %% 3]
  risk <- function(...) {
    suppressWarnings(expou_risk(model, t, ...), "expou_warning_level")
  }
  long <- risk(level)
  short <- risk(1 - level, side = "short")
  simple <- risk(level, scale = "simple")
  k <- expou_cumulants(model, t)
  mean <- level * short$es - (1 - level) * long$es
  c(
    edge = abs(long$var + short$var) / sqrt(k$k2) / 1e-6,
    mean = abs(mean - k$k1) / sqrt(k$k2) / 1e-3,
    # By Jensen's inequality.
    simple = max(simple$var - simple$es, simple$es + expm1(-long$es), 0) / 1e-9
  )
})

# A skewed fit at the true parameters, with a measure or without. Its backtest
# must score as the filter does, and forecast as predict() does.
stress_checks$forecasts <- on_every(5, function(model, t, seed) {
  truth <- coef(update(model, m = model$m * exp(model$gamma)))[plain_fit_names]
  # Beyond this, heavy shocks make some laws too slow for a sweep.
  truth[["beta"]] <- min(truth[["beta"]], 0.5)
  shock <- withr::with_seed(seed, c(
    skew = stats::runif(1, -0.7, 0.7), tail = stats::runif(1, 0.6, 2.2)
  ))
  truth <- c(truth, shock, if (seed %% 2 == 0) typical_measure)
  returns <- seeded_returns(70, truth, seed)
  side <- c("long", "short")[1 + (seed %% 3 == 0)]
  horizon <- c(1, 2 + seed %% 19)
  # What is said of so wild a series does not excuse its forecasts.
  unheeded <- function(code) {
    kinds <- c(series_warning_kinds, "backtest")
    suppressWarnings(code, classes = paste0("expou_warning_", kinds))
  }
  run <- unheeded(quiet_backtest(
    returns, 60, Inf, horizon,
    shocks = "skewed", fixed = truth, side = side, check = FALSE
  ))
  if ("expou_warning_accuracy" %in% run$problems$class) warn("accuracy", "Met.")
  fit <- unheeded(
    quiet_fit(returns, shocks = "skewed", fixed = truth, check = FALSE)
  )
  forecast <- predict(fit, horizon, side = side)
  last <- run$forecasts[run$forecasts$origin == 70, ]
  daily <- run$forecasts[run$forecasts$horizon == 1, ][1:10, ]
  terms <- run_filter(returns, truth)$log_density[61:70]
  c(
    log_score = max(abs(daily$log_score - terms)) / 1e-5,
    violation = 2 * any(
      daily$violation != (abs(daily$pit - (side == "short")) < 0.01)
    ),
    predict = max(abs(last$es - forecast$es) / forecast$sd) / 1e-5
  )
})
