#' The paper's calibration
#'
#' `expou_fit(x, method = "cumulants")` calibrates the model as Bormetti et al.
#' (2008) do. It is here to reproduce and study their results. For estimates to
#' rely on, use the default, maximum likelihood.
#'
#' 1. The simple returns are averaged, and divided by `dt`, to give `mu`.
#' 2. `m` and `beta` are those of the log-normal curve nearest, by least
#'    squares, to the density of volatility. The returns are taken for a normal
#'    scale mixture, and that density is deconvolved from them by penalised
#'    maximum likelihood, without assuming its form. Returns of exactly zero,
#'    and other stale prices, are left out of this step.
#' 3. `alpha` and `rho` minimise the sum over horizons of the squared
#'    differences between the data's skewness and kurtosis ([expou_scaling()])
#'    and the model's, each over its squared standard error.
#'
#' A parameter in `fixed` is held in its step, and `start` applies to `alpha`
#' and `rho`. The series needs at least 200 returns that are not zero. Skewed
#' shocks, a measure, terms, a prior and the preset for forecasts are refused.
#'
#' # Settings
#'
#' Give these by name to [expou_fit()].
#' \describe{
#'   \item{`sigma_range`}{The range of the log-normal fit, in volatility per
#'     step of the series. The paper's for the DAX is `c(0.0004, 0.015)`. The
#'     default is from about the 1% to the 90% quantile.}
#'   \item{`smoothing`}{The weight of the penalty on the third derivative of the
#'     log density, from 1e-4 to 100. The default is 0.1. More of it draws the
#'     density towards a log-normal one.}
#'   \item{`horizons`, `overlap`}{As in [expou_scaling()].}
#'   \item{`initial`}{Where the model's volatility starts. `"paper"`, the
#'     default, starts it at `m`, and comes near the paper's Table 3.
#'     `"stationary"` draws it from its long-run law, as the blocks of a long
#'     series do, and is the better estimator.}
#'   \item{`cumulants`}{The model's side: `"exact"`, the default, or
#'     `"simulated"`, as in the paper. The simulation's errors then join the
#'     data's, and the search is by Nelder-Mead on common random numbers.}
#'   \item{`nsim`, `seed`}{The number of simulated paths, 10,000 by default, and
#'     their seed. Without a seed, one is drawn from R's generator.}
#' }
#'
#' # Accuracy
#'
#' `m` and `beta` are well determined, `rho` roughly, and `alpha` poorly. These
#' are median estimates of `alpha` on simulated daily series, 4 of 4,000 years
#' and 24 of 50 years, from the script
#' `system.file("bench", "study-cumulants.R", package = "expou")`:
#'
#' | True `alpha` | 5.5 | 30.8 | 47.7 |
#' |---|---|---|---|
#' | True `beta`, `rho` | 0.20, -0.45 | 0.11, -0.54 | 0.27, -0.52 |
#' | 4,000 years | 14 | 41 | 61 |
#' | 4,000 years, stationary start | 5.6 | 30 | 45 |
#' | 50 years | 26 | 57 | 119 |
#' | 50 years, stationary start | 17 | 46 | 90 |
#' | 50 years, stationary start and `overlap` | 9.6 | 34 | 69 |
#'
#' * The paper's start overstates `alpha`, and the size of `rho` by 0.07 to
#'   0.16, however long the series. `initial = "stationary"` removes most of
#'   that.
#' * On a series of realistic length `alpha` is far too high, because the
#'   horizons whose sample kurtosis is too low also have the smallest errors.
#' * `m` is right to 2%. `beta` is up to 15% too low where `alpha` is large,
#'   because volatility then moves within a step, and with the return.
#'
#' There are no standard errors, so `vcov()` and `confint()` are errors. The
#' other methods of a fit work, through the filter at these parameters.
#'
#' @section Warnings:
#' Beside those [about the series][expou_warnings], and named like them:
#' \describe{
#'   \item{`boundary`}{The best match has `rho` at -0.99 or 0.99, or
#'     `alpha * dt` at 0.001 or 5.}
#'   \item{`singular`}{`beta` is 0, which leaves `alpha` and `rho` open.}
#'   \item{`convergence`}{The search for `alpha` and `rho` did not converge.}
#'   \item{`unreliable`}{The estimate of `alpha` means a half-life of less than
#'     one step.}
#' }
#'
#' @param x,object A result of `expou_fit(method = "cumulants")`.
#' @param ... Graphical parameters for `plot()`, or the arguments in
#'   [summary.expou_fit()].
#' @param which Panels of [plot.expou_fit()], to draw in place of the paper's.
#' @return A fit as described in [expou_fit()], of the subclass
#'   `"expou_fit_cumulants"` and with these further elements:
#' \describe{
#'   \item{`volatility_density`}{A data frame of `sigma` (per step), its
#'     deconvolved `density`, and the fitted `lognormal` density.}
#'   \item{`scaling`}{The result of [expou_scaling()].}
#'   \item{`model_scaling`}{The model's side at the estimates: a data frame of
#'     `skewness`, `kurtosis`, `skewness_se` and `kurtosis_se` for the same
#'     horizons. The errors are 0 unless it was simulated.}
#'   \item{`chi_squared`}{The minimised sum. Its parts are correlated, so it has
#'     no chi-squared law.}
#'   \item{`settings`}{The settings used, with `sigma_range` filled in.}
#' }
#' `plot()` draws the density of volatility and the two scalings, as in the
#' paper's Figures 6 and 7.
#' @inherit expou references
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"], "cumulants", horizons = 1:30)
#' fit
#' plot(fit)
#'
#' # From a stationary start, and with the model's side simulated
#' coef(update(fit, initial = "stationary", overlap = TRUE))
#' coef(update(fit, cumulants = "simulated", nsim = 2000, seed = 1))
#' @name expou_fit_cumulants
NULL

