# A series is one table of steps. While it is read it is a list, and its stored
# form, the result of expou_returns(), is the `returns` with attributes.

# The stored columns: vectors, or matrices with a row for each step.
regressor_columns <- c("vreg", "xreg")
given_columns <- c("measure", "implied", regressor_columns)
step_columns <- c("dates", given_columns)

# What is stored of the whole. `variance_from` is "range", a column's name, or
# "" for a vector. `flaws` are the kinds of what reading found.
column_sources <- c(measure = "variance_from", implied = "implied_from")
series_facts <- c(
  column_sources, "dt", "notes", "has_range", "overnight", "flaws"
)

# Reading adds these columns: the `values` as given, with their `rows` in a
# column of some `name` and `height`, and the same as `prices` if that is their
# `type`. A `measure` leaves out the night while it comes with `day`, the return
# from the open to the close. `rounding` is how far that may have moved a
# return, and `age` that of an implied volatility in days. `closed` rows had no
# trading.
series_columns <- c(
  "returns", step_columns, "values", "rows", "prices", "day", "rounding", "age",
  "closed"
)

new_returns <- function(values, dt, dates, ...) {
  as_returns(list(returns = values, dt = dt, dates = dates, ...))
}

as_returns <- function(series) {
  stored <- series[names(series) %in% c(step_columns, series_facts)]
  if (any(lengths(stored[step_columns]) > 0)) stored$key <- series$returns
  new_result(`attributes<-`(series$returns, stored), "expou_returns")
}

as_steps <- function(returns) {
  values <- as.double(returns)
  steps <- c(attributes(returns), list(
    returns = values, values = values, rows = seq_along(values), name = "",
    height = length(values), type = "log"
  ))
  if (is_aligned(steps)) {
    return(steps)
  }
  warn(
    "date", "These returns were moved or cut by a function that left their ",
    "dates and other columns behind, so those are dropped. Use `[`, or put ",
    "`as.data.frame()` of the returns into a data.table."
  )
  Reduce(without_column, step_columns, steps)
}

as_columns <- function(x) {
  if (is.data.frame(x)) {
    return(as.list(x))
  }
  if (length(dim(x)) < 2) {
    return(stats::setNames(list(x), ""))
  }
  names <- colnames(x)
  if (is.null(names)) names <- sprintf("V%d", seq_len(ncol(x)))
  x <- unclass(x)
  stats::setNames(lapply(seq_len(ncol(x)), function(j) x[, j]), names)
}

take_rows <- function(x, i) if (is.matrix(x)) x[i, , drop = FALSE] else x[i]

# Subsets, sorts or drops.
keep_rows <- function(series, i) {
  columns <- names(series) %in% series_columns
  replace(series, columns, lapply(series[columns], take_rows, i))
}

# The steps of `later` after those of `series`, in the stored columns of the
# latter. What `later` lacks is NA.
join_steps <- function(series, later) {
  added <- length(series$returns) + seq_along(later$returns)
  rows <- c(seq_along(series$returns), added * NA)
  joined <- keep_rows(series, rows)
  for (name in intersect(c("returns", step_columns), names(series))) {
    new <- is.na(rep(rows, NCOL(joined[[name]])))
    if (!is.null(later[[name]])) joined[[name]][new] <- later[[name]]
  }
  joined
}

without_column <- function(series, name) {
  series[c(name, column_sources[names(column_sources) == name])] <- NULL
  series
}

with_finding <- function(series, found) {
  series$findings <- c(series$findings, found)
  series
}

has_found <- function(series, kind) kind %in% kinds_of(series$findings)

# data.table moves the values of a column and copies its attributes as they are.
# The `key` is the returns that the other columns belong to.
is_aligned <- function(steps) {
  heights <- vapply(steps[names(steps) %in% step_columns], NROW, 0)
  changed <- which(steps$returns != steps$key[seq_along(steps$returns)])
  values <- unique(steps$returns[changed])
  # Clipping may put two of the old values in other places.
  all(heights == length(steps$returns)) &&
    !any(values %in% steps$key[changed]) && sum(values %in% steps$key) <= 2
}

