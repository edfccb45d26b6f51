# The law of the sampled model, against the plain fit of the same 7,000 days.

truth <- expou_sampled(0.16, 8, 0.15, -0.6, 0.05, skew = -0.15, tail = 1.4)
days <- 7000
path <- stats::simulate(truth, 1, seed = 1, t = days / 252, at = 1:days / 252)
returns <- expou_returns(diff(c(0, path$x)), type = "log", dt = 1 / 252)
plain <- expou_fit(returns)
skewed <- expou_fit(returns, shocks = "skewed")

# Each call moves `m` a little, so none finds its tables in the cache.
calls <- 0
afresh <- function(fit) {
  calls <<- calls + 1
  fit$model$m <- fit$model$m + 1e-9 * calls
  fit
}

report(
  "First `predict(fit, 10)` of a skewed fit",
  seconds(function() stats::predict(afresh(skewed), 10), 21),
  "One plain fit", seconds(function() expou_fit(returns), 11)
)

for (steps in c(1, 10, 252)) {
  first_call <- function(fit) {
    seconds(function() qexpou(0.01, steps / 252, model = afresh(fit)), 21)
  }
  report(
    paste("First `qexpou` of a skewed fit, horizon", steps),
    first_call(skewed), "A plain fit's", first_call(plain)
  )
}

backtest <- function(shocks) {
  seconds(function() {
    suppressWarnings(expou_backtest(
      returns, 1500, 250, 10,
      shocks = shocks, progress = FALSE
    ))
  }, 3)
}
report(
  "Ten-day backtest of a skewed fit", backtest("skewed"),
  "A plain fit's", backtest("normal")
)
