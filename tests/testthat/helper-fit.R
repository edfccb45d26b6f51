# The shock of the parameters `p`: as a function of its normal score, the
# inverse of that, and the log of its density.
plain_shock <- function(p) {
  if (!"skew" %in% names(p)) {
    normal <- function(e) stats::dnorm(e, log = TRUE)
    return(list(of = identity, score = identity, log_density = normal))
  }
  g <- function(z) sinh(p[["tail"]] * asinh(z / 2) + p[["skew"]])
  z <- seq(-15, 15, by = 0.05)
  mean <- 0.05 * sum(g(z) * stats::dnorm(z))
  sd <- sqrt(0.05 * sum((g(z) - mean)^2 * stats::dnorm(z)))
  score <- function(e) {
    2 * sinh((asinh(mean + sd * e) - p[["skew"]]) / p[["tail"]])
  }
  list(
    of = function(z) (g(z) - mean) / sd, score = score,
    log_density = function(e) {
      z <- score(e)
      slope <- p[["tail"]] * sqrt((1 + g(z)^2) / (4 + z^2)) / sd
      stats::dnorm(z, log = TRUE) - log(slope)
    }
  )
}

# The centre of log(v) / 2, for a step with this deviation, score and shock.
measure_centre <- function(p, sd, z, e) {
  log(sd) + p[["measure_level"]] + p[["measure_sign"]] * z +
    p[["measure_size"]] * log(1 + e^2) / 2
}

# A series from the sampled model, whose likelihood the fit maximises.
sampled_returns <- function(n, p, dt = 1 / 252) {
  phi <- exp(-p[["alpha"]] * dt)
  z <- stats::rnorm(n)
  e <- plain_shock(p)$of(z)
  noise <- p[["rho"]] * z + sqrt(1 - p[["rho"]]^2) * stats::rnorm(n)
  kicks <- sqrt(p[["beta"]]) * c(stats::rnorm(1), sqrt(1 - phi^2) * noise[-n])
  y <- as.numeric(stats::filter(kicks, phi, "recursive"))
  sd <- p[["m"]] * sqrt(dt) * exp(y)
  returns <- new_returns(p[["mu"]] * dt - sd^2 / 2 + sd * e, dt, NULL)
  if ("measure_noise" %in% names(p)) {
    error <- p[["measure_noise"]] * stats::rt(n, 10)
    attr(returns, "measure") <- exp(2 * (measure_centre(p, sd, z, e) + error))
  }
  returns
}

# The filter's slow twin: every node to every node, in logarithms, on the
# fixed grid `y`. The laws are matrices of masses with a column per step. Each
# step may have an offset of log volatility, `vol`, and one of its `mean`.
dense_filter <- function(returns, p, y, vol = 0, mean = 0) {
  r <- as.numeric(returns) - mean
  dt <- attr(returns, "dt")
  n <- length(r)
  phi <- exp(-p[["alpha"]] * dt)
  q <- sqrt(p[["beta"]] * (1 - phi^2))
  sd <- p[["m"]] * sqrt(dt) * exp(outer(y, rep_len(vol, n), "+"))
  shock <- rep(r - p[["mu"]] * dt, each = length(y)) / sd + sd / 2
  score <- plain_shock(p)$score(shock)
  log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))
  log_move <- function(t) {
    miss <- outer(phi * y + q * p[["rho"]] * score[, t], y, "-")
    log(y[2] - y[1]) +
      stats::dnorm(miss, sd = q * sqrt(1 - p[["rho"]]^2), log = TRUE)
  }
  predicted <- matrix(0, length(y), n + 1)
  predicted[, 1] <- log(y[2] - y[1]) +
    stats::dnorm(y, sd = sqrt(p[["beta"]]), log = TRUE)
  filtered <- plain_shock(p)$log_density(shock) - log(sd)
  seen <- log(c(attr(returns, "measure"), rep(NA, n))) / 2
  log_density <- log_joint <- numeric(n)
  for (t in seq_len(n)) {
    joint <- filtered[, t] + predicted[, t]
    log_density[t] <- log_sum(joint)
    if (!is.na(seen[t])) {
      error <- seen[t] - measure_centre(p, sd[, t], score[, t], shock[, t])
      joint <- joint - log(p[["measure_noise"]]) +
        stats::dt(error / p[["measure_noise"]], 10, log = TRUE)
    }
    log_joint[t] <- log_sum(joint)
    filtered[, t] <- joint - log_joint[t]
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
    log_density = log_density, log_joint = log_joint, score = score,
    predicted = exp(predicted), filtered = exp(filtered), smooth = smooth
  )
}

typical <- c(mu = 0.05, m = 0.16, alpha = 10, beta = 0.15, rho = -0.5)

typical_shock <- c(skew = -0.15, tail = 1.4)
typical_measure <- c(
  measure_level = -0.25, measure_sign = 0.02, measure_size = 0.4,
  measure_noise = 0.25
)

dax_prices <- as.numeric(datasets::EuStockMarkets[, "DAX"])

# Prices with trading dates.
dated_prices <- function(prices = dax_prices) {
  days <- as.Date("2001-01-01") + seq(0, 2 * length(prices))
  days <- days[as.POSIXlt(days)$wday %in% 1:5]
  data.frame(date = days[seq_along(prices)], close = prices)
}

shocks_of <- function(p) if ("skew" %in% names(p)) "skewed" else "normal"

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
