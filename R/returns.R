#' Log returns from prices or returns
#'
#' Pass prices as you hold them: the path of a file, a table, a time series or a
#' vector. `expou_returns()` finds the closing prices and the dates, sorts them,
#' and gives the log returns with their time step. A message says what it chose.
#' If the data leave a choice open, an error names the argument that settles it.
#'
#' [expou_fit()] and every other function that takes a series read it in this
#' way, and accept these arguments. So you need to call this one only to look at
#' the result.
#'
#' The model is for the returns of a positive price. It does not suit the levels
#' or changes of interest rates, spreads, or profit and loss.
#'
#' # The range, or realised variance
#'
#' A table with open, high and low tells more about each day's volatility than
#' its closes do. `measure = "range"` lets a fit use that. The measure is Garman
#' and Klass's (1980) variance for the day, plus the square of the night's
#' return. The night is taken from the adjusted close, so a split is no gap.
#'
#' For realised variance, give `measure` a column's name, or a vector with a
#' value for each row. It is the variance over one step, in the square of the
#' returns' unit: per cent squared for `type = "percent"`.
#'
#' A step without a usable measure counts through its return alone, and a
#' message counts such steps. They are those with a missing or zero value, a
#' high that is not above the low, or an open or close that stays outside the
#' range. An absurd tick is left out with a warning.
#'
#' # Implied volatility and regressors
#'
#' `implied`, `vreg` and `xreg` travel with the returns, and [expou_fit()] gives
#' each a coefficient. Name columns of `x`, or give values with a row for each
#' row of `x`. [expou_terms] says when each must be known.
#'
#' Of `vreg` and `xreg`, the first row of prices is not used, and no other may
#' be missing. Logical values count as 0 and 1. Turn a factor into dummies with
#' [model.matrix()].
#'
#' `implied` is the value at each row's close, in any unit. It may also be a
#' series with dates of its own, in any form that `x` may have. Each row then
#' gets the latest value that is not dated after it, and an intraday row gets a
#' daily value only from the next day on. A missing value is carried forward,
#' with a message. A value over two weeks old, or none at all, brings a warning
#' of class `"expou_warning_implied"`.
#'
#' # The time step
#'
#' | Series | `dt` in years |
#' |---|---|
#' | No dates | 1/252 |
#' | Daily dates, five, six or seven days a week | 1/252, 1/302, 1/365 |
#' | Weekly, monthly, quarterly or yearly dates | 1/52, 1/12, 1/4, 1 |
#' | Other dates, or daily ones with a tenth or more missing | The mean step |
#' | Intraday times | The daily `dt` over the usual number of returns a day |
#' | `ts`, or zoo with a frequency | One over the frequency |
#' | `ts` of frequency 5, or 1 with times that are not years | 1/252 |
#' | `ts` of frequency 7 | 1/365 |
#' | A simulated path | Its step |
#'
#' In intraday data, the return over a night counts as one step like any other.
#' `overnight = FALSE` drops it. A night is a pause of over four hours, and over
#' one and a half steps.
#'
#' # What a table may look like
#'
#' * **The series** is the adjusted close, else the close, else a column called
#'   last or price, in the languages of common download sites. Failing those, it
#'   is the close after an open, a high and a low, or the only column of
#'   numbers.
#' * **Numbers** may have currency signs, thousands separators and decimal
#'   commas. Cells such as `"null"` and `"."` are missing prices. They are
#'   skipped, and the return across them counts as one step.
#' * **Dates** may be in a column or the row names, with the time of day in the
#'   same column or another. They may be of any common class, or text
#'   (`2024-01-31`, `31.01.2024`, `1/31/24`, `Jan 31, 2024`, `2024-01`), or
#'   numbers (`20240131`, `240131`, spreadsheet serial numbers, Unix times). A
#'   year of two digits is the latest that is not in the future, and one of
#'   three, as in `113/01/31`, is of Taiwan's calendar.
#' * **Rows** may be in any order if they have dates, and must be oldest first
#'   if not. Titles above the data and totals below are left out.
#'
#' # Files
#'
#' A path may name a local text file of up to 256 MB. A message says how it was
#' read, and later messages count rows from the first line of data.
#'
#' | Worked out | Among |
#' |---|---|
#' | Encoding | UTF-8, UTF-16, and Western, Cyrillic and East Asian code pages |
#' | Separator | Tab, semicolon, bar, comma or spaces |
#' | Decimal mark | Point or comma, from all columns together |
#' | Header | None, one line or several, with titles above and a footer below |
#'
#' Spreadsheets, compressed files, JSON and addresses on the web are refused.
#' Read those with another package, and pass the table.
#'
#' # Checks
#'
#' Infinite values, prices that are not positive, duplicate dates and a constant
#' series are always errors. `check = FALSE` turns off these others:
#'
#' | Finding | Result | Class ends in |
#' |---|---|---|
#' | Returns that look like prices | Error | `not_returns` |
#' | Prices unrelated to the one before | Warning | `not_prices` |
#' | Returns with an annual volatility over 200% | Warning | `units` |
#' | The same over 450%, as if in per cent | Error | `units` |
#' | A `dt` over a year, or a measure in another unit | Warning | `units` |
#' | A lone jump, as of a split | Warning | `jump` |
#' | A thousandfold jump | Error | `ambiguous_number` |
#' | A missing return coded as -99.99 | Warning, skipped | `missing` |
#' | A measure 600 times those before it | Warning, left out | `measure` |
#' | Prices that a column of returns contradicts | Warning | `jump` |
#' | A measure that moves as a volatility does | Warning | `units` |
#' | Closes that repeat their opens | Warning, range left out | `measure` |
#' | Flat rows for days without trading | Note, dropped | |
#' | A long gap between dates | Warning | `gap` |
#' | Dates of another calendar | Warning | `date` |
#'
#' The classes begin with `expou_error_` or `expou_warning_`. A fit looks for
#' [further flaws][expou_warnings].
#'
#' @param x The path of a text file, a numeric vector, `ts`, matrix, zoo or xts
#'   series, data frame (also a tibble, tsibble or data.table), a simulation
#'   from `simulate()`, or an earlier result of `expou_returns()`.
#' @param type What `x` holds: `"prices"`, `"log"` returns, `"simple"` returns
#'   (as fractions), or `"percent"`, which is 100 times the log return. Divide
#'   simple returns in per cent by 100.
#' @param price The name or number of the column that holds the series, whatever
#'   its `type`. For a table that stacks several series, one's name, such as
#'   `"MSFT"`. For a simulation, the number of the path.
#' @param date The name or number of the column that holds the dates, or a
#'   vector with a date for each row, or `FALSE` to use no dates.
#' @param dt The time between observations in years, such as `1 / 252`, if not
#'   as inferred.
#' @param date_format How dates in text are written, in the codes of
#'   [strptime()], such as `"%d/%m/%Y"`.
#' @param decimal The decimal mark of numbers in text, `"."` or `","`.
#' @param check Whether to check that the series is plausible for its `type`.
#' @param measure A measure of each step's variance: `"range"`, or realised
#'   variance as a column's name or a numeric vector.
#' @param overnight Whether intraday data keep their returns over nights and
#'   weekends.
#' @param implied Implied volatility: a column's name, a vector, or a dated
#'   series.
#' @param vreg,xreg Regressors of the log volatility and of the mean: names of
#'   columns, or a vector, matrix, data frame or zoo series.
#' @return A numeric vector of log returns, oldest first, of class
#'   `"expou_returns"` and with the attributes
#'   \describe{
#'     \item{`dt`}{The time step in years.}
#'     \item{`dates`}{The end of each return's period, as `Date`, `POSIXct` or
#'       plain numbers, or `NULL`.}
#'     \item{`notes`}{What was chosen and skipped, as `print()` shows it.}
#'     \item{`measure`, `variance_from`}{With a measure: each step's variance,
#'       or `NA`, and `"range"`, the column's name, or `""` for a vector.}
#'     \item{`vreg`, `xreg`}{With regressors: matrices with a row for each
#'       return.}
#'     \item{`implied`, `implied_from`}{With implied volatility: a matrix of its
#'       values at the `start` and `end` of each step, `NA` before the first,
#'       and the name of its column if it was one.}
#'     \item{`has_range`}{`TRUE` if `x` held a range that went unused.}
#'     \item{`overnight`}{`FALSE` if the nights were dropped.}
#'     \item{`key`}{The returns that the dates and other columns belong to. If a
#'       package moves the values alone, as data.table does, those columns are
#'       dropped with a warning when next used.}
#'     \item{`flaws`}{The kinds of any warnings from the checks.}
#'   }
#'   `[` keeps all but the notes and flaws. Arithmetic gives plain numbers, and
#'   so does `as.numeric()`, which functions such as `fitdistrplus::fitdist()`
#'   need. `as.data.frame()` has the columns `date`, `return` and any `measure`,
#'   `implied` and regressors, and `plot()` draws the returns against their
#'   dates.
#' @references Garman, M. B. and Klass, M. J. (1980). On the estimation of
#'   security price volatilities from historical data. *Journal of Business*,
#'   53, 67-78.
#' @examples
#' file <- system.file("extdata", "prices.csv", package = "expou")
#' returns <- expou_returns(file)
#' summary(returns)
#' plot(returns)
#'
#' expou_returns(EuStockMarkets, price = "DAX")
#'
#' # A made-up download: newest first, in German, with a holiday
#' download <- read.csv2(text = c(
#'   "Datum;Erster;Hoch;Tief;Schluss",
#'   "17.01.2024;1.001,00;1.015,25;999,10;1.012,50",
#'   "16.01.2024;-;-;-;-",
#'   "15.01.2024;1.003,90;1.006,00;995,40;998,20",
#'   "12.01.2024;1.000,00;1.007,30;998,60;1.004,75"
#' ))
#' as.data.frame(expou_returns(download, measure = "range"))
#' @export
expou_returns <- function(x, type = c("prices", "log", "simple", "percent"),
                          price = NULL, date = NULL, dt = NULL,
                          date_format = NULL, decimal = NULL, check = TRUE,
                          measure = NULL, overnight = TRUE, implied = NULL,
                          vreg = NULL, xreg = NULL) {
  if (missing(x)) abort_missing("x", "a series of prices or returns")
  reading <- reading_options(
    type, price, date, dt, date_format, decimal, check, measure, overnight,
    implied, vreg, xreg
  )
  read <- read_returns(x, reading)
  report_findings(read$findings)
  read$returns
}

