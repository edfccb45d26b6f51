# Which column of a table holds the dates, and which the series.

# The row numbers that write.csv() adds, a grid of times, or a column that never
# changes.
is_filler <- function(x) {
  x <- x[!is.na(x)]
  counts_rows <- is.numeric(x) && x[1] %in% 0:1 && all(diff(x) == 1)
  length(x) > 2 && (all(x == x[1]) || counts_rows || is_grid(x))
}

# Numbers in equal steps, but for rounding.
is_grid <- function(x) {
  is.numeric(x) && length(x) >= 10 &&
    isTRUE(all(abs(diff(x) / mean(diff(x)) - 1) < 0.05))
}

# The position of the dates, or none.
find_date_column <- function(table, labels, given) {
  if (!is.null(given)) {
    return(given_column(given, labels, "date"))
  }
  dated <- which(vapply(table, holds_dates, TRUE, USE.NAMES = FALSE))
  if (length(dated) > 1) dated <- choose_date_column(table, labels, dated)
  if (length(dated) == 1 || length(table) == 1) {
    return(dated)
  }
  # A column called "index" or "data" may as well be the series itself, and one
  # called "T" a ticker.
  named <- Filter(function(j) {
    x <- if (has_label(labels[j], "^(index|data)$")) table[[j]]
    !is.numeric(x) || !is.unsorted(x, TRUE) || !is.unsorted(-x, TRUE)
  }, best_named(labels, date_names, seq_along(table)))
  unnamed <- vapply(table, \(x) counts_time(x) || holds_unread_dates(x), NA)
  grid <- has_label(labels, "^t$") & vapply(table, is_grid, TRUE)
  utils::head(c(named, which(unname(unnamed | grid))), 1)
}

# Text that has digits and differs from row to row, yet is not numbers. To pass
# it over could turn a series that is listed newest first back to front.
holds_unread_dates <- function(x) {
  is.character(x) && !holds_numbers(x) && share_of(x, function(cells) {
    text <- tolower(clean_text(cells))
    monthly <- number_months(text)$place == 1 & grepl("[0-9]", text)
    (monthly | grepl("[0-9][^0-9.,]+[0-9]", text)) & !duplicated(text)
  }) > 0.8
}

choose_date_column <- function(table, labels, dated) {
  dated <- narrow(dated, !vapply(table[dated], is_filler, TRUE))
  dated <- narrow(dated, has_label(labels[dated], date_names[1]))
  days <- lapply(table[dated], function(x) {
    clock_fields(tolower(clean_text(x)))$day
  })
  if (length(unique(days)) > 1) {
    abort(
      "several_columns", "`x` has several columns of dates: ",
      list_columns(names(table)[dated]), ". Choose one, as in `date = \"",
      names(table)[dated[1]], "\"`."
    )
  }
  dated[1]
}

# The position of the series among the columns `among`.
find_series_column <- function(table, labels, among, reading, dates) {
  if (!is.null(reading$price)) {
    return(given_column(reading$price, labels, "price"))
  }
  if (length(among) == 1 && !has_label(labels[among], volume_names)) {
    return(among)
  }
  numeric <- among[vapply(table[among], holds_numbers, TRUE)]
  found <- named_series(labels, numeric, reading$type)
  # An empty column of closing prices is a fault to report, not to step round.
  if (length(found) == 0) found <- named_series(labels, among, reading$type)
  if (length(found) == 0) found <- unnamed_series(table, labels, numeric, dates)
  if (length(found) != 1) {
    abort_series_columns(table, labels, found, reading$type)
  }
  found
}

named_series <- function(labels, among, type) {
  if (type != "prices") {
    return(best_named(labels, return_names, among))
  }
  # A column "c" is the close only beside "h" and "l".
  initial <- if (sum(has_label(labels, "^[hl]$")) == 2) "^c$"
  found <- best_named(labels, c(price_names, initial), among, not_price_names)
  # "close" is the table's own, and "BTC, Binance: Close" is another's.
  plain <- found[has_label(labels[found], "^close$|adj")]
  if (identical(tolower(names(labels)[plain]), "close")) plain else found
}

# The close of the one bar that the values form. Failing that, what is left
# without volumes, row numbers and, if possible, changes.
unnamed_series <- function(table, labels, among, dates) {
  among <- among[!has_label(labels[among], volume_names)]
  last <- Filter(function(j) ends_bar(table, j), among)
  if (length(last) == 1) {
    # The close may come first. It is the one that the next open is near to.
    in_time <- if (is.null(dates)) TRUE else order(dates)
    ends <- lapply(table[last - c(0, 3)], function(x) plain_numbers(x[in_time]))
    night <- function(x, y) mean(abs(x[-length(x)] - y[-1]), na.rm = TRUE)
    first <- night(ends[[2]], ends[[1]]) < 0.9 * night(ends[[1]], ends[[2]])
    return(last - 3 * isTRUE(first))
  }
  among <- narrow(among, !vapply(table[among], is_filler, TRUE))
  narrow(among, !has_label(labels[among], return_names))
}

abort_series_columns <- function(table, labels, found, type) {
  what <- if (type == "prices") "prices" else "returns"
  if (length(found) == 0) {
    abort(
      "no_column", "No column of `x` holds ", what, ". Its columns are ",
      list_columns(names(labels)), ". Name the right one in `price`."
    )
  }
  # An example is followed as it stands, so it must not be an open or a volume.
  vague <- paste(c("^[vx]?$", bar_names), collapse = "|")
  j <- found[!has_label(lapply(labels[found], utils::tail, 1), vague)][1]
  name <- if (anyDuplicated(names(labels))) j else describe(names(labels)[j])
  first <- vapply(table[utils::head(found, 10)], function(x) {
    clean_text(x[!is.na(x)][1])
  }, "")
  abort(
    "several_columns", "`x` has several columns that could hold the ", what,
    ": ", list_columns(vapply(labels[found], column_title, "")), ". They ",
    "start with ", enumerate(first), ". Name or number the right one in ",
    "`price`", if (!is.na(j)) paste0(", as in `price = ", name, "`"), "."
  )
}
