# The calendar of a dated series: when its steps usually end, the regressors of
# log volatility that follow from that, and the dates to come. Times are counted
# in days since 1970 on the clock of the series' own time zone.

weekday_names <- c(
  "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
)

clock_days <- function(dates) {
  if (!inherits(dates, "POSIXct")) {
    return(as.double(dates))
  }
  parts <- as.POSIXlt(dates)
  as.double(as.Date(parts)) +
    (3600 * parts$hour + 60 * parts$min + parts$sec) / 86400
}

# The reverse, in the class and time zone of `dates`.
as_dates_like <- function(times, dates) {
  if (!inherits(dates, "POSIXct")) {
    return(.Date(times))
  }
  clock <- format(.POSIXct(round(86400 * times), "UTC"), "%F %T")
  as.POSIXct(clock, c(attr(dates, "tzone"), "")[1], format = "%F %T")
}

weekday_of <- function(times) (floor(times) + 3) %% 7 + 1

seconds_of <- function(times) round(86400 * (times %% 1))

# The usual `days` of the week, and for steps within a day what
# intraday_calendar() adds. NULL without daily or intraday dates.
find_calendar <- function(returns) {
  dates <- attr(returns, "dates")
  if (!inherits(dates, c("Date", "POSIXct")) || length(dates) < 2) {
    return(NULL)
  }
  times <- clock_days(dates)
  step <- stats::median(diff(times))
  if (step > 1.25) {
    return(NULL)
  }
  days <- which(tabulate(weekday_of(times), 7) > 0.05 * length(times))
  c(list(days = days), if (step <= 0.5) {
    intraday_calendar(times, step, !isFALSE(attr(returns, "overnight")))
  })
}

# The `seconds` of the day at which steps usually end, the length in days beyond
# which a step is a `night`, and the `slots` of the day. Those are given by
# their first second, and the one with most steps comes first.
intraday_calendar <- function(times, step, overnight) {
  seconds <- seconds_of(times)
  night <- if (overnight) max(1.5 * step, 4 / 24) else Inf
  by_day <- seconds[c(TRUE, diff(times) <= night)]
  # At most 24 slots, each with enough steps to tell its volatility.
  for (width in 60 * c(5, 10, 15, 30, 60, 120, 240)) {
    counts <- tabulate(by_day %/% width + 1)
    if (sum(counts > 0) <= min(24, length(by_day) / 20)) break
  }
  slots <- order(-counts)[seq_len(max(sum(counts >= 10), 1))]
  usual <- which(tabulate(seconds + 1) > length(unique(floor(times))) / 2) - 1
  if (length(usual) == 0) {
    usual <- unique(round(seq(min(seconds), max(seconds), by = 86400 * step)))
  }
  list(seconds = usual, night = night, slots = width * (slots - 1))
}

# A row for each step that ends at one of `times`. The first began at `before`,
# and is taken as a usual step if that is NA.
calendar_regressors <- function(calendar, times, before = NA) {
  began <- c(before, times[-length(times)])[seq_along(times)]
  if (!is.null(calendar$slots)) {
    return(time_of_day_regressors(calendar, times, began))
  }
  days <- calendar$days
  marked <- setdiff(days, if (3 %in% days) 3 else days[1])
  spanned <- usual_days_until(times, days) - usual_days_until(began, days)
  spanned[is.na(spanned)] <- 1
  matrix(
    c(outer(weekday_of(times), marked, `==`), log(clamp(spanned, 1, 10))),
    length(times), length(marked) + 1,
    dimnames = list(NULL, paste0("vol_", c(weekday_names[marked], "holiday")))
  )
}

usual_days_until <- function(times, days) {
  length(days) * ((floor(times) + 3) %/% 7) +
    cumsum(1:7 %in% days)[weekday_of(times)]
}

time_of_day_regressors <- function(calendar, times, began) {
  night <- (times - began > calendar$night) %in% TRUE
  starts <- sort(calendar$slots)
  slot <- starts[pmax.int(findInterval(seconds_of(times), starts), 1)]
  marked <- setdiff(starts, calendar$slots[1])
  labels <- sprintf("%02d%02d", marked %/% 3600, marked %% 3600 %/% 60)
  matrix(
    as.double(c(outer(slot, marked, `==`) & !night, night)),
    length(times), length(marked) + 1,
    dimnames = list(NULL, paste0("vol_", c(labels, "overnight")))
  )
}

# The `n` times after `last` at which a step would usually end.
usual_times_after <- function(calendar, last, n) {
  within <- if (is.null(calendar$seconds)) 1 else length(calendar$seconds)
  weeks <- ceiling(n / (within * length(calendar$days))) + 1
  days <- floor(last) + seq(0, 7 * weeks)
  days <- days[weekday_of(days) %in% calendar$days]
  times <- c(outer(c(calendar$seconds, 0)[seq_len(within)] / 86400, days, `+`))
  times[times > last + 0.5 / 86400][seq_len(n)]
}
