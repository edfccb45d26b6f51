# The columns of a series beside its returns and dates. Each is asked for by an
# argument of its name, which names columns of a table or holds the values.

# The positions of the columns that each such argument names.
named_columns <- function(labels, reading) {
  named <- Filter(is.character, reading[given_columns])
  if (identical(named$measure, "range")) named$measure <- NULL
  Filter(length, Map(function(names, argument) {
    tryCatch(
      vapply(names, given_column, 0, labels, argument),
      expou_error = function(e) without_named(argument, reading, e)
    )
  }, named, names(named)))
}

path_pattern <- "(?i)://|/.*[.]|[.](csv|tsv|txt|xlsx?)$"

# Raises the `error` of columns that are not there, unless they can be spared.
without_named <- function(argument, reading, error) {
  if (!argument %in% reading$optional) {
    # A file that exists has been read by now, so this refuses its path.
    path <- argument == "implied" && grepl(path_pattern, reading$implied)
    if (path) from_path(reading$implied, name = argument)
    stop(error)
  }
  if (argument %in% regressor_columns) {
    abort_lacking(reading[[argument]], argument)
  }
}

# What a table adds to the `series` in its column `j`.
with_table_columns <- function(series, table, labels, j, named, reading) {
  rows <- series$rows
  # An empty series has a refusal of its own.
  if (all(is.na(series$values))) {
    return(series)
  }
  for (argument in names(named)) {
    columns <- lapply(table[named[[argument]]], `[`, rows)
    names(columns) <- reading[[argument]]
    series[[argument]] <- column_values(argument, columns, rows, reading)
  }
  sourced <- intersect(names(column_sources), names(named))
  series[column_sources[sourced]] <- reading[sourced]
  if (reading$type == "prices" && reading$check) {
    series$findings <- find_denied_moves(series, table, labels, j, reading)
  }
  with_bars(series, table, labels, j, reading)
}

# Moves of the prices that a column of returns beside them does not have, and no
# dividend explains. The column counts if it agrees with them in most rows, as
# fractions or in per cent.
find_denied_moves <- function(series, table, labels, j, reading) {
  for (k in best_named(labels, return_names, seq_along(table)[-j])) {
    series <- keep_rows(series, time_order(series))
    own <- c(NA, diff(log(positive(series$values))))
    x <- attempt(column_numbers(table, k, series$rows, reading$decimal))$values
    for (stated in list(x, x / 100)) {
      misses <- pmin(abs(stated - own), abs(stated - expm1(own)))
      denied <- which(misses > 0.04 & abs(own) > abs(stated))
      agrees <- middle(misses) < 0.05 * middle(abs(own[own != 0]))
      if (length(denied) > 0 && agrees) {
        return(finding(
          "jump", "The price moves by ",
          format_percent(expm1(own[denied[1]]), 2), " in ",
          locate(series, denied[1]), ", but column \"", names(table)[k], "\" ",
          "has no such return. For a split, use adjusted prices, or that ",
          "column as `price`, with its `type`.", check_override,
          rows = series$rows[denied]
        ))
      }
    }
  }
}

# The `columns` that an `argument` gave, in `rows`, as the series keeps them.
column_values <- function(argument, columns, rows, reading) {
  values <- regressor_values(argument, columns, rows, reading$decimal)
  if (argument %in% regressor_columns) {
    return(values)
  }
  values <- check_scales(c(values), argument, cell_namer(names(columns), rows))
  squared <- argument == "measure" && reading$type == "percent"
  if (squared) values / 1e4 else values
}

# Adds the columns that were given as values to a sorted series.
with_given_columns <- function(series, reading) {
  reading$type <- series$type
  for (argument in given_columns) {
    given <- reading[[argument]]
    if (is.character(given)) {
      if (isTRUE(series$held)) series <- with_held(series, argument, reading)
    } else if (!is.null(given)) {
      columns <- given_table(given, argument)
      rows <- given_rows(given, series, argument)
      values <- column_values(argument, columns, seq_len(NROW(given)), reading)
      series <- without_column(series, argument)
      series[[argument]] <- take_rows(values, rows)
      if (argument == "measure") series$variance_from <- ""
      if (argument == "implied") series$opening <- values[positive(rows[1] - 1)]
    }
  }
  with_lagged_implied(series, reading)
}

