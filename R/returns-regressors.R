# Regressors and implied volatility, as columns of a series.

check_given <- function(x, name) {
  several <- name %in% regressor_columns
  named <- is.vector(x, "character") && length(x) %in% 1:(1 + 1e4 * several)
  flags <- is.logical(x) && any(several, all(is.na(x)))
  named <- named && !anyNA(x) && !anyDuplicated(x)
  table <- name != "measure" && inherits(x, c("data.frame", "factor"))
  valid <- any(is.null(x), is.numeric(x), named, flags, table)
  if (!valid || length(dim(x)) > 2) {
    abort_argument(name, x, switch(name,
      measure = "\"range\", the name of a column, or a vector of variances",
      implied = "the name of a column, a numeric vector or a dated series",
      "the distinct names of columns, or a numeric vector, matrix or data frame"
    ))
  }
}

# The columns of what an `argument` holds, without any dates.
given_table <- function(given, argument) {
  if (inherits(given, "zoo")) given <- zoo::coredata(given)
  columns <- Filter(Negate(is_time), as_columns(given))
  if (is.null(colnames(given))) names(columns) <- character(length(columns))
  several <- argument %in% regressor_columns
  plain <- length(columns) > 0 && all(lengths(columns) == NROW(given))
  if (!plain || !several && length(columns) > 1) {
    wanted <- if (several) "one or more columns" else "one column"
    abort_argument(argument, given, paste(wanted, "of numbers"))
  }
  lapply(columns, function(x) if (is.factor(x)) x else plain_column(x))
}

# The `columns` as a matrix of numbers with distinct, syntactic names.
regressor_values <- function(argument, columns, rows, decimal) {
  values <- Map(function(x, name) {
    flags <- if (!is.numeric(x) && !is.object(x)) as.logical(x)
    if (!all(is.na(flags))) x <- as.double(flags)
    words <- is.character(x) && !holds_numbers(x)
    if (is.object(x) || words && argument %in% regressor_columns) {
      abort(
        argument, "`", argument, "` must hold numbers or logical values",
        if (name != "") paste0(", but \"", name, "\" does not"), ". For a ",
        "factor, give its dummies, as in `model.matrix(~ f)[, -1]`."
      )
    }
    parse_numbers(x, cell_namer(name, rows), decimal)$values
  }, columns, names(columns))
  names <- names(columns)
  unnamed <- names %in% c("", NA)
  names[unnamed] <- paste0(argument, if (length(names) > 1) which(unnamed))
  matrix(
    unlist(values, use.names = FALSE), length(rows),
    dimnames = list(NULL, make.names(names, unique = TRUE))
  )
}

# Variances or volatilities. A variance that is zero or infinite is missing.
check_scales <- function(values, argument, where) {
  measure <- argument == "measure"
  i <- which(values < 0 | !measure & values %in% c(0, Inf))[1]
  if (!is.na(i)) {
    abort(
      argument, "`", argument, "` must hold ",
      if (measure) "variances" else "volatilities above zero", ", but it is ",
      format(values[i]), " in ", where(i), ". Set a missing value to NA, and ",
      "undo a logarithm with `exp()`."
    )
  }
  positive(values)
}

abort_lacking <- function(names, argument) {
  abort(
    argument, "The fit has ", enumerate(names, quote = "\""), " in `", argument,
    "`, but `x` does not. Include such columns, or give their values in `",
    argument, "`. To fit without them, use `update()` with `", argument,
    " = NULL`."
  )
}

warn_of_lacking <- function(name, result, kind = name) {
  warn(
    kind, "The fit has `", name, "`, but `x` has none, so ", result,
    ". Include its columns, or give it in `", name, "`."
  )
}

# Whether `implied` is a series with dates of its own.
is_dated <- function(implied) {
  if (is.character(implied)) {
    return(grepl(".", implied, fixed = TRUE) && file.exists(implied))
  }
  if (inherits(implied, "zoo")) {
    return(is_time(zoo::index(implied)))
  }
  is.data.frame(implied) &&
    (ncol(implied) > 1 || holds_dates(row.names(implied)))
}

# Turns the implied volatility at each row into the latest at the `start` and
# the `end` of its step.
with_lagged_implied <- function(series, reading) {
  source <- dated_source(series, reading)
  if (!is.null(source)) {
    series <- without_column(series, "implied")
    times <- implied_times(series$dates, source$dates)
    values <- source$values
  } else if (is.vector(series[["implied"]])) {
    dated <- is.object(series$dates)
    days <- if (dated) in_days(series$dates) else 1.4 * seq_along(series$rows)
    values <- c(c(series$opening, NA)[1], series[["implied"]])
    times <- list(rows = c(days[1] - 1e-6, days))
    times$source <- times$rows[!is.na(values)]
    values <- values[!is.na(values)]
  } else {
    return(series)
  }
  latest <- positive(findInterval(times$rows, times$source))
  values <- values[latest]
  series$implied <- cbind(start = values[-length(values)], end = values[-1])
  series$age <- (times$rows - times$source[latest])[-1]
  series
}

