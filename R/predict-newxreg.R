# What a forecast is told of the steps ahead.

# `newxreg` as terms_as_of() takes it, for a fit to `returns`.
steps_to_come <- function(newxreg, returns) {
  if (is.null(newxreg)) {
    return(list(n = 0))
  }
  wanted <- regressor_names(given_names(design_of(returns)))
  columns <- newxreg_columns(from_path(newxreg, name = "newxreg"), wanted)
  later <- list(n = length(columns[[1]]))
  for (name in regressor_columns) {
    used <- intersect(colnames(attr(returns, name)), wanted)
    later[[name]] <- newxreg_values(columns, used)
  }
  later$dates <- dates_to_come(columns, returns)
  implied <- make.names(c(attr(returns, "implied_from"), "implied"))
  implied <- intersect(implied, names(columns))
  if (!is.null(attr(returns, "implied")) && length(implied) > 0) {
    values <- c(newxreg_values(columns, implied[1]))
    later$implied <- check_implied(values, \(i) paste("row", i, "of `newxreg`"))
  }
  if (length(later) == 1) {
    warn(
      "newxreg", "The fit has no term for any column of `newxreg`, so it has ",
      "no effect. Dates need a fit with `calendar = TRUE`, and regressors one ",
      "with `vreg` or `xreg`."
    )
  }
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
  stats::setNames(columns, make.names(names(columns)))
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
dates_to_come <- function(columns, returns) {
  dated <- tolower(names(columns)) == "date"
  if (!any(dated)) dated <- vapply(columns, is_time, NA)
  if (is.null(design_of(returns)$calendar) || !any(dated)) {
    return(NULL)
  }
  last <- utils::tail(attr(returns, "dates"), 1)
  dates <- columns[[which.max(dated)]]
  if (is_time(dates) && inherits(last, "POSIXct")) {
    attr(dates, "tzone") <- attr(last, "tzone")
  }
  if (is.factor(dates)) dates <- as.character(dates)
  where <- function(i) paste("row", i, "of `newxreg`")
  dates <- parse_dates(dates, NULL, where)$dates
  times <- clock_days(dates)
  if (!is.object(dates) || !isTRUE(all(diff(c(clock_days(last), times)) > 0))) {
    abort(
      "newxreg", "The dates of `newxreg` must rise, and follow the series' ",
      "last, which is ", format(last), ". Give the end of each step ahead.",
      fields = list(argument = "newxreg")
    )
  }
  dates
}

# `returns` continue those of a `fit`, and take its terms. Steps that came
# without dates are taken to end at its calendar's next usual times.
with_terms_of <- function(fit, returns) {
  design <- design_of(fit$returns)
  attr(returns, "design") <- design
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