# Returns that are already read can serve only the columns that they hold.
with_held <- function(series, argument, reading) {
  given <- reading[[argument]]
  x <- series[[argument]]
  held <- all(make.names(given) %in% colnames(x))
  if (argument %in% regressor_columns && held) {
    series[[argument]] <- x[, make.names(given), drop = FALSE]
  } else if (!identical(given, series[[column_sources[argument]]])) {
    without_named(argument, reading, abort(
      argument, "`x` holds only returns, so `", argument, " = ",
      deparse1(given), "` finds no columns. Pass the table itself, or the ",
      "values."
    ))
  }
  series
}

# The row of `given` for each of the series.
given_rows <- function(given, series, argument) {
  n <- series$height
  # Prices give a return for each row but the first, if none was lost or moved.
  spare <- if (!identical(series$rows, seq_len(n))) {
    0
  } else if (isTRUE(series$held)) {
    !any(grepl("^(Reversed|Sorted|Skipped|Dropped)", series$notes))
  } else {
    -(series$type == "prices")
  }
  if (!NROW(given) %in% c(n, n + spare)) {
    abort(
      argument, "`", argument, "` has ",
      count_of(NROW(given), if (NCOL(given) > 1) "row" else "value"),
      ", but `x` has ", count_of(n, "observation"), ". Give one for each, or ",
      "the name of a column.",
      fields = list(argument = argument)
    )
  }
  rows <- positive(series$rows - n + NROW(given))
  check_same_dates(given, rows, series$dates, argument)
  rows
}

# Any dates of `given` must be those of its rows. A ts that starts afresh at 1
# has none, but a lagged one does.
check_same_dates <- function(given, rows, dates, argument) {
  own <- if (inherits(given, "zoo")) zoo::index(given)
  if (is.data.frame(given)) own <- Find(is_time, given)
  timed <- stats::is.ts(given) && argument != "measure" && is.numeric(dates)
  differ <- if (is_time(own) && is_time(dates)) {
    own <- plain_time(own)[rows]
    calendar_days(own) != calendar_days(dates)
  } else if (timed && stats::tsp(given)[1] != 1) {
    own <- stats::time(given)[rows]
    abs(own - dates) > 1e-5
  }
  i <- match(TRUE, differ)
  if (!is.na(i)) {
    abort(
      argument, "`", argument, "` has the date ", format(own[i]), " where `x` ",
      "has ", format(dates[i]), ". Join the two with `merge()` or `cbind()`, ",
      "and give `", argument, "` as the name of its column."
    )
  }
}

# The `steps` with the variance of each, its night included.
with_sound_measure <- function(steps, reading, past = NULL) {
  if (is.null(steps$measure)) {
    return(steps)
  }
  if (!is.null(steps$day)) {
    steps$measure <- steps$measure + (steps$returns - steps$day)^2
  }
  n <- sum(is.na(steps$measure))
  none <- n == length(steps$rows)
  if (all(none, is.null(past), !has_found(steps, "measure"))) {
    if ("measure" %in% reading$optional) {
      return(without_column(steps, "measure"))
    }
    abort(
      "measure", "No step of `x` has a usable measure: a variance above zero, ",
      "or a high above a positive low. Leave `measure` out."
    )
  }
  if (reading$check && !none) {
    steps <- with_finding(steps, find_measure_unit(steps, past))
    steps <- without_bad_ticks(steps, past$measure)
  }
  n <- sum(is.na(steps$measure))
  if (n > 0) {
    inform(
      "measure", "No usable measure for ", format_count(n), " of ",
      count_of(length(steps$rows), "step"), ". There the return counts alone.",
      fields = list(count = n)
    )
  }
  replace(steps, "has_range", list(NULL))
}
