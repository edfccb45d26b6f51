# What the figures of both vignettes share.

# One look for each thing drawn, in the Okabe-Ito colours.
looks <- read.table(header = TRUE, comment.char = "", text = "
               label                 col       pch  lty
  data         Data                  #CC79A7   15   0
  mc           'Monte Carlo'         #000000   1    0
  linear_mc    'Linear Monte Carlo'  #E69F00   17   0
  mc_band      'Monte Carlo'         #CCCCCC   15   0
  exact        'Exact law'           #0072B2   NA   1
  linear       'Linear law'          #009E73   NA   5
  edgeworth    Edgeworth             #D55E00   NA   2
  negative     'Edgeworth < 0'       #F7DFCC   15   0
  normal       Normal                #777777   NA   3
  ml           'Maximum likelihood'  #0072B2   NA   1
  calibration  Calibration           #D55E00   NA   2
")

count <- function(x) prettyNum(x, big.mark = ",", scientific = FALSE)

# The Edgeworth density warns where it is negative, which the figures show.
allow_negative <- function(code) {
  suppressWarnings(code, classes = "expou_warning_edgeworth")
}

add_line <- function(x, y, look) {
  lines(x, y, col = looks[look, "col"], lty = looks[look, "lty"], lwd = 1.7)
}

add_points <- function(x, y, look, lower = NULL, upper = NULL, cex = 0.8) {
  colour <- looks[look, "col"]
  if (!is.null(lower)) {
    segments(x, lower, x, upper, col = adjustcolor(colour, 0.6))
  }
  points(x, y, col = colour, pch = looks[look, "pch"], cex = cex)
}

# `curves` holds densities at the evenly spaced `x`, by look. The panel is
# shaded where the Edgeworth density is negative.
add_densities <- function(x, curves) {
  negative <- rle(curves$edgeworth < 0)
  last <- cumsum(negative$lengths)
  heights <- grconvertY(0:1, "npc")
  for (i in which(negative$values)) {
    rect(
      x[last[i] - negative$lengths[i] + 1], heights[1], x[last[i]], heights[2],
      col = looks["negative", "col"], border = NA
    )
  }
  for (law in rev(names(curves))) {
    y <- curves[[law]]
    if (par("ylog")) y[y <= 0] <- NA
    add_line(x, y, law)
  }
  box()
}

# An empty panel for densities from 0 to `top`, or from `lowest` on a
# logarithmic scale.
density_panel <- function(xlim, top, lowest = 0, ...) {
  plot(
    xlim, c(lowest, top),
    type = "n", log = if (lowest > 0) "y" else "", xaxs = "i", yaxt = "n",
    ylab = "", ...
  )
  ticks <- if (lowest > 0) 10^(-4:2) else pretty(c(0, top), 3)
  axis(2, ticks, sprintf("%g", ticks))
}

# Runs `code` on a page of panels, with a key to the looks `shown` above them.
# `...` are graphical parameters.
in_panels <- function(layout, shown, code, ...) {
  old <- par(no.readonly = TRUE)
  on.exit(par(old))
  par(
    mfrow = layout, oma = c(0, 0, 1.5, 0), mar = c(3.6, 4.2, 1.8, 0.8),
    mgp = c(2.4, 0.7, 0), cex = 0.8, font.main = 1, cex.main = 1, las = 1
  )
  par(list(...))
  force(code)
  if (length(shown) > 0) draw_key(looks[shown, ])
  invisible()
}

draw_key <- function(key) {
  par(mfrow = c(1, 1), oma = rep(0, 4), mar = rep(0, 4), new = TRUE)
  plot.new()
  legend(
    grconvertX(0.5, "ndc"), grconvertY(1, "ndc"), paste0(key$label, "  "),
    col = key$col, pch = key$pch, lty = key$lty, lwd = 1.7, pt.lwd = 1,
    pt.cex = ifelse(rownames(key) %in% c("mc_band", "negative"), 2, 0.9),
    horiz = TRUE, bty = "n", cex = if (nrow(key) > 5) 0.7 else 0.8, xjust = 0.5,
    text.width = NA, x.intersp = 0.4, seg.len = 1.6, xpd = NA
  )
}