#' @rdname expou_fit_cumulants
#' @export
print.expou_fit_cumulants <- function(x, ...) {
  NextMethod()
  writeLines(start_bias_note(x))
  invisible(x)
}

#' @rdname expou_fit_cumulants
#' @export
plot.expou_fit_cumulants <- function(x, ..., which = NULL) {
  if (!is.null(which)) {
    return(plot.expou_fit(x, which, ...))
  }
  x <- check_format(x)
  local_panels(rbind(c(1, 1), c(2, 3)), mar = c(4.2, 4.2, 1.5, 1))
  plot_volatility_density(x$volatility_density, x$settings$sigma_range, ...)
  plot_scaling_panels(x$scaling, x$model_scaling, ...)
  invisible(x)
}

#' @rdname expou_fit_cumulants
#' @export
summary.expou_fit_cumulants <- function(object, ...) {
  result <- NextMethod()
  settings <- object$settings
  result$notes <- c(
    paste(
      "Log-normal fit to volatilities per step from",
      paste(signif(settings$sigma_range, 2), collapse = " to ")
    ),
    paste0(
      "Chi-squared ", format(object$chi_squared, digits = 4), " over ",
      count_of(nrow(object$scaling), "horizon"), ", with ", settings$cumulants,
      " cumulants from the ", settings$initial, " start"
    ),
    result$notes, start_bias_note(object)
  )
  result
}

start_bias_note <- function(fit) {
  estimated <- !all(c("alpha", "rho") %in% names(fit$fixed))
  if (fit$settings$initial != "paper" || !estimated) {
    return(character())
  }
  "This calibration overstates alpha and |rho| (see ?expou_fit_cumulants)"
}

min_deconvolved <- 200

fit_cumulants <- function(returns, fixed, start, ..., shocks = "normal") {
  check_paper_model(returns, shocks)
  settings <- cumulant_settings(...)
  dt <- attr(returns, "dt")
  check_held_in_reach(fixed, dt)
  volatility <- deconvolve_volatility(
    nonzero_returns(returns), settings$smoothing
  )
  settings$sigma_range <- lognormal_range(settings$sigma_range, volatility)
  lognormal <- fit_lognormal(
    volatility, settings$sigma_range, c(fixed["m"] * sqrt(dt), fixed["beta"])
  )
  volatility$lognormal <- stats::dlnorm(
    volatility$sigma, log(lognormal[["median"]]), sqrt(lognormal[["variance"]])
  )
  known <- c(
    mu = mean(expm1(as.double(returns))) / dt,
    m = lognormal[["median"]] / sqrt(dt), beta = lognormal[["variance"]]
  )
  known[names(fixed)] <- fixed
  scaling <- expou_scaling(
    returns, settings$horizons,
    overlap = settings$overlap
  )
  found <- match_scaling(scaling, known, start, dt, settings)
  if (!"alpha" %in% c(names(fixed), found$diagnostics$boundary)) {
    warn_of_fast_reversion(found$parameters[["alpha"]], dt)
  }
  new_fit(
    returns, found$parameters, fixed,
    volatility_density = volatility, scaling = scaling,
    model_scaling = found$model_scaling, chi_squared = found$chi_squared,
    settings = settings, method = "cumulants",
    diagnostics = found$diagnostics, subclass = "expou_fit_cumulants"
  )
}

