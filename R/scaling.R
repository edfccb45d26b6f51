#' Skewness and kurtosis of returns by horizon
#'
#' Measures how the skewness and the excess kurtosis of the log return change as
#' it is summed over more steps. This is the data's side of the paper's
#' calibration, [`expou_fit(method = "cumulants")`][expou_fit_cumulants].
#'
#' The series is cut into blocks of each length, from its start. The estimates
#' are ratios of k-statistics of the block sums. Their standard errors come from
#' influence functions, so they do not assume a normal law, but they do treat
#' the blocks as independent. With heavy tails, a sample that happens to hold no
#' large return understates both the kurtosis and its error.
#'
#' A horizon needs at least ten blocks. Longer ones are left out with a message.
#'
#' @param x Prices or returns, in any form that [expou_returns()] takes. For
#'   the methods, a result of `expou_scaling()`.
#' @param horizons The horizons, as numbers of steps of the series. At most
#'   1,000 of them.
#' @param ... Arguments of [expou_returns()]. For `plot()`, graphical
#'   parameters, and for `print()`, arguments of [print.data.frame()].
#' @param digits The number of significant digits to print.
#' @param overlap Whether to use the blocks that start at every step. That gives
#'   smoother curves. The errors still count only the blocks that do not
#'   overlap.
#' @param model A model or a fit whose exact skewness and kurtosis to draw as
#'   well, from a stationary start.
#' @return A data frame of class `"expou_scaling"`, with a row for each horizon:
#' \describe{
#'   \item{`horizon`, `t`}{The horizon in steps and in years.}
#'   \item{`n`}{The number of blocks that do not overlap.}
#'   \item{`skewness`, `kurtosis`}{The estimates; the kurtosis is the excess.}
#'   \item{`skewness_se`, `kurtosis_se`}{Their standard errors.}
#' }
#' `plot()` draws both against the horizon, with bars of one standard error.
#' @examples
#' scaling <- expou_scaling(EuStockMarkets[, "DAX"], horizons = 1:40)
#' head(scaling)
#' plot(scaling, model = expou(m = 0.14, alpha = 110, beta = 0.16, rho = -0.35))
#' @export
expou_scaling <- function(x, horizons = 1:100, ..., overlap = FALSE) {
  if (missing(x)) abort_missing("x", "a series of prices or returns")
  horizons <- check_scaling_horizons(horizons)
  overlap <- check_flag(overlap)
  returns <- expou_returns(x, ...)
  horizons <- reachable_horizons(horizons, length(returns))
  level <- c(0, cumsum(as.double(returns) - mean(as.double(returns))))
  shapes <- vapply(horizons, block_shape, numeric(4), level, overlap)
  if (anyNA(shapes)) {
    warn(
      "constant", "The returns over ",
      count_of(horizons[is.na(colSums(shapes))][1], "step"), " are all ",
      "equal, so they have no skewness or kurtosis."
    )
  }
  new_result(
    data.frame(
      horizon = horizons, t = horizons * attr(returns, "dt"),
      n = length(returns) %/% horizons, t(shapes)
    ),
    c("expou_scaling", "data.frame")
  )
}

#' @rdname expou_scaling
#' @export
print.expou_scaling <- function(x, digits = 3, ...) {
  check_dots_among(table_print_arguments, ...)
  x <- check_format(x)
  cat("Skewness and excess kurtosis of log returns, by horizon in steps\n")
  print.data.frame(x, digits = digits, ...)
  invisible(x)
}

