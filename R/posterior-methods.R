#' Summarise and plot a posterior
#'
#' Methods for the result of [expou_posterior()]. All describe its draws of the
#' free parameters. `tidy()` needs the package generics or broom, and
#' `as_draws()` the package posterior.
#'
#' `plot()` sets a histogram of each parameter's draws against its prior. The
#' curve is the prior along that parameter with the others at their posterior
#' medians, which is the marginal prior if the parameters are independent. Both
#' are densities on the scale of the weak prior, such as `log(alpha)`.
#'
#' @param x,object A result of [expou_posterior()].
#' @param level,conf.level The probability of the central credible intervals.
#' @param parm The names or positions of the parameters. The default is all.
#' @param conf.int Whether to add the intervals.
#' @param digits The number of significant digits.
#' @param ... For `plot()`, graphical parameters for every panel.
#' @return `coef()` gives the posterior means, `vcov()` the covariance matrix,
#'   `confint()` the intervals, and `as.matrix()` the draws, a row for each.
#'   `as.data.frame()` gives them as a data frame, and `as_draws()` as a
#'   `"draws_matrix"`. Diagnostics for Markov chains do not see that draws
#'   repeat, so take effective sizes from `summary()`.
#'
#'   `summary()` gives a list of the posterior's `log_marginal`,
#'   `log_marginal_error` and `diagnostics`, the `heading` and `notes` that it
#'   prints, and `coefficients`. That is a matrix with each parameter's `mean`,
#'   `sd`, `median`, interval, and the Monte Carlo error (`mc_error`) and
#'   `effective` sample size of its mean.
#'
#'   `tidy()` gives a data frame of `term`, `estimate` (the mean) and
#'   `std.error` (the deviation), and on request `conf.low` and `conf.high`.
#'
#'   `print()` and `plot()` return `x` invisibly.
#' @examples
#' fit <- expou_fit(window(EuStockMarkets[, "DAX"], start = 1997))
#' posterior <- expou_posterior(fit, draws = 200, seed = 1)
#' summary(posterior)
#' confint(posterior, "rho", level = 0.9)
#'
#' # The half-life of volatility, in trading days
#' quantile(260 * log(2) / as.matrix(posterior)[, "alpha"])
#' @export
summary.expou_posterior <- function(object, level = 0.95, ...) {
  object <- check_format(object)
  check_dots_empty(...)
  draws <- object$draws
  sd <- apply(draws, 2, stats::sd)
  # The repeats of a draw count as one, with their joint weight.
  sums <- rowsum(sweep(draws, 2, colMeans(draws)), first_copies(draws))
  mc_error <- sqrt(colSums(sums^2) / nrow(draws) / (nrow(draws) - 1))
  coefficients <- cbind(
    mean = coef(object), sd, median = apply(draws, 2, stats::median),
    stats::confint(object, level = level), mc_error,
    effective = (sd / mc_error)^2
  )
  result <- c(
    list(heading = posterior_heading(object), coefficients = coefficients),
    object[c("log_marginal", "log_marginal_error", "diagnostics")],
    list(notes = flaw_notes(object$fit))
  )
  new_result(result, "summary.expou_posterior")
}

#' @rdname summary.expou_posterior
#' @export
print.expou_posterior <- function(x, digits = 4, ...) {
  x <- check_format(x)
  brief <- summary(x)
  brief$coefficients <- brief$coefficients[, c(1, 2, 4, 5), drop = FALSE]
  print(brief, digits = digits, ...)
  invisible(x)
}

#' @rdname summary.expou_posterior
#' @export
print.summary.expou_posterior <- function(x, digits = 4, ...) {
  x <- check_format(x)
  check_print_dots(...)
  writeLines(c(x$heading, ""))
  table <- x$coefficients
  rough <- colnames(table) %in% c("mc_error", "effective")
  table[, rough] <- signif(table[, rough], 2)
  print_cells(table, digits)
  checks <- x$diagnostics
  cat(
    "\nLog marginal likelihood ", sprintf("%.2f", x$log_marginal),
    " (Monte Carlo error ", format(x$log_marginal_error, digits = 1), ")\n",
    "Weights: effective size ", format_count(round(checks$effective_size)),
    ", Pareto shape ", sprintf("%.2f", checks$pareto_shape),
    if (checks$sound) " (sound)" else " (NOT sound: see ?expou_posterior)",
    "\n",
    sep = ""
  )
  writeLines(x$notes)
  invisible(x)
}