check_paper_model <- function(returns, shocks) {
  if (shocks != "normal") {
    abort(
      "argument", "`method = \"cumulants\"` fits the paper's model, whose ",
      "shocks are normal. For `shocks = \"", shocks, "\"`, use ",
      "`method = \"ml\"`.",
      fields = list(argument = "shocks")
    )
  }
  if (!is.null(attr(returns, "measure"))) {
    abort(
      "argument", "`method = \"cumulants\"` has no use for the `measure` that ",
      "these returns carry. Use `method = \"ml\"`, or read the series without ",
      "a measure.",
      fields = list(argument = "measure")
    )
  }
}

warn_of_fast_reversion <- function(alpha, dt) {
  if (alpha * dt > log(2)) {
    warn(
      "unreliable", "At `alpha` = ", format(alpha, digits = 3), ", volatility ",
      "would forget a shock within one step. This calibration overstates ",
      "`alpha` on short series, so use a longer one, or `method = \"ml\"`."
    )
  }
}

cumulant_settings <- function(..., sigma_range = NULL, smoothing = 0.1,
                              horizons = 1:100, overlap = FALSE,
                              initial = c("paper", "stationary"),
                              cumulants = c("exact", "simulated"),
                              nsim = 10000, seed = NULL) {
  refuse_dots(...)
  if (!is.null(sigma_range)) {
    sigma_range <- check_numbers(sigma_range, lower = 0)
    if (length(sigma_range) != 2 || sigma_range[1] >= sigma_range[2]) {
      abort_argument("sigma_range", sigma_range, "two increasing numbers")
    }
  }
  settings <- list(
    sigma_range = sigma_range,
    smoothing = check_number(smoothing, lower = 1e-4, upper = 100),
    horizons = check_scaling_horizons(horizons), overlap = check_flag(overlap),
    initial = check_choice(initial, c("paper", "stationary")),
    cumulants = check_choice(cumulants, c("exact", "simulated")),
    nsim = check_count(nsim, lower = 100)
  )
  if (settings$cumulants == "simulated") {
    settings$seed <- if (is.null(seed)) sample.int(1e9, 1) else seed
  }
  settings
}

# Past these, the cumulants overflow or the simulation's steps are too long.
check_held_in_reach <- function(fixed, dt) {
  limits <- c(alpha = max_reversion_per_step / dt, beta = 5)
  for (name in intersect(names(fixed), names(limits))) {
    if (fixed[[name]] > limits[[name]]) {
      abort_argument(
        paste0("fixed[\"", name, "\"]"), fixed[[name]],
        paste("at most", signif(limits[[name]], 4), "for this method")
      )
    }
  }
}

# A holiday filled with the last close says nothing of volatility, and nor does
# a stale price whose zero return has been shifted.
nonzero_returns <- function(returns) {
  r <- as.double(returns)
  stale <- find_stale(r)
  moves <- r[r != 0 & !(stale$distorting & abs(r - stale$value) < 1e-12)]
  if (length(moves) < min_deconvolved) {
    abort(
      "too_few", "`x` gives ", count_of(length(moves), "return"), " other ",
      "than zero, which is too few: `method = \"cumulants\"` needs at least ",
      min_deconvolved, ". Use a longer series, or `method = \"ml\"`."
    )
  }
  check_estimable(moves)
  moves
}

plot_volatility_density <- function(volatility, range, ...) {
  colours <- plot_colours[c("blue", "vermilion", "grey")]
  shown <- cumsum(grid_weights(volatility)) < 0.98
  open_plot(list(
    x = volatility$sigma, y = volatility$density, pch = 16, cex = 0.7,
    col = colours[[1]], xlim = c(0, 1.2 * max(volatility$sigma[shown])),
    ylim = range(0, volatility[c("density", "lognormal")], finite = TRUE),
    xlab = "Volatility per step", ylab = "Density"
  ), ...)
  graphics::lines(
    volatility$sigma, volatility$lognormal,
    col = colours[[2]], lwd = 2
  )
  graphics::abline(v = range, col = colours[[3]], lty = 2)
  graphics::legend(
    "topright", c("Deconvolved", "Log-normal fit", "Range of the fit"),
    col = colours, pch = c(16, NA, NA), lty = 0:2, lwd = c(1, 2, 1), bty = "n"
  )
}
