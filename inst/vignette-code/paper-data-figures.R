# Draws the figures of paper-data.Rmd.

draw_volatility <- function(fits) {
  colours <- looks[c("exact", "data"), "col"]
  found <- lapply(fits, `[[`, "volatility_density")
  ranges <- sapply(fits, function(fit) fit$settings$sigma_range)
  heights <- unlist(lapply(found, `[`, c("density", "lognormal")))
  in_panels(c(1, 1), NULL, oma = rep(0, 4), mar = c(4, 4.2, 0.8, 0.8), {
    plot(
      c(0, 2 * max(ranges)), range(heights, finite = TRUE),
      type = "n", xlab = expression("Daily volatility" ~ sigma),
      ylab = "Density"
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
  })
}

# `simulated` is the summary of paths, and `laws` holds cumulants by method.
draw_scaling <- function(data, simulated, laws) {
  days <- data$horizon
  titles <- c(skewness = "Skewness", kurtosis = "Excess kurtosis")
  shown <- c("data", "mc_band", names(laws))
  in_panels(c(2, 1), shown, mar = c(3.6, 4.2, 0.5, 0.8), {
    for (shape in names(titles)) {
      value <- data[[shape]]
      error <- data[[paste0(shape, "_se")]]
      mc <- simulated[simulated$statistic == shape, ]
      band <- c(mc$estimate - mc$std_error, rev(mc$estimate + mc$std_error))
      plot(
        range(days), range(0, value, band),
        type = "n", xlab = "Horizon (days)", ylab = titles[[shape]]
      )
      polygon(
        c(days, rev(days)), band,
        col = looks["mc_band", "col"], border = NA
      )
      barred <- ifelse(days == 1 | days %% 5 == 0, error, NA)
      add_points(days, value, "data", value - barred, value + barred)
      for (law in names(laws)) add_line(days, laws[[law]][[shape]], law)
    }
  })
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

# `found` holds the Monte Carlo returns `mc`, the density functions `laws` and,
# if there are any, the `data`.
draw_horizon <- function(found, log) {
  sample <- if (is.null(found$data)) found$mc else found$data
  spread <- sd(sample)
  data <- if (!is.null(found$data)) binned(found$data, spread / 4)
  mc <- binned_paths(found$mc, spread / if (log) 3 else 5)
  ends <- mean(sample) + spread * if (log) c(-6, 5) else c(-3, 3)
  if (log) ends <- range(ends, data$mids - spread / 4, data$mids + spread / 4)
  x <- seq(ends[1], ends[2], length.out = 400)
  curves <- lapply(found$laws, function(density) density(x))
  density_panel(
    ends, max(data$density, unlist(curves)), if (log) 5e-5 / spread else 0,
    xlab = "Log return", main = paste(found$days, "days")
  )
  title(ylab = "Density", line = 3.2)
  add_densities(x, curves)
  add_points(mc$mids, mc$density, "mc")
  add_points(data$mids, data$density, "data", cex = 0.9)
}

draw_returns <- function(horizons) {
  first <- horizons[[1]]
  shown <- c(
    if (!is.null(first$data)) "data", "mc", names(first$laws),
    if (!all(is.na(sapply(horizons, negative_from)))) "negative"
  )
  in_panels(c(length(horizons), 2), shown, mar = c(3.6, 4.5, 1.8, 0.8), {
    for (found in horizons) {
      for (log in c(TRUE, FALSE)) draw_horizon(found, log)
    }
  })
}

# Each of `memory` is a matrix with a column for the data, the likelihood fit
# and the calibration.
draw_memory <- function(memory) {
  models <- c("ml", "calibration")
  shown <- c("data", models)
  in_panels(c(1, 2), shown, mgp = c(3, 0.7, 0), mar = c(4, 4.2, 2, 1), {
    for (name in names(memory)) {
      found <- memory[[name]]
      lag <- seq_len(nrow(found))
      plot(
        range(lag), range(0, found),
        type = "n", xlab = "Lag (days)", ylab = "Autocorrelation", main = name
      )
      add_points(lag, found[, "data"], "data", cex = 0.6)
      for (model in models) add_line(lag, found[, model], model)
    }
  })
}