# The `returns`, the `findings` of the checks, and the `last_price` if `x` holds
# prices. Those that are to be `modelled` get further checks.
read_returns <- function(x, reading, modelled = FALSE) {
  series <- read_series(x, reading, least = 1 + (reading$type == "prices"))
  held <- isTRUE(series$held)
  if (!held) {
    series <- with_spacing(series, reading)
    check_varies(series$returns[!is.na(series$returns)])
  }
  checks <- if (!held) row_checks else if (!is.null(reading$dt)) find_long_step
  steps <- with_findings(series, if (reading$check) c(checks))
  priced <- !is.null(series$prices)
  if (priced) steps <- keep_rows(steps, -1)
  steps <- without_nights(steps, reading, series$dates[seq_len(priced)])
  if (!held || is.numeric(reading$measure)) {
    steps <- with_sound_measure(steps, reading)
  }
  steps <- with_sound_regressors(steps)
  if (reading$check) {
    steps <- with_finding(steps, find_jumps(steps, NULL, modelled))
  }
  flaws <- union(steps$flaws, kinds_of(steps$findings))
  steps$flaws <- if (reading$check && length(flaws) > 0) flaws
  if (modelled) steps <- with_findings(steps, step_checks)
  inform_of_notes(steps)
  steps$notes <- c(steps$notes, inform_of_missing(series))
  list(
    returns = as_returns(steps), findings = steps$findings,
    last_price = utils::tail(series$prices, 1)
  )
}

