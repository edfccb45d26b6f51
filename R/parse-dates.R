# Dates from text. One order of day, month and year must serve the whole
# column. Nothing here depends on the locale or the time zone.

# The dates of a column as Date, POSIXct or plain numbers, with NA where a cell
# holds none, and a note if their spelling needed a decision. `where(i)` names
# cell i in a message. Where several orders of day, month and year are valid,
# one is taken only if it alone has the highest `merit`.
parse_dates <- function(x, format, where, merit = runs_evenly) {
  if (is_time(x)) {
    return(list(dates = plain_time(x)))
  }
  if (!is.null(format)) {
    return(list(dates = dates_from_format(x, format, where)))
  }
  if (is.numeric(x)) {
    read <- dates_from_numbers(as.double(x))
    if (is.null(names(read))) check_plain_times(read[[1]], where)
    notes <- sprintf("Read the dates as %s.", names(read))
    return(list(dates = read[[1]], notes = notes))
  }
  # A short cut for the commonest spelling.
  iso <- "^[12][0-9]{3}-[0-9]{2}-[0-9]{2}$"
  if (all(grepl(iso, x, perl = TRUE, useBytes = TRUE))) {
    dates <- from_digits(as.double(gsub("-", "", x, fixed = TRUE)))
    if (!anyNA(dates)) {
      return(list(dates = dates))
    }
  }
  text <- clean_text(x)
  fields <- date_fields(text)
  plain <- grepl("^[0-9]+([.][0-9]+)?$", text)
  if (sum(plain) > sum(fields$found)) {
    return(parse_dates(as.double(replace(text, !plain, NA)), NULL, where))
  }
  if (!any(fields$found)) {
    return(dates_from_months(text))
  }
  dates_from_fields(fields, text, where, merit)
}

# "Jan-07" may be a day without its year, so it is taken for a month only in a
# series that then runs month by month.
dates_from_months <- function(text) {
  named <- number_months(tolower(text))
  parts <- capture(named$text, "^([0-9]{1,2}) ([0-9]{2})$")
  parts[named$place != 1, ] <- NA
  dates <- past_date(as.double(parts[, 2]), as.double(parts[, 1]), 1)
  steps <- abs(diff(as.double(dates[!is.na(dates)])))
  if (!runs_evenly(dates) || stats::median(steps) > 100) dates[] <- NA
  list(dates = dates, notes = date_note(text, dates))
}

date_note <- function(text, dates, how = NULL) {
  i <- which(!is.na(dates))[1]
  paste0("Read \"", text[i], "\" as ", dates[i], sprintf(" (%s)", how), ".")
}

clock_pattern <- paste0(
  "(?:^|[t ,_]+)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}(?:[.][0-9]+)?))? *",
  "(?:([ap])[.]?m[.]?)? *[a-z]{0,4} *(?:([+-])([0-9]{2}):?([0-9]{2})?)?$"
)

# The time of day at the end of each text, and its offset from UTC, in seconds.
clock_fields <- function(text) {
  # 20240131 173000, 31.01.2024 17.30.00, and a zone's name in brackets.
  text <- sub(
    "(^[0-9]{8}[t ]|[0-9]{4} )([0-9]{2})([.]?)([0-9]{2})\\3([0-9]{2})z?$",
    "\\1\\2:\\4:\\5", text,
    perl = TRUE
  )
  text <- sub("(:.*) [(][a-z ]+[)]$", "\\1", text, perl = TRUE)
  seconds <- offset <- numeric(length(text))
  timed <- grepl(":", text, fixed = TRUE)
  parts <- capture(text[timed], clock_pattern)
  number <- function(j) as.double(sub("^$", "0", parts[, j]))
  hour <- ifelse(
    parts[, 4] == "", number(1), number(1) %% 12 + 12 * (parts[, 4] == "p")
  )
  seconds[timed] <- 3600 * hour + 60 * number(2) + number(3)
  offset[timed] <- ifelse(parts[, 5] == "-", -60, 60) *
    (60 * number(6) + number(7))
  text[timed] <- sub(clock_pattern, "", text[timed], perl = TRUE)
  list(day = text, seconds = seconds, offset = offset)
}

