# Draws the figures of paper-theory.Rmd. `runs` holds, for each dynamics that
# was simulated, a study of each beta.

run_looks <- c(exponential = "mc", linear = "linear_mc")

beta_label <- function(study) {
  bquote(beta == .(percent(study$model$beta)))
}

# Bins of a fifth of a typical return. Those with under five paths are left out.
histogram <- function(x, t) {
  width <- 0.02 * sqrt(t)
  bin <- round(x / width)
  counts <- tabulate(bin - min(bin) + 1)
  kept <- which(counts >= 5)
  data.frame(
    bin = kept + min(bin) - 1, x = (kept + min(bin) - 1) * width,
    y = counts[kept] / length(x) / width
  )
}

# The densities at the i-th beta. Two simulations take turns with their bins.
draw_density <- function(i, runs, laws, xlim, log) {
  study <- runs[[1]][[i]]
  x <- seq(xlim[1], xlim[2], length.out = 400)
  curves <- sapply(laws, simplify = FALSE, function(law) {
    allow_negative(dexpou(x, study$t, model = study$model, method = law))
  })
  top <- max(unlist(curves)) * if (log) 2 else 1.05
  density_panel(xlim, top, if (log) 2e-4 else 0, xlab = "", xaxt = "n")
  add_densities(x, curves)
  for (turn in seq_along(runs)) {
    bins <- runs[[turn]][[i]]$histogram
    bins <- bins[bins$bin %% length(runs) == turn - 1, ]
    add_points(bins$x, bins$y, run_looks[[names(runs)[turn]]])
  }
}

# A row for each beta. Each of `columns` is named by its title, and lists the
# `runs`, the range `xlim`, and whether the scale is `log`.
draw_densities <- function(laws, columns) {
  runs <- columns[[1]]$runs
  n <- length(runs[[1]])
  shown <- c(run_looks[names(runs)], laws)
  if ("edgeworth" %in% laws) shown <- c(shown, "negative")
  in_panels(c(n, 2), shown, mar = c(0.5, 3.6, 0, 0.5), oma = c(3, 1, 4, 1.5), {
    for (i in seq_len(n)) {
      for (title in names(columns)) {
        do.call(draw_density, c(list(i, laws = laws), columns[[title]]))
        axis(1, labels = i == n, tcl = -0.3)
        if (i == 1) mtext(str2lang(title), line = 0.4, cex = 0.85)
        if (i == n) mtext("Log return", 1, line = 2.2, cex = 0.8)
      }
      mtext(beta_label(runs[[1]][[i]]), 4, line = 0.6, las = 0, cex = 0.8)
    }
    mtext("Density", 2, line = -0.5, outer = TRUE, las = 0, cex = 0.8)
  })
}

# Figures 1 and 2: the centre beside the heavier tail.
draw_edgeworth <- function(studies, centre, tail) {
  runs <- list(exponential = studies)
  draw_densities(c("exact", "edgeworth"), list(
    "'Centre'" = list(runs = runs, xlim = centre, log = FALSE),
    "'Tail, logarithmic'" = list(runs = runs, xlim = tail, log = TRUE)
  ))
}

# Figure 4: the two correlations side by side.
draw_linear <- function(rising, falling) {
  draw_densities(c("exact", "linear"), list(
    "rho == 0.5" = list(runs = rising, xlim = c(-0.5, 0.7), log = TRUE),
    "rho == -0.9" = list(runs = falling, xlim = c(-0.75, 0.45), log = TRUE)
  ))
}

# One statistic against time, at the i-th beta.
draw_cumulant <- function(i, runs, laws, statistic) {
  t <- seq(0.002, 1, length.out = 150)
  curves <- sapply(laws, function(law) {
    expou_cumulants(runs[[1]][[i]]$model, t, law)[[statistic]]
  })
  found <- lapply(runs, function(studies) {
    cumulants <- studies[[i]]$cumulants
    cumulants[cumulants$statistic == statistic, ]
  })
  plot(
    0:1, range(0, curves, lapply(found, `[`, c("lower", "upper"))),
    type = "n", xaxt = "n", xlab = "", ylab = "", lab = c(5, 4, 7)
  )
  for (law in laws) add_line(t, curves[, law], law)
  for (dynamics in names(runs)) {
    rows <- found[[dynamics]]
    add_points(
      rows$t, rows$estimate, run_looks[[dynamics]], rows$lower, rows$upper,
      cex = if (dynamics == "linear") 0.9 else 1.3
    )
  }
}

