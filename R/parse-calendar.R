# Calendar arithmetic, which depends on neither the locale nor the time zone.

is_time <- function(x) {
  inherits(x, c(day_classes, "POSIXt", "yearmon", "yearqtr", "dates"))
}

# tsibble's periods count days, as a Date does, to the first of each.
day_classes <- c("Date", "yearmonth", "yearquarter", "yearweek")

# Without the subclasses and attributes that other packages add.
plain_time <- function(x) {
  if (inherits(x, day_classes)) {
    .Date(as.double(unclass(x)))
  } else if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    .POSIXct(as.double(x), attr(x, "tzone")[1])
  } else if (inherits(x, "dates")) {
    # chron counts days from an origin given as month, day and year.
    origin <- c(attr(x, "origin"), month = 1, day = 1, year = 1970)
    first <- make_date(origin[["year"]], origin[["month"]], origin[["day"]])
    from_days(as.double(unclass(x)) + as.double(first))
  } else if (any(unclass(x) < 1000, na.rm = TRUE)) {
    # Months or quarters that count from the year 1 are no dates.
    as.double(unclass(x))
  } else {
    months <- round(12 * as.double(unclass(x)))
    make_date(months %/% 12, months %% 12 + 1, 1)
  }
}

# NA where there is no such day.
make_date <- function(year, month, day) {
  month[!month %in% 1:12 | !year %in% 1000:2999] <- NA
  months <- 12 * year + month - 1
  distinct <- unique(months)
  first_day <- function(m) {
    text <- paste(m %/% 12, m %% 12 + 1, 1)
    as.double(as.Date(text, "%Y %m %d"))[match(months, distinct)]
  }
  days <- first_day(distinct) + day - 1
  days[which(day < 1 | days >= first_day(distinct + 1))] <- NA
  .Date(days)
}

# As make_date(), where a year of two digits is the latest that is not in the
# future. Years that run on into the future all belong to the century before.
past_date <- function(year, month, day) {
  today <- as.POSIXlt(Sys.Date())
  latest <- today$year + 1900
  short <- !is.na(year) & year < 100
  ahead <- (12 * (year - latest) + month - 1 - today$mon) %% 1200
  if (any(short & ahead %in% 1:12)) {
    years <- latest - 0:99
    latest <- c(years[!years %% 100 %in% year], latest)[1]
  }
  make_date(ifelse(short, latest - (latest - year) %% 100, year), month, day)
}

# The time of day is kept only where it tells observations apart. Days
# that start at midnight start at 23:00 once the clocks have changed.
add_clock <- function(dates, seconds, offset = 0) {
  known <- !is.na(dates)
  days <- dates + (seconds == 82800)
  if (setequal(seconds[known], c(0, 82800)) && !anyDuplicated(days[known])) {
    return(days)
  }
  if (!anyDuplicated(dates[known]) || length(unique(seconds[known])) == 1) {
    return(dates)
  }
  .POSIXct(86400 * as.double(dates) + seconds - offset, "UTC")
}

from_days <- function(days) {
  seconds <- round(86400 * days, 3)
  add_clock(.Date(seconds %/% 86400), seconds %% 86400)
}

# `days` count from 1970-01-01, a Thursday.
is_weekend <- function(days) {
  floor(days) %% 7 %in% 2:3
}

# The day that each date shows in its own time zone, as a number.
calendar_days <- function(dates) {
  as.double(as.Date(as.POSIXlt(dates)))
}

runs_evenly <- function(dates) {
  gaps <- diff(unique(as.double(dates[!is.na(dates)])))
  if (length(gaps) < 12 || length(unique(sign(gaps))) > 1) {
    return(FALSE)
  }
  gaps <- abs(gaps)
  sum(gaps[gaps <= 5 * stats::median(gaps)]) > 0.8 * sum(gaps)
}

# Dates that are written as numbers.

# The ranges of the usual encodings hardly overlap. Numbers in none of them
# stay as they are: years, or a count of observations.
dates_from_numbers <- function(x) {
  x[!is.finite(x)] <- NA
  known <- x[!is.na(x)]
  noted <- function(dates, what) {
    list(dates = dates, notes = paste0("Read the dates as ", what, "."))
  }
  if (all_between(known, 16000101, 21991231)) {
    return(noted(make_date(x %/% 1e4, x %/% 100 %% 100, x %% 100), "yyyymmdd"))
  }
  if (are_yymmdd(known)) {
    return(noted(from_yymmdd(x), "yymmdd"))
  }
  if (are_months(known)) {
    return(noted(make_date(x %/% 100, x %% 100, 1), "yyyymm"))
  }
  if (are_decimal_months(known)) {
    return(noted(make_date(floor(x), round(100 * x) %% 100, 1), "yyyy.mm"))
  }
  stamps <- dates_from_stamps(x)
  if (!is.null(stamps)) {
    return(noted(stamps, "yyyymmdd and a time of day"))
  }
  if (are_unix_times(known)) {
    return(noted(from_days(unix_seconds(x) / 86400), "Unix times"))
  }
  if (all_between(known, 3000, 80000)) {
    return(dates_from_day_counts(x))
  }
  list(dates = x)
}

all_between <- function(x, lower, upper) {
  length(x) > 0 && all(x >= lower & x <= upper)
}

are_months <- function(x) {
  all_between(x, 160001, 219912) && all(x %% 100 %in% 1:12)
}

