#' Plot a fit
#'
#' Draws the volatility over the returns, the fitted against the empirical
#' density, and two checks of the residuals. A fit with skewed shocks or a
#' measure has a panel for each of those too.
#'
#' \describe{
#'   \item{`"volatility"`}{The smoothed annual volatility, with its band.}
#'   \item{`"returns"`}{The returns, with two standard deviations of that
#'     volatility on either side.}
#'   \item{`"density"`}{A histogram of the returns against the model's
#'     stationary law over one step and the normal law, on a logarithmic scale.
#'     Any terms in volatility and in the mean are first taken out.}
#'   \item{`"qq"`}{The [residuals][residuals.expou_fit] against normal
#'     quantiles. Points off the line show tails that the model misses.}
#'   \item{`"acf"`}{The autocorrelation of the absolute residuals, beside that
#'     of the absolute returns. Bars beyond the dashed lines show clustering
#'     that the model has left unexplained.}
#'   \item{`"shock"`}{The density of the shocks against the normal one, on a
#'     logarithmic scale.}
#'   \item{`"measure"`}{Each step's measure, as an annual volatility, against
#'     the volatility predicted from the earlier data. The points should run
#'     parallel to the line of equality. A measure that misses part of the day
#'     lies below it, which `measure_level` allows for.}
#' }
#'
#' @param x A result of [expou_fit()].
#' @param which The panels to draw; by default, all that apply. A single one
#'   leaves the device's layout alone, so that it can be added to.
#' @param level The probability of the bands.
#' @param ... Graphical parameters for [plot()], applied to every panel.
#' @return `x`, invisibly.
#' @seealso [predict.expou_fit()] for a fan chart.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"], shocks = "skewed")
#' plot(fit)
#' plot(fit, which = "volatility", main = "DAX")
#' @export
plot.expou_fit <- function(x, which = NULL, level = 0.95, ...) {
  x <- check_format(x)
  which <- choose_panels(x, which)
  level <- check_confidence(level)
  wide <- which %in% c("volatility", "returns")
  path <- if (any(wide)) fitted(x, level = level)
  shocks <- if (any(which %in% c("qq", "acf"))) unname(residuals(x))
  if (length(which) > 1) {
    rows <- panel_rows(sum(wide), sum(!wide))
    local_panels(
      rows,
      heights = ifelse(rows[, 1] > sum(wide), 1.25, 1),
      cex = if (nrow(rows) > 3) 0.66 else 0.75, mar = c(3.2, 3.4, 1.4, 0.8),
      mgp = c(2.1, 0.6, 0)
    )
  }
  for (panel in which) {
    switch(panel,
      volatility = plot_volatility(path, level, ...),
      returns = plot_banded_returns(x$returns, path, ...),
      density = plot_fitted_density(x, ...),
      qq = plot_normal_quantiles(shocks, ...),
      acf = plot_clustering(shocks, as.numeric(x$returns), level, ...),
      shock = plot_shock(x, ...),
      measure = plot_measure(x, ...)
    )
  }
  invisible(x)
}

choose_panels <- function(fit, which) {
  applies <- c(
    volatility = TRUE, returns = TRUE, density = TRUE, qq = TRUE, acf = TRUE,
    shock = is_skewed_fit(fit),
    measure = any(measure_used(fit) > 0, na.rm = TRUE)
  )
  panels <- names(applies)
  if (is.null(which)) {
    return(panels[applies])
  }
  if (length(which) == 0) check_choice(which, panels)
  which <- intersect(panels, vapply(which, check_choice, "", panels, "which"))
  if ("measure" %in% which && !applies[["measure"]]) {
    abort(
      "argument", "`which` asks for the measure, and this fit has none. Fit ",
      "the series with `measure = \"range\"`, or leave that panel out.",
      fields = list(argument = "which")
    )
  }
  which
}

# A row for each wide panel, and below them rows of up to three narrow ones.
panel_rows <- function(wide, narrow) {
  counts <- c(
    rep(1, wide),
    if (narrow > 3) c(ceiling(narrow / 2), narrow %/% 2) else narrow[narrow > 0]
  )
  cells <- rep(seq_len(wide + narrow), rep(6 / counts, counts))
  matrix(cells, ncol = 6, byrow = TRUE)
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
    col = c(blue, translucent(blue)), lty = 1:0, pch = c(NA, 15), pt.cex = 1.8
  )
}

plot_banded_returns <- function(returns, path, ...) {
  colours <- plot_colours[c("grey", "blue")]
  r <- 100 * as.numeric(returns)
  reach <- 200 * path$volatility * sqrt(attr(returns, "dt"))
  open_plot(list(
    x = path$date, y = r, type = "h", col = colours[1],
    ylim = range(r, reach, -reach), xlab = time_label(path$date),
    ylab = "Log return, %"
  ), ...)
  graphics::lines(path$date, reach, col = colours[2])
  graphics::lines(path$date, -reach, col = colours[2])
  legend_above(c("Returns", "Two standard deviations"), col = colours, lwd = 1)
}

plot_fitted_density <- function(fit, ...) {
  r <- 100 * without_terms(fit$returns, coef(fit))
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
    xlab = paste0("Log return", if (has_terms(fit)) " less its terms", ", %"),
    ylab = "Density"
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

plot_shock <- function(fit, ...) {
  grid <- seq(-5, 5, length.out = 201)
  density <- dexpou(grid, 1, model = shock_model(fit))
  colours <- plot_colours[c("blue", "vermilion")]
  open_plot(list(
    x = grid, y = pmax(density, 1e-10), type = "l", log = "y", lwd = 2,
    col = colours[1], ylim = c(1e-5, max(density, 0.4)), xlab = "Shock",
    ylab = "Density"
  ), ...)
  graphics::lines(grid, stats::dnorm(grid), col = colours[2], lty = 2)
  legend_above(c("Model", "Normal"), col = colours, lty = 1:2, lwd = 2:1)
}

plot_measure <- function(fit, ...) {
  measured <- 100 * sqrt(measure_used(fit) / attr(fit$returns, "dt"))
  seen <- which(measured > 0)
  colours <- c(translucent(plot_colours[["black"]]), plot_colours[["blue"]])
  open_plot(list(
    x = 100 * fitted(fit, "predicted")$volatility[seen], y = measured[seen],
    log = "xy", pch = 20, cex = 0.5, col = colours[1],
    xlab = "Predicted volatility, %", ylab = "Measured volatility, %"
  ), ...)
  graphics::abline(0, 1, col = colours[2], lwd = 2)
  legend_above(
    c("Steps", "Equality"),
    col = colours, pch = c(20, NA), lty = 0:1, lwd = 1:2
  )
}
