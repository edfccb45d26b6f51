# A table of options as read.csv() leaves it: its header, and its numbers.
#
# A `sheet` holds the `cells` as a named list of columns, the `keys` of their
# names, the `rows` of the user's table that they come from, and the `titles`
# that stood above the header.

strike_names <- "^(strikes?(price|px)?|exercise(price)?|basispreis|k)$"

new_sheet <- function(cells, rows, titles = character()) {
  list(
    cells = cells, keys = name_key(names(cells)), rows = rows, titles = titles
  )
}

keep_sheet_rows <- function(sheet, kept) {
  sheet$cells <- lapply(sheet$cells, `[`, kept)
  sheet$rows <- sheet$rows[kept]
  sheet
}

check_quote_table <- function(x, name) {
  wanted <- "a data frame with a row for each option"
  if (missing(x)) abort_missing(name, wanted)
  if (!is.data.frame(x)) {
    fix <- if (is.character(x) && length(x) == 1) {
      "Read the file first, with `read.csv()`."
    } else if (is.list(x) && !is.object(x)) {
      "Stack its tables with `rbind()`."
    }
    abort_argument(name, x, wanted, fix)
  }
}

sheet_cells <- function(x) {
  cells <- lapply(x, function(column) {
    if (inherits(column, "difftime")) {
      as.double(column, units = "days")
    } else {
      plain_column(column)
    }
  })
  stats::setNames(cells, clean_text(names(x)))
}

# The sheet of a chain, from its header down, without blank rows, notes, totals
# and repeats of the header.
read_sheet <- function(x) {
  cells <- sheet_cells(x)
  row_names <- text_row_names(x)
  # So read.csv(row.names = NULL) names a first column that has no header.
  if (identical(names(cells)[1], "row.names") && length(cells) > 1) {
    row_names <- cells[[1]]
    cells <- cells[-1]
  }
  sheet <- new_sheet(cells, seq_len(nrow(x)))
  if (!any(grepl(strike_names, sheet$keys))) {
    below <- below_header(c(if (!is.null(row_names)) list(row_names), cells))
    if (is.null(below)) check_layout(cells, row_names) else sheet <- below
  } else if (is_shifted(cells, row_names)) {
    moved <- c(list(utils::type.convert(row_names, as.is = TRUE)), cells)
    sheet$cells[] <- moved[seq_along(cells)]
  } else if (holds_symbols(row_names)) {
    sheet <- new_sheet(c(cells, list(contract = row_names)), sheet$rows)
  }
  check_filled(sheet$cells)
  filled <- Reduce(`+`, lapply(sheet$cells, is_filled))
  strikes <- sheet$cells[grepl(strike_names, sheet$keys)]
  header <- Reduce(`|`, lapply(strikes, names_strike), FALSE)
  total <- grepl("^(?i)(grand |sub)?totals?:?$", clean_text(sheet$cells[[1]]))
  keep_sheet_rows(sheet, filled > 1 & !header & !total)
}

# A separator that ends each row makes row names of the first column, and puts
# every name over the next column.
is_shifted <- function(cells, row_names) {
  first <- name_key(names(cells)[1])
  !is.null(row_names) && all(is.na(cells[[length(cells)]])) &&
    (!holds_symbols(row_names) || grepl("symbol|contract|name|option", first))
}

is_filled <- function(x) if (is.character(x)) clean_text(x) != "" else !is.na(x)

names_strike <- function(cells) {
  found <- logical(length(cells))
  if (is.character(cells)) {
    words <- grep("[0-9]", cells, invert = TRUE, useBytes = TRUE)
    found[words] <- grepl(strike_names, name_key(cells[words]))
  }
  found
}

# The row that names the strikes, or NA.
header_row <- function(cells) {
  named <- lapply(cells, function(x) names_strike(utils::head(x, 500)))
  which(Reduce(`|`, named, FALSE))[1]
}

# The sheet under a header that was read as data, or NULL if there is none.
below_header <- function(cells) {
  header <- header_row(cells)
  if (is.na(header)) {
    return(NULL)
  }
  row_text <- function(i) vapply(cells, function(x) clean_text(x[i]), "")
  names <- row_text(header)
  # read.csv() wraps lines that are longer than its first five.
  strikes <- cells[[which(names_strike(names))[1]]][-seq_len(header)]
  words <- function(i) {
    text <- row_text(i)
    sum(grepl("^[^0-9]+$", text)) >= max(1, sum(text != ""))
  }
  wrapped <- header > 4 && (words(header + 1) ||
    words(header - 1) && all(row_text(header - 1) != ""))
  if (wrapped || !holds_numbers(strikes)) abort_titles()
  titles <- c(names(cells), unlist(lapply(seq_len(header - 1), row_text)))
  sheet <- new_sheet(stats::setNames(cells, names), seq_along(cells[[1]]))
  sheet$titles <- unname(titles[titles != ""])
  keep_sheet_rows(sheet, -seq_len(header))
}

abort_titles <- function(lines = NULL) {
  abort(
    "header", "Titles stand above the header of `x`. Read the file with ",
    "`skip` set to the number of lines before the header, blank ones included",
    if (!is.null(lines)) paste0(": probably `skip = ", lines, "`"), "."
  )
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

# The columns `j` of a sheet as numbers. One file has one decimal mark, so a
# column such as "1,500" and "1,550" is read by what the others show.
sheet_numbers <- function(sheet, j, decimal = NULL) {
  lapply(j, function(k) {
    cells <- sheet$cells[[k]]
    where <- cell_namer(names(sheet$cells)[k], sheet$rows)
    if (is_time(cells) || is.logical(cells) && !all(is.na(cells))) {
      abort("not_number", "The value in ", where(1), " is not a number.")
    }
    values <- tryCatch(
      parse_numbers(cells, where, decimal)$values,
      expou_error_ambiguous_number = function(e) {
        mark <- decimal_mark_of(sheet$cells, cells)
        if (is.null(mark)) stop(e)
        tryCatch(
          parse_numbers(cells, where, mark)$values,
          expou_error_not_number = function(mixed) stop(e)
        )
      }
    )
    replace(values, !is.finite(values), NA)
  })
}

# The decimal mark of a table in which the column `doubtful` has two readings,
# or NULL.
decimal_mark_of <- function(cells, doubtful) {
  text <- unlist(lapply(Filter(is.character, cells), function(x) {
    if (holds_numbers(x)) unique(x)
  }))
  text <- bare_number(clean_text(text))
  point <- fits_mark(text, ".")
  comma <- fits_mark(text, ",")
  shown <- c(".", ",")[c(any(point & !comma), any(comma & !point))]
  if (length(shown) > 0) {
    return(if (length(shown) == 1) shown)
  }
  # The reader converted the decimals of other columns, and would have converted
  # these if their mark were the same.
  fractions <- vapply(cells, function(x) {
    is.numeric(x) && any(x != round(x), na.rm = TRUE)
  }, NA)
  doubtful <- clean_text(doubtful)
  if (any(fractions) && all(grepl("^[0-9.,]*$", doubtful))) {
    if (any(grepl(",", doubtful, fixed = TRUE))) "." else ","
  }
}
