# The result of expou_returns(), as the rest of the package makes and reads it.

# `variance_from` is "range", a column's name, or "" for a vector.
new_returns <- function(values, dt, dates, notes = NULL, measure = NULL,
                        variance_from = NULL, has_range = NULL,
                        overnight = NULL) {
  new_result(structure(
    values,
    dt = dt, dates = dates, notes = notes, measure = measure,
    variance_from = variance_from, has_range = has_range, overnight = overnight
  ), "expou_returns")
}

has_measure <- function(returns) !is.null(attr(returns, "measure"))

series_dates <- function(returns) {
  dates <- attr(returns, "dates")
  if (is.null(dates)) seq_along(returns) else dates
}

returns_headline <- function(x) {
  dates <- attr(x, "dates")
  span <- if (length(dates) > 0) {
    ends <- unique(format(dates[c(1, length(dates))], trim = TRUE))
    paste0(", ", paste(ends, collapse = " to "))
  }
  paste0(
    count_of(length(x), "log return"), span, ", dt = ",
    format_dt(attr(x, "dt")), " years",
    if (has_measure(x)) {
      ranged <- identical(attr(x, "variance_from"), "range")
      if (ranged) ", with the range" else ", with realised variance"
    }
  )
}

# As a fraction such as 1/252, where it is one.
format_dt <- function(dt) {
  per_year <- round(1 / dt)
  if (per_year > 1 && abs(per_year * dt - 1) < 1e-9) {
    paste0("1/", format(per_year, scientific = FALSE))
  } else {
    format(dt, digits = 4)
  }
}

# The standard deviation of the bulk, which outliers and stale prices leave be.
robust_sd <- function(returns) {
  moves <- abs(returns[returns != 0])
  if (length(moves) > 0) stats::median(moves) / stats::qnorm(0.75) else 0
}
