# The least-squares search of a calibration: Gauss-Newton steps in a trust
# region, over log(m), log(alpha), log(beta), atanh(rho) and y0.

calibration_limits <- list(
  lower = c(m = 1e-3, alpha = 0.01, beta = 1e-6, rho = -0.995, y0 = -5),
  upper = c(m = 10, alpha = 1000, beta = 4, rho = 0.995, y0 = 5)
)
calibration_parameters <- names(calibration_limits$lower)

to_search <- function(x) {
  c(log(x[c("m", "alpha", "beta")]), atanh(x["rho"]), x["y0"])
}

from_search <- function(x) {
  c(exp(x[c("m", "alpha", "beta")]), tanh(x["rho"]), x["y0"])
}

# The weighted errors in implied volatility and their Jacobian, as functions of
# the free coordinates, with the solver at `tolerance`.
new_misfit <- function(quotes, fixed, method, tolerance) {
  x <- log_moneyness(quotes)
  share <- quotes$weight / max(quotes$weight)
  scale <- sqrt(share / sum(share)) / stats::median(quotes$implied_vol)
  free <- setdiff(calibration_parameters, names(fixed))

  parameters <- function(theta) {
    whole <- replace(calibration_limits$lower, free, theta)
    replace(from_search(whole), names(fixed), fixed)
  }
  errors_at <- function(points) {
    models <- apply(points, 2, function(theta) {
      given <- parameters(theta)
      as.list(replace(parameter_defaults, names(given), given))
    })
    sd <- cpp_smiles(models, x, quotes$t, method, tolerance)
    scale * (sd / sqrt(quotes$t) - quotes$implied_vol)
  }
  last <- NULL
  linearise <- function(theta) {
    if (!identical(unname(theta), last$theta)) {
      step <- 1e-5
      found <- errors_at(theta + cbind(0, diag(step, length(theta))))
      slopes <- (found[, -1, drop = FALSE] - found[, 1]) / step
      slopes[!is.finite(slopes)] <- 0
      colnames(slopes) <- free
      last <<- list(theta = unname(theta), errors = found[, 1], slopes = slopes)
    }
    last
  }
  list(
    free = free, parameters = parameters, linearise = linearise,
    value = function(theta) {
      value <- sum(linearise(theta)$errors^2)
      if (is.finite(value)) value else Inf
    }
  )
}

# Descends from the parameters `start` until the mean squared error, relative to
# the squared volatility, would fall by less than the share `gain`.
descend <- function(misfit, start, iterations, gain) {
  limits <- lapply(calibration_limits, function(x) to_search(x)[misfit$free])
  theta <- clamp(to_search(start)[misfit$free], limits$lower, limits$upper)
  if (misfit$value(theta) == Inf) {
    return(list(parameters = start, value = Inf))
  }
  found <- stats::nlminb(
    theta, misfit$value,
    function(theta) {
      here <- misfit$linearise(theta)
      2 * drop(crossprod(here$slopes, here$errors))
    },
    function(theta) 2 * crossprod(misfit$linearise(theta)$slopes),
    lower = limits$lower, upper = limits$upper,
    control = list(
      iter.max = iterations, eval.max = 2 * iterations, rel.tol = gain,
      abs.tol = gain^2 / 100, x.tol = 1e-7, xf.tol = 1e-7, sing.tol = gain / 100
    )
  )
  edge <- pmin(found$par - limits$lower, limits$upper - found$par) < 1e-4
  list(
    theta = found$par, parameters = misfit$parameters(found$par),
    value = found$objective, boundary = misfit$free[edge],
    exhausted = found$iterations >= iterations ||
      found$evaluations[["function"]] >= 2 * iterations
  )
}

# Slow and fast mean reversion. The level comes from the longest expiry, today's
# volatility from the shortest, and the sign of `rho` from the skew.
calibration_starts <- function(quotes, given, method) {
  x <- log_moneyness(quotes)
  expiries <- split(seq_along(x), match(quotes$t, quotes$t))
  level <- quotes$implied_vol
  for (rows in expiries) level[rows] <- level[rows][which.min(abs(x[rows]))]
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

# The best `parameters` found, and the `diagnostics` of the search.
search_calibration <- function(quotes, fixed, start, method) {
  diagnostics <- list(
    converged = TRUE, boundary = character(), singular = character()
  )
  if (length(fixed) == length(calibration_parameters)) {
    return(list(parameters = fixed, diagnostics = diagnostics))
  }
  starts <- unique(c(
    calibration_starts(quotes, c(start, fixed), method),
    calibration_starts(quotes, fixed, method)
  ))
  rough <- new_misfit(quotes, fixed, method, 1e-6)
  trials <- lapply(starts, function(x) {
    descend(rough, x, iterations = 20, gain = 1e-3)
  })
  best <- trials[[which.min(vapply(trials, `[[`, 0, "value"))]]
  fine <- new_misfit(quotes, fixed, method, option_tolerance)
  best <- descend(fine, best$parameters, iterations = 60, gain = 1e-6)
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