# The dated implied volatility to join. That of an earlier fit gives way to one
# that the series holds.
dated_source <- function(series, reading) {
  source <- reading$dated_implied
  dated <- is.object(series$dates)
  if ("implied" %in% reading$optional) {
    return(if (dated && is.null(series[["implied"]])) source)
  }
  if (!is.null(source) && !dated) {
    abort(
      "implied", "`implied` has dates, but `x` has none to join it by. Give ",
      "`x` its dates, or `implied` as a vector with a value for each row."
    )
  }
  source
}

is_intraday <- function(dates) {
  anyDuplicated(calendar_days(utils::head(dates, 30))) > 0
}

# The start of the first step and the `dates` of the `rows`, and those of the
# `source`, in days. A daily value is known when its day has ended.
implied_times <- function(dates, source) {
  timed <- inherits(dates, "POSIXct") && inherits(source, "POSIXct")
  if (timed && is_intraday(source)) {
    times <- list(rows = in_days(dates), source = in_days(source))
  } else {
    times <- list(rows = calendar_days(dates), source = calendar_days(source))
    times$source <- times$source + is_intraday(dates)
  }
  step <- usual_step(utils::head(times$rows, 30))
  times$rows <- c(times$rows[1] - step, times$rows)
  times
}

# The `steps`, if their regressors are complete. They take the columns of the
# `past` that they follow.
with_sound_regressors <- function(steps, past = NULL) {
  for (argument in regressor_columns) {
    if (!is.null(past)) steps[[argument]] <- columns_like(past, steps, argument)
    x <- steps[[argument]]
    if (!all(is.finite(x))) {
      bad <- which(!is.finite(x), arr.ind = TRUE)
      abort(
        argument, "`", argument, "` has ", count_of(nrow(bad), "value"),
        " missing or infinite, as that of \"", colnames(x)[bad[1, 2]], "\" in ",
        locate(steps, bad[1, 1]), " of `x`. Every step needs one: fill them ",
        "in from earlier rows, or leave those rows out of `x`."
      )
    }
  }
  if (!is.null(past[["implied"]])) steps <- with_carried_implied(steps, past)
  if (is.null(steps$age)) steps else with_told_implied(steps)
}

# The regressors of `steps` in the order of those of the `past`.
columns_like <- function(past, steps, argument) {
  x <- steps[[argument]]
  names <- colnames(past[[argument]])
  unnamed <- grepl(paste0("^", argument, "[0-9]*$"), c(colnames(x), names))
  if (all(names %in% colnames(x))) {
    if (length(names) > 0) x[, names, drop = FALSE]
  } else if (identical(ncol(x), length(names)) && mean(unnamed) >= 0.5) {
    x
  } else {
    abort_lacking(setdiff(names, colnames(x)), argument)
  }
}

# Until the `steps` have an implied volatility, the last of the `past` holds.
with_carried_implied <- function(steps, past) {
  if (all(is.na(steps[["implied"]]))) {
    warn_of_lacking("implied", "its last value is held")
    steps$implied <- matrix(NA_real_, length(steps$returns), 2)
    steps$age <- NULL
  }
  steps$implied[is.na(steps$implied)] <- past$implied[length(past$implied)]
  steps
}

# Says where the implied volatility was not that of the step's own close.
with_told_implied <- function(steps) {
  none <- sum(is.na(steps$implied[, 2]))
  if (none == length(steps$age)) {
    steps <- with_finding(steps, finding(
      "implied", "`implied` has no value on or before any step of `x`, so it ",
      "is left out. Check that both cover the same dates."
    ))
    return(without_column(steps, "implied"))
  }
  carried <- sum(!steps$age %in% 0) - none
  if (carried + none > 0) {
    inform(
      "implied", "Of ", count_of(length(steps$age), "step"), ", ",
      enumerate(c(
        if (carried > 0) paste(carried, "took an earlier `implied`"),
        if (none > 0) paste(none, "came before the first `implied`")
      )), ".",
      fields = list(count = carried + none)
    )
  }
  step <- if (is.object(steps$dates)) usual_step(in_days(steps$dates)) else 1
  stale <- which(steps$age > max(14, 2 * step))
  if (length(stale) > 0) {
    steps <- with_finding(steps, finding(
      "implied", "`implied` is out of date in ",
      count_of(length(stale), "step"), " of `x`, first in ",
      locate(steps, stale[1]), ", where it is weeks old. Give the missing ",
      "values, or leave those rows out.",
      rows = steps$rows[stale]
    ))
  }
  steps
}
