#' Log returns from prices or returns, as people hold them
#'
#' `expou_returns()` checks a series and gives its log returns, dates and time
#' step. Every function that takes a series passes it through
#' here, together with its `...`. Where something had to be chosen (a column,
#' the spelling of dates, the time step), a message says what. Where the data
#' leave a choice open, an error names the argument that settles it.
#'
#' It does not read files. Pass what [utils::read.csv()] or
#' [utils::read.csv2()] returns, without cleaning it. If the reader itself stops
#' with "more columns than column names", the file has semicolons (use
#' `read.csv2()`) or titles above its header (use `skip`). If it stops with
#' "invalid multibyte string", give its `fileEncoding`, such as `"UTF-16"`.
#'
#' # Tables
#'
#' * **The series** is the adjusted close if there is one, else the close, else
#'   a column called last or price, in English and the languages of common
#'   download sites. Failing those, it is the only column of numbers.
#' * **Numbers** may carry currency signs, thousands separators and decimal
#'   commas. A cell without a digit, such as `"null"` or `"."`, is missing.
#'   Missing prices are skipped and counted, and the return across them counts
#'   as one step.
#' * **Dates** may be in a column or in the row names: as dates or date-times,
#'   as text (`2024-01-31`, `31.01.2024`, `1/31/24`, `Jan 31, 2024`, `2024-01`,
#'   with or without a time), or as numbers (`20240131`, spreadsheet serial
#'   numbers, Unix times), whatever the column is called. One order of day and
#'   month must fit every row. If both do, one is taken only where it alone
#'   gives an evenly spaced series. A year of two digits is the latest that is
#'   not in the future. An evenly rising column `t` is the time.
#' * **Rows** are sorted by date. Titles and header rows above the data, totals
#'   below it and empty rows are left out. Without dates, rows are taken as
#'   oldest first.
#'
#' # The time step
#'
#' | Series | `dt` |
#' |---|---|
#' | No dates | 1/252 |
#' | Daily dates, five, six or seven days a week | 1/252, 1/302, 1/365 |
#' | Weekly, monthly, quarterly or yearly dates | 1/52, 1/12, 1/4, 1 |
#' | Other dates | The mean step in years |
#' | Intraday times | The daily `dt` over the usual number of prices a day |
#' | `ts`, or zoo with a frequency in plain numbers | One over its frequency |
#' | `ts` of frequency 5, or 1 with times that are not years | 1/252 |
#' | `ts` of frequency 7 | 1/365 |
#' | A simulated path | Its step |
#'
#' In intraday data the return over a night counts as one step. If the times of
#' a `ts` are not years, a message says what its frequency was taken to mean.
#'
#' # Checks
#'
#' Infinite values, prices that are not positive, duplicate dates, a constant
#' series and several series in one table are errors. With `check = TRUE`,
#' so are returns that look like prices, returns that imply an annual
#' volatility above 450% (a sign of per cent), and a price that jumps a
#' thousandfold. There is a warning for a volatility above 200%, for a lone
#' jump of the size of a split, for long gaps between dates, for prices that
#' bear no relation to the one before, and for a `dt` above one year. A doubt
#' about units has the class `"expou_error_units"` or `"expou_warning_units"`,
#' and a gap has `"expou_warning_gap"`.
#'
#' @param x A numeric vector, `ts`, matrix, zoo or xts series, data frame
#'   (also a tibble or data.table), or a simulation from `simulate()`. A result
#'   of `expou_returns()` is returned as it is, but for a new `dt`.
#' @param type What `x` holds: `"prices"`, `"log"` returns, `"simple"` returns
#'   (as fractions), or `"percent"`, which is 100 times the log return.
#' @param price The name or number of the column that holds the series, whatever
#'   its `type`. For a simulation, the number of the path.
#' @param date The name or number of the column that holds the dates, or a
#'   vector with a date for each row, or `FALSE` to use no dates.
#' @param dt The time between observations in years, such as `1 / 252`, if not
#'   as inferred.
#' @param date_format How dates in text are written, in the codes of
#'   [strptime()], such as `"%d/%m/%Y"`.
#' @param decimal The decimal mark of numbers in text, `"."` or `","`.
#' @param check Whether to check that the series is plausible for its `type`.
#' @param measure A measure of each step's variance, which sharpens a fit:
#'   `"range"` to take it from the open, high, low and close, or realised
#'   variance as a column's name or as a vector with a value for each row.
#' @return A numeric vector of log returns, oldest first, of class
#'   `"expou_returns"` and with the attributes
#'   \describe{
#'     \item{`dt`}{The time step in years.}
#'     \item{`dates`}{The end of each return's period, as `Date`, `POSIXct` or
#'       plain numbers, or `NULL`.}
#'     \item{`notes`}{What was chosen and skipped, as `print()` shows it.}
#'   }
#'   `[` keeps the step and the dates. `as.numeric()` and arithmetic give plain
#'   numbers, `as.data.frame()` has the columns `date` and `return`, and
#'   `plot()` draws the returns against their dates.
#' @examples
#' returns <- expou_returns(EuStockMarkets, price = "DAX")
#' summary(returns)
#' plot(returns)
#'
#' download <- read.csv2(text = c(
#'   "Datum;Schluss;Umsatz",
#'   "17.01.2024;1.012,50;830",
#'   "16.01.2024;-;0",
#'   "15.01.2024;998,20;1250",
#'   "12.01.2024;1.004,75;990"
#' ))
#' as.data.frame(expou_returns(download))
#' @export
expou_returns <- function(x, type = c("prices", "log", "simple", "percent"),
                          price = NULL, date = NULL, dt = NULL,
                          date_format = NULL, decimal = NULL, check = TRUE,
                          measure = NULL) {
  if (missing(x)) abort_missing("x", "a series of prices or returns")
  reading <- reading_options(
    type, price, date, dt, date_format, decimal, check, measure
  )
  read_returns(x, reading)$returns
}

