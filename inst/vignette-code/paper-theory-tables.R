# Lays out the numbers and tables of paper-theory.Rmd.

# The paper's names for the columns of expou_cumulants().
statistics <- c(
  mean = "k1", variance = "k2", skewness = "skewness", kurtosis = "kurtosis"
)
statistic_labels <- c(
  mean = "Mean", variance = "Variance", skewness = "Skewness",
  kurtosis = "Excess kurtosis"
)

percent <- function(x) paste0(100 * x, "%")

scientific <- function(x) formatC(x, digits = 1, format = "e")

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
    c(looks[sub("exponential", "exact", dynamics), "label"], law)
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
