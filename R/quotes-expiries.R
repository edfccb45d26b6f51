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
  i <- which(is.na(days) & grepl("[0-9]", text))[1]
  if (!is.na(i)) abort_date(text[i], first(i), "is not a day in a known form")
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
  days <- if (several) attempt(column_days(sheet, j, given$date_format), named)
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
read_expiries <- function(sheet, symbols, root, given) {
  roles <- stats::setNames(nm = c("days", "t", "time"))
  durations <- unlist(lapply(roles, find_role, sheet = sheet, holds_durations))
  j <- find_role(sheet, "expiry", Negate(holds_durations))
  has_dates <- length(j) > 0 || !is.null(symbols)
  if (!has_dates && length(durations) == 0) {
    if (is.null(given$expiry)) {
      abort_no_column("expiries", "t", sheet, paste(
        " as days / 365, or `days`, or `expiry` for dates. For a chain of one",
        "expiry, give the argument `expiry`"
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
    return(dated_expiries(sheet, j, symbols, root, given))
  }
  source <- quote_name(sheet, durations[[1]])
  note <- paste0("Times to expiry from ", source, ", as ", read$unit, ".")
  columns <- list(t = read$t, days = round(365 * read$t, 6))
  list(columns = columns, unit = read$unit, note = note)
}

dated_expiries <- function(sheet, j, symbols, root, given) {
  format <- given$date_format
  today <- if (is.null(given$day)) sheet_day(sheet, format) else given["day"]
  if (!isTRUE(is.finite(today$day))) {
    abort(
      "quotes", "`x` gives the expiries as dates, but not the day of its ",
      "quotes. Give it, as in `date = \"2024-03-15\"`."
    )
  }
  expiry <- symbols$expiry
  end <- NA * sheet$rows
  if (length(j) > 0) {
    needed <- is.null(symbols)
    expiry <- attempt(column_days(sheet, j, format, today$day), needed, expiry)
    end <- day_part(sheet$cells[[j]], expiry)
  }
  # Deribit settles at 08:00 UTC.
  end[which(is.na(end) & symbols$coin)] <- 1 / 3
  hours <- end - quote_time(sheet, today$day, given[["date"]])
  timing <- settlement(expiry, hours, root, today$day)
  if (!any(timing$columns$t > 0, na.rm = TRUE)) {
    abort(
      "quotes", "No expiry of `x` lies after ", .Date(today$day), ". Give the ",
      "day of the quotes as `date`."
    )
  }
  weekend <- is_weekend(today$day) &&
    !any(is_weekend(as.double(timing$columns$expiry)))
  timing$note <- c(paste0(
    "Expiries from ", if (length(j) > 0) quote_name(sheet, j) else "symbols",
    ", counted from ", .Date(today$day),
    if (!is.null(today$source)) paste0(" (by ", today$source, ")"), ".",
    if (weekend) " That is a weekend: for Friday's quotes, give its `date`."
  ), timing$note)
  timing
}

# The share of a day from the start of `days` in UTC to the times in `cells`. It
# is NA for midnight, here or in New York, which stands for no time.
day_part <- function(cells, days) {
  if (holds_numbers(cells)) {
    x <- abs(suppressWarnings(as.double(cells)))
    part <- ifelse(x < 8e4, x %% 1, x / unix_unit(x) / 86400 - days)
    none <- round(24 * part, 6) %in% c(0, 4, 5) | part < 0 | part > 1
    return(ifelse(none, NA, part))
  }
  if (is_time(cells)) cells <- format(cells, "%F %T%z")
  clock <- clock_fields(tolower(clean_text(cells)))
  ifelse(clock$seconds > 0, clock$seconds - clock$offset, NA) / 86400
}

# From the argument `date`, or else from the sheet's own column.
quote_time <- function(sheet, day, date) {
  stamps <- c(list(date), sheet$cells[find_role(sheet, "date")])
  parts <- vapply(Filter(length, stamps), function(cells) {
    stats::median(as.double(day_part(plain_column(cells), day)), na.rm = TRUE)
  }, 0)
  unname(c(parts[!is.na(parts)], NA)[1])
}

# Their monthly options settle at the open, 6.5 hours before the close.
morning_roots <- c("SPX", "NDX", "RUT", "DJX", "MNX")

# `hours`, as a share of a day, are those that the dates alone leave out. Until
# 2015, monthly options were dated the Saturday after their last day.
settlement <- function(expiry, hours, root, today) {
  friday <- as.POSIXlt(.Date(expiry + 1 - expiry %% 7))
  monthly <- expiry %% 7 <= 2 & friday$mday %in% 15:21
  saturday <- monthly & expiry %% 7 == 2 & friday$year < 116
  morning <- monthly & is.na(hours)
  morning <- morning & if (is.null(root)) FALSE else root %in% morning_roots
  days <- expiry - saturday - today
  t <- (days + replace(hours, is.na(hours), 0) - morning * 6.5 / 24) / 365
  list(
    columns = list(t = t, days = days, expiry = .Date(today + days)),
    note = c(
      if (!all(is.na(hours))) "Times of day are counted.",
      if (any(saturday)) "Saturday expiries count as Friday's.",
      if (any(morning)) "Monthly options settle at the open."
    )
  )
}