# How the months begin in English, German, French, Spanish, Portuguese, Italian,
# Dutch and Polish, with accented letters left out.
month_patterns <- c(
  "jan|jn|ene|gen|sty", "fe?[bv]|lut", "ma?r|maer", "a[pbv]r|kwi",
  "ma[yigj]|mei", "jun|juin|giu|cze", "jul|juil|lug|lip", "aug|ago|aou?t?$|sie",
  "se[pt]|wrz", "o[cktu]t|paz?$|paz?dz", "nov|lis", "d[ei]?[cz]|gru"
)

# Writes a month's name as its number. `place` is 1 where the name leads, 2
# where it follows a number, and 0 where there is none.
number_months <- function(text) {
  place <- integer(length(text))
  worded <- grep("[^-0-9/. ]", text, perl = TRUE)
  x <- gsub("[\u5e74\u6708\u65e5\ub144\uc6d4\uc77c]", " ", text[worded])
  x <- gsub(paste0(
    "[^ -~]|\\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|\\bde\\b|",
    "(?<=[0-9])(st|nd|rd|th)\\b"
  ), "", x, perl = TRUE)
  word <- capture(x, "([a-z]{2,})")[, 1]
  month <- rep(NA, length(x))
  for (i in 1:12) month[grepl(paste0("^(", month_patterns[i], ")"), word)] <- i
  named <- !is.na(month)
  around <- capture(x[named], "^([^a-z]*)[a-z]+(.*)$")
  place[worded[named]] <- 1L + grepl("[0-9]", around[, 1])
  x[named] <- gsub("[-/.,' ]+", " ", paste(
    around[, 1], month[named], around[, 2]
  ))
  text[worded] <- trimws(x, whitespace = "[, ]")
  list(text = text, place = place)
}

# Writes 20240131, 2024-01, 01/2024 and 2024 Q1 with three fields, year first.
spell_out <- function(text) {
  short <- grep("^[0-9]+[-/ .]+[0-9]+[-/ .]+[0-9]", text, invert = TRUE)
  x <- sub(
    "^((?:1[6-9]|2[01])[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])$", "\\1-\\2-\\3",
    text[short],
    perl = TRUE
  )
  x <- sub("^([0-9]{4})[-/ m]([0-9]{1,2})$", "\\1-\\2-1", x)
  x <- sub("^([0-9]{1,2})[-/ ]([0-9]{4})$", "\\2-\\1-1", x)
  for (q in 1:4) {
    pattern <- paste0("^([0-9]{4})[- ]?q", q, "$|^q", q, "[- ]?([0-9]{4})$")
    x <- sub(pattern, paste0("\\1\\2-", 3 * q - 2, "-1"), x)
  }
  text[short] <- x
  text
}

# The three numbers of each date, as written, with its time of day.
date_fields <- function(text) {
  clock <- clock_fields(tolower(text))
  named <- number_months(clock$day)
  parts <- capture(spell_out(named$text), paste0(
    "^(\\d{4}|1\\d\\d(?=/\\d\\d?/\\d\\d?$)|\\d\\d?)[-/. ]+(\\d\\d?)[-/. ]+",
    "(\\d{4}|\\d\\d?)[.]?$"
  ))
  list(
    parts = parts, found = parts[, 1] != "", month_place = named$place,
    seconds = clock$seconds, offset = clock$offset
  )
}

looks_like_date <- function(x) {
  if (is_time(x)) !is.na(x) else date_fields(clean_text(x))$found
}

# Where the year, month and day stand in each order.
date_orders <- list(
  "year first" = c(1, 2, 3), "day first" = c(3, 2, 1),
  "month first" = c(3, 1, 2)
)

