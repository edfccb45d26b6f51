# A daily backtest of the DAX against rugarch's GJR model with skew-t shocks:
# 3,000 forecasts, each from a fit to 1,000 returns that is renewed every 20.

window <- 1000
refit_every <- 20
levels <- c(0.95, 0.99)

our_backtest <- function(returns) {
  suppressWarnings(expou_backtest(
    returns, window, refit_every,
    level = levels, type = "log", progress = FALSE
  ))
}

# In per cent, since on fractions some of its Hessians cannot be inverted.
garch_backtest <- function(returns) {
  spec <- rugarch::ugarchspec(
    list(model = "gjrGARCH"), list(armaOrder = c(0, 0)), "sstd"
  )
  roll <- rugarch::ugarchroll(
    spec, 100 * returns,
    n.start = window, refit.every = refit_every, refit.window = "moving",
    window.size = window, VaR.alpha = 1 - levels
  )
  for (solver in c("nlminb", "lbfgs", "gosolnp")) {
    if (rugarch::convergence(roll) == 0) break
    roll <- rugarch::resume(roll, solver = solver)
  }
  roll
}

if (has_peer("qrmdata") && has_peer("rugarch")) {
  utils::data("DAX", package = "qrmdata", envir = environment())
  returns <- utils::tail(diff(log(as.numeric(DAX))), window + 3000)
  report(
    "Backtest of 3,000 days, 150 fits",
    seconds(function() our_backtest(returns), 3),
    "`ugarchroll`", seconds(function() garch_backtest(returns), 1)
  )
}
