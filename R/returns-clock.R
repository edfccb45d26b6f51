# Intraday files often keep the time of day in a column of its own.

# Adds it to the dates of `timing`, if these repeat.
with_clock_column <- function(timing, table) {
  dates <- timing$dates
  if (!is.object(dates) || !anyDuplicated(dates)) {
    return(timing)
  }
  if (inherits(dates, "POSIXct")) {
    if (any(seconds_of_day(dates) != 0, na.rm = TRUE)) {
      return(timing)
    }
    dates <- .Date(calendar_days(dates))
  }
  for (j in setdiff(seq_along(table), timing$columns)) {
    text <- clock_text(table[[j]], names(table)[j])
    if (!is.null(text)) {
      clock <- clock_fields(text)
      timing$dates <- add_clock(dates, clock$seconds, clock$offset)
      timing$dates[text == "" & inherits(timing$dates, "POSIXct")] <- NA
      timing$columns <- c(timing$columns, j)
      break
    }
  }
  timing
}

seconds_of_day <- function(times) {
  parts <- as.POSIXlt(times)
  3600 * parts$hour + 60 * parts$min + parts$sec
}

# NULL if the column holds no time of day.
clock_text <- function(x, name) {
  # Spreadsheets put a bare time on one day, long ago.
  if (inherits(x, "POSIXct") && all(calendar_days(x) <= 0, na.rm = TRUE)) {
    x <- format_clock(seconds_of_day(x))
  } else if (is.numeric(x)) {
    named <- grepl("^(time|hours?|(uhr)?zeit|hora|heure)$", name_key(name))
    # Without a name, only whole minutes as hhmmss can be told from a code.
    unnamed <- grepl("^V[0-9]+$", name) && any(x >= 1e4, na.rm = TRUE) &&
      all(x %% 100 == 0 & x %% 1e4 < 6000 & x < 24e4, na.rm = TRUE)
    if (named || unnamed) x <- format_clock(seconds_from_number(x))
  }
  is_clock <- function(cells) grepl("^[0-9]{1,2}:[0-9]{2}", clean_text(cells))
  if (is.character(x) && share_of(x, is_clock) > 0.9) tolower(clean_text(x))
}

# The first of these that every value fits: a share of the day, hours, hhmm,
# minutes, hhmmss, seconds, and milliseconds. Each keeps the numbers' order.
seconds_from_number <- function(x) {
  below <- function(values, limit) all(values < limit, na.rm = TRUE)
  if (below(x, 1)) {
    86400 * x
  } else if (below(x, 25)) {
    3600 * x
  } else if (below(x, 2401) && below(x %% 100, 60)) {
    3600 * (x %/% 100) + 60 * (x %% 100)
  } else if (below(x, 1441)) {
    60 * x
  } else if (below(x, 240001) && below(c(x %/% 100, x) %% 100, 60)) {
    3600 * (x %/% 1e4) + 60 * (x %/% 100 %% 100) + x %% 100
  } else if (below(x, 86401)) {
    x
  } else {
    x / if (below(x, 864e5 + 1)) 1000 else NA
  }
}
