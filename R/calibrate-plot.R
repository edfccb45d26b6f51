#' Plot the smiles of a calibration
#'
#' Draws the market's implied volatilities and the model's smile against the
#' strike, in a panel for each expiry. A dotted line marks the forward.
#'
#' @param x A result of [expou_calibrate()].
#' @param t The expiries to draw, in years: each picks the nearest one quoted.
#'   The default is all, or twelve spread evenly among them.
#' @param ... Graphical parameters for [plot()].
#' @return `x`, invisibly.
#' @examples
#' model <- expou(m = 0.2, alpha = 5, beta = 0.2, rho = -0.6)
#' grid <- expand.grid(strike = seq(80, 120, 5), t = c(0.1, 0.25, 0.5, 1))
#' quotes <- expou_option(model, grid$strike, grid$t, spot = 100)
#'
#' # Without correlation, the model cannot follow a skew.
#' plot(expou_calibrate(quotes, fixed = c(rho = 0, alpha = 5)))
#' @export
plot.expou_calibration <- function(x, t = NULL, ...) {
  x <- check_format(x)
  expiries <- sort(unique(x$quotes$t))
  chosen <- if (is.null(t)) {
    round(seq(1, length(expiries), length.out = 12))
  } else {
    vapply(check_horizons(t), function(t) which.min(abs(expiries - t)), 0)
  }
  expiries <- expiries[unique(chosen)]
  if (!length(expiries) %in% 1:12) {
    abort_argument("t", t, "from 1 to 12 expiries")
  }
  if (length(expiries) > 1) {
    local_panels(
      rev(grDevices::n2mfrow(length(expiries))),
      mar = c(3.2, 3.2, 2, 0.6), mgp = c(2, 0.7, 0)
    )
  }
  for (expiry in expiries) {
    plot_smile(x, x$quotes[x$quotes$t == expiry, ], expiry == expiries[1], ...)
  }
  invisible(x)
}

plot_smile <- function(calibration, quotes, with_legend, ...) {
  t <- quotes$t[1]
  ends <- range(quotes$strike)
  if (ends[1] == ends[2]) ends <- ends * c(0.95, 1.05)
  strike <- seq(ends[1], ends[2], length.out = 101)
  # The line stops where the model's price is too small to give a volatility.
  smile <- suppressWarnings(
    stats::predict(calibration, data.frame(strike, t)),
    classes = "expou_warning_implied_vol"
  )
  colours <- plot_colours[c("vermilion", "blue")]
  open_plot(list(
    x = quotes$strike, y = 100 * quotes$implied_vol, col = colours[1],
    xlim = ends, ylim = 100 * range(quotes$implied_vol, smile, na.rm = TRUE),
    xlab = "Strike", ylab = "Implied volatility (%)", font.main = 1,
    main = describe_expiry(t)
  ), ...)
  forward <- mean(quotes$strike * exp(-log_moneyness(quotes)))
  graphics::abline(v = forward, lty = 3, col = plot_colours[["grey"]])
  graphics::lines(strike, 100 * smile, lwd = 2, col = colours[2])
  if (with_legend) {
    graphics::legend(
      if (calibration$model$rho > 0) "topleft" else "topright",
      c("market", "model", "forward"),
      pch = c(1, NA, NA), lty = c(NA, 1, 3), lwd = c(1, 2, 1),
      col = c(colours, plot_colours[["grey"]]), bty = "n"
    )
  }
}
