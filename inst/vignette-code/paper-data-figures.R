# Draws the figures of paper-data.Rmd.

# One look for each thing drawn, in the Okabe-Ito colours.
looks <- data.frame(
  row.names = c("data", "mc", "exact", "linear", "edgeworth", "normal"),
  label = c(
    "Data", "Monte Carlo", "Exact law", "Linear law", "Edgeworth", "Normal"
  ),
  col = c("#CC79A7", "#000000", "#0072B2", "#009E73", "#D55E00", "#777777"),
  pch = c(15, 1, NA, NA, NA, NA), lty = c(0, 0, 1, 5, 2, 3)
)

add_line <- function(x, y, look) {
  lines(x, y, col = looks[look, "col"], lty = looks[look, "lty"], lwd = 1.7)
}

add_points <- function(x, y, look, error = NULL, cex = 0.7) {
  colour <- looks[look, "col"]
  if (!is.null(error)) {
    segments(x, y - error, x, y + error, col = adjustcolor(colour, 0.5))
  }
  points(x, y, col = colour, pch = looks[look, "pch"], cex = cex)
}

start_panels <- function(rows) {
  par(
    mfrow = c(rows, 2), oma = c(0, 0, 1.5, 0), mar = c(3.6, 4.2, 1.8, 0.8),
    mgp = c(2.4, 0.7, 0), cex = 0.85, font.main = 1, cex.main = 1
  )
}

finish_panels <- function(shown, labels = looks[shown, "label"]) {
  par(mfrow = c(1, 1), oma = rep(0, 4), mar = rep(0, 4), new = TRUE)
  plot.new()
  legend(
    "top", paste0(labels, "  "),
    col = looks[shown, "col"], pch = looks[shown, "pch"],
    lty = looks[shown, "lty"], lwd = 1.7, horiz = TRUE, bty = "n", cex = 0.8,
    text.width = NA, x.intersp = 0.4
  )
}

draw_volatility <- function(fits) {
  colours <- looks[c("exact", "data"), "col"]
  found <- lapply(fits, `[[`, "volatility_density")
  ranges <- sapply(fits, function(fit) fit$settings$sigma_range)
  heights <- unlist(lapply(found, `[`, c("density", "lognormal")))
  par(mar = c(4, 4.2, 0.8, 0.8))
  plot(
    c(0, 2 * max(ranges)), range(heights, finite = TRUE),
    type = "n", xlab = expression("Daily volatility" ~ sigma), ylab = "Density"
  )
  for (i in 1:2) {
    sigma <- found[[i]]$sigma
    fitted <- sigma >= ranges[1, i] & sigma <= ranges[2, i]
    lognormal <- found[[i]]$lognormal
    points(sigma, found[[i]]$density, col = colours[i], pch = c(0, 5)[i])
    lines(sigma, lognormal, col = colours[i], lty = 3)
    lines(sigma[fitted], lognormal[fitted], col = colours[i], lwd = 2)
  }
  legend(
    "topright", c(names(fits), "Log-normal fit", "Beyond the fitted range"),
    col = c(colours, 1, 1), pch = c(0, 5, NA, NA), lty = c(0, 0, 1, 3),
    lwd = c(1, 1, 2, 1), bty = "n"
  )
}

# `simulated` is the summary of paths, and `laws` holds cumulants by method.
draw_scaling <- function(data, simulated, laws) {
  start_panels(1)
  days <- data$horizon
  titles <- c(skewness = "Skewness", kurtosis = "Excess kurtosis")
  for (shape in names(titles)) {
    error <- data[[paste0(shape, "_se")]]
    mc <- simulated[simulated$statistic == shape, ]
    limits <- range(data[[shape]] - error, data[[shape]] + error, mc$estimate)
    plot(
      range(days), range(0, limits),
      type = "n", xlab = "Horizon (days)", ylab = titles[[shape]]
    )
    add_points(days, data[[shape]], "data", error, cex = 0.6)
    add_points(days, mc$estimate, "mc", mc$std_error, cex = 0.5)
    for (law in names(laws)) add_line(days, laws[[law]][[shape]], law)
  }
  finish_panels(c("data", "mc", names(laws)))
}

# A histogram whose outer bins are widened until each holds ten points.
binned <- function(x, width) {
  x <- sort(x)
  n <- length(x)
  inner <- seq(x[10], x[n - 10], by = width)
  breaks <- x[1] - 1e-9
  for (edge in inner) {
    if (sum(x > max(breaks) & x <= edge) >= 10) breaks <- c(breaks, edge)
  }
  hist(x, c(breaks, x[n]), plot = FALSE)
}

# Bins of equal width, with those of under ten paths left out.
binned_paths <- function(x, width) {
  found <- hist(x, seq(min(x), max(x) + width, by = width), plot = FALSE)
  lapply(found[c("mids", "density")], `[`, found$counts >= 10)
}

# Each of `horizons` holds the `data`, the Monte Carlo returns `mc`, and the
# density functions `laws`.
draw_returns <- function(horizons) {
  start_panels(length(horizons))
  for (found in horizons) {
    spread <- sd(found$data)
    data <- binned(found$data, spread / 4)
    mc <- binned_paths(found$mc, spread / 5)
    for (scale in c("y", "")) {
      ends <- mean(found$data) + c(-3, 3) * spread
      if (scale == "y") ends <- range(data$mids, ends) + c(-1, 1.5) * spread
      x <- seq(ends[1], ends[2], length.out = 400)
      curves <- lapply(found$laws, function(density) density(x))
      top <- max(data$density, unlist(curves))
      plot(
        ends, c(if (scale == "y") min(data$density) / 10 else 0, top),
        type = "n", log = scale, xaxs = "i", yaxt = "n", xlab = "Log return",
        ylab = "", main = paste(found$days, "days")
      )
      ticks <- if (scale == "y") 10^(-4:2) else axTicks(2)
      axis(2, ticks, sprintf("%g", ticks), las = 1)
      title(ylab = "Density", line = 3)
      add_points(mc$mids, mc$density, "mc")
      for (law in rev(names(curves))) {
        add_line(x, ifelse(curves[[law]] > 0, curves[[law]], NA), law)
      }
      add_points(data$mids, data$density, "data", cex = 0.9)
    }
  }
  finish_panels(rownames(looks))
}

# Each of `memory` is a matrix with a column for the data, the likelihood fit
# and the calibration.
draw_memory <- function(memory) {
  start_panels(1)
  for (name in names(memory)) {
    found <- memory[[name]]
    lag <- seq_len(nrow(found))
    plot(
      range(lag), range(0, found),
      type = "n", xlab = "Lag (days)", ylab = "Autocorrelation", main = name
    )
    add_points(lag, found[, "data"], "data", cex = 0.6)
    add_line(lag, found[, "ml"], "exact")
    add_line(lag, found[, "calibration"], "edgeworth")
  }
  finish_panels(
    c("data", "exact", "edgeworth"),
    c("Data", "Maximum likelihood", "Calibration")
  )
}
