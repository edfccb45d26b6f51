# The day of a chain's quotes, and the time to each expiry. Dates are numbers of
# days since 1970, and a year has 365 of them.

# The dates in `cells`, none of which should lie before the day `from`. Expiries
# repeat and lie ahead, so they are not read quite as a series' dates are.
parse_days <- function(cells, format, where, from = NULL) {
  if (is_time(cells)) {
    return(calendar_days(cells))
  }
  distinct <- unique(cells[is_filled(cells)])
  first <- function(i) where(match(distinct[i], cells))
  text <- clean_text(distinct)
  numbers <- all(grepl("^[0-9.]*$|^[^0-9]*$", text)) &&
    !any(grepl("[.].*[.]", text))
  days <- if (!is.null(format) && !all(grepl("^[0-9]{4}-..-..$", text))) {
    calendar_days(parse_dates(distinct, format, first)$dates)
  } else if (numbers || is.numeric(distinct)) {
    days_from_numbers(suppressWarnings(as.double(distinct)), first)
  } else {
    days_from_text(text, first, from)
  }
  unread <- which(is.na(days) & grepl("[0-9]", text))
  if (length(unread) > 0) {
    abort(
      "date", describe(text[unread[1]]), " in ", first(unread[1]), " is not a ",
      "day in a known spelling. Write it as 2024-03-15, or give its spelling, ",
      "as in `date_format = \"%d/%m/%Y\"`."
    )
  }
  in_this_century(days)[match(cells, distinct)]
}

# A series' two-digit years lie in the past, so "28" came back as 1928.
in_this_century <- function(days) {
  date <- as.POSIXlt(.Date(days))
  later <- make_date(date$year + 2000, date$mon + 1, date$mday)
  ifelse(days < 0, as.double(later), days)
}

# Small numbers are a spreadsheet's serial numbers, or else no days.
days_from_numbers <- function(x, where) {
  known <- sort(unique(x))
  if (length(known) > 0 && known[1] > 1e7) {
    dates <- parse_dates(known, NULL, where)$dates
    if (is_time(dates)) calendar_days(dates)[match(x, known)] else NA * x
  } else {
    floor(x) - if (all(known > 30000 & known < 80000)) 25569 else NA
  }
}

# Expiries lie in the years after `from`, and mostly on Fridays.
days_from_text <- function(text, where, from) {
  # "Mar 2024" and "2024-03" name no day.
  text[lengths(gregexpr("[0-9]+|[A-Za-z]+", text)) < 3] <- ""
  calendar_days(parse_dates(text, NULL, where, function(dates) {
    days <- in_this_century(as.double(dates[!is.na(dates)]))
    ahead <- days - c(from, min(days))[1]
    fridays <- length(days) > 2 && all(days %% 7 == 1)
    all(ahead >= -7 & ahead < 11 * 365) * (1 + fridays)
  })$dates)
}

column_days <- function(sheet, j, format, from = NULL) {
  where <- cell_namer(names(sheet$cells)[j], sheet$rows)
  parse_days(sheet$cells[[j]], format, where, from)
}

check_quote_date <- function(date, format, name = "date") {
  valid <- length(date) == 1 && (is_time(date) || is.character(date)) &&
    is_filled(date)
  day <- if (valid) parse_days(date, format, function(i) paste0("`", name, "`"))
  if (!isTRUE(is.finite(day))) {
    abort_argument(name, date, "one day, such as \"2024-03-15\"")
  }
  day
}

# A chain is one day's quotes. `given$day` picks those from a table of several.
one_day_of <- function(sheet, given) {
  j <- find_role(sheet, "date")
  named <- length(j) > 0
  if (!named) j <- find_other_dates(sheet)
  several <- length(j) > 0 && length(unique(sheet$cells[[j]])) > 1
  days <- if (several) {
    tryCatch(
      column_days(sheet, j, given$date_format),
      expou_error = function(e) if (named) stop(e)
    )
  }
  distinct <- sort(unique(days))
  if (length(distinct) < 2) {
    return(sheet)
  }
  if (!isTRUE(given$day %in% distinct)) {
    (if (named) abort else warn)(
      "several_series", "Column ", quote_name(sheet, j), " holds ",
      count_of(length(distinct), "day"), ", from ", .Date(distinct[1]), " to ",
      .Date(max(distinct)), if (!named) ", and only the last is used", ". ",
      "Choose one with `date`. If these are expiries, name the column `expiry`."
    )
  }
  sheet$own$date <- j
  day <- c(intersect(given$day, days), max(distinct))[1]
  keep_sheet_rows(sheet, days %in% day)
}

# Under any name, dates are those of the quotes if they tell apart the rows that
# list the same option.
find_other_dates <- function(sheet) {
  cells <- sheet$cells
  expiry <- grepl(chain_roles$expiry, sheet$keys) |
    vapply(cells, holds_symbols, NA)
  naming <- expiry | grepl(chain_roles$strike, sheet$keys)
  naming[find_type_columns(sheet)] <- TRUE
  repeats <- function(j) mean(duplicated(list2DF(c(cells[naming], cells[j]))))
  stacked <- any(expiry) && isTRUE(repeats(0) > 0.25)
  utils::head(Filter(function(j) {
    dated <- grepl(chain_roles$dated, sheet$keys[j])
    (dated || stacked) && holds_dates(cells[[j]]) &&
      (dated || repeats(j) < 0.05)
  }, which(!naming & !startsWith(sheet$keys, "last"))), 1)
}

