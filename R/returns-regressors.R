# Regressors and implied volatility, as columns of a series.

check_regressor <- function(x, name) {
  single <- name == "implied"
  valid <- if (is.character(x) && is.null(dim(x))) {
    !anyNA(x) && !anyDuplicated(x) && length(x) %in% 1:(if (single) 1 else 1e4)
  } else {
    is.null(x) || is.data.frame(x) || is.factor(x) ||
      (is.numeric(x) || is.logical(x)) && length(dim(x)) <= 2
  }
  if (!valid) {
    abort_argument(name, x, if (single) {
      "the name of a column, a numeric vector or a dated series"
    } else {
      "the distinct names of columns, or a numeric vector, matrix or data frame"
    })
  }
}

# The columns of what an `argument` holds, without any dates.
given_table <- function(given, argument) {
  if (inherits(given, "zoo")) given <- zoo::coredata(given)
  columns <- Filter(Negate(is_time), as_columns(given))
  if (is.null(colnames(given))) names(columns) <- character(length(columns))
  plain <- length(columns) > 0 && all(lengths(columns) == NROW(given))
  if (!plain || argument == "implied" && length(columns) > 1) {
    abort_argument(argument, given, if (argument == "implied") {
      "one column of numbers, with or without dates"
    } else {
      "one or more plain columns of numbers"
    })
  }
  lapply(columns, function(x) if (is.factor(x)) x else plain_column(x))
}

# A matrix of regressors, or a vector of implied volatilities.
regressor_values <- function(argument, columns, rows, decimal) {
  values <- Map(function(x, name) {
    if (is.character(x) && !all(is.na(as.logical(x)))) x <- as.logical(x)
    if (is.logical(x)) x <- as.double(x)
    words <- is.character(x) && !holds_numbers(x) && argument != "implied"
    if (is.object(x) || words) {
      abort(
        argument, "`", argument, "` must hold numbers or logical values",
        if (name != "") paste0(", but \"", name, "\" does not"), ". For a ",
        "factor, give its dummies, as in `model.matrix(~ f)[, -1]`."
      )
    }
    parse_numbers(x, cell_namer(name, rows), decimal)$values
  }, columns, names(columns))
  if (argument == "implied") {
    return(check_implied(values[[1]], cell_namer(names(columns), rows)))
  }
  names <- names(columns)
  unnamed <- names %in% c("", NA)
  names[unnamed] <- paste0(argument, if (length(names) > 1) which(unnamed))
  matrix(
    unlist(values, use.names = FALSE), length(rows),
    dimnames = list(NULL, make.names(names, unique = TRUE))
  )
}

check_implied <- function(values, where) {
  i <- which(values <= 0 | is.infinite(values))[1]
  if (!is.na(i)) {
    abort(
      "implied", "`implied` must hold volatilities above zero, but it is ",
      format(values[i]), " in ", where(i), ". Set a missing value to NA, and ",
      "undo a logarithm with `exp()`."
    )
  }
  values
}

abort_lacking <- function(names, argument) {
  abort(
    argument, "The fit has ", enumerate(names, quote = "\""), " in `", argument,
    "`, but `x` does not. Include such columns, or give their values in `",
    argument, "`. To fit without them, use `update()` with `", argument,
    " = NULL`."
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
  source <- reading$dated_implied
  optional <- "implied" %in% reading$optional
  dated <- is.object(series$dates)
  if (!is.null(source) && !dated && !optional) {
    abort(
      "implied", "`implied` has dates, but `x` has none to join it by. Give ",
      "`x` its dates, or `implied` as a vector with a value for each row."
    )
  }
  if (!dated || optional && !is.null(series[["implied"]])) source <- NULL
  if (!is.null(source)) {
    series <- without_column(series, "implied")
    times <- implied_times(series$dates, source$dates)
  } else if (is.vector(series[["implied"]])) {
    days <- if (dated) in_days(series$dates) else 1.4 * seq_along(series$rows)
    values <- c(c(series$opening, NA)[1], series[["implied"]])
    times <- list(rows = c(days[1], days) - c(1e-6, 0 * days))
    times$source <- times$rows[!is.na(values)]
    source <- list(values = values[!is.na(values)])
  } else {
    return(series)
  }
  latest <- positive(findInterval(times$rows, times$source))
  values <- source$values[latest]
  series$implied <- cbind(start = values[-length(values)], end = values[-1])
  series$age <- (times$rows - times$source[latest])[-1]
  series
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
    warn(
      "implied", "The fit uses implied volatility, but `x` has none, so its ",
      "last value is held over ", count_of(length(steps$returns), "step"),
      ". Include it, or give it in `implied`."
    )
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
