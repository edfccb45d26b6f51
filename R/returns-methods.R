# What the result of expou_returns() does as an R object. Whatever is no longer
# a dated log return comes back as plain numbers.

#' @export
print.expou_returns <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- check_format(x)
  cat(returns_headline(x), "\n", sep = "")
  cat(sprintf("  %s\n", attr(x, "notes")), sep = "")
  n <- length(x)
  if (n > 10) {
    volatility <- stats::sd(as.double(x)) / sqrt(attr(x, "dt"))
    cat(
      "Annual volatility ", format_percent(volatility), ". The latest:\n",
      sep = ""
    )
    shown <- x[(n - 4):n]
  } else {
    shown <- x
  }
  dates <- attr(shown, "dates")
  labels <- if (length(dates) > 0) format(dates)
  print(stats::setNames(as.double(shown), labels), digits = digits)
  invisible(x)
}

#' @export
`[.expou_returns` <- function(x, i = seq_along(x)) {
  new_returns(
    as.double(x)[i], attr(x, "dt"), attr(x, "dates")[i],
    measure = attr(x, "measure")[i], variance_from = attr(x, "variance_from"),
    has_range = attr(x, "has_range"), overnight = attr(x, "overnight")
  )
}

#' @export
plot.expou_returns <- function(x, ...) {
  x <- check_format(x)
  dates <- series_dates(x)
  open_plot(list(
    x = dates, y = as.double(x), type = "h", col = plot_colours[["blue"]],
    xlab = time_label(dates), ylab = "Log return"
  ), ...)
  invisible(x)
}

# data.frame() calls this with `optional = TRUE`, and expects one column.
#' @export
as.data.frame.expou_returns <- function(
    x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  check_dots_among(data_frame_arguments, ...)
  if (optional) {
    return(as.data.frame(as.double(x), row.names, optional = TRUE))
  }
  table <- data.frame(
    date = series_dates(x), return = as.double(x), row.names = row.names
  )
  table$measure <- attr(x, "measure")
  table
}

#' @export
Ops.expou_returns <- function(e1, e2) {
  if (inherits(e1, "expou_returns")) e1 <- as.double(e1)
  if (!missing(e2) && inherits(e2, "expou_returns")) e2 <- as.double(e2)
  NextMethod()
}

#' @export
Math.expou_returns <- function(x, ...) {
  x <- as.double(x)
  NextMethod()
}

#' @export
diff.expou_returns <- function(x, ...) {
  diff(as.double(x), ...)
}

#' @export
summary.expou_returns <- function(object, ...) {
  summary(as.double(object), ...)
}

#' @importFrom stats quantile
#' @export
quantile.expou_returns <- function(x, ...) {
  stats::quantile(as.double(x), ...)
}

#' @importFrom stats median
#' @export
median.expou_returns <- function(
    x, na.rm = FALSE, ...) { # nolint: object_name_linter.
  stats::median(as.double(x), na.rm, ...)
}
