#' Plot a fit
#'
#' Draws the volatility over the returns, the fitted against the empirical
#' density, and two checks of the residuals.
#'
#' \describe{
#'   \item{`"volatility"`}{The smoothed annual volatility, with its band.}
#'   \item{`"returns"`}{The returns, with two standard deviations of that
#'     volatility on either side.}
#'   \item{`"density"`}{A histogram of the returns against the model's
#'     stationary law over one step and the normal law, on a logarithmic scale.}
#'   \item{`"qq"`}{The [residuals][residuals.expou_fit] against normal
#'     quantiles. Points off the line show tails that the model misses.}
#'   \item{`"acf"`}{The autocorrelation of the absolute residuals, beside that
#'     of the absolute returns. Bars beyond the dashed lines show clustering
#'     that the model has left unexplained.}
#' }
#'
#' @param x A result of [expou_fit()].
#' @param which The panels to draw. A single one leaves the device's layout
#'   alone, so that it can be added to.
#' @param level The probability of the bands.
#' @param ... Graphical parameters for [plot()], applied to every panel.
#' @return `x`, invisibly.
#' @seealso [predict.expou_fit()] for a fan chart.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' plot(fit)
#' plot(fit, which = "volatility", main = "DAX")
#' @export
plot.expou_fit <- function(x,
                           which = c(
                             "volatility", "returns", "density", "qq", "acf"
                           ),
                           level = 0.95, ...) {
  check_format(x)
  panels <- c("volatility", "returns", "density", "qq", "acf")
  if (length(which) == 0) check_choice(which, panels)
  which <- intersect(panels, vapply(which, check_choice, "", panels, "which"))
  level <- check_confidence(level)
  wide <- which %in% c("volatility", "returns")
  path <- if (any(wide)) fitted(x, level = level)
  shocks <- if (any(which %in% c("qq", "acf"))) unname(residuals(x))
  if (length(which) > 1) {
    old <- graphics::par(c("mfrow", "cex", "mar", "mgp"))
    on.exit(graphics::par(old))
    arrange_panels(sum(wide), sum(!wide))
  }
  for (panel in which) {
    switch(panel,
      volatility = plot_volatility(path, level, ...),
      returns = plot_banded_returns(x$returns, path, ...),
      density = plot_fitted_density(x, ...),
      qq = plot_normal_quantiles(shocks, ...),
      acf = plot_clustering(shocks, as.numeric(x$returns), level, ...)
    )
  }
  invisible(x)
}

# A row for each wide panel, and one below for all the narrow ones.
arrange_panels <- function(wide, narrow) {
  graphics::layout(
    rbind(matrix(seq_len(wide), wide, max(narrow, 1)), wide + seq_len(narrow)),
    heights = c(rep(1, wide), if (narrow > 0) 1.25)
  )
  graphics::par(cex = 0.75, mar = c(3.2, 3.4, 1.4, 0.8), mgp = c(2.1, 0.6, 0))
}

plot_volatility <- function(path, level, ...) {
  blue <- plot_colours[["blue"]]
  open_plot(list(
    x = path$date, y = 100 * path$volatility, type = "n",
    ylim = c(0, 100 * max(path$upper)), xlab = time_label(path$date),
    ylab = "Annual volatility, %"
  ), ...)
  draw_band(path$date, 100 * path$lower, 100 * path$upper, translucent(blue))
  graphics::lines(path$date, 100 * path$volatility, col = blue)
  legend_above(
    c("Smoothed volatility", paste(format_percent(level), "band")),
    col = c(blue, translucent(blue)), lwd = c(1, 8)
  )
}

plot_banded_returns <- function(returns, path, ...) {
  colours <- plot_colours[c("grey", "blue")]
  plot_args <- list(
    x = path$date, y = 100 * as.numeric(returns), type = "h", col = colours[1],
    xlab = time_label(path$date), ylab = "Log return, %"
  )
  open_plot(plot_args, ...)
  reach <- 200 * path$volatility * sqrt(attr(returns, "dt"))
  graphics::lines(path$date, reach, col = colours[2])
  graphics::lines(path$date, -reach, col = colours[2])
  legend_above(c("Returns", "Two standard deviations"), col = colours, lwd = 1)
}

plot_fitted_density <- function(fit, ...) {
  r <- 100 * as.numeric(fit$returns)
  bars <- graphics::hist(r, min(60, ceiling(sqrt(length(r)))), plot = FALSE)
  seen <- bars$counts > 0
  grid <- seq(min(bars$breaks), max(bars$breaks), length.out = 300)
  density <- dexpou(
    grid / 100, attr(fit$returns, "dt"),
    model = as_expou(fit, "stationary")
  ) / 100
  colours <- plot_colours[c("black", "blue", "vermilion")]
  open_plot(list(
    x = bars$mids[seen], y = bars$density[seen], log = "y", pch = 20,
    ylim = range(bars$density[seen]) * c(0.3, 2), col = colours[1],
    xlab = "Log return, %", ylab = "Density"
  ), ...)
  graphics::lines(grid, density, col = colours[2], lwd = 2)
  normal <- stats::dnorm(grid, mean(r), stats::sd(r))
  graphics::lines(grid, normal, col = colours[3], lty = 2)
  legend_above(
    c("Data", "Model", "Normal"),
    col = colours, pch = c(20, NA, NA), lty = 0:2, lwd = c(1, 2, 1)
  )
}

plot_normal_quantiles <- function(shocks, ...) {
  open_plot(list(
    x = stats::qnorm(stats::ppoints(length(shocks))), y = sort(shocks),
    pch = 20, cex = 0.6, xlab = "Normal quantile", ylab = "Residual"
  ), ...)
  graphics::abline(0, 1, col = plot_colours[["blue"]])
}

plot_clustering <- function(shocks, returns, level, ...) {
  clustering <- function(x) {
    drop(stats::acf(abs(x), lag.max = 40, plot = FALSE)$acf)[-1]
  }
  after <- clustering(shocks)
  before <- clustering(returns)
  bounds <- c(-1, 1) * normal_bound(level) / sqrt(length(shocks))
  colours <- plot_colours[c("blue", "grey")]
  open_plot(list(
    x = seq_along(after), y = after, type = "h", lwd = 2, col = colours[1],
    xlim = c(0, length(after)), xlab = "Lag", ylab = "Autocorrelation",
    ylim = range(before, after, bounds, finite = TRUE)
  ), ...)
  graphics::points(seq_along(before), before, pch = 20, col = colours[2])
  graphics::abline(h = c(0, bounds), lty = c(1, 2, 2))
  legend_above(
    c("|Residual|", "|Return|"),
    col = colours, pch = c(NA, 20), lty = 1:0, lwd = 2
  )
}
