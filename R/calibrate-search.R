# The search of a calibration: Gauss-Newton steps from several starts, on a
# sketch of the smiles that the solver then corrects.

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
search_diffusion <- function(quotes, fixed, start, method, pricer) {
  core <- calibration_parameters()
  fixed <- fixed[names(fixed) %in% core]
  if (length(fixed) == length(core)) {
    return(list(parameters = fixed[core], value = 0))
  }
  starts <- unique(c(
    calibration_starts(quotes, c(start[names(start) %in% core], fixed), method),
    calibration_starts(quotes, fixed, method)
  ))
  rough <- new_misfit(quotes, core, fixed, pricer(method, 1e-6))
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
search_jumps <- function(quotes, diffusion, fixed, start, method, pricer) {
  parameters <- calibration_parameters(jumps = TRUE)
  if (all(parameters %in% names(fixed))) {
    return(list(parameters = fixed))
  }
  starts <- jump_starts(quotes, diffusion, fixed)
  starts <- unique(c(starts, list(replace(starts[[1]], names(start), start))))
  rough <- new_misfit(quotes, parameters, fixed, pricer(method, 1e-5))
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

# A rough optimum of all the `parameters`. The clock starts from the optimum
# without it.
search_roughly <- function(quotes, parameters, fixed, start, method, pricer) {
  best <- search_diffusion(quotes, fixed, start, method, pricer)
  if ("jump_rate" %in% parameters) {
    best <- search_jumps(quotes, best$parameters, fixed, start, method, pricer)
  }
  speeds <- intersect(speed_names(quotes), parameters)
  if (length(speeds) == 0) {
    return(best)
  }
  best$parameters[speeds] <- 1
  misfit <- new_misfit(quotes, parameters, fixed, pricer(method, 1e-6))
  least_misfit(misfit, best$parameters, 30, gain = 1e-3)
}

# The solver's optimum, by defect correction: the sketch is shifted to have the
# solver's errors and slopes at the best point so far, and searched again.
# `misfit_by` makes the misfit of a pricer. Unless the result is `settled`, it
# has only its `parameters` and the `gap` between the two pricers, as a share of
# the volatility.
correct_sketch <- function(best, misfit_by, method) {
  gap <- Inf
  for (round in seq_len(if (is.finite(best$value)) 8 else 0)) {
    tolerance <- clamp(1e-5 * sqrt(best$value), option_tolerance, 1e-6)
    fine <- misfit_by(solver_pricer(method, tolerance))$linearise(best$theta)
    sketch <- misfit_by(sketch_pricer(method, steady = TRUE))
    gap <- sqrt(sum((fine$errors - sketch$linearise(best$theta)$errors)^2))
    if (!isTRUE(gap < 0.01)) break
    shifted <- shift_misfit(sketch, fine)
    best <- least_misfit(shifted, best$parameters, 60, gain = 1e-6)
    if (has_settled(best, fine)) {
      best <- least_misfit(shifted, best$parameters, 4, gain = 1e-9)
      return(replace(best, c("settled", "exhausted"), list(TRUE, FALSE)))
    }
  }
  list(parameters = best$parameters, gap = gap, settled = FALSE)
}

# Whether a search on a sketch that was shifted at `from` ended where the shift
# still holds. Along a flat valley it can go far while its errors hardly move.
has_settled <- function(found, from) {
  moved <- sum((found$misfit$linearise(found$theta)$errors - from$errors)^2)
  near <- max(abs(found$theta - from$theta)) < 0.1
  has_converged(found) &&
    moved < (if (near) 1e-3 else 1e-6) * found$value + 1e-14
}

has_converged <- function(found) !found$exhausted || found$value < 1e-10

# The best `parameters` found, and the `diagnostics` of the search. Where the
# sketch fails, as for prices that are all but 0, the solver takes over.
search_calibration <- function(quotes, parameters, fixed, start, method) {
  diagnostics <- list(
    converged = TRUE, boundary = character(), singular = character()
  )
  if (length(fixed) == length(parameters)) {
    return(list(parameters = fixed, diagnostics = diagnostics))
  }
  roughly <- function(pricer) {
    search_roughly(quotes, parameters, fixed, start, method, pricer)$parameters
  }
  misfit_by <- function(pricer) new_misfit(quotes, parameters, fixed, pricer)
  sketch <- misfit_by(sketch_pricer(method))
  best <- least_misfit(sketch, roughly(sketch_pricer), 60, gain = 1e-5)
  best <- correct_sketch(best, misfit_by, method)
  if (!best$settled) {
    if (!isTRUE(best$gap < 0.01)) best$parameters <- roughly(solver_pricer)
    fine <- misfit_by(solver_pricer(method, option_tolerance))
    best <- least_misfit(fine, best$parameters, 60, gain = 1e-6)
  }
  if (best$value == Inf) abort_unpriced(method)

  slopes <- best$misfit$linearise(best$theta)$slopes
  colnames(slopes) <- sketch$free
  slopes <- slopes[, !sketch$free %in% best$boundary, drop = FALSE]
  # As if each quote were good to the fit's own error, or to a part in 10,000.
  information <- crossprod(slopes) * nrow(quotes) / max(best$value, 1e-8)
  diagnostics$converged <- has_converged(best)
  diagnostics$boundary <- best$boundary
  diagnostics$singular <- setdiff(colnames(slopes), determined(information))
  list(parameters = best$parameters, diagnostics = diagnostics)
}

abort_unpriced <- function(method) {
  abort(
    "calibration", "The model cannot price these quotes from any start. ",
    "Check `fixed` and the units of `quotes`",
    if (method == "linear") ", or use `method = \"exact\"`", "."
  )
}
