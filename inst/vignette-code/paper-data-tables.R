# Lays out the tables, lists and captions of paper-data.Rmd.

in_words <- function(...) knitr::combine_words(..., oxford_comma = FALSE)

bullets <- function(items) {
  knitr::asis_output(
    paste0("- **", names(items), ":** ", items, collapse = "\n")
  )
}

# Ends a caption by saying which data the figure shows.
caption <- function(text, series) {
  data <- vapply(series, function(index) {
    paste0(index$name, ", ", describe_returns(index))
  }, "")
  if (length(data) == 0) data <- "none, as this copy lacks the paper's dates"
  paste0(text, " Data: ", paste(data, collapse = "; "), ".")
}

returns_caption <- function(number, parameters, nsim, index) {
  caption(paste0(
    "Figure ", number, ". Densities at ", parameters, ", on a logarithmic and ",
    "a linear scale, with ", count(nsim), " Monte Carlo paths."
  ), if (!is.null(index)) list(index))
}

describe_lognormal <- function(fit, paper) {
  dt <- attr(fit$returns, "dt")
  describe <- function(p) {
    sprintf(
      "$\\log \\sigma_0 = %.2f$ and $s = %.3f$",
      log(p[["m"]] * sqrt(dt)), sqrt(p[["beta"]])
    )
  }
  ends <- fit$settings$sigma_range
  paste0(
    sprintf("the fit from %.4f to %.4f gives ", ends[1], ends[2]),
    describe(coef(fit)), ".",
    if (!is.null(paper)) {
      paste0(
        " The paper's Table 3, for ", substr(paper$from, 1, 4), " to ",
        substr(paper$to, 1, 4), ", implies ", describe(paper$coef), "."
      )
    }
  )
}

# A table with a heading for each series, over its rows `rows_of(name)`.
show_by_series <- function(names, rows_of, header, caption = NULL) {
  rows <- lapply(names, function(name) {
    rbind(c(paste0("**", name, "**"), character(length(header))), rows_of(name))
  })
  knitr::kable(
    unname(do.call(rbind, rows)),
    col.names = c("", header), align = c("l", rep("r", length(header))),
    caption = caption
  )
}

parameter_cells <- function(values, form = "%.*f") {
  digits <- c(mu = 4, m = 4, beta = 4, alpha = 2, rho = 2)
  sprintf(form, digits, values[names(digits)])
}

estimates <- function(label, fit) {
  c(label, parameter_cells(coef(fit)), sprintf("%.1f", logLik(fit)))
}

show_estimates <- function(names, rows_of, caption) {
  symbols <- c("$\\mu$", "$\\bar m$", "$\\beta$", "$\\alpha$", "$\\rho$")
  show_by_series(names, rows_of, c(symbols, "Log-likelihood"), caption)
}

show_distances <- function(distances) {
  measures <- c("Gap to data,", "Gap to exact,", "1% loss,")
  show_by_series(names(distances), function(name) {
    values <- do.call(cbind, distances[[name]])
    cbind(rownames(values), matrix(sprintf("%.3f", values), nrow(values)))
  }, outer(measures, c("25 days", "45 days"), paste))
}
