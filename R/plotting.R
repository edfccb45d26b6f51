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
