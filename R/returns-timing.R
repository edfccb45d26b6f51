# The order of a series and the time between its observations.

trading_days <- 252

# Oldest first, one value a date.
sort_series <- function(series) {
  dates <- series$dates
  if (is.null(dates)) {
    return(series)
  }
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
  reversed <- !is.unsorted(rev(dates))
  series$notes <- c(series$notes, if (reversed) {
    "Reversed the rows, which were newest first."
  } else {
    "Sorted the rows, which were not in order of date."
  })
  keep_rows(series, order(dates))
}

# A program that guesses date by date swaps day and month wherever it can.
# Such dates would shuffle a daily series, and make a monthly one look daily.
check_not_swapped <- function(series) {
  if (!inherits(series$dates, c("Date", "POSIXct")) ||
    runs_evenly(series$dates)) {
    return(invisible())
  }
  parts <- as.POSIXlt(series$dates)
  mended <- make_date(parts$year + 1900, parts$mday, parts$mon + 1)
  kept <- is.na(mended)
  mended[kept] <- as.Date(parts)[kept]
  if (runs_evenly(mended)) {
    i <- which(mended != as.Date(parts))[1]
    if (!is.na(i)) {
      abort(
        "date", "The dates of `x` run evenly only with day and month ",
        "swapped, as if ", as.Date(parts)[i], " in row ", series$rows[i],
        " were ", mended[i], ". Pass the dates as the text that the source ",
        "gave", without_dates
      )
    }
  }
}

# `dt` in years, and what the observations were taken to be.
spacing <- function(dt, what) {
  list(dt = dt, what = what)
}

infer_spacing <- function(dates) {
  if (!inherits(dates, c("Date", "POSIXct"))) {
    return(numeric_spacing(dates))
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

# Plain numbers are years, unless they merely count the observations.
numeric_spacing <- function(times) {
  years <- length(times) > 1 &&
    (any(times != round(times)) || all(is_year(times)))
  if (!years) {
    return(spacing(1 / trading_days, "trading days, for want of dates"))
  }
  spacing(stats::median(diff(times)), "the differences of a time in years")
}

is_year <- function(x) {
  x >= 1600 & x <= 2200
}

# as.ts() leaves the dates of zoo as days or seconds since 1970, and those of
# xts as the same from 1. Gives them back as dates, or NULL.
ts_dates <- function(x, times) {
  if (stats::frequency(x) > 1 || all(is_year(stats::tsp(x)[1:2]))) {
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

ts_spacing <- function(x, times) {
  dates <- ts_dates(x, times)
  if (!is.null(dates)) {
    found <- infer_spacing(dates)
    return(spacing(found$dt, paste0(
      found$what, ", as if the times counted ",
      if (inherits(dates, "Date")) "days" else "seconds", ". If not, give `dt`"
    )))
  }
  frequency_spacing(x)
}

# ts() is often given no frequency, or that of a week, for daily data.
frequency_spacing <- function(x) {
  frequency <- stats::frequency(x)
  in_years <- all(is_year(stats::tsp(x)[1:2]))
  taken_as <- function(dt, what) {
    spacing(dt, paste0(
      what, ", since the frequency is ", format(frequency),
      if (!in_years) " and the times are not years", ". If not, give `dt`"
    ))
  }
  if (frequency == 7) {
    taken_as(1 / 365, "calendar days")
  } else if (frequency == 5 || frequency == 1 && !in_years) {
    taken_as(1 / trading_days, "trading days")
  } else if (frequency < 1 && !in_years) {
    spacing(NA, paste("steps of", format(1 / frequency)))
  } else if (in_years) {
    spacing(1 / frequency, if (frequency == 1) "years")
  } else {
    spacing(1 / frequency, paste0(
      format(frequency), " a year, from the frequency, though the times are ",
      "not years. If not, give `dt`"
    ))
  }
}

calendar_spacing <- function(days) {
  gaps <- diff(days)
  typical <- if (length(gaps) > 0) stats::median(gaps) else 1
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
    "steps of ", format(mean(gaps), digits = 3), " days on average", why
  ))
}

# Why the years of `dates` seem to be those of another calendar, or NULL.
# Markets shut for two days after a Wednesday, a Thursday or a Friday.
calendar_doubt <- function(dates) {
  days <- if (is_time(dates)) unique(calendar_days(dates)) else 0
  gaps <- diff(days)
  eves <- days[which(gaps == 3)] %% 7
  weekly <- length(eves) > max(8, 0.12 * length(gaps), sum(gaps == 2)) &&
    mean(gaps == 1) > 0.6
  why <- if (max(days) > Sys.Date() + 36525 || max(days) < .Date(-135000)) {
    paste("end on", .Date(max(days)))
  } else if (weekly && mean(eves %in% 2:5) > 0.3) {
    "run in weeks of five days that span weekends"
  }
  if (!is.null(why)) {
    paste0(
      "The dates of `x` ", why, ", as if they were of another calendar, such ",
      "as Thailand's or Taiwan's, or a day off. Give the right ones in `date`",
      without_dates
    )
  }
}
