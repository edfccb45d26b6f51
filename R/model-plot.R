#' Plot the return density of a model
#'
#' Draws the density of the log return beside the normal density of the same
#' mean and variance, on a linear scale and on a logarithmic one for the tails.
#'
#' @inheritParams expou_cumulants
#' @param x A model from [expou()] or [expou_sampled()].
#' @param t The horizon in years.
#' @param ... Graphical parameters for [plot()].
#' @return `x`, invisibly.
#' @examples
#' plot(expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5), t = 1 / 12)
#' @export
plot.expou <- function(x, t = 1, method = c("exact", "linear", "edgeworth"),
                       ...) {
  model <- check_model(x)
  t <- check_horizons(t, single = TRUE, open = TRUE)
  method <- check_method(method, model)
  k <- expou_cumulants(model, t, method)
  local_panels(c(1, 2))
  for (tails in c(FALSE, TRUE)) {
    # Quantiles frame a heavy-tailed law better than standard deviations do.
    ends <- if (method == "edgeworth") {
      k$k1 + c(-1, 1) * sqrt(k$k2) * if (tails) 5 else 3.5
    } else {
      p <- if (tails) 1e-5 else 2e-3
      qexpou(c(p, 1 - p), t, model = model, method = method)
    }
    if (anyNA(ends)) {
      abort("accuracy", "`x` has no ", method, " density to draw at this `t`.")
    }
    grid <- seq(ends[1], ends[2], length.out = 400)
    density <- dexpou(grid, t, model = model, method = method)
    if (tails) density[density <= 0] <- NA
    open_plot(list(
      x = grid, y = density, type = "l", lwd = 2, col = plot_colours[["blue"]],
      log = if (tails) "y" else "", ylab = "Density",
      xlab = paste0("Log return, t = ", format(t, digits = 3))
    ), ...)
    graphics::lines(
      grid, stats::dnorm(grid, k$k1, sqrt(k$k2)),
      lty = 2, col = plot_colours[["vermilion"]]
    )
    graphics::legend(
      "topleft", c(method, "normal"),
      lty = 1:2, lwd = 2:1, col = plot_colours[c("blue", "vermilion")],
      bty = "n"
    )
  }
  invisible(x)
}
