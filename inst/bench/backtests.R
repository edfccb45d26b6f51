# One job for expou and for rugarch: 3,000 daily forecasts of an index, each from
# a fit to 1,000 returns that is renewed every 20 days.

window <- 1000
days <- 3000
levels <- c(0.95, 0.99)

# The last log returns of an index in qrmdata.
index_returns <- function(name) {
  prices <- get(utils::data(list = name, package = "qrmdata", envir = environment()))
  utils::tail(diff(log(as.numeric(prices))), window + days)
}

# Both give the forecast probability of a lower return, and the log density.
expou_forecasts <- function(returns) {
  backtest <- expou_backtest(
    returns, window, 20,
    level = levels, type = "log", progress = FALSE
  )
  rows <- as.data.frame(backtest)
  rows[rows$level == levels[1], c("pit", "log_score")][seq_len(days), ]
}

garch_forecasts <- function(returns) {
  spec <- rugarch::ugarchspec(
    list(model = "gjrGARCH"), list(armaOrder = c(0, 0)), "sstd"
  )
  roll <- rugarch::ugarchroll(
    spec, returns,
    n.start = window, refit.every = 20, refit.window = "moving",
    window.size = window, solver = "hybrid", VaR.alpha = 1 - levels
  )
  x <- rugarch::as.data.frame(roll)
  law <- function(f) {
    f("sstd", x$Realized, x$Mu, x$Sigma, skew = x$Skew, shape = x$Shape)
  }
  data.frame(pit = law(rugarch::pdist), log_score = log(law(rugarch::ddist)))
}
