# A series from the sampled model, whose likelihood the fit maximises.
sampled_returns <- function(n, p, dt = 1 / 252) {
  phi <- exp(-p[["alpha"]] * dt)
  e <- stats::rnorm(n)
  noise <- p[["rho"]] * e + sqrt(1 - p[["rho"]]^2) * stats::rnorm(n)
  kicks <- sqrt(p[["beta"]]) * c(stats::rnorm(1), sqrt(1 - phi^2) * noise[-n])
  sd <- p[["m"]] * sqrt(dt) * exp(stats::filter(kicks, phi, "recursive"))
  new_returns(as.numeric(p[["mu"]] * dt - sd^2 / 2 + sd * e), dt, NULL)
}

# The filter's slow twin: every node to every node, in logarithms, on the
# fixed grid `y`. The laws are matrices of masses with a column per step.
dense_filter <- function(returns, p, y) {
  r <- as.numeric(returns)
  dt <- attr(returns, "dt")
  n <- length(r)
  phi <- exp(-p[["alpha"]] * dt)
  q <- sqrt(p[["beta"]] * (1 - phi^2))
  sd <- p[["m"]] * sqrt(dt) * exp(y)
  shock <- outer(1 / sd, r - p[["mu"]] * dt) + sd / 2
  log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))
  log_move <- function(t) {
    miss <- outer(phi * y + q * p[["rho"]] * shock[, t], y, "-")
    log(y[2] - y[1]) +
      stats::dnorm(miss, sd = q * sqrt(1 - p[["rho"]]^2), log = TRUE)
  }
  predicted <- matrix(0, length(y), n + 1)
  predicted[, 1] <- log(y[2] - y[1]) +
    stats::dnorm(y, sd = sqrt(p[["beta"]]), log = TRUE)
  filtered <- stats::dnorm(shock, log = TRUE) - log(sd)
  log_density <- numeric(n)
  for (t in seq_len(n)) {
    joint <- filtered[, t] + predicted[, t]
    log_density[t] <- log_sum(joint)
    filtered[, t] <- joint - log_density[t]
    predicted[, t + 1] <- apply(log_move(t) + filtered[, t], 2, log_sum)
  }
  smooth <- function() {
    smoothed <- filtered
    for (t in rev(seq_len(n - 1))) {
      ahead <- t(log_move(t)) + smoothed[, t + 1] - predicted[, t + 1]
      smoothed[, t] <- filtered[, t] + apply(ahead, 2, log_sum)
    }
    exp(smoothed)
  }
  list(
    log_density = log_density, shock = shock, predicted = exp(predicted),
    filtered = exp(filtered), smooth = smooth
  )
}

typical <- c(mu = 0.05, m = 0.16, alpha = 10, beta = 0.15, rho = -0.5)

dax_prices <- as.numeric(datasets::EuStockMarkets[, "DAX"])

# Prices with trading dates.
dated_prices <- function(prices = dax_prices) {
  days <- as.Date("2001-01-01") + seq(0, 2 * length(prices))
  days <- days[as.POSIXlt(days)$wday %in% 1:5]
  data.frame(date = days[seq_along(prices)], close = prices)
}

quiet_fit <- function(...) suppressMessages(expou_fit(...))

quiet_backtest <- function(...) {
  suppressMessages(expou_backtest(..., progress = FALSE))
}

seeded_returns <- function(n, p = typical, seed = 1, ...) {
  withr::with_seed(seed, sampled_returns(n, p, ...))
}

# Two workers on this machine, which find the package where this process did.
local_cluster <- function(frame = parent.frame()) {
  testthat::skip_on_cran()
  cluster <- parallel::makePSOCKcluster(2, master = "localhost")
  withr::defer(parallel::stopCluster(cluster), frame)
  parallel::clusterCall(cluster, eval, bquote({
    .libPaths(.(.libPaths()))
    options(expou.simd = .(getOption("expou.simd")))
  }))
  cluster
}
