# Draws the figures and lays out the tables of paper-theory.Rmd.

okabe_ito <- palette.colors(palette = "Okabe-Ito")

# How each law is drawn as a line, and each simulation as points.
law_styles <- data.frame(
  row.names = c("exact", "edgeworth", "linear"),
  label = c("Exact law", "Edgeworth", "Linear law"),
  col = okabe_ito[c("blue", "vermillion", "bluishgreen")], lty = c(1, 2, 5)
)
run_styles <- data.frame(
  row.names = c("exponential", "linear"),
  label = c("Monte Carlo", "Linear Monte Carlo"),
  col = okabe_ito[c("black", "orange")], open = c(1, 2), filled = c(16, 17)
)

# The paper's names for the columns of expou_cumulants().
statistics <- c(
  mean = "k1", variance = "k2", skewness = "skewness", kurtosis = "kurtosis"
)
statistic_labels <- c(
  mean = "Mean", variance = "Variance", skewness = "Skewness",
  kurtosis = "Excess kurtosis"
)

count <- function(x) {
  prettyNum(x, big.mark = ",", scientific = FALSE)
}

percent <- function(x) paste0(100 * x, "%")

scientific <- function(x) formatC(x, digits = 1, format = "e")

beta_labels <- function(studies) {
  parse(text = sprintf("beta == '%s'", percent(as.numeric(names(studies)))))
}

# The figures show where the Edgeworth density is negative, so it need not warn.
quietly <- function(code) {
  suppressWarnings(code, classes = "expou_warning_edgeworth")
}

# Bins of a fifth of a typical return. Those with under five paths are left out.
histogram <- function(x, t) {
  width <- 0.02 * sqrt(t)
  bin <- round(x / width)
  counts <- tabulate(bin - min(bin) + 1)
  kept <- which(counts >= 5)
  list(x = (kept + min(bin) - 1) * width, y = counts[kept] / length(x) / width)
}

draw_key <- function(dynamics, laws, ...) {
  runs <- run_styles[dynamics, ]
  laws <- law_styles[laws, ]
  legend(
    ...,
    legend = paste(c(runs$label, laws$label), "   "),
    col = c(runs$col, laws$col),
    pch = c(runs$open, rep(NA, nrow(laws))),
    lty = c(rep(NA, nrow(runs)), laws$lty), lwd = 1.5, bty = "n", cex = 0.85,
    horiz = TRUE, xpd = NA, text.width = NA, x.intersp = 0.5
  )
}

# A key across the top of a figure of several panels.
above_panels <- function(code) {
  par(fig = c(0, 1, 0, 1), oma = rep(0, 4), mar = rep(0, 4), new = TRUE)
  plot.new()
  invisible(code)
}

draw_bars <- function(x, found, ...) {
  segments(x, found$lower, x, found$upper, col = list(...)$col)
  points(x, found$estimate, ...)
}

# `runs` holds a study for each dynamics. Each beta is raised above the last by
# `shift`, or by `factor` on a logarithmic axis.
draw_densities <- function(runs, laws, xlim, shift = 0, factor = 1) {
  studies <- runs[[1]]
  logarithmic <- factor > 1
  lowest <- if (logarithmic) 2e-4 else -Inf
  raise <- function(y, i) {
    ifelse(y < lowest, NA, y * factor^(i - 1) + shift * (i - 1))
  }
  n <- length(studies)
  last <- studies[[n]]
  x <- seq(xlim[1], xlim[2], length.out = 400)
  density <- function(law, i) {
    quietly(dexpou(x, last$t, model = studies[[i]]$model, method = law))
  }
  highest <- raise(max(sapply(laws, density, n)), n)
  par(mar = c(3.8, 4.8, 3, 5), mgp = c(2.2, 0.7, 0), las = 1, cex.axis = 0.85)
  plot(
    NA,
    xlim = xlim, ylim = c(max(lowest, 0), highest),
    log = if (logarithmic) "y" else "", xaxs = "i", xlab = "Log return",
    ylab = ""
  )
  title(ylab = "Density, raised", line = 3.7)
  mtext(bquote(list(rho == .(last$model$rho), t == .(last$t))), line = 1.6)
  for (i in seq_len(n)) {
    for (dynamics in names(runs)) {
      bins <- runs[[dynamics]][[i]]$histogram
      style <- run_styles[dynamics, ]
      points(
        bins$x, raise(bins$y, i),
        pch = style$open, col = style$col, cex = 0.65
      )
    }
    for (law in rev(laws)) {
      y <- raise(density(law, i), i)
      style <- law_styles[law, ]
      lines(x, y, col = style$col, lty = style$lty, lwd = 1.5)
    }
    # Each label stands level with the right end of its exact curve.
    level <- raise(max(density("exact", i)[400], lowest), i)
    text(xlim[2], level, beta_labels(studies)[i], pos = 4, xpd = NA, cex = 0.85)
  }
  draw_key(names(runs), laws, "bottom", inset = 1)
}

