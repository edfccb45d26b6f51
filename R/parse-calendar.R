# Calendar arithmetic, which depends on neither the locale nor the time zone.

is_time <- function(x) {
  inherits(x, c("Date", "POSIXt", "yearmon", "yearqtr", "dates"))
}

# Without the subclasses and attributes that other packages add.
plain_time <- function(x) {
  if (inherits(x, "Date")) {
    .Date(as.double(x))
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

# A year of two digits is the latest that is not in the future.
full_year <- function(year) {
  latest <- as.POSIXlt(Sys.Date())$year + 1901
  ifelse(year < 100, latest - (latest - year) %% 100, year)
}

# The time of day is kept only where it tells observations apart.
add_clock <- function(dates, seconds, offset = 0) {
  known <- !is.na(dates)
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