# The day that the sheet itself gives, with a note on where, or NULL.
sheet_day <- function(sheet, format) {
  latest <- function(j, words = NULL) {
    day <- max(column_days(sheet, j, format), -Inf, na.rm = TRUE)
    list(day = day, source = paste0(words, quote_name(sheet, j)))
  }
  for (j in find_role(sheet, "date")) {
    return(latest(j))
  }
  title <- grep("^Date:", sheet$titles, value = TRUE)
  title <- sub("^Date: *(.*?[0-9]{4}).*$", "\\1", title, perl = TRUE)
  if (length(title) == 1 && looks_like_date(title)) {
    day <- parse_days(title, NULL, function(i) "the title")
    # A weekend's download holds Friday's quotes.
    day <- day - is_weekend(day) * (day %% 7 - 1)
    return(list(day = day, source = "the title"))
  }
  j <- c(find_role(sheet, "traded", holds_dates), find_other_dates(sheet))
  if (length(j) > 0) latest(j[1], "the latest of ")
}

tenor_pattern <- "^(?i)([0-9.]+) *(d|w|m|y)(?:ays?|eeks?|o|onths?|r|ears?)?$"

holds_tenors <- function(x) {
  is.character(x) &&
    share_of(x, \(v) grepl(tenor_pattern, clean_text(v), perl = TRUE)) == 1
}

# Numbers of five digits can only be dates.
holds_durations <- function(x) {
  large <- function(v) grepl("^[0-9]{5}|e[+]", clean_text(v))
  holds_tenors(x) ||
    holds_numbers(x) && !holds_dates(x) && share_of(x, large) <= 0.5
}

# The years in a column of durations whose name gives the `role`.
column_years <- function(sheet, j, role, decimal) {
  cells <- sheet$cells[[j]]
  if (holds_tenors(cells)) {
    part <- capture(clean_text(cells), tenor_pattern)
    years <- c(d = 1 / 365, w = 7 / 365, m = 1 / 12, y = 1)[tolower(part[, 2])]
    return(list(t = unname(years) * as.double(part[, 1]), unit = "tenors"))
  }
  x <- sheet_numbers(sheet, j, decimal)[[1]]
  if (role == "time") role <- duration_unit(x[!is.na(x)], quote_name(sheet, j))
  list(t = if (role == "days") x / 365 else x, unit = sub("^t$", "years", role))
}

duration_unit <- function(x, name) {
  whole <- all(x == round(x))
  months <- all(x %in% c(1:12, 15, 18, seq(24, 120, 6)))
  if (!whole && max(x) <= 10) {
    return("years")
  }
  if (!months && max(x) > if (whole) 10 else 30) {
    return("days")
  }
  abort(
    "units", "Column ", name, " could count days, months or years. Name it ",
    "`days`, or give years in a column `t`."
  )
}

# The `columns` of years `t` and of any `expiry`, with a `note` and the `unit`
# of a column of durations. Such a column counts before the sheet's own dates,
# but after the day that the user gave.
read_expiries <- function(sheet, symbols, given) {
  roles <- stats::setNames(nm = c("days", "t", "time"))
  durations <- unlist(lapply(roles, find_role, sheet = sheet, holds_durations))
  j <- find_role(sheet, "expiry", Negate(holds_durations))
  has_dates <- length(j) > 0 || !is.null(symbols)
  if (!has_dates && length(durations) == 0) {
    if (is.null(given$expiry)) {
      abort_no_column("expiries", "expiry", sheet, paste(
        " for dates, `days`, or `t` for days / 365. For a chain of one expiry,",
        "give the argument `expiry`"
      ))
    }
    sheet <- with_column(sheet, "expiry", given$expiry)
    j <- length(sheet$cells)
  } else if (!is.null(given$expiry)) {
    abort_argument("expiry", given$expiry, "NULL, since `x` has its own")
  }
  read <- if (length(durations) > 0 && (is.null(given$day) || !has_dates)) {
    tryCatch(
      column_years(sheet, durations[[1]], names(durations)[1], given$decimal),
      expou_error_units = function(e) if (!has_dates) stop(e)
    )
  }
  if (is.null(read)) {
    return(dated_expiries(sheet, j, symbols, given$day, given$date_format))
  }
  source <- quote_name(sheet, durations[[1]])
  note <- paste0("Times to expiry from ", source, ", as ", read$unit, ".")
  list(columns = read["t"], unit = read$unit, note = note)
}

dated_expiries <- function(sheet, j, symbols, day, format) {
  today <- if (is.null(day)) sheet_day(sheet, format) else list(day = day)
  if (!isTRUE(is.finite(today$day))) {
    abort(
      "quotes", "`x` gives the expiries as dates, but not the day of its ",
      "quotes. Give it, as in `date = \"2024-03-15\"`."
    )
  }
  expiry <- if (length(j) == 0) {
    symbols$expiry
  } else {
    # A symbol has only one reading.
    tryCatch(
      column_days(sheet, j, format, today$day),
      expou_error = \(e) if (is.null(symbols)) stop(e) else symbols$expiry
    )
  }
  if (!any(expiry > today$day, na.rm = TRUE)) {
    abort(
      "quotes", "No expiry of `x` lies after ", .Date(today$day), ". Give the ",
      "day of the quotes as `date`."
    )
  }
  weekend <- is_weekend(today$day) && !any(is_weekend(expiry))
  list(
    columns = list(t = (expiry - today$day) / 365, expiry = .Date(expiry)),
    note = paste0(
      "Expiries from ", if (length(j) > 0) quote_name(sheet, j) else "symbols",
      ", counted from ", .Date(today$day),
      if (!is.null(today$source)) paste0(" (by ", today$source, ")"), ".",
      if (weekend) " That is a weekend: for Friday's quotes, give its `date`."
    )
  )
}
