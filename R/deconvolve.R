# The density of volatility behind a sample of returns, and its log-normal fit.
#
# A centred return is sigma times a standard normal, so log |return| is
# log(sigma) plus noise of a known law. The density of log(sigma) is estimated
# on a grid by maximum likelihood, with a penalty on the third derivative of its
# logarithm. A log-normal law costs no penalty, so smoothing does not widen it,
# and the estimate cannot be negative as a Fourier inversion can.

log_sigma_step <- 0.05

# A data frame of `sigma`, per step of the series, and its `density`.
deconvolve_volatility <- function(returns, smoothing) {
  size <- log(abs(returns - mean(returns)))
  centre <- stats::median(size) - log(stats::qnorm(0.75))
  grid <- seq(-4, 4, by = log_sigma_step)
  edges <- c(-Inf, seq(-5, 4.5, by = log_sigma_step), Inf)
  counts <- tabulate(findInterval(size - centre, edges), length(edges) - 1)
  # The probability of each bin (row) at each volatility (column).
  kernel <- -diff(2 * stats::pnorm(-exp(outer(edges, grid, "-"))))
  roughness <- sqrt(smoothing / log_sigma_step^5) *
    diff(diag(length(grid)), differences = 3)
  weights <- mixing_weights(counts, kernel, roughness, start = -grid^2)
  sigma <- exp(centre + grid)
  data.frame(sigma = sigma, density = weights / (log_sigma_step * sigma))
}

normalise_exp <- function(x) {
  weights <- exp(x - max(x))
  weights / sum(weights)
}

# Fisher scoring for the logarithms of the weights, with step halving.
mixing_weights <- function(counts, kernel, roughness, start) {
  bin_probability <- function(x) drop(kernel %*% normalise_exp(x)) + 1e-100
  cost <- function(x) {
    sum((roughness %*% x)^2) / 2 - sum(counts * log(bin_probability(x)))
  }
  # The ridge stands in for the constraint that the weights sum to one.
  penalty <- crossprod(roughness)
  penalty <- penalty + diag(1e-12 * max(penalty, sum(counts)), length(start))
  x <- start
  for (iteration in 1:200) {
    p <- bin_probability(x)
    slope <- (kernel - p) * rep(normalise_exp(x), each = length(p))
    step <- drop(solve(
      sum(counts) * crossprod(slope / sqrt(p)) + penalty,
      crossprod(slope, counts / p) - crossprod(roughness, roughness %*% x),
      tol = 0
    ))
    before <- cost(x)
    while (cost(x + step) > before && max(abs(step)) > 1e-9) step <- step / 2
    x <- x + step
    if (before - cost(x) < 1e-7) break
  }
  normalise_exp(x)
}

grid_weights <- function(volatility) {
  volatility$density * volatility$sigma * log_sigma_step
}

# The range of the fit. By default it leaves out the tails, where few returns
# inform the density, much as the paper's ranges do.
lognormal_range <- function(range, volatility) {
  weights <- grid_weights(volatility)
  bulk <- volatility$sigma[findInterval(c(0.01, 0.9), cumsum(weights)) + 1]
  if (is.null(range)) {
    return(bulk * exp(c(-1.5, 1.5) * log_sigma_step))
  }
  inside <- volatility$sigma >= range[1] & volatility$sigma <= range[2]
  if (sum(inside) < 3 || sum(weights[inside]) < 0.2) {
    abort(
      "argument", "`sigma_range` holds too little of the volatility's law (",
      format_percent(round(sum(weights[inside]), 3)), ") to fit. It is in ",
      "volatility per step, not per year: most lies between ",
      enumerate(signif(bulk, 2)), ".",
      fields = list(argument = "sigma_range")
    )
  }
  range
}

# The `median` of sigma and the `variance` of its logarithm, by least squares on
# the density over `range`. Either is held where `held` is not NA.
fit_lognormal <- function(volatility, range, held) {
  log_sigma <- log(volatility$sigma)
  weights <- grid_weights(volatility)
  inside <- volatility$sigma >= range[1] & volatility$sigma <= range[2]
  centre <- sum(weights * log_sigma)
  spread <- sqrt(sum(weights * (log_sigma - centre)^2))
  # Narrower than the grid can show, volatility is as good as constant.
  narrow <- spread < log_sigma_step
  x <- c(centre, log(max(spread, log_sigma_step)))
  free <- is.na(held)
  x[!free] <- c(log(held[1]), log(max(held[2], log_sigma_step^2)) / 2)[!free]
  # The integral over sigma of the squared difference of the densities.
  distance <- function(values) {
    x[free] <- values
    fitted <- log_sigma_step * stats::dnorm(log_sigma, x[1], exp(x[2]))
    sum(((weights - fitted)^2 * exp(centre - log_sigma))[inside]) /
      sum(weights^2)
  }
  # A spike held too narrow to fit would only move out of the range.
  spike <- isTRUE(held[2] < spread^2 / 4)
  if (any(free) && !narrow && !spike) {
    x[free] <- stats::nlminb(
      x[free], distance,
      lower = c(centre - 3, log(log_sigma_step / 2))[free],
      upper = c(centre + 3, log(2))[free]
    )$par
  }
  found <- c(median = exp(x[1]), variance = if (narrow) 0 else exp(2 * x[2]))
  replace(found, !free, held[!free])
}