dates_in_order <- function(order, fields) {
  year <- fields$parts[, order[1]]
  wrong <- nchar(year) < 2 | !(fields$month_place %in% c(0, order[2]) |
    order[1] == 1 & nchar(year) == 4)
  year <- as.double(replace(year, wrong, NA))
  # Years of three digits count from 1912, as in Taiwan.
  if (any(year %in% 100:199)) year <- year + 1911 * (year < 200)
  past_date(
    year, as.double(fields$parts[, order[2]]),
    as.double(fields$parts[, order[3]])
  )
}

dates_from_fields <- function(fields, text, where, merit) {
  readings <- lapply(date_orders, dates_in_order, fields = fields)
  failed <- lapply(readings, function(x) which(fields$found & is.na(x)))
  if (all(lengths(failed) > 0)) {
    best <- which.min(lengths(failed))
    i <- failed[[best]][1]
    abort_date(text[i], where(i), paste("is not a date written", names(best)))
  }
  readings <- readings[lengths(failed) == 0 & !duplicated(readings)]
  merits <- if (length(readings) > 1) vapply(readings, merit, 0) else 1
  order <- names(readings)[merits == max(merits)]
  if (length(order) > 1) abort_date_order(readings, text, where)
  dates <- readings[[order]]
  short <- any(nchar(fields$parts[fields$found, 1]) < 4)
  list(
    dates = add_clock(dates, fields$seconds, fields$offset),
    notes = if (short) date_note(text, dates, order)
  )
}

abort_date_order <- function(readings, text, where) {
  i <- which(readings[[1]] != readings[[2]])[1]
  marks <- c(regmatches(text[i], gregexpr("[-/. ]+", text[i]))[[1]], "", "")
  year <- if (grepl("[0-9]{4}", text[i])) "%Y" else "%y"
  month <- if (grepl("^[^:]*[A-Za-z]{3}", text[i])) "%b" else "%m"
  formats <- vapply(date_orders[names(readings)], function(order) {
    codes <- replace(character(3), order, c(year, month, "%d"))
    paste0(codes, c(marks[1:2], ""), collapse = "")
  }, "")
  dates <- vapply(readings, function(x) format(x[i]), "")
  abort(
    "ambiguous_date", "\"", text[i], "\" in ", where(i), " could be ",
    enumerate(dates, "or"), ", and the other dates do not settle it. Give ",
    enumerate(paste0("`date_format = \"", formats, "\"`"), "or"), "."
  )
}

dates_from_format <- function(x, format, where) {
  text <- clean_text(if (is.numeric(x)) sprintf("%.15g", x) else x)
  # As a number, 01022024 has lost its leading zero.
  width <- nchar(format(.POSIXct(0, "UTC"), format))
  short <- grepl("^[0-9]+$", text) & nchar(text) < width
  text[short] <- paste0(strrep("0", width - nchar(text[short])), text[short])
  clock <- clock_fields(tolower(text))
  timed <- grepl("%[HIRTXrcs]", format)
  # strptime() needs a day, and without a closing mark it ignores what is left.
  closing <- if (grepl("%[deFDjxcs]", format)) c("|", "|") else c("|1|", "|%d|")
  read <- strptime(
    paste0(if (timed) text else clock$day, closing[1]),
    paste0(format, closing[2]),
    tz = "UTC"
  )
  year <- replace(read$year + 1900, read$year < -900, NA)
  if (grepl("%[yD]", format)) year <- year %% 100
  dates <- past_date(year, read$mon + 1, read$mday)
  i <- which(is.na(dates) & (looks_like_date(text) | all(is.na(dates))))[1]
  if (!is.na(i)) abort_date(text[i], where(i), paste("does not match", format))
  if (timed) clock <- list(seconds = seconds_of_day(read), offset = 0)
  add_clock(dates, clock$seconds, clock$offset)
}
