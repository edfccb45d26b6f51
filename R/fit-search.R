# The search for the maximum of the likelihood. It runs in working coordinates,
# which are unbounded and free of units.

# The search stops once it expects to gain less log-likelihood than this.
search_tolerance <- 1e-5

# Roughly one over the standard error of each working coordinate.
search_scale <- function(likelihood, parameters) {
  n <- likelihood$n
  rate <- min(parameters[["alpha"]] * likelihood$dt, 1)
  beta <- max(parameters[["beta"]], 0.01)
  spells <- n * rate * beta / (beta + rate)
  # At any weight, the returns that a measure helps to forecast tell of its law.
  measures <- n * max(likelihood$weight, 0.05)
  known <- c(
    mu = 2 * n, m = n / (0.5 + 1.5 * beta / rate), alpha = spells / 2,
    beta = spells, rho = 3 * spells, skew = n / 3, tail = n / 7,
    measure_level = 6 * measures, measure_sign = 10 * measures,
    measure_size = 1.2 * measures, measure_noise = 1.4 * measures
  )
  information <- stats::setNames(known[names(parameters)], names(parameters))
  sqrt(1 + replace(information, is.na(information), n))
}

# The peak above the parameters `start`, by secant or exact curvature. A search
# for a better one than the `rival` gives up sooner.
likelihood_peak <- function(likelihood, start, newton = FALSE, rival = -Inf) {
  limits <- likelihood$limits
  if (likelihood$stale) limits$upper["beta"] <- 1
  scale <- search_scale(likelihood, start)[names(likelihood$units)]
  limits <- lapply(limits, likelihood$working)
  theta <- clamp(likelihood$working(start), limits$lower, limits$upper)
  theta <- within_prior(theta, likelihood, scale, limits)
  # nlminb's tolerance is relative, so the objective is made to be about n.
  offset <- likelihood$n * log(likelihood$return_sd)
  peak <- bounded_search(
    theta, function(theta) -likelihood$evaluate(theta)$value - offset,
    limits, 1e-6,
    abandon = runaway_watch(likelihood, start, rival),
    gradient = function(theta) -likelihood$evaluate(theta)$score,
    hessian = if (newton) \(theta) likelihood$curvature(theta)$information,
    scale = scale,
    control = list(
      rel.tol = search_tolerance / likelihood$n, sing.tol = 1e-14,
      step.min = 10, iter.max = if (newton) 40 else 100
    )
  )
  if (peak$value == Inf) abort_grid(start)
  peak$value <- -peak$value - offset
  peak
}

# Says when a search has run away: to a level of volatility a thousand times
# below both its start and the series', or to ever finer grids. Their cost grows
# as the square of their nodes, and is counted in evaluations like the first.
runaway_watch <- function(likelihood, start, rival) {
  level <- min(start[["m"]], likelihood$return_sd / sqrt(likelihood$dt))
  work <- 0
  best <- -Inf
  usual <- NULL
  function(theta) {
    found <- likelihood$evaluate(theta)
    if (is.null(usual)) usual <<- max(found$nodes, 40 * likelihood$n)
    work <<- work + (found$nodes / usual)^2
    sunk <- found$value > best && !likelihood$stale &&
      isTRUE(theta["m"] < log(level / 1000))
    best <<- max(best, found$value)
    sunk || work > if (best > rival) 1000 else 150
  }
}

# `theta`, or if the prior excludes it, a point nearby that it allows.
within_prior <- function(theta, likelihood, scale, limits) {
  allowed <- function(x) likelihood$penalty(x)$value > -Inf
  if (allowed(theta)) {
    return(theta)
  }
  draws <- with_fixed_seed(1, stats::qnorm(stats::runif(500 * length(theta))))
  draws <- matrix(draws, ncol = 500) / scale
  for (i in 1:500) {
    near <- clamp(theta + 1.007^i * draws[, i], limits$lower, limits$upper)
    if (allowed(near)) {
      return(near)
    }
  }
  abort(
    "argument", "`prior` excludes the start of the search, at ",
    format_parameters(likelihood$parameters(theta)), ". Give a `start` that ",
    "it allows, and check that it returns a log density.",
    fields = list(argument = "prior")
  )
}

