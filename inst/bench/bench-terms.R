# What terms cost, against the same work without them. The days are the
# package's made-up ones, unless EXPOU_BENCH_OHLC names a CSV file with the
# columns date, open, high, low and close.

file <- Sys.getenv("EXPOU_BENCH_OHLC")
if (!nzchar(file)) {
  file <- system.file("extdata", "prices.csv", package = "expou")
}
prices <- utils::tail(utils::read.csv(file), 2001)
quietly <- function(code) suppressMessages(suppressWarnings(code))
returns <- quietly(expou_returns(prices, measure = "range"))
n <- length(returns)

fit_seconds <- function(...) {
  arguments <- list(...)
  seconds(function() quietly(do.call(expou_fit, arguments)))
}
report(
  paste("The preset, on", format(n, big.mark = ","), "days"),
  fit_seconds(returns, preset = "forecast"), "A skewed fit with the range",
  fit_seconds(returns, shocks = "skewed")
)

set.seed(1)
noise <- matrix(stats::rnorm(10 * n), n, dimnames = list(NULL, letters[1:10]))
with_regressors <- function(count) {
  vreg <- noise[, seq_len(count), drop = FALSE]
  fit_seconds(as.numeric(returns), type = "log", vreg = vreg)
}
report(
  "A fit with ten regressors", with_regressors(10),
  "A fit with one", with_regressors(1)
)

backtest_seconds <- function(horizon, ...) {
  arguments <- list(returns, n - 500, 250, horizon = horizon, progress = FALSE)
  arguments <- c(arguments, list(...))
  seconds(function() quietly(do.call(expou_backtest, arguments)), 3)
}
for (horizon in c(10, 60)) {
  report(
    paste0("The preset's ", horizon, "-day backtest of 500 days"),
    backtest_seconds(horizon, preset = "forecast"),
    "A skewed fit's", backtest_seconds(horizon, shocks = "skewed")
  )
}

# Each call moves `m` a little, so none finds its table in the cache.
first_quantile <- function(...) {
  model <- as_expou(quietly(expou_fit(returns, ...)))
  seconds(function() {
    model$m <<- model$m + 1e-9
    qexpou(0.01, 1, model = model)
  }, 11)
}
report(
  "The preset's first `qexpou` over 252 days",
  first_quantile(preset = "forecast"),
  "A skewed fit's", first_quantile(shocks = "skewed")
)
