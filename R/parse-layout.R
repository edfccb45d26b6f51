# How a table is laid out: its separator, its titles and its header. These rules
# read a file, and give the advice on a table that was read wrongly.
#
# A `sheet` holds the `cells` as a named list of columns, the `keys` of their
# names, their `labels`, the `rows` of the user's table that they come from, the
# number of those `above` the data, the rows of the `header`, and the `titles`.

# The sheet of plain columns. Rows that stand above the data are emptied, and
# join the `heading`, a matrix of the text up to the columns' names. A row with
# a name that matches `known` is the header.
as_sheet <- function(cells, heading = NULL, known = "^-") {
  names <- names(cells)
  if (!identical(ncol(heading), length(cells))) {
    heading <- rbind(sub("^([XV]?[.]*[0-9]*|row names)$", "", names))
  }
  above <- seq_len(heading_height(cells))
  if (length(above) > 0) {
    heading <- rbind(heading, text_matrix(cells, above))
    cells <- lapply(cells, replace, above, NA)
  }
  header <- header_rows(heading, known)
  if (header[1] > nrow(heading) - length(above)) {
    found <- heading[header[1], ]
    names(cells)[found != ""] <- found[found != ""]
  }
  words <- heading[header, , drop = FALSE]
  kept <- grepl("^(?=.{1,40}$).*\\p{L}", words, perl = TRUE)
  words <- split(words[kept], factor(col(words)[kept], seq_along(cells)))
  labels <- Map(function(...) unique(c(...)), names(cells), names, words)
  titles <- t(heading[seq_len(header[1] - 1), , drop = FALSE])
  list(
    cells = cells, keys = name_key(names(cells)), rows = seq_along(cells[[1]]),
    labels = labels, titles = titles[titles != ""], header = header,
    above = length(above)
  )
}

keep_sheet_rows <- function(sheet, kept) {
  sheet$cells <- lapply(sheet$cells, `[`, kept)
  sheet$rows <- sheet$rows[kept]
  sheet
}

text_matrix <- function(cells, rows) {
  text <- unlist(lapply(cells, function(x) as.character(x[rows])), FALSE, FALSE)
  matrix(clean_text(text), length(rows), length(cells))
}

is_value <- function(text) {
  found <- looks_like_number(text)
  other <- !found & grepl("[0-9]", text)
  if (any(other)) found[other] <- looks_like_date(text[other])
  found
}

# How many of `rows` come before the data. The first column that is mostly
# numbers or dates tells the two apart, and a title is narrower than the data.
heading_height <- function(cells, rows = seq_along(cells[[1]])) {
  typed <- !vapply(cells, is.character, NA)
  if (all(typed) || !all(is.na(unlist(lapply(cells[typed], `[`, rows[1]))))) {
    return(0)
  }
  text <- text_matrix(cells, utils::head(rows, 200))
  value <- array(is_value(text), dim(text))
  word <- !value & grepl("\\p{L}", text, perl = TRUE) & !is_na_text(text)
  key <- which(colSums(value) >= 0.8 * max(colSums(value)))[1]
  worded <- word[, key] | rowSums(value) == 0 & rowSums(word) > 0
  filled <- rowSums(text != "")
  data <- which(!worded & rowSums(value) > 0)
  first <- data[filled[data] > stats::median(filled[data]) / 2][1]
  max(0, which(worded & seq_along(worded) < first))
}

# The row of `heading` that names the columns, and then others that describe
# them. The rest are titles.
header_rows <- function(heading, known = "^-") {
  if (nrow(heading) <= 1) {
    return(seq_len(nrow(heading)))
  }
  keys <- name_key(heading)
  has <- function(name) rowSums(array(grepl(name, keys), dim(heading))) > 0
  filled <- rowSums(heading != "")
  best <- which.max(filled + has(date_names[1]) / 2 + has(known) * max(filled))
  union(best, which(filled >= filled[best] - 1)[1]:nrow(heading))
}

