# A daily backtest of the DAX against rugarch's GJR model with skew-t shocks.

source(file.path(bench_dir, "backtests.R"), local = TRUE)

if (has_peer("qrmdata") && has_peer("rugarch")) {
  returns <- index_returns("DAX")
  report(
    "Backtest of 3,000 days, 150 fits",
    seconds(function() expou_forecasts(returns), 3),
    "`ugarchroll`", seconds(function() garch_forecasts(returns), 1)
  )
}
