#' Print, plot and summarise simulated paths
#'
#' Methods for the result of [simulate()][simulate.expou].
#'
#' `summary()` estimates the cumulants of the log return by Fisher's unbiased
#' k-statistics. Its intervals are normal ones, with standard errors from each
#' statistic's influence function, so they do not assume normal returns. They
#' cover Monte Carlo error only, not the bias of the steps. For the kurtosis of
#' a heavy-tailed law they are too narrow unless there are very many paths.
#'
#' `plot()` draws the return and the volatility over time: some of the paths
#' and, from 100 paths on, the median and the central 90% of all of them. If
#' only one time was kept, it draws histograms.
#'
#' @param x,object Simulated paths.
#' @param digits The number of significant digits.
#' @param level The confidence level.
#' @param max_paths The most paths to draw as lines.
#' @param row.names,optional As in [as.data.frame()].
#' @param ... For `plot()`, graphical parameters for both panels.
#' @return `summary()` gives a data frame with six rows for each kept time:
#'   * `t`: the time.
#'   * `statistic`: `"k1"` (the mean), `"k2"` (the variance), `"k3"`, `"k4"`,
#'     `"skewness"` or `"kurtosis"` (excess), as in `expou_cumulants()`.
#'   * `estimate`, `std_error`: its estimate and standard error.
#'   * `lower`, `upper`: its confidence interval.
#'
#'   What too few paths cannot estimate is `NA`, as are the skewness and the
#'   kurtosis at time 0.
#'
#'   `as.data.frame()` gives a row for each path and time, with the columns
#'   `path` (counted from `offset + 1`), `time`, `x`, `y` and `volatility`.
#'   Under a clock, that includes the square root of its speed.
#'
#'   `print()` and `plot()` return `x` invisibly.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5)
#' paths <- simulate(model, nsim = 1000, seed = 1, t = 0.25)
#' plot(paths)
#' head(as.data.frame(paths))
#' tail(summary(paths))
#' @name expou_paths
NULL

#' @rdname expou_paths
#' @export
print.expou_paths <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- check_format(x)
  last <- length(x$time)
  end <- x$x[last, ]
  number <- function(value) format(value, digits = digits)
  cat(
    count_of(ncol(x$x), "simulated path"), " of the ",
    if (is_sampled(x$model)) "sampled ", "exponential Ornstein-Uhlenbeck model",
    if (has_jumps(x$model)) " with jumps",
    if (x$offset > 0) c(", from number ", format_count(x$offset + 1)), "\n",
    count_of(x$steps, "step"), " to t = ", number(x$t),
    if (!is_sampled(x$model)) {
      c(" (", x$scheme, " scheme, ", x$dynamics, " dynamics)")
    },
    ", kept at ", count_of(last, "time"),
    "\nLog return at t = ", number(x$time[last]), ": ",
    if (length(end) == 1) {
      number(end)
    } else {
      c("mean ", number(mean(end)), ", sd ", number(stats::sd(end)))
    },
    "\n",
    sep = ""
  )
  invisible(x)
}

#' @rdname expou_paths
#' @export
summary.expou_paths <- function(object, level = 0.95, ...) {
  object <- check_format(object)
  refuse_dots(...)
  level <- check_number(level, lower = 0, upper = 1, open = TRUE)
  moments <- t(cpp_row_moments(object$x))
  n <- ncol(object$x)
  estimate <- k_statistics(moments, n)
  std_error <- sqrt(influence_variances(moments) / (n - 1))
  estimate[!is.finite(estimate)] <- NA
  std_error[is.na(estimate) | !is.finite(std_error)] <- NA
  margin <- stats::qnorm((1 + level) / 2) * std_error
  data.frame(
    t = rep(object$time, each = nrow(estimate)), statistic = rownames(estimate),
    estimate = c(estimate), std_error = c(std_error),
    lower = c(estimate - margin), upper = c(estimate + margin)
  )
}

#' @rdname expou_paths
#' @export
as.data.frame.expou_paths <- function(x,
                                      row.names = NULL, # nolint: object_name.
                                      optional = FALSE, ...) {
  check_dots_among(data_frame_arguments, ...)
  x <- check_format(x)
  data.frame(
    path = rep(x$offset + seq_len(ncol(x$x)), each = length(x$time)),
    time = x$time, x = c(x$x), y = c(x$y), volatility = c(path_volatility(x)),
    row.names = row.names
  )
}