# The `fields` of each line, without regard to a `mark` within quotes.
split_lines <- function(lines, mark) {
  if (mark == " ") lines <- sub("^[ \t]+", "", lines, useBytes = TRUE)
  pattern <- paste0(
    "(?<![^", mark, "]) *+\"(?:[^\"]++|\"\")*+\"(*SKIP)(*F)|",
    if (mark == " ") "[ \t]+" else paste0("[", mark, "]")
  )
  lines <- gsub(pattern, "\n", lines, perl = TRUE, useBytes = TRUE)
  strsplit(paste0(lines, "\n"), "\n", fixed = TRUE, useBytes = TRUE)
}

separators <- c(
  tabs = "\t", semicolons = ";", bars = "|", nothing = "\n", commas = ",",
  spaces = " "
)

# The first that leaves about the most digits within numbers and dates. Spaces
# would also free those of titles.
find_separator <- function(lines) {
  lines <- substr(sample_of(lines, 30), 1, 2000)
  found <- vapply(separators, function(mark) {
    if (mark != "\n" && !any(grepl(mark, lines, fixed = TRUE))) {
      return(-1)
    }
    fields <- clean_text(unlist(split_lines(lines, mark)))
    sum(nchar(gsub("[^0-9]", "", fields[is_value(fields)])))
  }, 0)
  separators[found >= 0.9 * max(found)][1]
}

# The first `width` of each line's `fields`, as columns.
field_columns <- function(fields, width) {
  sizes <- lengths(fields)
  start <- cumsum(sizes) - sizes
  fields <- unlist(fields)
  lapply(seq_len(width), function(j) fields[replace(start + j, j > sizes, NA)])
}

# The `mark` between the fields of `lines`, the line of their `header` or 0, and
# the `heading`, a matrix of the text above the data with all their columns.
find_layout <- function(lines, mark = find_separator(lines)) {
  top <- split_lines(utils::head(lines, 200), mark)
  sizes <- pmin(lengths(top), max_columns)
  cells <- field_columns(top, max(sizes))
  heading <- text_matrix(cells, seq_len(heading_height(cells)))
  below <- sizes[seq_along(top) > nrow(heading)]
  usual <- stats::median(below)
  header <- header_rows(heading[, seq_len(usual), drop = FALSE])[1]
  if (!isTRUE(sizes[header] > usual / 2)) header <- 0
  width <- c(sizes[header], floor(usual))[1]
  heading <- heading[, seq_len(width), drop = FALSE]
  list(mark = mark, header = header, heading = heading)
}

max_columns <- 20000

# Dates that were once column names have an "X" in front.
text_row_names <- function(x) {
  names <- if (!is.data.frame(x)) {
    if (is.matrix(x)) rownames(x) else names(x)
  } else if (.row_names_info(x) > 0) {
    row.names(x)
  }
  if (!is.null(names)) sub("^X([0-9])", "\\1", clean_text(names))
}

# Where rows are one field longer than the header, read.csv() makes row names of
# the first, or calls it "row.names", and fread() calls it "V1". Every name then
# stands over the column to the right of its own. Gives the columns under their
# own names, if `belongs(name, cells)` finds that the first name is that of the
# first column, and otherwise NULL.
realigned <- function(cells, row_names, belongs) {
  names <- names(cells)
  invented <- names[1] %in% c("row.names", "V1")
  if (invented) {
    names <- names[-1]
  } else if (!is.null(row_names)) {
    cells <- c(list(row_names), cells)
  }
  n <- length(cells)
  if (n < 3 || n == length(names) || !belongs(names[1], cells)) {
    return(NULL)
  }
  if (any(is_filled(cells[[n]]))) {
    (if (invented) warn else abort)(
      "header", "The rows of `x` have more fields than its header, so the ",
      "names stand over the wrong columns. If numbers in the file contain ",
      "commas, quote them. Otherwise read it with `header = FALSE, skip = 1`."
    )
  }
  stats::setNames(cells[-n], names)
}

