# What a forecast is told of the steps ahead.

# `newxreg` as terms_as_of() takes it, for a fit to `returns` whose dates were
# read by `date_format`.
steps_to_come <- function(newxreg, returns, date_format = NULL) {
  if (is.null(newxreg)) {
    return(list(n = 0))
  }
  wanted <- regressor_names(given_names(design_of(returns)))
  if (is.vector(newxreg, "character") && holds_dates(newxreg) &&
    !file.exists(newxreg[1])) {
    newxreg <- list(date = newxreg)
  }
  columns <- newxreg_columns(from_path(newxreg, name = "newxreg"), wanted)
  later <- list(n = length(columns[[1]]))
  for (name in regressor_columns) {
    used <- intersect(colnames(attr(returns, name)), wanted)
    later[[name]] <- newxreg_values(columns, used)
  }
  later$dates <- dates_to_come(columns, returns, date_format)
  implied <- make.names(c(attr(returns, "implied_from"), "implied"))
  implied <- intersect(implied, names(columns))
  if (!is.null(attr(returns, "implied")) && length(implied) > 0) {
    values <- c(newxreg_values(columns, implied[1]))
    later$implied <- check_scales(values, "implied", newxreg_row)
  }
  if (length(later) == 1) {
    warn(
      "newxreg", "The fit has no term for any column of `newxreg`, so it has ",
      "no effect. Dates need a fit with `calendar = TRUE`, and regressors one ",
      "with `vreg` or `xreg`."
    )
  }
  warn_of_far_regressors(design_of(returns), later, later$n)
  later
}

# A named list of columns. Those without names are the `wanted`, in order.
newxreg_columns <- function(x, wanted) {
  if (inherits(x, "zoo")) {
    index <- Filter(is_time, list(date = zoo::index(x)))
    return(c(newxreg_columns(zoo::coredata(x), wanted), index))
  }
  if (is_time(x)) x <- list(date = x)
  named <- is.list(x) || !is.null(colnames(x))
  columns <- if (is.list(x)) as.list(x) else if (is.atomic(x)) as_columns(x)
  if (!named && length(columns) == length(wanted)) names(columns) <- wanted
  heights <- unique(vapply(columns, NROW, 0))
  if (!isTRUE(heights > 0) || is.null(names(columns))) {
    abort_argument(
      "newxreg", x, "a table with named columns and a row for each step ahead"
    )
  }
  columns <- stats::setNames(columns, make.names(names(columns)))
  c(columns, Filter(length, list(row.names = text_row_names(x))))
}

# A matrix of the columns with those `names`, or NULL for none.
newxreg_values <- function(columns, names) {
  for (name in names) {
    x <- columns[[name]]
    numbers <- (is.numeric(x) || is.logical(x)) && NCOL(x) == 1
    if (!numbers || !all(is.finite(x))) {
      abort(
        "newxreg", "The fit has a term for `", name, "`, but `newxreg` has ",
        if (is.null(x)) "no such column" else "something other than numbers",
        if (numbers) paste(" in row", which.min(is.finite(x))),
        ". Give its value for each step ahead.",
        fields = list(argument = "newxreg")
      )
    }
  }
  do.call(cbind, lapply(columns[names], as.double))
}

# The ends of the steps ahead, if the fit has a calendar and `columns` has them.
dates_to_come <- function(columns, returns, date_format) {
  calendar <- design_of(returns)$calendar
  if (is.null(calendar)) {
    return(NULL)
  }
  dates <- c(columns[tolower(names(columns)) == "date"], Filter(function(x) {
    is_time(x) || !is.numeric(x) && holds_dates(as.character(x))
  }, columns))
  if (length(dates) == 0) {
    return(NULL)
  }
  last <- utils::tail(attr(returns, "dates"), 1)
  intraday <- !is.null(calendar$slots)
  dates <- times_like(dates[[1]], last, intraday, date_format)
  # A clock that is put back shows an hour twice.
  times <- if (intraday) as.double else calendar_days
  timed <- inherits(dates, c("POSIXct", if (!intraday) "Date"))
  if (!timed || !isTRUE(all(diff(c(times(last), times(dates))) > 0))) {
    abort(
      "newxreg", "The dates of `newxreg` must ",
      if (intraday && !timed) "have times of day, ", "rise, and follow the ",
      "series' last, which is ", format(last), ". Give the end of each step ",
      "ahead.",
      fields = list(argument = "newxreg")
    )
  }
  dates
}

