# The order of a series and the time between its observations.

trading_days <- 252

# Oldest first, one value a date.
sort_series <- function(series) {
  dates <- series$dates
  repeated <- which(duplicated(dates))
  if (length(repeated) > 0) {
    rows <- series$rows[dates == dates[repeated[1]]]
    abort(
      "duplicate_dates", "`x` has ",
      count_of(length(repeated), "duplicate date"), ": ",
      format(dates[repeated[1]]), " is in rows ", rows[1], " and ", rows[2],
      if (length(repeated) > 0.4 * length(dates)) {
        ". If the rows are intraday, give their times of day in `date`"
      }, ". If rows are repeated, keep one for each date with `!duplicated()`."
    )
  }
  check_not_swapped(series)
  if (!is.unsorted(dates)) {
    return(series)
  }
  series$notes <- c(series$notes, if (is.unsorted(rev(dates))) {
    "Sorted the rows, which were not in order of date."
  } else {
    "Reversed the rows, which were newest first."
  })
  keep_rows(series, order(dates))
}

# A program that guesses date by date swaps day and month wherever it can.
# Such dates would shuffle a daily series, and make a monthly one look daily.
check_not_swapped <- function(series) {
  if (is_time(series$dates) && !runs_evenly(series$dates)) {
    parts <- as.POSIXlt(series$dates)
    days <- as.Date(parts)
    mended <- make_date(parts$year + 1900, parts$mday, parts$mon + 1)
    i <- which(mended != days)
    if (length(i) > 0 && runs_evenly(replace(days, i, mended[i]))) {
      abort(
        "date", "The dates of `x` run evenly only with day and month ",
        "swapped, as if ", days[i[1]], " in row ", series$rows[i[1]], " were ",
        mended[i[1]], ". Pass them as the text of the source", without_dates
      )
    }
  }
}

# `dt` in years, and what the observations were taken to be.
spacing <- function(dt, what) {
  list(dt = dt, what = what)
}

infer_spacing <- function(dates) {
  if (!is_time(dates)) {
    # Plain numbers are years, unless they merely count the observations.
    if (length(dates) > 1 && any(dates != round(dates), are_years(dates))) {
      return(spacing(usual_step(dates), "the differences of a time in years"))
    }
    return(spacing(1 / trading_days, "trading days, for want of dates"))
  }
  days <- calendar_days(dates)
  per_day <- rle(days)$lengths
  if (mean(per_day) < 1.5) {
    return(calendar_spacing(unique(days)))
  }
  whole <- if (length(per_day) > 2) per_day[-c(1, length(per_day))] else per_day
  count <- stats::quantile(whole, 0.5, type = 1, names = FALSE)
  days <- unique(days)
  # A week's trading may start on Sunday evening, or run into Saturday.
  stub <- is_weekend(days) & per_day <= count / 2
  closes <- max(diff(as.double(dates))) > 86400
  daily <- calendar_spacing(days[!(stub & closes)])
  spacing(daily$dt / count, paste0(
    format_count(count), " observations a day on ", daily$what,
    if (length(per_day) <= 2) ". If a whole day has more, give `dt`"
  ))
}

are_years <- function(x) all_between(x, 1600, 2200)

# as.ts() leaves the dates of zoo as days or seconds since 1970, and those of
# xts as the same from 1. Gives them back as dates, or NULL.
ts_dates <- function(x, times) {
  if (stats::frequency(x) > 1 || are_years(stats::tsp(x)[1:2])) {
    return(NULL)
  }
  step <- round(max(stats::deltat(x), usual_step(times)), 3)
  if (times[1] >= 1e8 || step %% 60 == 0) {
    .POSIXct(round(times, 3), "UTC")
  } else if (step %in% c(7, 14) || step >= 7 && times[1] >= 3000) {
    .Date(round(times))
  }
}

usual_step <- function(times) {
  if (length(times) > 1) stats::median(diff(as.double(times))) else 1
}

# ts() is often given no frequency, or that of a week, for daily data.
ts_spacing <- function(x, times) {
  frequency <- stats::frequency(x)
  in_years <- are_years(stats::tsp(x)[1:2])
  if (in_years && !frequency %in% c(5, 7)) {
    return(spacing(1 / frequency, if (frequency == 1) "years"))
  }
  dates <- ts_dates(x, times)
  if (!is.null(dates)) {
    found <- infer_spacing(dates)
    unit <- if (inherits(dates, "Date")) "days" else "seconds"
    why <- paste("as if the times counted", unit)
  } else if (frequency < 1) {
    return(spacing(NA, paste("steps of", format(1 / frequency))))
  } else {
    per_year <- c(trading_days, trading_days, 365, frequency)
    per_year <- per_year[match(frequency, c(1, 5, 7), 4)]
    found <- spacing(1 / per_year, paste(format(per_year), "a year"))
    why <- paste("since the frequency is", format(frequency))
    if (!in_years) why <- paste(why, "and the times are not years")
  }
  spacing(found$dt, paste0(found$what, ", ", why, ". If not, give `dt`"))
}

calendar_spacing <- function(days) {
  gaps <- diff(days)
  typical <- usual_step(days)
  if (typical == 1 || typical <= 4 && length(gaps) < 10) {
    return(daily_spacing(days))
  }
  per_year <- c(
    weeks = 52, fortnights = 26, months = 12, quarters = 4, "half years" = 2,
    years = 1
  )
  period <- which(abs(typical * per_year / 365.25 - 1) < 0.15)
  if (length(period) == 1) {
    return(spacing(1 / per_year[[period]], names(period)))
  }
  uneven_spacing(gaps[gaps <= 10 * typical])
}

# Holidays and chance leave the days of a year within some per cent of the usual
# number. Beyond that, days are missing.
daily_spacing <- function(days) {
  gaps <- diff(days)
  gaps <- gaps[gaps <= 14]
  per_week <- if (length(gaps) > 0) 7 / mean(gaps) else 5
  per_year <- c(
    "trading days" = trading_days, "trading days of a six-day week" = 302,
    "calendar days" = 365
  )[1 + any(is_weekend(days)) * findInterval(per_week, c(5.5, 6.5))]
  off <- abs(log(per_week / 7 * 365.25 / per_year))
  if (length(gaps) >= 60 && off > 0.06 + 0.7 / sqrt(length(gaps))) {
    return(uneven_spacing(gaps, ", since many days are missing"))
  }
  spacing(1 / per_year[[1]], names(per_year))
}

uneven_spacing <- function(gaps, why = NULL) {
  spacing(mean(gaps) / 365.25, paste0(
    format(mean(gaps), digits = 3), " days on average", why
  ))
}
