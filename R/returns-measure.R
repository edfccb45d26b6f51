# A measure of each step's variance: from the range, or realised variance.

# The column of realised variance, or none. `newdata` may lack the fit's.
measure_column <- function(labels, reading) {
  name <- reading$measure
  if (!is.character(name) || name == "range") {
    return(NULL)
  }
  tryCatch(
    given_column(name, labels, "measure"),
    expou_error = function(e) {
      if (reading$needs_measure) {
        abort_argument(
          "measure", name, "\"range\" or the name of one column of `x`",
          paste0("The columns are ", list_columns(names(labels)), ".")
        )
      }
    }
  )
}

# What a table adds to the `series` in its column `j`.
table_measure <- function(table, labels, j, series, measured, reading) {
  rows <- series$rows
  # An empty series has a refusal of its own.
  if (all(is.na(series$values))) {
    return(NULL)
  }
  if (length(measured) == 1) {
    where <- cell_namer(names(table)[measured], rows)
    read <- parse_numbers(table[[measured]][rows], where, reading$decimal)
    return(list(measure = realised_variances(read$values, where, reading)))
  }
  in_time <- if (is.null(series$dates)) seq_along(rows) else order(series$dates)
  find <- function() {
    find_bars(table, labels, j, rows[in_time], series$values[in_time], reading)
  }
  if (is.null(reading$measure)) {
    return(unused_range(find, table))
  }
  if (identical(reading$measure, "range")) {
    bars <- find()
    if (is.null(bars) && reading$needs_measure) abort_no_range(names(table))
    if (!is.null(bars)) lapply(range_variances(bars), `[`, order(in_time))
  }
}

# A fault in columns that are not used stops nothing.
unused_range <- function(find, table) {
  bars <- if (length(table) > 3) tryCatch(find(), expou_error = \(e) NULL)
  if (any(bars$high > bars$low, na.rm = TRUE)) list(has_range = TRUE)
}

abort_no_range <- function(names) {
  abort(
    "measure", "`measure = \"range\"` needs an open, and a high above a low ",
    "with the close between them, but `x` has ", if (length(names) > 1) {
      paste("none that fit among", list_columns(names))
    } else {
      "only one series"
    }, ". Pass a table with columns called open, high, low and close, or ",
    "leave `measure` out."
  )
}

# Garman and Klass (1980), with the range widened to hold the open and close.
range_variances <- function(bars) {
  day <- log(bars$close / bars$open)
  range <- log(
    pmax(bars$high, bars$open, bars$close) /
      pmin(bars$low, bars$open, bars$close)
  )
  range[which(bars$high <= bars$low)] <- NA
  # An open that is stuck, or a close that alone was adjusted, would widen the
  # range day after day.
  outside <- function(x) x > bars$high | x < bars$low
  stuck <- in_runs(diff(c(0, bars$open)) == 0, 2) & outside(bars$open)
  range[which(stuck | in_runs(outside(bars$close), 5))] <- NA
  list(measure = range^2 / 2 - (2 * log(2) - 1) * day^2, day = day)
}

# Whether each is one of at `least` so many in a row that are true.
in_runs <- function(x, least) {
  runs <- rle(x %in% TRUE)
  rep(runs$values & runs$lengths >= least, runs$lengths)
}

realised_variances <- function(values, where, reading) {
  negative <- which(values < 0)
  if (length(negative) > 0) {
    abort(
      "measure", "`measure` must hold variances, but it is ",
      format(values[negative[1]]), " in ", where(negative[1]), ". Set a ",
      "missing value to NA, and undo a logarithm with `exp()`."
    )
  }
  positive(values) / if (reading$type == "percent") 1e4 else 1
}

# Adds a `measure` that is a vector to a sorted series. It has a value for each
# row, or for each return of prices that are complete and oldest first.
with_given_measure <- function(series, reading) {
  given <- reading$measure
  if (is.null(given) || is.character(given)) {
    return(series)
  }
  values <- realised_variances(
    plain_numbers(given), function(i) paste("element", i), reading
  )
  n <- series$height
  in_order <- reading$type == "prices" && identical(series$rows, seq_len(n))
  if (in_order && length(values) == n - 1) values <- c(NA, values)
  if (length(values) != n) {
    abort(
      "measure", "`measure` has ", count_of(length(given), "value"), ", but ",
      "`x` has ", count_of(n, "observation"), ". Give a variance for each, ",
      "with NA where there is none, or the name of a column.",
      fields = list(argument = "measure")
    )
  }
  series$measure <- values[series$rows]
  check_measure_dates(given, series$dates, series$rows - n + length(given))
  series
}

