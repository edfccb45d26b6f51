# The last step of the paper's calibration: alpha and rho from the scaling of
# skewness and kurtosis with the horizon.

max_reversion_per_step <- 5

# `known` holds mu, m and beta, and alpha or rho where they are fixed.
match_scaling <- function(scaling, known, start, dt, settings) {
  if (!isTRUE(all(scaling$skewness_se > 0 & scaling$kurtosis_se > 0))) {
    abort(
      "constant", "At some horizon the returns of `x` take too few values ",
      "to have a skewness and a kurtosis. Check that `x` is the right series."
    )
  }
  # The search is over log(alpha) and rho, from a half-life of a seventh of a
  # step to one of 700.
  lower <- c(alpha = log(1e-3 / dt), rho = -0.99)
  upper <- c(alpha = log(max_reversion_per_step / dt), rho = 0.99)
  free <- setdiff(names(lower), names(known))
  parameters <- function(x) {
    x <- clamp(stats::setNames(as.double(x), free), lower[free], upper[free])
    x[free == "alpha"] <- exp(x[free == "alpha"])
    c(known, x)
  }
  chi_squared <- function(x, cumulants = settings$cumulants) {
    settings$cumulants <- cumulants
    scaling_distance(scaling, model_scaling(parameters(x), scaling, settings))
  }
  constant <- known[["beta"]] == 0
  starts <- unique(scaling_starts(start, scaling, dt)[, free, drop = FALSE])
  search <- if (length(free) == 0 || constant) {
    list(theta = if (length(free) > 0) starts[1, ], converged = TRUE)
  } else {
    best <- which.min(apply(starts, 1, chi_squared, cumulants = "exact"))
    bounded_search(
      stats::setNames(starts[best, ], free), chi_squared,
      list(lower = lower[free], upper = upper[free]), 1e-3,
      scale = c(alpha = 1, rho = 3)[free],
      control = list(rel.tol = 1e-7, diff.g = 1e-9),
      steps = if (settings$cumulants != "exact") c(alpha = 5, rho = 2)[free]
    )
  }
  diagnostics <- list(
    converged = search$converged, boundary = as.character(search$boundary),
    singular = if (constant) free else character()
  )
  found <- parameters(search$theta)
  warn_of_search(diagnostics, found, "Use `method = \"ml\"`")
  side <- model_scaling(found, scaling, settings)
  list(
    parameters = found, model_scaling = side,
    chi_squared = scaling_distance(scaling, side), diagnostics = diagnostics
  )
}

# Candidates as rows. A scan over alpha finds the right valley.
scaling_starts <- function(start, scaling, dt) {
  starts <- cbind(
    alpha = log(c(0.1, 0.004, 0.02, 0.5, 2.5) / dt),
    rho = 0.4 * sign(sum(scaling$skewness / scaling$skewness_se^2))
  )
  if ("alpha" %in% names(start)) starts[, "alpha"] <- log(start[["alpha"]])
  if ("rho" %in% names(start)) starts[, "rho"] <- start[["rho"]]
  starts
}

# The model's skewness and kurtosis at the horizons of `scaling`.
model_scaling <- function(parameters, scaling, settings) {
  stationary <- settings$initial == "stationary"
  model <- do.call(expou, c(
    as.list(parameters),
    list(y0_var = if (stationary) parameters[["beta"]] else 0)
  ))
  shape <- c("skewness", "kurtosis")
  if (settings$cumulants == "exact") {
    exact <- expou_cumulants(model, scaling$t)
    return(cbind(exact[shape], skewness_se = 0, kurtosis_se = 0))
  }
  # The same seed and steps at every call keep the objective smooth.
  found <- summary(stats::simulate(
    model, settings$nsim, settings$seed,
    t = max(scaling$t), steps = 4 * max(scaling$horizon), at = scaling$t,
    progress = FALSE
  ))
  errors <- split(found$std_error, found$statistic)[shape]
  names(errors) <- paste0(shape, "_se")
  data.frame(split(found$estimate, found$statistic)[shape], errors)
}

# The paper's chi-squared.
scaling_distance <- function(data, model) {
  sum(
    (data$skewness - model$skewness)^2 /
      (data$skewness_se^2 + model$skewness_se^2),
    (data$kurtosis - model$kurtosis)^2 /
      (data$kurtosis_se^2 + model$kurtosis_se^2)
  )
}
