# One job for expou and for rugarch: 3,000 daily forecasts of an index, each
# from a fit to 1,000 returns that is renewed every 20 days.

window <- 1000
days <- 3000
refit_every <- 20
levels <- c(0.95, 0.99)

# The last log returns of an index in qrmdata.
index_returns <- function(name) {
  utils::data(list = name, package = "qrmdata", envir = environment())
  utils::tail(diff(log(as.numeric(get(name)))), window + days)
}

# Both give the forecast probability of a lower return, and the log density.
expou_forecasts <- function(returns) {
  backtest <- expou_backtest(
    returns, window, refit_every,
    level = levels, type = "log", progress = FALSE
  )
  rows <- as.data.frame(backtest)
  rows[rows$level == levels[1], c("pit", "log_score")][seq_len(days), ]
}

# In per cent, since on fractions some of its Hessians cannot be inverted.
garch_forecasts <- function(returns) {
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
  x <- rugarch::as.data.frame(roll)
  law <- function(f) {
    f("sstd", x$Realized, x$Mu, x$Sigma, skew = x$Skew, shape = x$Shape)
  }
  data.frame(
    pit = law(rugarch::pdist), log_score = log(100 * law(rugarch::ddist))
  )
}
