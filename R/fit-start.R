# Where the search for the maximum of the likelihood starts.

automatic_start <- function(task) {
  r <- as.numeric(task$returns)
  dt <- attr(task$returns, "dt")
  start <- c(moment_start(r, dt), parameter_defaults[c("skew", "tail")])
  if ("measure_noise" %in% task$names) {
    start <- c(start, measure_start(task$returns, start[["m"]] * sqrt(dt)))
  }
  start[task$names]
}

# Moment estimates. With a = |r| / E|r| and e the standardised return,
# E[a^2] = exp(beta) pi / 2, E[a(0) a(k)] = exp(beta phi^k), and
# E[e(0) a(k)] is about rho q phi^(k - 1). Outliers inflate the estimates of
# beta and rho, so both are shrunk.
moment_start <- function(r, dt) {
  n <- length(r)
  centred <- r - mean(r)
  a <- pmin.int(abs(centred) / mean(abs(centred)), 10)
  a <- a / mean(a)
  beta <- clamp(log(mean(a^2) * 2 / pi), 0.02, 1)
  lags <- min(20, n %/% 4)
  now <- seq_len(n - lags)
  ahead <- diff(cumsum(a), lag = lags) / lags
  memory <- clamp(log(max(mean(a[now] * ahead), 1)) / beta, 0.1, 0.85)
  rate <- -2 * log(memory) / (lags + 1)
  e <- sign(centred[now]) * a[now] * sqrt(2 / pi)
  rho <- mean(e * (ahead - 1)) / (memory * sqrt(2 * beta * rate))
  c(
    mu = (mean(r) + stats::var(r) / 2) / dt,
    m = mean(abs(centred)) * sqrt(pi / 2 / dt) * exp(-beta / 2),
    alpha = rate / dt, beta = 0.8 * beta, rho = clamp(0.8 * rho, -0.6, 0.6)
  )
}

# Volatility changes little from one step to the next, so the changes of the
# measure are mostly its noise. For a normal e, E[log(1 + e^2) / 2] is 0.267.
measure_start <- function(returns, step_sd) {
  seen <- stats::na.omit(filter_series(returns)$log_measures)
  size <- 0.4
  level <- if (length(seen) > 0) stats::median(seen) - log(step_sd) else 0
  noise <- if (length(seen) > 2) stats::mad(diff(seen)) / 2 else 1
  c(
    measure_level = level - 0.267 * size, measure_sign = 0,
    measure_size = size, measure_noise = max(noise, 0.1)
  )
}

# Slow, medium and fast mean reversion, with leverage of either sign.
other_starts <- function(start, fixed, dt) {
  starts <- Map(
    function(rate, rho) {
      start[c("alpha", "rho")] <- c(rate / dt, rho)
      replace(start, names(fixed), fixed)
    },
    c(0.01, 0.01, 0.15, 1.5, 1.5), c(-0.6, 0.6, 0, -0.4, 0.4)
  )
  unique(starts)
}