#' @rdname expou_scaling
#' @export
plot.expou_scaling <- function(x, model = NULL, ...) {
  x <- check_format(x)
  drawn <- outer(c("skewness", "kurtosis"), c("", "_se"), paste0)
  if (nrow(x) == 0 || !all(c("horizon", "t", drawn) %in% names(x))) {
    abort(
      "argument", "`x` has lost rows or columns that the plot needs. Pass ",
      "the result of `expou_scaling()`, or some of its rows.",
      fields = list(argument = "x")
    )
  }
  curves <- if (!is.null(model)) {
    expou_cumulants(as_expou(check_model(model), "stationary"), x$t)
  }
  local_panels(c(1, 2), mar = c(4.2, 4.2, 1.5, 1))
  plot_scaling_panels(x, curves, ...)
  invisible(x)
}

min_blocks <- 10
max_scaling_horizons <- 1000

check_scaling_horizons <- function(horizons) {
  if (length(horizons) == 0) {
    abort_argument("horizons", horizons, "at least one number of steps")
  }
  if (length(horizons) > max_scaling_horizons) {
    abort_argument(
      "horizons", horizons,
      paste("at most", count_of(max_scaling_horizons, "number")),
      kind = "limit"
    )
  }
  sort(unique(check_numbers(
    horizons,
    lower = 1, whole = TRUE, fix = "They count steps of the series, not years."
  )))
}

reachable_horizons <- function(horizons, n) {
  longest <- n %/% min_blocks
  if (longest < horizons[1]) {
    abort(
      "too_few", "`x` gives ", count_of(n, "return"), ", which is too few: a ",
      "horizon of ", count_of(horizons[1], "step"), " needs at least ",
      format_count(min_blocks * horizons[1]), ". Use a longer series",
      if (horizons[1] > 1) " or shorter `horizons`", "."
    )
  }
  if (longest < max(horizons)) {
    inform(
      "horizons", "Left out the horizons above ", count_of(longest, "step"),
      ", of which ", count_of(n, "return"), " give fewer than ", min_blocks,
      " blocks."
    )
  }
  horizons[horizons <= longest]
}

# `level` is the cumulative return, from 0.
block_shape <- function(horizon, level, overlap) {
  sums <- if (overlap) {
    diff(level, lag = horizon)
  } else {
    diff(level[seq(1, length(level), by = horizon)])
  }
  n <- (length(level) - 1) %/% horizon
  moments <- t(cpp_row_moments(matrix(sums, 1)))
  if (sqrt(moments[, 2]) < 1e-12 * max(abs(level))) moments[] <- NA
  estimate <- k_statistics(moments, n)[c("skewness", "kurtosis"), ]
  error <- sqrt(influence_variances(moments)[5:6, ] / (n - 1))
  c(
    skewness = estimate[[1]], skewness_se = error[[1]],
    kurtosis = estimate[[2]], kurtosis_se = error[[2]]
  )
}

# `curves` holds a model's `skewness` and `kurtosis` at the same horizons.
plot_scaling_panels <- function(scaling, curves, ...) {
  labels <- c(skewness = "Skewness", kurtosis = "Excess kurtosis")
  colours <- plot_colours[c("blue", "vermilion")]
  steps <- scaling$horizon
  for (name in names(labels)) {
    lower <- scaling[[name]] - scaling[[paste0(name, "_se")]]
    upper <- scaling[[name]] + scaling[[paste0(name, "_se")]]
    open_plot(list(
      x = steps, y = scaling[[name]], pch = 16, cex = 0.6, col = colours[[1]],
      ylim = range(0, lower, upper, curves[[name]], finite = TRUE),
      xlab = "Horizon in steps", ylab = labels[[name]]
    ), ...)
    graphics::abline(h = 0, col = plot_colours[["grey"]])
    graphics::segments(steps, lower, steps, upper,
      col = translucent(colours[[1]], 0.4)
    )
    if (!is.null(curves)) {
      graphics::lines(steps, curves[[name]], col = colours[[2]], lwd = 2)
    }
  }
  shown <- seq_len(1 + !is.null(curves))
  graphics::legend(
    "topright", c("Data, with standard error", "Model")[shown],
    col = colours, pch = c(16, NA), lty = 1, lwd = 1:2, bty = "n"
  )
}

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
