# From a table of options to its sheet.

strike_names <- "^(strikes?(price|px)?|exercise(price)?|basispreis|k)$"

# The table, read from its file if `x` is a path.
check_quote_table <- function(x, name, decimal = NULL) {
  wanted <- "a data frame with a row for each option, or a file's path"
  if (missing(x)) abort_missing(name, wanted)
  x <- from_path(x, decimal, name)
  if (!is.data.frame(x)) {
    fix <- if (is.list(x) && !is.object(x)) "Stack its tables with `rbind()`."
    abort_argument(name, x, wanted, fix)
  }
  x
}

sheet_cells <- function(x) {
  plain_columns(lapply(x, function(column) {
    if (inherits(column, "difftime")) as.double(column, "days") else column
  }))
}

# The sheet of a chain, without blank rows, notes, totals and repeats of the
# header.
read_sheet <- function(x) {
  cells <- sheet_cells(x)
  if (min(dim(x)) == 0) check_layout(cells)
  row_names <- if (is.character(attr(x, "row.names"))) text_row_names(x)
  named <- any(grepl(strike_names, name_key(names(cells))))
  moved <- if (named) realigned(cells, row_names, starts_chain)
  if (!is.null(moved)) {
    cells <- moved
  } else if (!is.null(row_names) && (!named || holds_symbols(row_names))) {
    cells <- c(list("row names" = row_names), cells)
  }
  sheet <- as_sheet(cells, attr(x, "heading"), strike_names)
  strikes <- sheet$cells[grepl(strike_names, sheet$keys)]
  if (length(strikes) == 0) {
    check_layout(sheet_cells(x), row_names)
  } else if (!named && any(!holds_numbers(strikes[[1]]), sheet$header[1] > 5 &
    length(sheet$header) > 1)) {
    abort_wrapped()
  }
  filled <- Reduce(`+`, lapply(sheet$cells, is_filled))
  header <- Reduce(`|`, lapply(strikes, names_strike), FALSE)
  total <- grepl("^(?i)(grand |sub)?totals?:?$", clean_text(sheet$cells[[1]]))
  keep_sheet_rows(sheet, filled > 1 & !header & !total)
}

# Whether a separator that ends each row has moved `name` off the first column.
starts_chain <- function(name, cells) {
  !any(is_filled(cells[[length(cells)]])) && names(cells)[1] != "V1" &&
    (!holds_symbols(cells[[1]]) ||
      grepl("symbol|contract|name|option", name_key(name)))
}

abort_no_column <- function(what, name, sheet, fix = NULL) {
  names <- names(sheet$cells)
  empty <- !vapply(sheet$cells, function(x) any(is_filled(x)), NA)
  abort(
    "quotes", "`x` has no column of ", what, ". Name it `", name, "`", fix,
    ". The columns are ", list_columns(names), ".",
    if (any(empty)) paste0(" Nothing is in ", list_columns(names[empty]), ".")
  )
}

names_strike <- function(cells) {
  words <- unique(grep("[0-9]", cells, invert = TRUE, value = TRUE))
  cells %in% words[grepl(strike_names, name_key(words))]
}
