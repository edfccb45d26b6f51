# Signs that a file was read with the wrong arguments, and which would be right.

check_layout <- function(table, row_names = NULL) {
  check_filled(table)
  check_separator(table, row_names)
  check_header(table)
  check_unwrapped(table[[1]])
}

# Of a file in UTF-16, read.csv() keeps the byte-order mark and one letter.
check_filled <- function(table) {
  if (isTRUE(grepl("^(X[.][.]|\u00ff\u00fe)[A-Za-z]?$", names(table)[1])) &&
    !any(vapply(table, holds_numbers, TRUE))) {
    abort(
      "encoding", "`x` has no data, and looks like a UTF-16 file read as ",
      "plain text. Read it with `fileEncoding = \"UTF-16\"`."
    )
  }
  if (length(table) == 0 || length(table[[1]]) == 0) {
    abort("too_few", "`x` is empty. Check how it was read or selected.")
  }
}

# A file read with the wrong separator has whole lines in its first column, or
# in its row names. It is not split again here, since decimal commas have
# already torn it in other places.
check_separator <- function(table, row_names) {
  readers <- c(
    ";" = "read.csv2(file", "\t" = "read.delim(file",
    "|" = "read.csv(file, sep = \"|\"", "," = "read.csv(file",
    " " = "read.table(file, header = TRUE"
  )
  first <- if (is.null(row_names)) table[[1]] else row_names
  if (!is.character(first)) {
    return(invisible())
  }
  lines <- clean_text(utils::head(first, 200))
  whole <- length(table) == 1 && is.null(row_names) &&
    !holds_numbers(first) && !holds_dates(first)
  for (mark in names(readers)[c(TRUE, TRUE, TRUE, whole, whole)]) {
    split <- grepl(mark, lines, fixed = TRUE) & grepl("[0-9]", lines)
    if (mean(split) > 0.3) {
      abort(
        "separator", "`x` was read with the wrong separator: its fields are ",
        "still joined, as in ",
        describe(substr(lines[split][ceiling(sum(split) / 2)], 1, 40)),
        ". Read the file with `", readers[[mark]],
        skip_argument(names(table)[1], lines, mark), ")`."
      )
    }
  }
}

# ", skip = 2" if titles stand above the first line that has every field. In
# `header`, the separators have become dots.
skip_argument <- function(header, lines, mark) {
  count <- function(x, what) lengths(strsplit(x, what, fixed = TRUE))
  fields <- count(lines, mark)
  usual <- stats::median(fields[fields > 1])
  titled <- max(count(header, "."), count(header, mark)) < usual
  first <- which(fields >= usual)[1]
  if (titled && !grepl("^[0-9]", lines[first])) paste0(", skip = ", first)
}

check_header <- function(table) {
  bare <- sub("^X[.]*", "", names(table))
  if (!any(grepl("[0-9]", bare)) && length(table) == 1) {
    return(invisible())
  }
  dated <- looks_like_date(bare)
  if (sum(dated) > max(10, length(table[[1]]))) {
    abort(
      "header", "The dates of `x` are its column names, but a series must run ",
      "down the rows. Transpose it, for example with `t()`."
    )
  }
  headless <- if (length(table) == 1) {
    # A name with decimals that is near the first value.
    grepl("^[0-9]+[.][0-9]+$", bare) && is.numeric(table[[1]]) &&
      isTRUE(abs(table[[1]][1] / as.double(bare) - 1) < 0.2)
  } else {
    starts_with_time(bare, dated) || names_are_data(table, bare)
  }
  if (headless) {
    abort(
      "header", "The column names of `x` (\"", names(table)[1], "\") are its ",
      "first row of data. Read the file with `header = FALSE`."
    )
  }
}

starts_with_time <- function(bare, dated) {
  (dated[1] || grepl("^[0-9]{10,}$", bare[1])) &&
    grepl("^[0-9]", bare[2]) && !dated[2]
}

# Whether every column of numbers has a number for its name, and the names hold
# a date above dates, or two numbers near the values below them. Tickers and
# maturities may be numbers too, but have no decimals or are far from prices.
names_are_data <- function(table, bare) {
  numbered <- grepl("^[0-9]", bare)
  if (sum(numbered) < 2 || any(vapply(table[!numbered], holds_numbers, TRUE))) {
    return(FALSE)
  }
  value <- function(x) {
    suppressWarnings(as.double(sub("^([0-9]+)[.,]([0-9]+).*", "\\1.\\2", x)))
  }
  first <- vapply(table, function(x) value(clean_text(x[1])), 0)
  near <- abs(first / value(bare) - 1) < 0.2 & grepl("[.]|[0-9]{6}", bare)
  sum(near, na.rm = TRUE) >= 2 ||
    any(vapply(table[numbered & looks_like_date(bare)], holds_dates, TRUE))
}

# read.csv() counts the fields of the first five lines, and wraps a longer line
# into further rows. Dates and numbers then alternate in the first column.
check_unwrapped <- function(first) {
  if (!is.character(first)) {
    return(invisible())
  }
  cells <- utils::head(first, 400)
  dated <- looks_like_date(cells)
  number <- looks_like_number(cells) & !dated
  wrapped <- which(dated & c(number[-1], FALSE))
  if (length(wrapped) >= 5) {
    abort(
      "header", "Lines of the file were wrapped into several rows of `x`, ",
      "first at row ", wrapped[1], ", since they have more fields than its ",
      "first lines. If titles stand above the header, read the file with ",
      "`skip` set to the number of lines before the header. If numbers ",
      "contain commas, quote them."
    )
  }
}

# Dates that were once column names have an "X" in front.
text_row_names <- function(x) {
  names <- if (!is.data.frame(x)) {
    if (is.matrix(x)) rownames(x) else names(x)
  } else if (.row_names_info(x) > 0) {
    row.names(x)
  }
  if (!is.null(names)) sub("^X([0-9])", "\\1", clean_text(names))
}