#' @rdname expou_paths
#' @export
plot.expou_paths <- function(x, max_paths = 10, ...) {
  x <- check_format(x)
  max_paths <- check_count(max_paths)
  local_panels(c(2, 1), mar = c(4, 4.5, 2, 1))
  panels <- list("Log return" = x$x, "Annual volatility" = path_volatility(x))
  for (label in names(panels)) {
    if (length(x$time) == 1) {
      plot_path_histogram(panels[[label]], x$time, label, ...)
    } else {
      plot_path_lines(panels[[label]], x$time, label, max_paths, ...)
    }
  }
  invisible(x)
}

path_volatility <- function(paths) {
  model <- paths$model
  model$m <- model$m * sqrt(clock_speed(model[["clock"]], paths$time))
  if (paths$dynamics == "linear") {
    model$m * exp(model$gamma) * (1 + paths$y - model$gamma)
  } else {
    model$m * exp(paths$y + volatility_offsets(model, paths$time))
  }
}

# `moments` has a row for each time, with the mean and the central moments of
# order 2 to 8. The next two results have a column for each time.
k_statistics <- function(moments, n) {
  m2 <- moments[, 2]
  k2 <- n / (n - 1) * m2
  k3 <- n^2 / ((n - 1) * (n - 2)) * moments[, 3]
  k4 <- n^2 / ((n - 1) * (n - 2) * (n - 3)) *
    ((n + 1) * moments[, 4] - 3 * (n - 1) * m2^2)
  rbind(
    k1 = moments[, 1], k2, k3, k4, skewness = k3 / k2^1.5, kurtosis = k4 / k2^2
  )
}

# Each influence function is a polynomial in the distance from the mean, given
# here by its coefficients from the first power up.
influence_variances <- function(moments) {
  moments[, 1] <- 0
  variance <- function(...) {
    weights <- cbind(..., matrix(0, nrow(moments), 3))
    total <- 0
    for (i in 1:4) {
      for (j in 1:4) {
        covariance <- moments[, i + j] - moments[, i] * moments[, j]
        total <- total + weights[, i] * weights[, j] * covariance
      }
    }
    pmax(total, 0)
  }
  m2 <- moments[, 2]
  m3 <- moments[, 3]
  rbind(
    variance(1), variance(0, 1), variance(-3 * m2, 0, 1),
    variance(-4 * m3, -6 * m2, 0, 1),
    variance(-3 * m2, -1.5 * m3 / m2, 1) / m2^3,
    variance(-4 * m3, -2 * moments[, 4] / m2, 0, 1) / m2^4
  )
}

plot_path_lines <- function(values, time, label, max_paths, ...) {
  shown <- values[, seq_len(min(ncol(values), max_paths)), drop = FALSE]
  band <- if (ncol(values) >= 100) {
    apply(values, 1, stats::quantile, c(0.05, 0.5, 0.95), na.rm = TRUE)
  }
  frame <- list(
    x = range(time), y = range(shown, band, finite = TRUE), type = "n",
    xlab = "Time (years)", ylab = label
  )
  open_plot(frame, ...)
  blue <- plot_colours[["blue"]]
  if (is.null(band)) {
    graphics::matlines(time, shown, lty = 1, col = plot_colours)
    return(invisible())
  }
  draw_band(time, band[1, ], band[3, ], translucent(blue))
  grey <- translucent(plot_colours[["black"]], 0.4)
  graphics::matlines(time, shown, lty = 1, col = grey)
  graphics::lines(time, band[2, ], col = blue, lwd = 2)
  legend_above(
    c("Median", "Central 90%", "Paths"),
    col = c(blue, translucent(blue), grey), lwd = c(2, 8, 1)
  )
}

plot_path_histogram <- function(values, time, label, ...) {
  breaks <- min(100, ceiling(sqrt(length(values))))
  bars <- list(
    x = graphics::hist(values, breaks, plot = FALSE), freq = FALSE, main = "",
    xlab = paste0(label, " at t = ", format(time, digits = 4)),
    col = plot_colours[["sky"]], border = "white"
  )
  open_plot(bars, ...)
}