# Adds the covariance of the coordinates that the data determine, and the
# Newton `step` that remains with its expected `gain`.
with_covariance <- function(likelihood, peak) {
  curvature <- likelihood$curvature(peak$theta)
  information <- curvature$information
  peak[c("scores", "prior")] <- curvature[c("scores", "prior")]
  inside <- setdiff(names(peak$theta), peak$boundary)
  kept <- determined(information[inside, inside, drop = FALSE])
  score <- likelihood$evaluate(peak$theta)$score
  peak$singular <- setdiff(inside, kept)
  peak$covariance <- information[kept, kept, drop = FALSE]
  if (length(kept) > 0) peak$covariance[] <- chol2inv(chol(peak$covariance))
  peak$step <- drop(peak$covariance %*% score[kept])
  peak$gain <- sum(peak$step * score[kept]) / 2 + sum(score[peak$singular]^2)
  peak
}

# Takes Newton steps if the secant ones stopped short.
polish <- function(likelihood, peak) {
  peak <- with_covariance(likelihood, peak)
  if (peak$gain > 10 * search_tolerance && !peak$abandoned) {
    start <- likelihood$parameters(peak$theta)
    peak <- likelihood_peak(likelihood, start, newton = TRUE)
    peak <- with_covariance(likelihood, peak)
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

# What drives a parameter to such a limit is in the data, and another memory or
# leverage would not mend it.
has_run_away <- function(peak) {
  peak$abandoned || any(peak$boundary %in% c("skew", "tail", "measure_noise"))
}

# The highest peak found, with its `parameters` after a last Newton step, and a
# `value` that leaves out the prior.
maximise <- function(task, start, resolution) {
  likelihood <- new_likelihood(task, resolution)
  automatic <- automatic_start(task)
  given <- c(start, task$fixed)
  peak <- likelihood_peak(likelihood, replace(automatic, names(given), given))
  peak <- polish(likelihood, peak)
  if (is_doubtful(peak) && !task$stale && !has_run_away(peak)) {
    starts <- other_starts(automatic, task$fixed, likelihood$dt)
    others <- lapply(starts, function(x) {
      tryCatch(
        likelihood_peak(likelihood, x, rival = peak$value + 1e-3),
        expou_error_limit = function(e) peak
      )
    })
    best <- others[[which.max(vapply(others, `[[`, 0, "value"))]]
    if (best$value > peak$value + 1e-3) peak <- polish(likelihood, best)
  }
  theta <- peak$theta
  peak$depth <- likelihood$evaluate(theta)$depth
  peak$value <- peak$value - likelihood$penalty(theta)$value
  if (peak$converged) {
    moved <- rownames(peak$covariance)
    theta[moved] <- theta[moved] + clamp(peak$step, -0.01, 0.01)
    theta <- clamp(theta, peak$limits$lower, peak$limits$upper)
  }
  peak$parameters <- likelihood$parameters(theta)
  peak$units <- likelihood$units
  peak$evaluations <- likelihood$calls()
  peak
}

# Where the search for the maximum of the likelihood starts.

automatic_start <- function(task) {
  dt <- attr(task$returns, "dt")
  terms <- terms_start(task$returns, task$fixed)
  r <- without_terms(task$returns, terms)
  start <- c(moment_start(r, dt), parameter_defaults[c("skew", "tail")], terms)
  if ("measure_noise" %in% task$names) {
    start <- c(start, measure_start(task$returns, start[["m"]] * sqrt(dt)))
  }
  start[task$names]
}

# Least squares of the returns, and of the log of their size, on the regressors.
terms_start <- function(returns, fixed) {
  x <- term_regressors(returns)
  if (length(x) == 0) {
    return(NULL)
  }
  slopes <- function(x, y) if (!is.null(x)) qr.coef(qr(x), y - mean(y))
  r <- as.double(returns)
  size <- abs(r - mean(r))
  start <- c(slopes(x$vol, log(size + 0.1 * mean(size))), slopes(x$mean, r))
  start[is.na(start)] <- 0
  held <- intersect(names(fixed), names(start))
  replace(start, held, fixed[held])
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