# At `least` so many valid rows, oldest first, each with the log return that
# ends there. That of the first of `prices` is NA.
read_series <- function(x, reading, least) {
  if (is_dated(reading$implied)) {
    reading$dated_implied <- read_implied(reading$implied)
    reading["implied"] <- list(NULL)
  }
  if (inherits(x, "expou_paths")) x <- path_returns(x, reading$price)
  if (inherits(x, "expou_returns")) {
    return(with_given_columns(held_series(x, reading$dt), reading))
  }
  j <- returns_column(x, reading$price)
  if (length(j) == 1) reading[c("type", "price")] <- list("log", j)
  series <- c(as_series(x, reading), type = reading$type)
  if (length(j) == 1) {
    held <- keep_rows(as_steps(x[[j]]), series$rows)
    held <- held[names(held) %in% c(step_columns, series_facts)]
    series <- utils::modifyList(held, Filter(length, series))
    series$spacing <- list(dt = held$dt)
  }
  series <- skip_missing(without_codes(series, reading))
  check_values(series, least)
  series <- without_closed(sort_series(series))
  values <- series$values
  if (series$type == "prices") series$prices <- values
  series$returns <- switch(series$type,
    prices = c(NA, diff(log(values))),
    log = values,
    simple = log1p(values),
    percent = values / 100
  )
  with_given_columns(series, reading)
}