check_override <- " If the series is right as it is, use `check = FALSE`."

# "row 12 (2024-01-17)"
locate <- function(series, i) {
  paste0(
    if (series$name == "") "element " else "row ", series$rows[i],
    if (is.object(series$dates)) paste0(" (", format(series$dates[i]), ")")
  )
}

is_ranged <- function(series) identical(series$variance_from, "range")

columns_held <- function(x) intersect(given_columns, names(attributes(x)))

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
  regressors <- unlist(lapply(attributes(x)[regressor_columns], colnames))
  paste0(
    count_of(length(x), "log return"), span, ", dt = ",
    format_dt(attr(x, "dt")), " years",
    if (has_measure(x)) {
      ranged <- identical(attr(x, "variance_from"), "range")
      if (ranged) ", with the range" else ", with realised variance"
    },
    if (!is.null(attr(x, "implied"))) ", with implied volatility",
    if (length(regressors) > 0) paste(", with", enumerate(unique(regressors)))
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

in_days <- function(dates) {
  as.double(dates) / if (inherits(dates, "POSIXct")) 86400 else 1
}

middle <- function(x) stats::median(x, na.rm = TRUE)

# The standard deviation of the bulk, which outliers and stale prices leave be.
robust_sd <- function(returns) {
  moves <- abs(returns[returns != 0])
  if (length(moves) > 0) stats::median(moves) / stats::qnorm(0.75) else 0
}

# Methods ----------------------------------------------------------------------

# Whatever is no longer a dated log return comes back as plain numbers.

#' @export
print.expou_returns <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- as_returns(as_steps(check_format(x)))
  cat(returns_headline(x), "\n", sep = "")
  cat(sprintf("  %s\n", attr(x, "notes")), sep = "")
  shown <- x
  if (length(x) > 10) {
    volatility <- format_percent(stats::sd(x) / sqrt(attr(x, "dt")))
    cat("Annual volatility ", volatility, ". The latest:\n", sep = "")
    shown <- x[length(x) - 4:0]
  }
  dates <- attr(shown, "dates")
  labels <- if (length(dates) > 0) format(dates)
  print(stats::setNames(as.double(shown), labels), digits = digits)
  invisible(x)
}

#' @export
`[.expou_returns` <- function(x, i = seq_along(x)) {
  steps <- keep_rows(as_steps(x), seq_along(x)[i])
  steps[c("notes", "flaws")] <- NULL
  as_returns(steps)
}

#' @export
`[<-.expou_returns` <- function(x, i, value) {
  x <- NextMethod()
  structure(x, key = if (!is.null(attr(x, "key"))) as.double(x))
}

#' @export
plot.expou_returns <- function(x, ...) {
  dates <- series_dates(check_format(x)[])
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
  x <- x[]
  table <- data.frame(
    date = series_dates(x), return = as.double(x), row.names = row.names
  )
  table$measure <- attr(x, "measure")
  table$implied <- attr(x, "implied")[, "end"]
  regressors <- cbind(attr(x, "vreg"), attr(x, "xreg"))
  if (is.null(regressors)) table else data.frame(table, regressors)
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

# Combined with other numbers, as by dplyr::if_else(), they are plain ones.
# nolint start: object_name_linter, object_length_linter.
#' @exportS3Method vctrs::vec_ptype
vec_ptype.expou_returns <- function(x, ...) double()

#' @exportS3Method vctrs::vec_cast
vec_cast.double.expou_returns <- function(x, to, ...) as.double(x)

#' @exportS3Method vctrs::vec_cast
vec_cast.expou_returns.double <- function(x, to, ...) {
  new_returns(x, attr(to, "dt"), NULL)
}
# nolint end
