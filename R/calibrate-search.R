# The least-squares search of a calibration: Gauss-Newton steps in a trust
# region, over the working coordinates of the table of parameters.

calibration_parameters <- function(jumps = FALSE) {
  parameters_of("calibration", c("core", if (jumps) "jumps"))
}

# The weighted errors in implied volatility and their Jacobian, as functions of
# the working coordinates of those `parameters` that are not `fixed`, with the
# solver at `tolerance`.
new_misfit <- function(quotes, parameters, fixed, method, tolerance) {
  x <- log_moneyness(quotes)
  share <- quotes$weight / max(quotes$weight)
  scale <- sqrt(share / sum(share)) / stats::median(quotes$implied_vol)
  free <- setdiff(parameters, names(fixed))

  parameters_at <- function(theta) {
    c(from_working(stats::setNames(theta, free)), fixed)[parameters]
  }
  # Steps in the jumps share the solve of the first set.
  errors_of <- function(sets) {
    models <- lapply(sets, function(given) {
      as.list(replace(parameter_defaults, names(given), given))
    })
    sd <- cpp_smiles(models, x, quotes$t, method, tolerance)
    scale * (sd / sqrt(quotes$t) - quotes$implied_vol)
  }
  last <- NULL
  linearise <- function(theta) {
    if (!identical(unname(theta), last$theta)) {
      step <- 1e-5
      points <- theta + cbind(0, diag(step, length(theta)))
      found <- errors_of(apply(points, 2, parameters_at, simplify = FALSE))
      slopes <- (found[, -1, drop = FALSE] - found[, 1]) / step
      slopes[!is.finite(slopes)] <- 0
      colnames(slopes) <- free
      last <<- list(theta = unname(theta), errors = found[, 1], slopes = slopes)
    }
    last
  }
  list(
    free = free, parameters = parameters_at, linearise = linearise,
    value = function(theta) {
      value <- sum(linearise(theta)$errors^2)
      if (is.finite(value)) value else Inf
    }
  )
}

# The minimum below the parameters `start`. The search ends when the mean
# squared error, relative to the squared volatility, would fall by less than the
# share `gain`.
least_misfit <- function(misfit, start, iterations, gain) {
  found <- bounded_search(
    to_working(start[misfit$free]), misfit$value,
    lapply(search_limits(misfit$free, "calibration"), to_working), 1e-4,
    gradient = function(theta) {
      here <- misfit$linearise(theta)
      2 * drop(crossprod(here$slopes, here$errors))
    },
    hessian = function(theta) 2 * crossprod(misfit$linearise(theta)$slopes),
    control = list(
      iter.max = iterations, eval.max = 2 * iterations, rel.tol = gain,
      abs.tol = gain^2 / 100, x.tol = 1e-7, xf.tol = 1e-7, sing.tol = gain / 100
    )
  )
  c(found, list(parameters = misfit$parameters(found$theta)))
}

# Slow and fast mean reversion. The level comes from the longest expiry, today's
# volatility from the shortest, and the sign of `rho` from the skew.
calibration_starts <- function(quotes, given, method) {
  x <- log_moneyness(quotes)
  level <- money_volatility(quotes)
  z <- x / (level * sqrt(quotes$t))
  skew <- sum(z * exp(-z^2 / 2) * log(quotes$implied_vol / level))
  beta <- if (method == "linear") 0.05 else 0.25
  m <- c(given, m = level[which.max(quotes$t)] * exp(-beta))[["m"]]
  starts <- lapply(c(4 / min(quotes$t), 1 / max(quotes$t)), function(alpha) {
    guess <- c(
      m = m, alpha = clamp(alpha, 0.5, 50), beta = beta,
      rho = 0.5 * sign(skew), y0 = log(level[which.min(quotes$t)] / m)
    )
    replace(guess, names(given), given)
  })
  unique(starts)
}

# A rough optimum without jumps.
search_diffusion <- function(quotes, fixed, start, method) {
  core <- calibration_parameters()
  fixed <- fixed[names(fixed) %in% core]
  if (length(fixed) == length(core)) {
    return(list(parameters = fixed[core], value = 0))
  }
  starts <- unique(c(
    calibration_starts(quotes, c(start[names(start) %in% core], fixed), method),
    calibration_starts(quotes, fixed, method)
  ))
  rough <- new_misfit(quotes, core, fixed, method, 1e-6)
  best_trial(lapply(starts, \(x) least_misfit(rough, x, 20, gain = 1e-3)))
}

