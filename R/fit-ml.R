# The maximum-likelihood fit, and what can be wrong with it.

min_fit_length <- 30

fit_ml <- function(returns, fixed, start) {
  if (isTRUE(abs(fixed["rho"]) > max_filter_rho)) {
    abort_argument(
      "fixed[\"rho\"]", fixed[["rho"]],
      paste("between", -max_filter_rho, "and", max_filter_rho),
      "The likelihood needs volatility to have some noise of its own."
    )
  }
  if (length(fixed) == length(fit_parameters)) {
    none <- matrix(0, 5, 5, dimnames = list(fit_parameters, fit_parameters))
    return(new_fit(returns, fixed, fixed, vcov = none))
  }
  check_estimable(returns)
  peak <- verified_peak(returns, fixed, start)
  if ("beta" %in% peak$boundary && peak$parameters[["beta"]] < 1e-3) {
    peak <- constant_peak(returns, fixed, peak)
  }
  zeros <- count_zeros(returns)
  # Then the zeros are the cause of whatever else is wrong with the peak.
  swamped <- zeros$distorting && "beta" %in% peak$boundary &&
    peak$parameters[["beta"]] > 0
  if (zeros$distorting) warn_zeros(zeros, swamped)
  if (!swamped) warn_peak(peak)
  new_fit(
    returns, peak$parameters, fixed,
    vcov = peak_vcov(peak, fixed), run = peak$run,
    diagnostics = c(
      peak[c("converged", "boundary", "singular", "evaluations")],
      list(distorted = zeros$distorting)
    )
  )
}

check_estimable <- function(returns) {
  n <- length(returns)
  if (n < min_fit_length) {
    abort(
      "too_few", "`x` gives ", count_of(n, "return"), ", which is too few: a ",
      "fit needs at least ", min_fit_length, ", and about 1,000 daily returns ",
      "to determine every parameter. Use a longer series, or give all five ",
      "parameters in `fixed`."
    )
  }
  r <- as.numeric(returns)
  if (stats::sd(r) <= 1e-9 * max(abs(r))) {
    abort(
      "constant", "The returns of `x` are constant, so they have no ",
      "volatility to fit. Check that `x` is the right series."
    )
  }
}

# Searches again on a finer grid if the checked filter disagrees with the
# search's own value at the peak.
verified_peak <- function(returns, fixed, start) {
  resolution <- search_resolution
  for (attempt in 1:3) {
    peak <- maximise(returns, fixed, start, resolution)
    peak$run <- run_filter(returns, peak$parameters, depth = peak$depth)
    gap <- abs(sum(peak$run$log_density) - peak$value)
    if (gap < 2e-3 + 1e-7 * length(returns) + peak$run$error) {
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
constant_peak <- function(returns, fixed, peak) {
  idle <- setdiff(c("alpha", "rho"), names(fixed))
  held <- c(fixed, beta = 0, c(peak$parameters["alpha"], rho = 0)[idle])
  if (length(held) < length(fit_parameters)) {
    peak <- verified_peak(returns, held, peak$parameters)
  } else {
    peak$parameters <- held[fit_parameters]
    peak$covariance <- matrix(0, 0, 0)
    peak$run <- run_filter(returns, held)
  }
  peak$boundary <- "beta"
  peak$singular <- idle
  peak
}

# Zero for a fixed parameter, and NA for one with no standard error.
peak_vcov <- function(peak, fixed) {
  vcov <- matrix(NA_real_, 5, 5)
  dimnames(vcov) <- list(fit_parameters, fit_parameters)
  kept <- rownames(peak$covariance)
  slope <- (working_slope(peak$parameters) * c(peak$mu_unit, 1, 1, 1, 1))[kept]
  vcov[kept, kept] <- peak$covariance * outer(slope, slope)
  vcov[names(fixed), ] <- 0
  vcov[, names(fixed)] <- 0
  vcov
}

warn_peak <- function(peak) {
  constant <- "beta" %in% peak$boundary && peak$parameters[["beta"]] == 0
  if (constant) {
    warn(
      "boundary", "The optimum is on the boundary, at beta = 0: the series ",
      "shows no sign of changing volatility. `alpha` and `rho` then have no ",
      "effect, and none of the three has a standard error. Use a longer ",
      "series, or accept constant volatility.",
      fields = list(parameters = "beta")
    )
  } else if (length(peak$boundary) > 0) {
    warn(
      "boundary", "The optimum is on the boundary of the search, at ",
      format_parameters(peak$parameters[peak$boundary]), ". A parameter there ",
      "has no standard error, and the others' take it as known. Use a longer ",
      "series, or hold it at a plausible value with `fixed`.",
      fields = list(parameters = peak$boundary)
    )
  }
  if (!constant && length(peak$singular) > 0) {
    warn(
      "singular", "The information matrix is singular: the data do not ",
      "determine ", enumerate(peak$singular, quote = "`"), ". Such an ",
      "estimate is arbitrary and has no standard error. Give its value in ",
      "`fixed`", if (peak$parameters[["beta"]] > 0) ", or use a longer series",
      ".",
      fields = list(parameters = peak$singular)
    )
  }
  if (!peak$converged) {
    warn(
      "convergence", "The search stopped short of a maximum, at ",
      format_parameters(peak$parameters), ". Try another `start`, and check ",
      "`fixed` and the largest returns of the series."
    )
  }
}

# The model gives an exact zero no probability, and can explain many of them
# only by spells of vanishing volatility. Up to one return in twenty, as from
# holidays filled with the last close, that does little harm.
count_zeros <- function(returns) {
  zero <- as.numeric(returns) == 0
  runs <- rle(zero)
  stale <- max(0, runs$lengths[runs$values])
  list(
    count = sum(zero), share = mean(zero), stale = stale,
    distorting = mean(zero) > 0.05 || stale >= 10
  )
}

warn_zeros <- function(zeros, swamped) {
  warn(
    "zeros", "`x` has ", count_of(zeros$count, "return"), " of exactly zero (",
    format_percent(zeros$share, 2),
    if (zeros$stale > 2) paste(", up to", zeros$stale, "in a row"),
    "). They distort the likelihood, which reads them as spells of very low ",
    "volatility and so inflates `beta` and often `alpha`. ",
    if (swamped) "Here `beta` ran to its limit, and no estimate is of use. ",
    "Drop the days without trading, or sample less often.",
    fields = list(zeros = zeros$count)
  )
}