# The first beta of each study has open symbols, and the second filled ones.
draw_cumulants <- function(runs, laws) {
  par(mfrow = c(2, 2), mar = c(4, 5.5, 1, 1), oma = c(0, 0, 2, 0), las = 1)
  t <- seq(0.002, 1, length.out = 150)
  curves <- lapply(setNames(laws, laws), function(law) {
    lapply(runs[[1]], function(study) expou_cumulants(study$model, t, law))
  })
  for (name in names(statistics)) {
    column <- statistics[[name]]
    values <- lapply(curves, sapply, `[[`, column)
    found <- lapply(runs, lapply, function(study) {
      study$cumulants[study$cumulants$statistic == column, ]
    })
    bounds <- lapply(found, lapply, `[`, c("lower", "upper"))
    plot(
      NA,
      xlim = c(0, 1), ylim = range(unlist(c(values, bounds))),
      xlab = "Time (years)", ylab = ""
    )
    title(ylab = statistic_labels[[name]], line = 4.2)
    for (law in laws) {
      style <- law_styles[law, ]
      matlines(t, values[[law]], col = style$col, lty = style$lty, lwd = 1.5)
    }
    for (dynamics in names(runs)) {
      style <- run_styles[dynamics, ]
      for (i in 1:2) {
        rows <- found[[dynamics]][[i]]
        symbol <- c(style$open, style$filled)[i]
        draw_bars(rows$t, rows, pch = symbol, col = style$col)
      }
    }
    if (name == "mean") {
      legend("topright", beta_labels(runs[[1]]), pch = c(1, 16), bty = "n")
    }
  }
  above_panels(draw_key(names(runs), laws, "top"))
}

draw_convergence <- function(by_step, by_count) {
  par(mfcol = c(2, 2), mar = c(4, 4.5, 1, 1.5), las = 1)
  colours <- c(euler = okabe_ito[["black"]], accurate = okabe_ito[["blue"]])
  symbols <- c(euler = 1, accurate = 17)
  panels <- list("Step (years)" = by_step, "Paths" = by_count)
  for (axis in names(panels)) {
    for (name in c("variance", "skewness")) {
      found <- panels[[axis]]
      found <- found[found$statistic == statistics[[name]], ]
      plot(
        range(found$size), range(found$lower, found$upper),
        type = "n", log = "x", lab = c(3, 5, 7), xlab = axis,
        ylab = paste("Error of the", name, "(%)")
      )
      abline(h = 0, col = okabe_ito[["gray"]])
      draw_bars(
        found$size, found,
        col = colours[found$scheme], pch = symbols[found$scheme]
      )
      if (axis != "Paths" && name == "variance") {
        legend(
          "topleft", c("Euler scheme", "Accurate scheme"),
          col = colours, pch = symbols, bty = "n"
        )
      }
    }
  }
}

draw_cf <- function(model, u, laws) {
  par(mfrow = c(1, 2), mar = c(4, 4.5, 2, 1), las = 1)
  f <- sapply(laws, function(law) expou_cf(model, u, 1, law))
  style <- law_styles[laws, ]
  parts <- list("Real part" = Re(f), "Imaginary part" = Im(f))
  for (part in names(parts)) {
    matplot(
      u, parts[[part]],
      type = "l", col = style$col, lty = style$lty, lwd = 1.5,
      xlab = "Frequency", ylab = part
    )
  }
  above_panels(draw_key(character(), laws, "top"))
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

# The decimal place of the first digit of x.
first_place <- function(x) pmax(0, -floor(log10(signif(x, 1)) + 1e-9))

# A value with its error in brackets, in units of the last digit.
with_error <- function(value, half_width) {
  places <- first_place(half_width)
  sprintf("%.*f(%.0f)", places, value, half_width * 10^places)
}

is_misprint <- function(cells) {
  abs(cells$value - cells$law) > 2 * cells$half_width
}

# Printed cells, our simulation and the law in rows, by `across` in columns.
show_cells <- function(cells, across, header, unit = 1) {
  scale <- ifelse(cells$statistic %in% c("mean", "variance"), unit, 1)
  numbers <- c("value", "half_width", "law", "ours", "our_half_width")
  cells[numbers] <- cells[numbers] / scale
  rows <- list()
  for (name in names(statistics)) {
    label <- paste0("**", statistic_labels[[name]], "**")
    rows <- c(rows, list(c(label, character(length(header)))))
    for (dynamics in unique(cells$dynamics)) {
      part <- cells[cells$statistic == name & cells$dynamics == dynamics, ]
      rows <- c(rows, cell_rows(part[order(part[[across]]), ], dynamics))
    }
  }
  knitr::kable(
    do.call(rbind, rows),
    col.names = c("", header), align = c("l", rep("r", length(header)))
  )
}

cell_rows <- function(cells, dynamics) {
  places <- first_place(cells$half_width)
  law <- sprintf("%.*f", places + 1, cells$law)
  if (dynamics == "edgeworth") {
    printed <- sprintf("%.*f", places, cells$value)
    return(list(c("Edgeworth, paper", printed), c("Edgeworth, here", law)))
  }
  mark <- ifelse(is_misprint(cells), "**", "")
  printed <- paste0(mark, with_error(cells$value, cells$half_width), mark)
  run <- if (dynamics == "linear") "Linear MC" else "MC"
  list(
    c(paste0(run, ", paper"), printed),
    c(paste0(run, ", here"), with_error(cells$ours, cells$our_half_width)),
    c(law_styles[sub("exponential", "exact", dynamics), "label"], law)
  )
}

agreement <- function(cells) {
  cells <- cells[cells$dynamics != "edgeworth", ]
  margin <- sqrt(cells$half_width^2 + cells$our_half_width^2)
  distance <- abs(cells$ours - cells$value) / margin
  sprintf(
    paste(
      "Of the %d printed Monte Carlo (MC) cells, %d are within two printed",
      "half-widths of the law. The simulation here matches %d within the 95%%",
      "margin of the difference, and %d within twice that."
    ),
    nrow(cells), sum(!is_misprint(cells)), sum(distance <= 1),
    sum(distance <= 2)
  )
}