# The column of a table that holds returns which are already read, unless the
# user or its name says that another holds the series.
returns_column <- function(x, price) {
  j <- if (is.data.frame(x)) which(vapply(x, inherits, NA, "expou_returns"))
  if (length(j) > 0 && is.null(price)) {
    if (length(best_named(names(x), price_names, seq_along(x)[-j])) == 0) j
  } else {
    j[j %in% price | names(j) %in% price]
  }
}

read_implied <- function(x) {
  series <- tryCatch(
    about_argument("implied", {
      sort_series(skip_missing(as_series(x, reading_options())))
    }),
    expou_error_several_columns = function(e) NULL
  )
  if (!is.object(series$dates)) {
    abort_argument(
      "implied", x, "one column of numbers, with or without dates",
      "Select those columns, or call that of the volatility \"close\"."
    )
  }
  check_scales(series$values, "implied", function(i) locate(series, i))
  series
}

as_series <- function(x, reading) {
  if (is_bare(x, reading)) {
    return(list(
      values = as.double(x), rows = seq_along(x), name = "", height = length(x)
    ))
  }
  x <- from_path(x, reading$decimal)
  check_series_class(x)
  index <- if (length(reading$date) > 1) reading$date
  if (inherits(x, "integer64")) x <- plain_numbers(x)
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

# Plain numbers, of which no column is asked, have no layout to work out.
is_bare <- function(x, reading) {
  named <- Filter(is.character, reading[given_columns])
  asked <- lengths(c(reading[c("price", "date")], named, attributes(x)))
  is.numeric(x) && length(x) > 0 && all(asked == 0) && !holds_dates(x)
}

# A zoo series whose times are plain numbers, with a frequency or in steps of 1.
is_like_ts <- function(x) {
  times <- zoo::index(x)
  is.numeric(times) && !is.object(times) && length(times) > 1 &&
    (inherits(x, "zooreg") || isTRUE(all(diff(times) == 1 & times[-1] < 1e6)))
}

check_series_class <- function(x) {
  flat <- is.atomic(x) && !is.null(x) && length(dim(x)) <= 2 && !is_time(x)
  if (!flat && !is.data.frame(x)) {
    abort_argument(
      "x", x, "a numeric vector, a time series, a table or a simulation"
    )
  }
}

ts_series <- function(x, reading) {
  dated <- !isFALSE(reading$date)
  reading$date <- FALSE
  series <- table_series(as_columns(x), NULL, reading)
  times <- as.double(stats::time(x))[series$rows]
  known <- times[!is.na(series$values)]
  if (length(known) == 0) known <- times
  series$spacing <- ts_spacing(x, known)
  # Times that start afresh at 1 give the step, but no dates.
  dates <- if (known[1] >= 3000) ts_dates(x, known)
  if (!is.null(dates)) times <- dates[match(times, known)]
  if (dated) series$dates <- times
  series
}

skip_missing <- function(series) {
  missing <- is.na(series$values)
  series$missing <- sum(missing)
  if (any(missing)) keep_rows(series, !missing) else series
}

inform_of_notes <- function(steps) {
  if (length(steps$notes) > length(steps$held_notes)) {
    text <- c(returns_headline(as_returns(steps)), paste0("  ", steps$notes))
    inform("series", paste(text, collapse = "\n"))
  }
}

# Gives what it said.
inform_of_missing <- function(series) {
  n <- series$missing
  if (isTRUE(n > 0)) {
    noun <- if (series$type == "prices") "missing price" else "missing return"
    note <- paste0("Skipped ", count_of(n, noun), ".")
    inform("missing", note, fields = list(count = n))
    note
  }
}

# A bare vector takes the default step without comment.
with_spacing <- function(series, reading) {
  bare <- is.null(series$dates) && length(series$notes) == 0
  known <- reading$known + !is.null(series$prices)
  found <- if (is.null(reading$dt)) series$spacing else list(dt = reading$dt)
  if (is.null(found)) {
    found <- infer_spacing(utils::head(series$dates, known))
  }
  if (is.na(found$dt)) {
    abort(
      "units", "The times of `x` go in ", found$what, ", in a unit that it ",
      "does not tell. Give `dt` in years, such as `dt = 1 / 52` for weeks."
    )
  }
  series$dt <- found$dt
  series$notes <- c(series$notes, if (!bare) {
    c(
      if (!is.null(found$what)) paste0("Took the steps as ", found$what, "."),
      if (is.null(series$dates) && series$name != "") {
        "Took the rows as oldest first."
      }
    )
  })
  series
}

# Returns that are already read. Assignment and indexing can have spoilt them,
# or put them in any order.
held_series <- function(x, dt) {
  series <- as_steps(check_format(x))
  if (!is.null(dt)) series$dt <- dt
  if (!is.double(x) || !all(is.finite(x)) || is.null(series$dt)) {
    abort(
      "argument", "`x` has been changed since `expou_returns()` made it: a ",
      "value is missing or infinite. Pass `as.numeric(x)` with ",
      "`type = \"log\"` and its `dt`.",
      fields = list(argument = "x")
    )
  }
  series[c("held", "held_notes")] <- list(TRUE, series$notes)
  dates <- series$dates
  unsorted <- isTRUE(is.unsorted(unclass(dates), strictly = TRUE))
  if (unsorted && anyDuplicated(dates)) {
    warn(
      "date", "`x` has several returns for ",
      format(dates[anyDuplicated(dates)]), ", so it is taken as a resample, ",
      "in the order given and without dates. If it is none, drop the repeats."
    )
    series$dates <- NULL
  } else if (unsorted) {
    warn(
      "date", "The returns in `x` were not oldest first, and have been sorted ",
      "by date. To take them as they stand, pass `as.numeric(x)` with ",
      "`type = \"log\"` and `dt = ", format_dt(series$dt), "`."
    )
    series <- keep_rows(series, order(dates))
  }
  series
}

path_returns <- function(x, path) {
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
  new_returns(diff(level), diff(range(time)) / (length(time) - 1), time[-1])
}

is_even <- function(time) {
  steps <- diff(time)
  diff(range(steps)) <= 1e-6 * steps[1]
}