# The `returns`, and the `last_price` if `x` holds prices.
read_returns <- function(x, reading) {
  if (inherits(x, "expou_paths")) {
    x <- path_returns(x, reading$price, reading$dt)
  }
  if (inherits(x, "expou_returns")) {
    return(list(returns = add_measure(recheck_returns(x, reading$dt), reading)))
  }
  priced <- reading$type == "prices"
  series <- read_series(x, reading, least = 1 + priced)
  series <- with_spacing(series, reading$dt)
  check_varies(if (priced) diff(log(series$values)) else series$values)
  if (reading$check) {
    check_plausible(series, reading$type)
    if (!priced) check_scale(series$values, reading$type, series$dt)
    warn_of_gaps(series$dates)
  }
  returns <- log_returns(series, reading$type)
  ends <- if (priced) keep_rows(series, -1) else series
  skipped <- missing_note(series$missing, reading$type)
  result <- new_returns(
    returns, series$dt, ends$dates, c(series$notes, skipped),
    has_range = series$has_range
  )
  if (!is.null(reading$measure)) {
    result <- with_measure(result, step_variances(ends, returns), reading)
  }
  if (length(series$notes) > 0) {
    text <- c(returns_headline(result), paste0("  ", series$notes))
    inform("series", paste(text, collapse = "\n"))
  }
  inform_of_missing(series$missing, reading$type)
  list(
    returns = result, last_price = if (priced) utils::tail(series$values, 1)
  )
}

# At `least` so many valid values, oldest first.
read_series <- function(x, reading, least) {
  series <- skip_missing(as_series(x, reading))
  check_values(series, reading$type, least)
  with_given_measure(sort_series(series), reading)
}

as_series <- function(x, reading) {
  check_series_class(x)
  index <- if (length(reading$date) > 1) reading$date
  if (inherits(x, "zoo")) {
    need_package(if (inherits(x, "xts")) "xts" else "zoo", "to read `x`")
    if (is.null(index) && is_like_ts(x)) {
      x <- stats::as.ts(x)
    } else {
      if (is.null(index)) index <- zoo::index(x)
      x <- zoo::coredata(x)
    }
  }
  if (stats::is.ts(x) && is.null(index)) {
    return(ts_series(x, reading))
  }
  table_series(as_columns(x), text_row_names(x), reading, index)
}