# A `measure` with dates of its own is still matched by position, `at`.
check_measure_dates <- function(given, dates, at) {
  own <- if (inherits(given, "zoo")) zoo::index(given)
  if (!is_time(own) || !is_time(dates)) {
    return(invisible())
  }
  own <- plain_time(own)[replace(at, at < 1, NA)]
  i <- which(calendar_days(own) != calendar_days(dates))[1]
  if (!is.na(i)) {
    abort(
      "measure", "`measure` has the date ", format(own[i]), " where `x` has ",
      format(dates[i]), ". Join the two with `merge()`, and give `measure` as ",
      "the name of its column."
    )
  }
}

# For returns that are already read.
add_measure <- function(returns, reading) {
  given <- reading$measure
  if (is.null(given) || identical(given, attr(returns, "variance_from"))) {
    return(returns)
  }
  if (is.character(given)) {
    abort(
      "measure", "`x` holds only returns, so `measure = ", describe(given),
      "` finds no columns. Pass the table itself, or a vector of variances."
    )
  }
  reading$type <- "log"
  series <- with_given_measure(list(
    rows = seq_along(returns), height = length(returns),
    dates = attr(returns, "dates")
  ), reading)
  with_measure(returns, series$measure, reading)
}

# The measure of each of `returns`, which end at the rows of `series`.
step_variances <- function(series, returns) {
  night <- if (is.null(series[["day"]])) 0 else returns - series[["day"]]
  series$measure + night^2
}

with_measure <- function(returns, measure, reading) {
  values <- as.double(returns)
  if (all(is.na(measure))) {
    abort(
      "measure", "No step of `x` has a usable measure: a variance above zero, ",
      "or a high above a positive low. Leave `measure` out."
    )
  }
  from <- if (is.character(reading$measure)) reading$measure else ""
  if (reading$check) {
    measure <- drop_bad_ticks(measure, values, attr(returns, "dates"))
    if (from != "range") warn_of_measure_units(measure, values)
  }
  inform_of_unmeasured(measure)
  structure(returns, measure = measure, variance_from = from, has_range = NULL)
}

# A wrong tick gives a measure that neither its own return nor the steps around
# it bear out. In standard deviations, flash crashes reach about 15 times those
# steps. `before` is the measure of earlier steps.
drop_bad_ticks <- function(measure, returns, dates, before = NULL) {
  known <- which(!is.na(measure))
  all <- c(utils::tail(before[!is.na(before)], 20), measure[known])
  if (length(all) < 5) {
    return(measure)
  }
  width <- min(21, length(all) - 1 + length(all) %% 2)
  usual <- stats::runmed(all, width, endrule = "constant")
  limit <- pmax(25^2 * utils::tail(usual, length(known)), 25 * returns[known]^2)
  bad <- known[measure[known] > limit]
  if (length(bad) > 0) {
    warn(
      "measure", "The measure of `x` is over 600 times its usual size in ",
      count_of(length(bad), "step"), " without such a return, first at ",
      if (is.object(dates)) format(dates[bad[1]]) else paste("step", bad[1]),
      ". It is left out there. Look for a wrong open, high, low or variance.",
      check_override
    )
  }
  replace(measure, bad, NA)
}

# A fit absorbs a constant factor, but not a square root.
warn_of_measure_units <- function(measure, returns) {
  known <- !is.na(measure)
  ratio <- stats::median(measure[known]) / robust_sd(returns[known])^2
  if (sum(known) >= 20 && (ratio > 10 || ratio < 1 / 30)) {
    warn(
      "units", "`measure` is about ", format(ratio, digits = 2), " times the ",
      "variance of the returns. It must be the variance over one step, in the ",
      "square of the returns' unit. If it is a volatility, square it.",
      check_override
    )
  }
}

inform_of_unmeasured <- function(measure) {
  n <- sum(is.na(measure))
  if (n > 0) {
    inform(
      "measure", "No usable measure for ", format_count(n), " of ",
      count_of(length(measure), "step"), ". There the return counts alone.",
      fields = list(count = n)
    )
  }
}