# Figures 3 and 5: a row for each statistic, and a column for each of two betas.
draw_cumulants <- function(runs, laws) {
  shown <- c(run_looks[names(runs)], laws)
  in_panels(c(4, 2), shown, mar = c(0.6, 4, 0, 0.5), oma = c(3, 1.5, 4, 0), {
    for (name in names(statistics)) {
      for (i in 1:2) {
        draw_cumulant(i, runs, laws, statistics[[name]])
        axis(1, labels = name == "kurtosis", tcl = -0.3)
        if (name == "mean") {
          mtext(beta_label(runs[[1]][[i]]), line = 0.4, cex = 0.85)
        }
        if (name == "kurtosis") mtext("Time (years)", 1, line = 2.2, cex = 0.8)
        if (i == 1) {
          mtext(statistic_labels[[name]], 2, line = 4.2, las = 0, cex = 0.8)
        }
      }
    }
  })
}

draw_convergence <- function(by_step, by_count) {
  colours <- setNames(looks[c("mc", "exact"), "col"], c("euler", "accurate"))
  symbols <- c(euler = 1, accurate = 17)
  panels <- list("Step (years)" = by_step, "Paths" = by_count)
  in_panels(c(2, 2), NULL, oma = rep(0, 4), mar = c(4, 4.2, 0.5, 1.5), {
    for (name in c("variance", "skewness")) {
      for (axis in names(panels)) {
        found <- panels[[axis]]
        found <- found[found$statistic == statistics[[name]], ]
        plot(
          range(found$size), range(found$lower, found$upper),
          type = "n", log = "x", lab = c(3, 5, 7), xlab = axis,
          ylab = paste("Error of the", name, "(%)")
        )
        abline(h = 0, col = "grey60")
        colour <- colours[found$scheme]
        segments(found$size, found$lower, y1 = found$upper, col = colour)
        points(
          found$size, found$estimate,
          col = colour, pch = symbols[found$scheme]
        )
        if (axis != "Paths" && name == "variance") {
          legend(
            "topleft", c("Euler scheme", "Accurate scheme"),
            col = colours, pch = symbols, bty = "n"
          )
        }
      }
    }
  })
}

draw_cf <- function(model, u, laws) {
  f <- sapply(laws, function(law) expou_cf(model, u, 1, law))
  parts <- list("Real part" = Re(f), "Imaginary part" = Im(f))
  in_panels(c(1, 2), laws, mgp = c(3, 0.7, 0), mar = c(4, 4.2, 0.8, 0.8), {
    for (part in names(parts)) {
      matplot(u, parts[[part]], type = "n", xlab = "Frequency", ylab = part)
      for (law in laws) add_line(u, parts[[part]][, law], law)
    }
  })
}

# `map` has a column for each time and beta. Its rows are the two errors of the
# Edgeworth expansion, then those of the linear model.
draw_trust <- function(map, times, betas) {
  layout(rbind(1:3, 4:6), widths = c(3, 3, 1.3))
  par(las = 1, cex = 0.8)
  colours <- hcl.colors(5, "YlGnBu", rev = TRUE)
  bounds <- list(c(0.001, 0.003, 0.01, 0.03), c(0.01, 0.03, 0.1, 0.3))
  labels <- list(bounds[[1]], percent(bounds[[2]]))
  measures <- c("distribution function", "1% tail")
  for (row in 1:2) {
    par(mar = c(4, 4.5, 2, 0.5))
    for (column in 1:2) {
      plot(
        log10(range(times)), log10(range(betas)),
        type = "n", xaxs = "i", yaxs = "i", axes = FALSE,
        xlab = "Horizon (years)", ylab = expression(beta), font.main = 1,
        cex.main = 1,
        main = paste0(c("Edgeworth", "Linear")[column], ": ", measures[row])
      )
      error <- matrix(log10(map[2 * column - 2 + row, ]), length(times))
      levels <- c(-20, log10(bounds[[row]]), 20)
      .filled.contour(log10(times), log10(betas), error, levels, colours)
      ticks <- c(0.001, 0.003, 0.01, 0.03, 0.1, 0.3)
      axis(1, -2:1, 10^(-2:1))
      axis(2, log10(ticks), percent(ticks))
      box()
    }
    par(mar = rep(0, 4))
    plot.new()
    key <- c(paste("below", labels[[row]]), paste("above", labels[[row]][4]))
    legend("left", rev(key), fill = rev(colours), title = "Error", bty = "n")
  }
}
