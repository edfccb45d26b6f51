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