# Signs that a file was read with the wrong arguments.
check_layout <- function(table, row_names = NULL) {
  # Of a file in UTF-16, read.csv() keeps the byte-order mark and one letter.
  if (isTRUE(grepl("^(X[.][.]|\u00ff\u00fe)[A-Za-z]?$", names(table)[1])) &&
    !any(vapply(table, holds_numbers, TRUE))) {
    abort_layout("encoding", "`x` has no data, as if its file were in UTF-16.")
  }
  if (length(unlist(table[1], FALSE, FALSE)) == 0) {
    abort("too_few", "`x` is empty. Check how it was read or selected.")
  }
  check_separator(table, row_names)
  check_header(table)
  # read.csv() counts the fields of the first five lines, and wraps a longer
  # line into further rows. Dates and numbers then alternate.
  number <- looks_like_number(utils::head(table[[1]], 400))
  before <- table[[1]][which(number[-1] & !number[-length(number)])]
  if (length(before) >= 5 && sum(looks_like_date(before)) >= 5) abort_wrapped()
}

abort_layout <- function(kind, ...) {
  abort(kind, ..., " Passing the file's path is the easiest cure.")
}

# A file read with the wrong separator has whole lines in its first column, or
# in its row names. It is not split again here, since decimal commas have
# already torn it in other places.
check_separator <- function(table, row_names) {
  first <- if (is.null(row_names)) table[[1]] else row_names
  if (!is.character(first)) {
    return(invisible())
  }
  lines <- clean_text(utils::head(first, 200))
  whole <- length(table) == 1 && is.null(row_names) &&
    share_of(first, function(x) is_value(clean_text(x))) <= 0.5
  joined <- grepl(if (whole) "[;\t|, ]" else "[;\t|]", lines) &
    grepl("[0-9]", lines)
  if (sum(joined) > 0.3 * length(lines)) {
    layout <- find_layout(lines)
    # In the column's name, the separators have become dots.
    parts <- lengths(strsplit(names(table)[1], "[.;\t|, ]"))
    skip <- layout$header[layout$header > 0 & parts < ncol(layout$heading)]
    abort_layout(
      "separator", "`x` was read with the wrong separator: its fields are ",
      "still joined, as in ",
      describe(substr(lines[joined][ceiling(sum(joined) / 2)], 1, 40)),
      ". Read the file with `", switch(layout$mark,
        ";" = "read.csv2(file", "\t" = "read.delim(file",
        "|" = "read.csv(file, sep = \"|\"", "," = "read.csv(file",
        "read.table(file, header = TRUE"
      ), sprintf(", skip = %d", skip), ")`."
    )
  }
}

# A first row of data that was taken for names has a date above dates, or
# numbers near the values below them. Tickers and maturities may be numbers too,
# but have no decimals or are far from prices.
check_header <- function(table) {
  bare <- sub("^X[.]*", "", names(table))
  numbered <- grepl("^[0-9]", bare)
  dated <- if (any(grepl("[0-9]", bare))) looks_like_date(bare) else FALSE
  if (sum(dated) > max(10, length(table[[1]]))) {
    abort(
      "header", "The dates of `x` are its column names, but a series must run ",
      "down the rows. Transpose it, for example with `t()`."
    )
  }
  least <- min(2, length(table))
  worded <- function() any(vapply(table[!numbered], holds_numbers, NA))
  if (sum(numbered) < least || worded()) {
    return(invisible())
  }
  first <- vapply(table, function(x) clean_text(x[1]), "")
  values <- sub("^([0-9]+)[.,]([0-9]+).*", "\\1.\\2", rbind(first, bare))
  values <- matrix(suppressWarnings(as.double(values)), 2)
  near <- abs(values[1, ] / values[2, ] - 1) < 0.2 &
    grepl(if (least > 1) "[.]|[0-9]{6}" else "^[0-9]+[.][0-9]+$", bare)
  timed <- c(vapply(table[dated], holds_dates, NA), grepl("^\\d{10}", bare[1]))
  if (sum(near, na.rm = TRUE) >= least || any(timed) && least > 1) {
    abort_layout(
      "header", "The column names of `x` (\"", names(table)[1], "\") are its ",
      "first row of data. Read the file with `header = FALSE`."
    )
  }
}

abort_wrapped <- function() {
  abort_layout(
    "header", "Lines of the file were wrapped into several rows of `x`, since ",
    "they have more fields than its first lines. If numbers contain commas, ",
    "quote them. If titles stand above the header, set `skip` to their ",
    "number, blank lines included."
  )
}
