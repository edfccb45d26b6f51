# Calendar arithmetic, which depends on neither the locale nor the time zone.

is_time <- function(x) {
  inherits(x, c(day_classes, "POSIXt", "yearmon", "yearqtr", "dates"))
}

# tsibble's periods count days, as a Date does, to the first of each.
day_classes <- c("Date", "yearmonth", "yearquarter", "yearweek")

# Without the subclasses and attributes that other packages add.
plain_time <- function(x) {
  if (inherits(x, day_classes)) {
    .Date(within_limit(as.double(unclass(x)), 1e11))
  } else if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    .POSIXct(within_limit(as.double(x), 1e16), attr(x, "tzone")[1])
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

# NA for what is too far off to be a date.
within_limit <- function(x, limit) replace(x, which(abs(x) > limit), NA)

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

seconds_of_day <- function(times) {
  parts <- as.POSIXlt(times)
  3600 * parts$hour + 60 * parts$min + parts$sec
}

runs_evenly <- function(dates) {
  gaps <- diff(unique(as.double(dates[!is.na(dates)])))
  if (length(gaps) < 12 || length(unique(sign(gaps))) > 1) {
    return(FALSE)
  }
  gaps <- abs(gaps)
  sum(gaps[gaps <= 5 * stats::median(gaps)]) > 0.8 * sum(gaps)
}

# Dates that are written as numbers, named by their spelling. The ranges of the
# usual ones hardly overlap. Numbers in none are years, or count observations.
dates_from_numbers <- function(x) {
  x[!is.finite(x)] <- NA
  known <- x[!is.na(x)]
  stamps <- dates_from_stamps(x)
  if (all_between(known, 16000101, 21991231)) {
    list(yyyymmdd = from_digits(x))
  } else if (are_yymmdd(known)) {
    list(yymmdd = from_digits(x))
  } else if (are_months(known)) {
    list(yyyymm = from_digits(100 * x + 1))
  } else if (length(known) > 12 && are_months(round(100 * known, 6))) {
    # So many decimal years would not all end in .01 to .12.
    list(yyyy.mm = from_digits(100 * round(100 * x) + 1))
  } else if (!is.null(stamps)) {
    list("yyyymmdd and a time of day" = stamps)
  } else if (are_unix_times(known)) {
    list("Unix times" = from_days(unix_seconds(x) / 86400))
  } else if (all_between(known, 3000, 80000)) {
    dates_from_day_counts(x)
  } else {
    list(x)
  }
}

all_between <- function(x, lower, upper) {
  length(x) > 0 && all(x >= lower & x <= upper)
}

are_months <- function(x) {
  all_between(x, 160001, 219912) && all(x %% 100 %in% 1:12)
}

from_digits <- function(x) past_date(x %/% 1e4, x %/% 100 %% 100, x %% 100)

# Six digits may also be yyyymm, ddmmyy, a spreadsheet's serial number or a
# count. Only yymmdd gives valid days, in order and close together, for long.
are_yymmdd <- function(x) {
  x <- unique(x[!is.na(x)])
  if (!all_between(x, 101, 991231) || any(x != round(x) | x %% 100 > 31)) {
    return(FALSE)
  }
  days <- from_digits(x)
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
  sizes <- sort(abs(x))
  mixed <- sizes[1] >= 1e8 && any(diff(log(sizes)) > log(500))
  x / unix_unit(if (mixed) abs(x) else max(sizes))
}

unix_unit <- function(size) 1000^pmax(0, floor(log(size / 5e6, 1000)))

# yyyymmddHH, with minutes and seconds or without, or NULL. A Unix time that
# began with such a year would lie past 2030, or have all its fields valid by
# chance.
dates_from_stamps <- function(x) {
  digits <- unique(floor(log10(pmax(x[!is.na(x)], 1))) + 1)
  if (length(digits) == 1 && digits %in% c(10, 12, 14)) {
    x <- x * 10^(14 - digits)
    days <- from_digits(x %/% 1e6)
    valid <- !is.na(days) & x > 19e12 & days < Sys.Date() + 366 &
      x %% 1e6 < 24e4 & x %% 1e4 < 6000 & x %% 100 < 60
    if (all(valid | is.na(x))) add_clock(days, from_hhmmss(x %% 1e6))
  }
}

from_hhmmss <- function(x) {
  3600 * (x %/% 1e4) + 60 * (x %/% 100 %% 100) + x %% 100
}

# Years and counts run one way. Numbers that do not, or that leap as 191231 does
# to 200102, are dates in a spelling that would sort or space the rows wrongly.
check_plain_times <- function(times, where) {
  known <- which(!is.na(times))
  steps <- diff(times[known])
  steps <- steps / stats::median(steps[steps != 0])
  i <- known[-1][which(steps < 0 | steps > 15 & times[known[-1]] >= 1e4)[1]]
  # Stacked series start again, and have a message of their own.
  if (!is.na(i) && mean(duplicated(times[known])) < 0.4) {
    abort_date(times[i], where(i), "does not follow the date before it")
  }
}

# Whether a column of any name can only be times: prices and volumes do not move
# one way in even steps. Row numbers do, but say nothing that is not assumed.
counts_time <- function(x) {
  x <- if (is.numeric(x)) x[is.finite(x)]
  steps <- diff(x)
  one_way <- length(x) >= 10 && (all(steps > 0) || all(steps < 0))
  if (!one_way || any(x != round(x))) {
    return(FALSE)
  }
  row_numbers <- all(steps == 1) || steps[1] > 0 && x[1] < 25000
  even <- mean(abs(steps / stats::median(steps) - 1) < 0.15) > 0.6
  even && !row_numbers && is.object(dates_from_numbers(x)[[1]])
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
  lapply(origins[best], function(origin) from_days(x + origin))
}

# The end of a refusal of dates.
without_dates <- ", or for a series in order, `date = FALSE` and `dt`."

abort_date <- function(cell, place, fault) {
  abort(
    "date", describe(as.character(cell)), " in ", place, " ", fault, ". ",
    "Correct it, or give the dates' spelling in the codes of `?strptime`, as ",
    "in `date_format = \"%d/%m/%Y\"`", without_dates
  )
}