# Times go to the zone of the series' `last`, and text that names no zone is
# read in it. Midnight stands for its day, unless the series is `intraday`.
times_like <- function(x, last, intraday, date_format) {
  dates <- read_times(x, intraday, date_format)
  if (!inherits(dates, "POSIXct") || !inherits(last, "POSIXct")) {
    return(dates)
  }
  clock <- clock_days(dates)
  zoned <- is_time(x) || is.numeric(x) ||
    any(grepl(":[0-9.]+ ?(Z|UTC|GMT|[-+][0-9:]+)$", x))
  if (zoned && (intraday || any(clock %% 1 > 0, na.rm = TRUE))) {
    structure(dates, tzone = attr(last, "tzone"))
  } else {
    as_dates_like(clock, last)
  }
}

read_times <- function(x, intraday, date_format) {
  if (is.factor(x)) x <- as.character(x)
  iso <- is.character(x) && all(grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2}", x))
  dates <- parse_dates(x, if (!iso) date_format, newxreg_row)$dates
  # Reading drops the times of day if no day has two.
  if (intraday && inherits(dates, "Date") && all(grepl(":", x))) {
    time <- clock_fields(tolower(clean_text(x)))
    seconds <- time$seconds - time$offset
    dates <- .POSIXct(86400 * as.double(dates) + seconds, "UTC")
  }
  dates
}

newxreg_row <- function(i) paste("row", i, "of `newxreg`")

# A regressor far beyond those of the fit is most often in another unit. `steps`
# may have the `vreg`, `xreg` and `implied` volatility of `n` steps.
warn_of_far_regressors <- function(design, steps, n) {
  x <- given_regressors(steps, n)
  limit <- 10 * design$reach[intersect(colnames(x), given_names(design))]
  if (!is.null(steps[["implied"]]) && has_implied_term(design)) {
    # Of a matrix, that is the column for the steps' ends.
    x <- cbind(x, vol_implied = log(utils::tail(c(steps[["implied"]]), n)))
    limit["vol_implied"] <- max(log(20), design$reach[["vol_implied"]] + 1)
  }
  far <- Filter(function(name) {
    any(abs(x[, name] - design$centre[[name]]) > limit[[name]], na.rm = TRUE)
  }, names(limit))
  if (length(far) > 0) {
    warn(
      "regressor", "The regressor of ", enumerate(far, quote = "`"), " has ",
      "new values far beyond any that the fit saw, and the forecast takes ",
      "them as they are. Check that they are in the unit of the fit's.",
      fields = list(parameters = far)
    )
  }
}

# `returns` continue those of a `fit`, and take its terms. Steps that came
# without dates are taken to end at its calendar's next usual times.
with_terms_of <- function(fit, returns) {
  design <- design_of(fit$returns)
  attr(returns, "design") <- design
  warn_of_far_regressors(design, attributes(returns), length(returns))
  if (!is.null(design$calendar) && is.null(attr(returns, "dates"))) {
    dates <- attr(fit$returns, "dates")
    added <- length(returns) - length(dates)
    warn(
      "newdata", "The fit has a calendar, but `newdata` has no dates, so its ",
      "steps are taken to end on the series' next usual days, with no ",
      "holiday. Give it dates."
    )
    last <- clock_days(dates[length(dates)])
    times <- usual_times_after(design$calendar, last, added)
    attr(returns, "dates") <- c(dates, as_dates_like(times, dates))
  }
  returns
}
