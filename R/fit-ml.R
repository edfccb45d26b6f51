# The maximum-likelihood fit, and what can be wrong with it.

# `task` is as `new_likelihood()` takes it.
fit_ml <- function(task, start) {
  fixed <- task$fixed
  check_fixed_rho(fixed)
  if (all(task$names %in% names(fixed))) {
    none <- list(parameters = fixed[task$names])
    return(new_fit(task$returns, fixed, fixed, vcov = peak_vcov(none, fixed)))
  }
  peak <- verified_peak(task, start)
  if ("beta" %in% peak$boundary && peak$parameters[["beta"]] < 1e-3 &&
    is.null(task$prior)) {
    peak <- constant_peak(task, peak)
  }
  # Stale prices that drive `beta` to its limit explain all else that is wrong.
  swamped <- task$stale && "beta" %in% peak$boundary &&
    peak$parameters[["beta"]] > 0
  if (!swamped) warn_peak(peak)
  fit <- new_fit(
    task$returns, peak$parameters, fixed,
    vcov = peak_vcov(peak, fixed), run = peak$run,
    diagnostics = c(
      peak[c("converged", "boundary", "singular", "evaluations")],
      list(distorted = task$stale)
    )
  )
  if (!is.null(task$prior)) {
    slope <- working_slope(peak$parameters[names(peak$units)]) * peak$units
    fit$prior <- task$prior
    fit$prior_information <- peak$prior / outer(slope, slope)
  }
  if (task$weight < 1) {
    fit$bread <- fit$vcov
    fit$vcov <- peak_vcov(peak, fixed, sandwich_covariance(peak))
  }
  fit
}

check_fixed_rho <- function(fixed) {
  if (isTRUE(abs(fixed["rho"]) > max_filter_rho)) {
    abort_argument(
      "fixed[\"rho\"]", fixed[["rho"]],
      paste("between", -max_filter_rho, "and", max_filter_rho),
      "The likelihood needs volatility to have some noise of its own."
    )
  }
}

# Searches again on a finer grid if the checked filter disagrees with the
# search's own value at the peak.
verified_peak <- function(task, start) {
  resolution <- search_resolution
  for (attempt in 1:3) {
    peak <- maximise(task, start, resolution)
    run <- run_filter(task$returns, peak$parameters, depth = peak$depth)
    peak$run <- run
    value <- sum(run$log_density) + task$weight * sum(run$log_measure_density)
    if (abs(value - peak$value) <
      2e-3 + 1e-7 * length(task$returns) + run$error || peak$abandoned) {
      return(peak)
    }
    start <- peak$parameters
    resolution$fineness <- 1.4 * resolution$fineness
    resolution$bits <- resolution$bits + 6L
  }
  peak$converged <- FALSE
  peak
}

# The peak at beta = 0 itself, where `alpha` and `rho` have no effect.
constant_peak <- function(task, peak) {
  idle <- setdiff(c("alpha", "rho"), names(task$fixed))
  task$fixed <- c(
    task$fixed,
    beta = 0, c(peak$parameters["alpha"], rho = 0)[idle]
  )
  if (all(task$names %in% names(task$fixed))) {
    peak$parameters <- task$fixed[task$names]
    peak$covariance <- matrix(0, 0, 0)
    peak$run <- run_filter(task$returns, peak$parameters)
    peak$boundary <- peak$singular <- character()
  } else {
    peak <- verified_peak(task, peak$parameters)
  }
  peak$boundary <- c("beta", peak$boundary)
  peak$singular <- c(idle, peak$singular)
  peak
}

sandwich_covariance <- function(peak) {
  kept <- rownames(peak$covariance)
  sandwich_of(
    peak$covariance, peak$scores[, kept, drop = FALSE], peak$prior[kept, kept]
  )
}

# The filling is the scores' variance and the information of any `prior`, so
# that the result is the `bread` itself if the model is right.
sandwich_of <- function(bread, scores, prior = NULL) {
  if (is.null(prior) || all(prior == 0)) {
    return(crossprod(scores %*% bread))
  }
  sandwich <- bread %*% (crossprod(scale(scores, scale = FALSE)) + prior) %*%
    bread
  (sandwich + t(sandwich)) / 2
}

# From the `covariance` of the working coordinates. Zero for a fixed parameter,
# and NA for one with no standard error.
peak_vcov <- function(peak, fixed, covariance = peak$covariance) {
  vcov <- outer(peak$parameters, peak$parameters) * NA
  kept <- rownames(covariance)
  if (length(kept) > 0) {
    slope <- working_slope(peak$parameters[kept]) * peak$units[kept]
    vcov[kept, kept] <- covariance * outer(slope, slope)
  }
  vcov[names(fixed), ] <- 0
  vcov[, names(fixed)] <- 0
  vcov
}

warn_peak <- function(peak) {
  if ("beta" %in% peak$boundary && peak$parameters[["beta"]] == 0) {
    warn(
      "boundary", "The optimum is on the boundary, at beta = 0: the series ",
      "shows no sign of changing volatility. `alpha` and `rho` then have no ",
      "effect, and none of the three has a standard error. Use a longer ",
      "series, or accept constant volatility.",
      fields = list(parameters = "beta")
    )
    peak$boundary <- setdiff(peak$boundary, "beta")
    peak$singular <- setdiff(peak$singular, c("alpha", "rho"))
  }
  warn_of_search(peak, peak$parameters, likely_remedy(peak))
}

# What most often sends a search to where it ended.
likely_remedy <- function(peak) {
  p <- c(peak$parameters, parameter_defaults)
  shape <- any(c("skew", "tail") %in% peak$boundary)
  if (p[["measure_noise"]] < 0.03) {
    paste(
      "The measure seems to have no noise, as one that is smoothed or made",
      "from the returns. Give each step's own"
    )
  } else if (p[["m"]] < 1e-3 || p[["beta"]] > 4) {
    paste(
      "Volatility does not return to a level, as in a short series or one",
      "with a peg. Use a longer one or `prior = \"market\"`"
    )
  } else if (shape && p[["tail"]] > 1) {
    paste(
      "A few returns dwarf the rest, as wrong or stale prices make them.",
      "Look at `plot(expou_returns(x))`"
    )
  } else if (shape) {
    paste(
      "The returns have next to no tails, as rounded or capped ones. Check",
      "the series"
    )
  } else {
    "Use a longer series or `prior = \"market\"`"
  }
}