# The misfit has several minima in the jumps: from a rare crash to many small
# jumps a year, down or up. Each start gives the jumps a fifth of the variance,
# and takes it from the jump-free optimum `diffusion`.
jump_starts <- function(quotes, diffusion, fixed) {
  level <- stats::median(money_volatility(quotes))
  skew <- if (diffusion[["rho"]] > 0) 1 else -1
  diffusion[["m"]] <- diffusion[["m"]] * sqrt(0.8)
  rates <- c(0.2, 0.02, 2, 30, 0.5)
  Map(function(rate, side) {
    rate <- c(fixed, jump_rate = rate)[["jump_rate"]]
    size <- min(level * sqrt(0.1 / rate), 0.6)
    guess <- c(
      diffusion,
      jump_rate = rate, jump_mean = side * size, jump_sd = size
    )
    replace(guess, names(fixed), fixed)
  }, rates, skew * c(1, 1, 1, 1, -1))
}

# A rough optimum with jumps. Every start gets a few steps, and the best two
# that differ go on.
search_jumps <- function(quotes, diffusion, fixed, start, method) {
  starts <- jump_starts(quotes, diffusion, fixed)
  starts <- unique(c(starts, list(replace(starts[[1]], names(start), start))))
  rough <- new_misfit(quotes, calibration_parameters(TRUE), fixed, method, 1e-5)
  trials <- lapply(starts, \(x) least_misfit(rough, x, 6, gain = 1e-3))
  trials <- trials[order(vapply(trials, `[[`, 0, "value"))]
  jumps <- vapply(trials, function(trial) {
    found <- trial$parameters
    c(log(found[["jump_rate"]]), sign(found[["jump_mean"]]))
  }, c(0, 0))
  other <- which(colSums(abs(jumps - jumps[, 1])) > 1.5)
  leaders <- lapply(trials[c(1, utils::head(other, 1))], `[[`, "parameters")
  # Jumps that do not help must do no harm.
  none <- c(diffusion, jump_rate = 1e-4, jump_mean = 0, jump_sd = 0.01)
  none <- replace(none, names(fixed), fixed)
  best <- best_trial(c(
    lapply(leaders, \(x) least_misfit(rough, x, 20, gain = 1e-3)),
    list(least_misfit(rough, none, 1, gain = 1e-3))
  ))
  retry_fixed_size(best, rough)
}

# The misfit is flat in log(jump_sd) near 0, so a search that arrives there
# cannot leave. It starts again from more and smaller jumps of varied sizes.
retry_fixed_size <- function(best, misfit) {
  found <- best$parameters
  size <- found[["jump_mean"]]
  if (!"jump_sd" %in% misfit$free || found[["jump_sd"]] > abs(size) / 5) {
    return(best)
  }
  found[c("jump_rate", "jump_mean", "jump_sd")] <-
    c(5 * found[["jump_rate"]], size / 4, abs(size) / 2.5)
  best_trial(list(best, least_misfit(misfit, found, 20, gain = 1e-3)))
}

# The best `parameters` found, and the `diagnostics` of the search.
search_calibration <- function(quotes, fixed, start, method, jumps) {
  parameters <- calibration_parameters(jumps)
  diagnostics <- list(
    converged = TRUE, boundary = character(), singular = character()
  )
  if (length(fixed) == length(parameters)) {
    return(list(parameters = fixed, diagnostics = diagnostics))
  }
  best <- search_diffusion(quotes, fixed, start, method)
  if (jumps) best <- search_jumps(quotes, best$parameters, fixed, start, method)
  fine <- new_misfit(quotes, parameters, fixed, method, option_tolerance)
  best <- least_misfit(fine, best$parameters, iterations = 60, gain = 1e-6)
  if (best$value == Inf) abort_unpriced(method)

  inside <- setdiff(fine$free, best$boundary)
  slopes <- fine$linearise(best$theta)$slopes[, inside, drop = FALSE]
  # As if each quote were good to the fit's own error, or to a part in 10,000.
  information <- crossprod(slopes) * nrow(quotes) / max(best$value, 1e-8)
  diagnostics$converged <- !best$exhausted || best$value < 1e-10
  diagnostics$boundary <- best$boundary
  diagnostics$singular <- setdiff(inside, determined(information))
  list(parameters = best$parameters, diagnostics = diagnostics)
}

abort_unpriced <- function(method) {
  abort(
    "calibration", "The model cannot price these quotes from any start. ",
    "Check `fixed` and the units of `quotes`",
    if (method == "linear") ", or use `method = \"exact\"`", "."
  )
}
