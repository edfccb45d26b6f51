# Columns of other packages' classes as plain numbers, text, dates or times. The
# class decides, not the digits, and mostly without its package being loaded.

plain_column <- function(x) {
  if (isS4(x)) {
    x <- plain_s4(x)
  }
  if (is_time(x)) {
    plain_time(x)
  } else if (inherits(x, c("ITime", "difftime", "times"))) {
    plain_duration(x)
  } else if (is.factor(x)) {
    as.character(x)
  } else if (!is.atomic(x) || NCOL(x) > 1) {
    rep(NA, NROW(x))
  } else if (is.numeric(x)) {
    plain_numbers(x)
  } else {
    as.vector(x)
  }
}

# An integer64 keeps its bits in a double, where they mean another number.
plain_numbers <- function(x) {
  if (inherits(x, "integer64")) need_package("bit64", "to read 64-bit integers")
  suppressWarnings(as.double(x))
}

# timeDate shows the clock of its financial centre. lubridate's spans of time
# convert to seconds.
plain_s4 <- function(x) {
  package <- attr(class(x), "package")
  if (isTRUE(package != ".GlobalEnv")) need_package(package, "to read `x`")
  if (inherits(x, "timeDate")) {
    as.character(x)
  } else if (inherits(x, c("Period", "Duration"))) {
    .difftime(as.numeric(x), "secs")
  } else {
    x
  }
}

# A time of day as text. ITime counts seconds, and chron's times count days.
# Longer spans stay numbers.
plain_duration <- function(x) {
  numbers <- as.double(unclass(x))
  unit <- if (inherits(x, "times")) "days" else attr(x, "units")
  seconds <- numbers * c(
    secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800
  )[[c(unit, "secs")[1]]]
  within_day <- all(seconds >= 0 & seconds <= 86400, na.rm = TRUE)
  if (within_day) format_clock(seconds) else numbers
}

format_clock <- function(seconds) {
  seconds <- round(seconds, 6)
  text <- sprintf(
    "%02.0f:%02.0f:%09.6f", seconds %/% 3600, seconds %/% 60 %% 60,
    seconds %% 60
  )
  replace(sub("[.]0+$", "", text), is.na(seconds), NA)
}