# So many decimal years would not all end in .01 to .12.
are_decimal_months <- function(x) {
  length(x) > 12 && are_months(round(100 * x, 6))
}

from_yymmdd <- function(x) {
  past_date(x %/% 1e4, x %/% 100 %% 100, x %% 100)
}

# Six digits may also be yyyymm, ddmmyy, a spreadsheet's serial number or a
# count. Only yymmdd gives valid days, in order and close together, for long.
are_yymmdd <- function(x) {
  x <- unique(x[!is.na(x)])
  if (!all_between(x, 101, 991231) || any(x != round(x) | x %% 100 > 31)) {
    return(FALSE)
  }
  days <- from_yymmdd(x)
  steps <- diff(as.double(days))
  sound <- c(
    !is.na(days), all(steps > 0) | all(steps < 0),
    length(x) == 1 | stats::median(abs(steps)) <= 100,
    if (are_months(x)) runs_evenly(days) else max(x) > 80000 | length(x) > 31
  )
  isTRUE(all(sound))
}

# Within three years of 1970, only whole minutes tell seconds from other codes.
are_unix_times <- function(x) {
  size <- max(abs(x), 0)
  size <= 5e18 && (size >= 1e8 || size > 1e6 && all(x %% 60 == 0))
}

# From seconds, or milli-, micro- or nanoseconds. Where a source changed its
# unit on the way, the times leap a thousandfold.
unix_seconds <- function(x) {
  unit <- function(size) 1000^pmax(0, floor(log(size / 5e6, 1000)))
  sizes <- sort(abs(x))
  mixed <- sizes[1] >= 1e8 && any(diff(log(sizes)) > log(500))
  x / unit(if (mixed) abs(x) else max(sizes))
}

# yyyymmddHH, with minutes and seconds or without, or NULL. A Unix time that
# began with such a year would lie past 2030, or have all its fields valid by
# chance.
dates_from_stamps <- function(x) {
  digits <- unique(floor(log10(pmax(x[!is.na(x)], 1))) + 1)
  if (length(digits) != 1 || !digits %in% c(10, 12, 14)) {
    return(NULL)
  }
  x <- x * 10^(14 - digits)
  field <- function(place) x %/% 10^place %% 100
  days <- make_date(x %/% 1e10, field(8), field(6))
  valid <- !is.na(days) & x > 19e12 & days < Sys.Date() + 366 &
    field(4) < 24 & field(2) < 60 & field(0) < 60
  if (all(valid | is.na(x))) {
    add_clock(days, 3600 * field(4) + 60 * field(2) + field(0))
  }
}

# Years and counts run one way. Numbers that do not, or that leap as 191231 does
# to 200102, are dates in a spelling that would sort or space the rows wrongly.
check_plain_times <- function(timing, where) {
  if (is.object(timing$dates)) {
    return(timing)
  }
  known <- which(!is.na(timing$dates))
  times <- timing$dates[known]
  steps <- diff(times)
  usual <- stats::median(steps[steps != 0])
  leaps <- steps / usual > 15 & times[-1] >= 1e4
  odd <- which(steps / usual < 0 | leaps)
  # Stacked series start again, and have a message of their own.
  if (length(odd) > 0 && mean(duplicated(times)) < 0.4) {
    i <- odd[1]
    abort(
      "date", "The dates go from ", sprintf("%.15g", times[i]), " to ",
      sprintf("%.15g", times[i + 1]), " in ", where(known[i + 1]), ", which ",
      "fits no known spelling. Give it, as in `date_format = \"%d%m%Y\"`",
      without_dates
    )
  }
  timing
}

# Whether a column of any name can only be times: prices and volumes do not move
# one way in even steps. Row numbers do, but say nothing that is not assumed.
counts_time <- function(x) {
  x <- if (is.numeric(x)) x[!is.na(x)]
  steps <- diff(x)
  one_way <- length(x) >= 10 && (all(steps > 0) || all(steps < 0))
  if (!one_way || any(x != round(x))) {
    return(FALSE)
  }
  row_numbers <- all(steps == 1) || steps[1] > 0 && x[1] < 25000
  even <- mean(abs(steps / stats::median(steps) - 1) < 0.15) > 0.6
  even && !row_numbers && is.object(dates_from_numbers(x)$dates)
}

# R counts days from 1970 and spreadsheets from 1900. The wrong origin puts the
# series in the future, or trading days on weekends.
dates_from_day_counts <- function(x) {
  origins <- c("days since 1970" = 0, "spreadsheet serial numbers" = -25569)
  flaws <- vapply(origins, function(origin) {
    days <- x[!is.na(x)] + origin
    future <- max(days) > as.double(Sys.Date()) + 366
    future + round(mean(is_weekend(days)), 1)
  }, 0)
  best <- which.min(flaws)
  if (max(x, na.rm = TRUE) + origins[[best]] > as.double(Sys.Date()) + 7305) {
    abort(
      "date", "The dates of `x` reach ", max(x, na.rm = TRUE), ", which as a ",
      "count of days is decades ahead. Give real dates or times", without_dates
    )
  }
  list(
    dates = from_days(x + origins[[best]]),
    notes = paste0("Read the dates as ", names(best), ".")
  )
}

# The end of a refusal of dates.
without_dates <- ", or `date = FALSE` and `dt` if the rows are oldest first."
