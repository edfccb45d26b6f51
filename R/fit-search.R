# The search for the maximum of the likelihood.
#
# It runs in working coordinates, which are unbounded and free of units: the
# drift per step over the returns' standard deviation, log(m), log(alpha),
# log(beta) and atanh(rho).

# The grid of the search (see src/core/filter/likelihood.h). A step errs by
# about 1e-8.
search_resolution <- list(fineness = 1, bits = 28L)

# The search stops once it expects to gain less log-likelihood than this.
search_tolerance <- 1e-5

# Moment estimates. With a = |r| / E|r| and e the standardised return,
# E[a^2] = exp(beta) pi / 2, E[a(0) a(k)] = exp(beta phi^k), and
# E[e(0) a(k)] is about rho q phi^(k - 1). Outliers inflate the estimates of
# beta and rho, so both are shrunk.
moment_start <- function(r, dt) {
  n <- length(r)
  centred <- r - mean(r)
  a <- pmin(abs(centred) / mean(abs(centred)), 10)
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

# The log-likelihood as a function of the free working coordinates. It keeps
# its last evaluation, and the depths that the filter learnt from it.
new_surface <- function(returns, fixed, resolution, scratch) {
  r <- as.numeric(returns)
  dt <- attr(returns, "dt")
  mu_unit <- stats::sd(r) / dt
  free <- !fit_parameters %in% names(fixed)
  chain <- c(mu_unit, 1, 1, 1, 1)
  last <- list(depth = integer())
  calls <- 0

  parameters <- function(theta) {
    whole <- stats::setNames(numeric(5), fit_parameters)
    whole[free] <- theta
    replace(from_working(whole * chain), names(fixed), fixed)
  }
  evaluate <- function(theta) {
    if (!identical(unname(theta), last$theta)) {
      calls <<- calls + 1
      found <- cpp_likelihood(
        r, dt, parameters(theta), resolution$fineness, resolution$bits,
        last$depth, scratch
      )
      found$score <- (found$score * chain)[free]
      if (!all(is.finite(c(found$value, found$score)))) {
        found <- list(value = -Inf, score = 0 * theta, depth = integer())
      }
      last <<- c(found, list(theta = unname(theta)))
    }
    last
  }
  # Differences of the analytic score, all on the same depths.
  information <- function(theta) {
    step <- 2e-4
    here <- evaluate(theta)
    points <- theta + cbind(0, diag(step, length(theta)))
    scores <- cpp_scores(
      r, dt, apply(points, 2, parameters), resolution$fineness,
      resolution$bits, here$depth, here$nodes, scratch
    )
    calls <<- calls + ncol(points)
    scores <- (matrix(scores, 5) * chain)[free, , drop = FALSE]
    slopes <- (scores[, 1] - scores[, -1, drop = FALSE]) / step
    slopes[!is.finite(slopes)] <- 0
    dimnames(slopes) <- list(names(theta), names(theta))
    (slopes + t(slopes)) / 2
  }
  list(
    n = length(r), dt = dt, distorted = count_zeros(r)$distorting,
    mu_unit = mu_unit, parameters = parameters,
    working = function(x) (to_working(x[fit_parameters]) / chain)[free],
    evaluate = evaluate, information = information, calls = function() calls
  )
}

# Roughly one over the standard error of each working coordinate.
search_scale <- function(surface, parameters) {
  n <- surface$n
  rate <- min(parameters[["alpha"]] * surface$dt, 1)
  beta <- max(parameters[["beta"]], 0.01)
  spells <- n * rate * beta / (beta + rate)
  sqrt(1 + c(
    mu = 2 * n, m = n / (0.5 + 1.5 * beta / rate), alpha = spells / 2,
    beta = spells, rho = 3 * spells
  ))
}

# Climbs from the parameters `start`, with secant or exact curvature.
climb <- function(surface, start, newton = FALSE) {
  limits <- search_limits(fit_parameters, "fit", surface$n, surface$dt)
  if (surface$distorted) limits$upper["beta"] <- 1
  limits <- lapply(limits, surface$working)
  theta <- clamp(surface$working(start), limits$lower, limits$upper)
  if (surface$evaluate(theta)$value == -Inf) abort_grid(start)
  # nlminb's tolerance is relative, so the objective is made to be about n.
  offset <- surface$n * log(surface$mu_unit * surface$dt)
  found <- stats::nlminb(
    theta,
    function(theta) -surface$evaluate(theta)$value - offset,
    function(theta) -surface$evaluate(theta)$score,
    if (newton) surface$information,
    scale = search_scale(surface, start)[names(theta)],
    lower = limits$lower, upper = limits$upper,
    control = list(
      rel.tol = search_tolerance / surface$n, sing.tol = 1e-14, step.min = 10,
      iter.max = if (newton) 40 else 100
    )
  )
  theta <- found$par
  edge <- pmin(theta - limits$lower, limits$upper - theta) < 1e-6
  list(
    theta = theta, value = -found$objective - offset,
    boundary = names(theta)[edge], limits = limits
  )
}

# Adds the covariance of the coordinates that the data determine, and the
# Newton `step` that remains with its expected `gain`.
examine <- function(surface, peak) {
  information <- surface$information(peak$theta)
  inside <- setdiff(names(peak$theta), peak$boundary)
  kept <- determined(information[inside, inside, drop = FALSE])
  score <- stats::setNames(
    surface$evaluate(peak$theta)$score, names(peak$theta)
  )
  peak$singular <- setdiff(inside, kept)
  peak$covariance <- information[kept, kept, drop = FALSE]
  if (length(kept) > 0) peak$covariance[] <- chol2inv(chol(peak$covariance))
  peak$step <- drop(peak$covariance %*% score[kept])
  peak$gain <- sum(peak$step * score[kept]) / 2 + sum(score[peak$singular]^2)
  peak
}

# The names left after dropping, one by one, the coordinate most involved in a
# direction whose standard error would pass 10: a factor of 20,000 in a scale.
determined <- function(information) {
  while (nrow(information) > 0) {
    spectrum <- eigen(information, symmetric = TRUE)
    last <- nrow(information)
    if (spectrum$values[last] > max(0.01, 1e-12 * spectrum$values[1])) break
    worst <- which.max(abs(spectrum$vectors[, last]))
    information <- information[-worst, -worst, drop = FALSE]
  }
  as.character(rownames(information))
}

settle <- function(surface, peak) {
  peak <- examine(surface, peak)
  if (peak$gain > 10 * search_tolerance) {
    start <- surface$parameters(peak$theta)
    peak <- examine(surface, climb(surface, start, newton = TRUE))
  }
  peak$converged <- peak$gain < 100 * search_tolerance
  peak
}

# A likelihood that says little about `alpha` may have several peaks.
is_doubtful <- function(peak) {
  variance <- diag(peak$covariance)
  !peak$converged || length(variance) < length(peak$theta) ||
    any(variance[names(variance) != "mu"] > 0.5^2)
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

# The highest peak found, with its `parameters` after a last Newton step.
maximise <- function(returns, fixed, start, resolution = search_resolution) {
  scratch <- cpp_new_scratch()
  on.exit(cpp_free_scratch(scratch))
  surface <- new_surface(returns, fixed, resolution, scratch)
  automatic <- moment_start(as.numeric(returns), surface$dt)
  given <- c(start, fixed)
  peak <- settle(
    surface, climb(surface, replace(automatic, names(given), given))
  )
  if (is_doubtful(peak) && !surface$distorted) {
    others <- lapply(other_starts(automatic, fixed, surface$dt), function(x) {
      tryCatch(climb(surface, x), expou_error_limit = function(e) peak)
    })
    best <- others[[which.max(vapply(others, `[[`, 0, "value"))]]
    if (best$value > peak$value + 1e-3) peak <- settle(surface, best)
  }
  theta <- peak$theta
  peak$depth <- surface$evaluate(theta)$depth
  if (peak$converged) {
    moved <- rownames(peak$covariance)
    theta[moved] <- theta[moved] + clamp(peak$step, -0.01, 0.01)
    theta <- clamp(theta, peak$limits$lower, peak$limits$upper)
  }
  peak$parameters <- surface$parameters(theta)
  peak$mu_unit <- surface$mu_unit
  peak$evaluations <- surface$calls()
  peak
}
