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
  timing <- if (!isFALSE(reading$date)) table_dates(sheet, reading, index)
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
  series <- drop_undated(series, table[timing$columns])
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

# The dates, with the `columns` that they come from, or NULL.
table_dates <- function(sheet, reading, index) {
  table <- sheet$cells
  j <- if (is.null(index)) find_date_column(table, sheet$labels, reading$date)
  calendar <- stats::na.omit(match(c("year", "month", "day"), sheet$keys))
  where <- cell_namer(names(table)[j[1]])
  if (!is.null(index)) {
    if (length(index) != length(sheet$rows)) {
      abort_argument("date", index, paste(
        "a column's name or number, or", count_of(length(sheet$rows), "date")
      ))
    }
    cells <- plain_column(index)
    where <- function(i) paste("element", i, "of the dates")
  } else if (length(j) == 0) {
    return(NULL)
  } else {
    cells <- table[[j]]
    spread <- all(c("year", "month") %in% sheet$keys, j %in% calendar)
    if (spread && !holds_dates(cells)) {
      cells <- do.call(paste, unname(c(table[calendar], 1)[1:3]))
      j <- union(j, calendar)
    }
  }
  timing <- parse_dates(cells, reading$date_format, where)
  if (all(is.na(timing$dates))) {
    i <- ceiling(length(cells) / 2)
    abort_date(cells[i], where(i), "is not a date in a known spelling")
  }
  timing$columns <- j
  with_clock_column(timing, if (is.null(index)) table)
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
drop_undated <- function(series, cells) {
  undated <- which(is.na(series$dates))
  rows <- series$rows[undated]
  cells <- clean_text(c(cells, list(NA))[[1]][rows])
  i <- which(!is.na(series$values[undated]) | grepl("[0-9]", cells))[1]
  if (!is.na(i)) {
    abort(
      "date", "Row ", rows[i], " of `x` has no valid date (",
      describe(cells[i]), "). Correct or remove the row."
    )
  }
  if (length(undated) > 0) keep_rows(series, -undated) else series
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
  if (identical(labelled_columns(price, sheet$labels), integer())) {
    rows <- lapply(sheet$cells, function(x) clean_text(x) == price)
    Find(function(found) sum(found) > 1, rows)
  }
}

# Intraday files often keep the time of day in a column of its own. Adds it to
# the dates of `timing`, if these repeat and have none.
with_clock_column <- function(timing, table) {
  dates <- timing$dates
  bare <- is.object(dates) && anyDuplicated(dates) > 0 &&
    all(seconds_of_day(dates) == 0, na.rm = TRUE)
  for (j in if (bare) setdiff(seq_along(table), timing$columns)) {
    clock <- column_clock(table[[j]], names(table)[j])
    if (!is.null(clock)) {
      days <- .Date(calendar_days(dates))
      timing$dates <- add_clock(days, clock$seconds, clock$offset)
      timing$columns <- c(timing$columns, j)
      break
    }
  }
  timing
}

# The `seconds` of the day and their `offset` from UTC, or NULL.
column_clock <- function(x, name) {
  is_clock <- function(cells) grepl("^[0-9]{1,2}:[0-9]{2}", clean_text(cells))
  known <- x[!is.na(x)]
  if (is.character(x) && share_of(x, is_clock) > 0.9) {
    clock <- clock_fields(tolower(clean_text(x)))
    clock$offset[!is_filled(x)] <- NA
    return(clock)
  }
  seconds <- if (is.numeric(x)) {
    named <- grepl("^(time|hours?|(uhr)?zeit|hora|heure)$", name_key(name))
    # Without a name, only whole minutes as hhmmss can be told from a code.
    minutes <- known %in% outer(1e4 * 0:23, 100 * 0:59, "+")
    unnamed <- all(grepl("^V[0-9]+$", name), any(known >= 1e4), minutes)
    if (named || unnamed) round(seconds_from_number(x), 6)
  } else if (inherits(x, "POSIXct") && all(known < .POSIXct(86400))) {
    # Spreadsheets put a bare time on one day, long ago.
    seconds_of_day(x)
  }
  if (!all(is.na(seconds))) list(seconds = seconds, offset = 0)
}

# The first of these that every value fits: a share of the day, hours, hhmm,
# minutes, hhmmss, seconds, and milliseconds. Each keeps the numbers' order.
seconds_from_number <- function(x) {
  known <- x[!is.na(x)]
  fits <- max(known, 0) < c(1, 25, 2401, 1441, 240001, 86401, 864e5 + 1, Inf)
  fits[3] <- fits[3] && all(known %% 100 < 60)
  fits[5] <- fits[5] && all(known %% 100 < 60 & known %% 1e4 < 6000)
  unit <- c(which(fits & all(known >= 0)), 8)[1]
  x <- x * c(86400, 3600, 100, 60, 1, 1, 1e-3, NA)[unit]
  if (unit %in% c(3, 5)) from_hhmmss(x) else x
}