posterior_heading <- function(x) {
  c(
    paste0(
      "Posterior of the exponential Ornstein-Uhlenbeck model",
      if (is_skewed_fit(x$fit)) " with skewed shocks"
    ),
    paste0(
      count_of(nrow(x$draws), "draw"), ", from ",
      count_of(length(x$fit$returns), "return"),
      if (is_measured_fit(x$fit)) ", their measure",
      " and ", describe_prior(x$prior)
    ),
    if (length(x$fit$fixed) > 0) paste("Fixed:", format_parameters(x$fit$fixed))
  )
}

#' @rdname summary.expou_posterior
#' @export
as.matrix.expou_posterior <- function(x, ...) {
  check_dots_empty(...)
  check_format(x)$draws
}

#' @rdname summary.expou_posterior
#' @export
as.data.frame.expou_posterior <- function(x, ...) {
  check_dots_among(data_frame_arguments, ...)
  as.data.frame(as.matrix(x), ...)
}

#' @rdname summary.expou_posterior
#' @export
coef.expou_posterior <- function(object, ...) colMeans(as.matrix(object, ...))

#' @rdname summary.expou_posterior
#' @export
vcov.expou_posterior <- function(object, ...) stats::cov(as.matrix(object, ...))

#' @rdname summary.expou_posterior
#' @export
confint.expou_posterior <- function(object, parm, level = 0.95, ...) {
  draws <- as.matrix(object, ...)
  level <- check_confidence(level)
  bounds <- t(apply(draws, 2, stats::quantile, (1 + c(-level, level)) / 2))
  chosen_intervals(bounds, level, parm)
}

#' @rdname summary.expou_posterior
#' @method tidy expou_posterior
#' @exportS3Method generics::tidy expou_posterior
tidy.expou_posterior <- function(x, # nolint start: object_name_linter.
                                 conf.int = FALSE, conf.level = 0.95, ...) {
  # nolint end
  check_flag(conf.int)
  table <- summary(x, check_band(conf.level), ...)$coefficients
  columns <- c(estimate = 1, std.error = 2, conf.low = 4, conf.high = 5)
  columns <- lapply(columns[c(1:2, if (conf.int) 3:4)], \(j) unname(table[, j]))
  list2DF(c(list(term = rownames(table)), columns))
}

#' @rdname summary.expou_posterior
#' @method as_draws expou_posterior
#' @exportS3Method posterior::as_draws expou_posterior
as_draws.expou_posterior <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_matrix(as.matrix(x, ...))
}

#' @rdname summary.expou_posterior
#' @export
plot.expou_posterior <- function(x, ...) {
  x <- check_format(x)
  points <- to_working(t(x$draws))
  centre <- apply(points, 1, stats::median)
  local_panels(
    grDevices::n2mfrow(length(centre), asp = 1.4),
    mar = c(4, 4, 2, 1)
  )
  colours <- plot_colours[c("sky", "vermilion")]
  for (name in names(centre)) {
    bars <- graphics::hist(points[name, ], 25, plot = FALSE)
    at <- seq(min(bars$breaks), max(bars$breaks), length.out = 200)
    prior <- prior_slice(x$prior, x$fit, centre, name, at)
    open_plot(list(
      x = bars, freq = FALSE, main = "", xlab = name, xaxt = "n",
      ylim = range(0, bars$density, prior, finite = TRUE), col = colours[1],
      border = "white"
    ), ...)
    draw_linked_axis(link_of(name)[[1]], range(at))
    graphics::lines(at, prior, col = colours[2], lwd = 2)
    if (name == names(centre)[1]) {
      legend_above(c("Posterior", "Prior"), col = colours, lwd = c(8, 2))
    }
  }
  invisible(x)
}

# An axis in a working coordinate, labelled with the parameter's own values.
draw_linked_axis <- function(link, ends) {
  ticks <- switch(link,
    log = grDevices::axisTicks(ends / log(10), log = TRUE),
    atanh = union(pretty(tanh(ends)), c(-0.99, -0.9, 0.9, 0.99)),
    pretty(ends)
  )
  graphics::axis(1, links[[link]]$to(ticks), vapply(ticks, format, ""))
}