# A zoo series whose times are plain numbers, with a frequency or in steps of 1.
is_like_ts <- function(x) {
  times <- zoo::index(x)
  is.numeric(times) && !is.object(times) && length(times) > 1 &&
    (inherits(x, "zooreg") || isTRUE(all(diff(times) == 1 & times[-1] < 1e6)))
}

check_series_class <- function(x) {
  if (is.character(x) && length(x) == 1) {
    abort_argument(
      "x", x, "the data itself", "For a file, pass `read.csv(file)`."
    )
  }
  flat <- is.atomic(x) && !is.null(x) && length(dim(x)) <= 2 && !is_time(x)
  if (!flat && !is.data.frame(x)) {
    abort_argument(
      "x", x, "a numeric vector, a time series, a table or a simulation"
    )
  }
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

ts_series <- function(x, reading) {
  dated <- !isFALSE(reading$date)
  reading$date <- FALSE
  series <- table_series(as_columns(x), NULL, reading)
  if (dated) series$dates <- as.double(stats::time(x))[series$rows]
  series$spacing <- ts_spacing(x)
  series
}

skip_missing <- function(series) {
  missing <- is.na(series$values)
  series$missing <- sum(missing)
  if (any(missing)) keep_rows(series, !missing) else series
}

missing_note <- function(n, type) {
  noun <- if (type == "prices") "missing price" else "missing return"
  if (n > 0) paste0("Skipped ", count_of(n, noun), ".")
}

inform_of_missing <- function(n, type) {
  if (n > 0) inform("missing", missing_note(n, type), fields = list(count = n))
}

# A bare vector takes the default step without comment.
with_spacing <- function(series, dt) {
  if (is.null(dt)) {
    found <- series$spacing
    if (is.null(found)) found <- infer_spacing(series$dates)
    dt <- found$dt
    bare <- is.null(series$dates) && length(series$notes) == 0
    if (!is.null(found$what) && !bare) {
      series$notes <- c(
        series$notes, paste0("Took the steps as ", found$what, ".")
      )
    }
  }
  if (is.null(series$dates) && length(series$notes) > 0 && series$name != "") {
    series$notes <- c(series$notes, "Took the rows as oldest first.")
  }
  series$dt <- dt
  series
}

log_returns <- function(series, type) {
  values <- series$values
  if (type == "simple") check_simple_returns(series)
  switch(type,
    prices = diff(log(values)),
    log = values,
    simple = log1p(values),
    percent = values / 100
  )
}

# Assignment and indexing past the end can spoil checked returns.
recheck_returns <- function(x, dt) {
  x <- check_format(x)
  if (!is.null(dt)) attr(x, "dt") <- dt
  dates <- attr(x, "dates")
  intact <- is.double(x) && all(is.finite(x)) && !is.null(attr(x, "dt")) &&
    all(lengths(list(dates, attr(x, "measure"))) %in% c(0, length(x)))
  if (!intact) {
    abort(
      "argument", "`x` has been changed since `expou_returns()` made it: a ",
      "value is missing or infinite, or the dates no longer match. Pass ",
      "`as.numeric(x)` with `type = \"log\"`.",
      fields = list(argument = "x")
    )
  }
  x
}

path_returns <- function(x, path, dt) {
  x <- check_format(x)
  paths <- ncol(x$x)
  if (is.null(path) && paths > 1) {
    abort(
      "several_columns", "`x` holds ", count_of(paths, "path"), ". Choose ",
      "one by its number, as in `price = 1`."
    )
  }
  path <- if (is.null(path)) 1 else check_count(path, "price", upper = paths)
  time <- x$time
  level <- as.double(x$x[, path])
  # Every path starts from 0, whether or not that time was kept.
  if (time[1] > 0 && is_even(c(0, time))) {
    time <- c(0, time)
    level <- c(0, level)
  }
  if (length(time) < 2 || !is_even(time) || !all(is.finite(level))) {
    abort(
      "argument", "The path in `x` must be finite and kept at evenly spaced ",
      "times. Simulate it again with an evenly spaced `at`, or none.",
      fields = list(argument = "x")
    )
  }
  if (is.null(dt)) dt <- diff(range(time)) / (length(time) - 1)
  new_returns(diff(level), dt, time[-1])
}

is_even <- function(time) {
  steps <- diff(time)
  diff(range(steps)) <= 1e-6 * steps[1]
}
