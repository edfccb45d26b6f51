# From a table, as read.csv() leaves it, to its values and dates.

# `table` is a named list of columns. `index` holds the dates where the object
# keeps them apart, as zoo does.
table_series <- function(table, row_names, reading, index = NULL) {
  own_dates <- is.null(index) && !isFALSE(reading$date)
  cells <- series_cells(table, row_names, own_dates)
  sheet <- as_sheet(cells, attr(table, "heading"))
  picked <- picked_rows(sheet, reading$price)
  if (!is.null(picked)) {
    sheet$cells <- lapply(sheet$cells, replace, !picked, NA)
    reading$price <- NULL
  }
  table <- sheet$cells
  labels <- sheet$labels
  timing <- if (own_dates) {
    table_dates(sheet, reading)
  } else if (!is.null(index) && !isFALSE(reading$date)) {
    index_dates(index, length(sheet$rows), reading$date_format)
  }
  # Totals and notes below the data have no date.
  rows <- if (is.null(timing)) sheet$rows else which(!is.na(timing$dates))
  rows <- max(rows[1], if (is.null(index)) sheet$above + 1):max(rows)
  named <- named_columns(labels, reading)
  among <- setdiff(seq_along(table), c(timing$columns, unlist(named)))
  j <- find_series_column(table, labels, among, reading, timing$dates)
  read <- column_numbers(table, j, rows, reading$decimal, reading$type)
  if (reading$type == "prices") read <- unsigned_prices(read, labels[j])
  series <- list(
    values = read$values, dates = timing$dates[rows], rows = rows,
    name = names(table)[j], height = length(table[[1]]),
    notes = c(
      column_note(labels, j, timing$columns, reading), timing$notes, read$notes,
      skipped_note(cells, rows)
    )
  )
  series <- with_table_columns(series, table, labels, j, named, reading)
  series <- drop_undated(series, table, timing$columns[1])
  check_one_series(series, table[setdiff(among, j)])
  series
}

# CRSP puts a minus sign on a price that is the mean of the bid and the ask.
unsigned_prices <- function(read, label) {
  n <- sum(read$values < 0, na.rm = TRUE)
  if (n > 0 && has_label(label, "^(dly|mth|alt)?prc$")) {
    read$values <- abs(read$values)
    read$notes <- c(read$notes, paste0(
      "Dropped CRSP's minus sign from ", count_of(n, "price"), "."
    ))
  }
  read
}

# The plain columns of a table, with row names that hold dates if it is `dated`.
series_cells <- function(table, row_names, dated) {
  cells <- plain_columns(table)
  check_layout(cells, row_names)
  if (is.null(row_names) || !dated || !holds_dates(row_names)) row_names <- NULL
  moved <- realigned(cells, row_names, function(name, cells) {
    has_label(name, date_names[1]) && holds_dates(cells[[1]]) &&
      !holds_dates(cells[[2]])
  })
  if (!is.null(row_names)) cells <- c(cells, list("row names" = row_names))
  if (is.null(moved)) cells else moved
}

# The dates in `cells`, which must hold some.
series_times <- function(cells, format, where) {
  timing <- parse_dates(cells, format, where)
  if (all(is.na(timing$dates))) {
    i <- ceiling(length(cells) / 2)
    abort(
      "date", describe(as.character(cells[i])), " in ", where(i), " is not a ",
      "date in a known spelling. Give the spelling, as in `date_format = ",
      "\"%d/%m/%Y\"`", without_dates
    )
  }
  timing
}

index_dates <- function(index, n, format) {
  if (length(index) != n) {
    abort_argument("date", index, paste(
      "a column's name or number, or", count_of(n, "date")
    ))
  }
  where <- function(i) paste("element", i, "of the dates")
  series_times(plain_column(index), format, where)
}

# The dates, with the `columns` that they come from, or NULL.
table_dates <- function(sheet, reading) {
  table <- sheet$cells
  j <- find_date_column(table, sheet$labels, reading$date)
  if (length(j) == 0) {
    return(NULL)
  }
  cells <- table[[j]]
  calendar <- match(c("year", "month", "day"), sheet$keys)
  if (j %in% calendar && !anyNA(calendar[1:2]) && !holds_dates(cells)) {
    day <- if (is.na(calendar[3])) 1 else table[[calendar[3]]]
    cells <- paste(table[[calendar[1]]], table[[calendar[2]]], day)
    j <- union(j, calendar[!is.na(calendar)])
  }
  where <- cell_namer(names(table)[j[1]])
  timing <- series_times(cells, reading$date_format, where)
  with_clock_column(c(timing, list(columns = j)), table)
}

skipped_note <- function(table, rows) {
  n <- sum(Reduce(`|`, lapply(table, function(x) is_filled(x[-rows]))))
  if (n > 0) paste0("Left out ", count_of(n, "row"), " around the data.")
}

column_note <- function(labels, j, date_columns, reading) {
  quoted <- function(k) list_columns(vapply(labels[k], column_title, ""))
  if (length(labels) > 1) {
    paste0(
      if (reading$type == "prices") "Prices" else "Returns", " from column ",
      quoted(j), if (length(date_columns) > 0) {
        paste0(", dates from ", quoted(date_columns))
      }, "."
    )
  }
}

# Empty rows and repeated headers among the data go. A row that has a value or
# a broken date cannot be placed, and stops the reading.
drop_undated <- function(series, table, j) {
  undated <- which(is.na(series$dates))
  if (length(undated) == 0) {
    return(series)
  }
  rows <- series$rows[undated]
  cells <- if (is.null(j)) NA else table[[j]][rows]
  lost <- !is.na(series$values[undated]) | grepl("[0-9]", clean_text(cells))
  if (any(lost)) {
    i <- which(lost)[1]
    abort(
      "date", "Row ", rows[i], " of `x` has no valid date (",
      describe(as.character(cells[i])), "). Correct or remove the row."
    )
  }
  keep_rows(series, -undated)
}

# A table in long format stacks several series, told apart by one column.
check_one_series <- function(series, others) {
  dates <- as.double(series$dates)
  if (length(dates) > 0 && mean(duplicated(dates)) <= 0.1) others <- NULL
  for (name in names(others)) {
    id <- others[[name]][series$rows]
    ids <- unique(id[!is.na(id)])
    stacked <- if (length(dates) > 0) {
      !anyDuplicated(paste(dates, id))
    } else {
      has_label(name, "^(symbol|ticker|series|asset|isin|variable|path)$")
    }
    if (stacked && length(ids) %in% 2:max(2, length(id) / 3)) {
      abort(
        "several_series", "`x` stacks ", length(ids), " series, told apart by ",
        "column \"", name, "\". Choose one, as in `price = \"", ids[1], "\"`, ",
        "or pass its rows, as in `x[x[[\"", name, "\"]] == ", describe(ids[1]),
        ", ]`.", if (is.numeric(id)) {
          " If that column is a part of the time, give whole times in `date`."
        }
      )
    }
  }
}

# The rows of such a table that `price` picks, if it names no column.
picked_rows <- function(sheet, price) {
  named <- is.character(price) && length(price) == 1 && !is.na(price) &&
    !tolower(make.names(price)) %in% tolower(make.names(unlist(sheet$labels)))
  if (named) {
    rows <- lapply(sheet$cells, function(x) clean_text(x) == price)
    Find(function(found) sum(found) > 1, rows)
  }
}

# Intraday files often keep the time of day in a column of its own. Adds it to
# the dates of `timing`, if these repeat.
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
