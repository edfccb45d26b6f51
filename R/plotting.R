# The Okabe-Ito colours, which stay distinct under colour blindness.
plot_colours <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73",
  orange = "#E69F00", purple = "#CC79A7", sky = "#56B4E9",
  black = "#000000", grey = "#999999"
)

translucent <- function(colour, opacity = 0.25) {
  grDevices::adjustcolor(colour, alpha.f = opacity)
}

# Starts a plot from `defaults`, which the user's `...` override.
open_plot <- function(defaults, ...) {
  do.call(graphics::plot, utils::modifyList(defaults, list(...)))
}

# Divides the page into panels until the calling function ends, and then gives
# the user's par() back. `panels` is a matrix for layout(), or the numbers of
# rows and columns. `...` are settings of par() for the panels.
local_panels <- function(panels, ..., heights = NULL, frame = parent.frame()) {
  settings <- list(...)
  old <- graphics::par(no.readonly = TRUE)
  restore <- as.call(list(restore_par, old, names(settings)))
  do.call(on.exit, list(restore, add = TRUE, after = FALSE), envir = frame)
  if (is.matrix(panels)) {
    if (is.null(heights)) heights <- rep(1, nrow(panels))
    graphics::layout(panels, heights = heights)
  } else {
    graphics::par(mfrow = panels)
  }
  if (length(settings) > 0) graphics::par(settings)
  invisible()
}

# par(old) would not do: `mfrow` resets `cex` and `mex`, and to set a region
# that only followed from the margins would freeze it for later plots.
restore_par <- function(old, changed) {
  graphics::par(old[union(c("mfrow", "cex", "mex", "mar"), changed)])
  if (all(old$mfrow == 1) && any(old$fig != c(0, 1, 0, 1))) {
    graphics::par(fig = old$fig)
  }
  margins <- old$mai[c(2, 4, 1, 3)] / rep(old$fin, each = 2)
  inside <- c(0, 1, 0, 1) + c(1, -1, 1, -1) * margins
  if (old$pty == "m" && any(abs(old$plt - inside) > 1e-6)) {
    graphics::par(plt = old$plt)
  }
}

draw_band <- function(x, lower, upper, colour) {
  graphics::polygon(
    c(x, rev(x)), c(lower, rev(upper)),
    col = colour, border = NA
  )
}

# In the margin, where it hides no data.
legend_above <- function(labels, ...) {
  graphics::legend(
    graphics::grconvertX(0, "npc"), graphics::grconvertY(1, "npc"), labels, ...,
    yjust = 0.15, horiz = TRUE, bty = "n", xpd = NA, cex = 0.9, seg.len = 1.2,
    x.intersp = 0.5,
    text.width = graphics::strwidth(paste0(labels, "  "), cex = 0.9)
  )
}

time_label <- function(dates) {
  if (is.integer(dates) && !is.object(dates)) "Observation" else "Time"
}
