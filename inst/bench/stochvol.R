# What the comparisons of the posterior with stochvol share.

# Its level, persistence, volatility of the log variance and correlation, for
# each row of a matrix of our parameters.
in_stochvol_terms <- function(x, dt) {
  phi <- exp(-x[, "alpha"] * dt)
  cbind(
    mu = log(x[, "m"]^2 * dt), phi = phi,
    sigma = 2 * sqrt(x[, "beta"] * (1 - phi^2)), rho = x[, "rho"]
  )
}

# Its default prior, as a log density of ours.
stochvol_prior <- function(dt) {
  function(m, alpha, beta, rho) {
    phi <- exp(-alpha * dt)
    jacobian <- (2 / m) * (dt * phi / 2) * 4 * (1 - phi^2) / 2
    stats::dnorm(log(m^2 * dt), 0, 100, log = TRUE) +
      stats::dbeta((1 + phi) / 2, 5, 1.5, log = TRUE) +
      stats::dchisq(4 * beta * (1 - phi^2), 1, log = TRUE) +
      stats::dbeta((1 + rho) / 2, 4, 4, log = TRUE) + log(jacobian)
  }
}

# Its draws of the parameters. Its default mean is 0, so the returns are
# centred.
stochvol_draws <- function(returns, ...) {
  chain <- stochvol::svlsample(
    returns - mean(returns),
    keeptime = "last", quiet = TRUE, ...
  )
  as.matrix(stochvol::para(chain))[, c("mu", "phi", "sigma", "rho")]
}

# The last `n` daily log returns of an index in qrmdata.
index_returns <- function(name, n) {
  found <- new.env()
  utils::data(list = name, package = "qrmdata", envir = found)
  utils::tail(diff(log(as.vector(unclass(found[[name]])))), n)
}
