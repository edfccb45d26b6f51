# From the path of a text file to a table. The file is read once, so time and
# memory grow in proportion to its size.

max_file_bytes <- 256e6

# `x` as a data frame if it is a path, and otherwise as it is. The attribute
# "heading" has the text above the data. `name` is the argument that gave it.
from_path <- function(x, decimal = NULL, name = "x") {
  if (!is.character(x) || length(x) != 1) {
    return(x)
  }
  file <- describe(clean_text(x))
  refuse <- function(kind, ...) {
    abort(
      c(kind, "argument"), "`", name, "` names ", file, ", ", ...,
      fields = list(argument = name)
    )
  }
  text <- decode_lines(file_bytes(x, refuse), refuse)
  read <- split_table(join_quoted(text$lines), decimal, refuse)
  if (is.null(decimal)) decimal <- decimal_mark_of(read$cells)
  table <- list2DF(lapply(read$cells, convert_column, decimal))
  inform("file", paste(collapse = "\n", strwrap(exdent = 2, paste0(
    "Read ", count_of(nrow(table), "row"), " from ", file, ": ",
    toString(c(text$encoding, read$notes)),
    if (identical(decimal, ",")) ", with decimal commas", "."
  ))))
  structure(table, heading = read$heading)
}

# Nothing is opened before it is known to be a local file of a fair size.
file_bytes <- function(path, refuse) {
  if (grepl("^([a-z][-+.a-z0-9]+://|www[.].*/)", tolower(clean_text(path)))) {
    refuse("file", "an address. Download the file, and pass its local path.")
  }
  info <- tryCatch(file.info(path), condition = function(e) NULL)
  if (!isFALSE(info$isdir)) {
    refuse(
      "file", "but there is no such file. Give the data itself, or the path ",
      "of a file, in full or from \"", getwd(), "\"."
    )
  }
  if (info$size == 0) refuse("too_few", "which is empty.")
  if (info$size > max_file_bytes) {
    refuse(
      "limit", "which is past the limit of ", max_file_bytes / 1e6, " MB. ",
      "Read what you need with `data.table::fread()`, and pass that table."
    )
  }
  tryCatch(readBin(normalizePath(path), "raw", info$size), warning = \(w) {
    refuse("file", "which cannot be opened. Check its permissions.")
  })
}

# A file that is no table of text shows that in its first bytes.
check_text <- function(bytes, refuse) {
  start <- utils::head(bytes, 4000)
  text <- rawToChar(start[start != 0])
  begins <- function(pattern) grepl(pattern, text, perl = TRUE, useBytes = TRUE)
  found <- if (begins("^(PK\\x03\\x04|\\xd0\\xcf\\x11\\xe0)")) {
    paste(
      "a spreadsheet or a zip archive. Save the sheet as CSV, pass the table",
      "that `readxl::read_excel()` gives, or `unzip()` the archive."
    )
  } else if (begins("(?i)^[^!-~]*(<([?]xml|!doc|html|table)|\\[\\s*[[{]|{)")) {
    "a web page, XML or JSON. Save the table as CSV, or pass a data frame."
  } else if (mean(as.integer(start) %in% c(1:8, 14:25)) > 0.01 ||
    length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    "binary. Unpack it if it is compressed, or save the table as CSV in UTF-8."
  }
  if (!is.null(found)) refuse("file", "which is ", found)
}

# The `lines` of a file, and the name of their `encoding`.
decode_lines <- function(bytes, refuse) {
  # In UTF-16, every digit has a zero byte before or after it.
  zero <- utils::head(bytes, 4000) == 0
  halves <- c(mean(zero[c(TRUE, FALSE)]), mean(zero[c(FALSE, TRUE)]))
  encoding <- "UTF-8"
  if (isTRUE(abs(diff(halves)) > 0.4)) {
    encoding <- c("UTF-16BE", "UTF-16LE")[which.max(halves)]
    bytes <- iconv(list(bytes), encoding, "UTF-8", sub = "?", toRaw = TRUE)[[1]]
  }
  check_text(bytes, refuse)
  if (identical(bytes[1:3], as.raw(c(239, 187, 191)))) bytes[1:3] <- as.raw(32)
  source <- rawConnection(bytes)
  on.exit(close(source))
  lines <- readLines(source, warn = FALSE)
  old <- !validUTF8(lines)
  if (any(old)) {
    encoding <- find_code_page(utils::head(lines[old], 20))
    lines[old] <- iconv(lines[old], encoding, "UTF-8", sub = "?")
  }
  list(lines = lines, encoding = encoding)
}

# The one in which a column has a known name, or else the Western one.
find_code_page <- function(lines) {
  c(Find(function(page) {
    text <- tryCatch(iconv(lines, page, "UTF-8"), error = function(e) "")
    words <- unlist(strsplit(clean_text(text), "[\",;|\t ]+"))
    any(name_key(words[!grepl("[A-Za-z]", words)]) %in% names(translated_names))
  }, c("CP932", "GBK", "CP949", "BIG5", "CP1251")), "CP1252")[1]
}

# The lines that are not empty, with their `numbers`. A quoted cell may run over
# several, but a line that starts with a digit is taken for the next row.
join_quoted <- function(lines) {
  has <- function(pattern) grepl(pattern, lines, perl = TRUE, useBytes = TRUE)
  quotes <- nchar(lines, "bytes") -
    nchar(gsub("\"", "", lines, fixed = TRUE, useBytes = TRUE), "bytes")
  open <- (cumsum(quotes) - quotes) %% 2 == 1 & sum(quotes) %% 2 == 0
  within <- open & !has("^\"?[0-9]")
  starts <- cummax(seq_along(lines) * !within)
  long <- starts %in% starts[within]
  joined <- split(lines[long], starts[long])
  lines[unique(starts[long])] <- vapply(joined, paste, "", collapse = " ")
  kept <- which(!within & has("[^\\s\",;|\\x1a]"))
  structure(lines[kept], numbers = kept)
}

# The `cells` of the data as columns of text, the `heading` above them, and
# `notes` on the separator and on what was left out.
split_table <- function(lines, decimal, refuse) {
  numbers <- attr(lines, "numbers")
  if (!any(grepl("[0-9]", lines, useBytes = TRUE, perl = TRUE))) {
    refuse("too_few", "which is empty of numbers.")
  }
  layout <- find_layout(lines, file_separator(lines, decimal, refuse))
  heading <- layout$heading
  rows <- seq_along(lines) > nrow(heading) & !lines %in% lines[layout$header]
  if (!any(rows)) refuse("too_few", "which has no rows of data.")
  fields <- split_lines(lines[rows], layout$mark)
  room <- 10 * mean(lengths(fields)) + 1e6 / sum(rows)
  if (ncol(heading) >= min(max_columns, room)) {
    refuse("limit", "which has too many columns. Keep those that you need.")
  }
  cells <- lapply(field_columns(fields, ncol(heading) + 1), clean_text)
  below <- heading_height(cells, rev(seq_along(fields)))
  cells <- lapply(cells, utils::head, length(fields) - below)
  longer <- cells[[length(cells)]] != ""
  # write.table() gives its quoted row names no header.
  if (all(longer, startsWith(lines[rows], "\""), layout$header > 0)) {
    heading <- cbind("", heading)
  } else if (any(longer)) {
    refuse(
      "header", "whose line ", numbers[rows][longer][1], " has more than ",
      count_of(ncol(heading), "field"), ". Name each in the header. If ",
      "numbers contain the separator, quote them or save the file with another."
    )
  }
  cells <- cells[seq_len(ncol(heading))]
  names(cells) <- paste0("V", seq_along(cells))
  named <- which(heading[layout$header, ] != "")
  names(cells)[named] <- heading[layout$header, named]
  list(cells = cells, heading = if (layout$header > 0) heading, notes = c(
    if (length(cells) > 1) paste("separated by", names(layout$mark)),
    c(sprintf("header in line %d", numbers[layout$header]), "no header")[1],
    sprintf("data from line %d", numbers[rows][1]),
    if (below > 0) paste(count_of(below, "line"), "of footer left out")
  ))
}

# "12,5" is one number or two, as the header shows.
file_separator <- function(lines, decimal, refuse) {
  mark <- find_separator(lines)
  top <- clean_text(utils::head(lines, 200))
  number <- looks_like_number(top)
  first <- which(number)[1]
  if (mark != "\n" || !any(grepl(",", top[number]))) {
    return(mark)
  }
  if (first == 1 && !identical(decimal, ",")) {
    refuse(
      "ambiguous_number", "whose lines, such as ", describe(top[1]), ", could ",
      "be one number or two. Give `decimal = \",\"` if that is the decimal ",
      "mark, or put a line of names above them."
    )
  }
  if (any(grepl(",", top[first - 1]))) separators["commas"] else mark
}

# Numbers, if the text has nothing else. Without a `mark`, only whole ones.
convert_column <- function(text, mark) {
  fits <- if (is.null(mark)) grepl("^[0-9]+$", text) else fits_mark(text, mark)
  if (!all(is_na_text(text[!fits]))) {
    return(text)
  }
  read_with_mark(replace(text, !fits, NA), c(mark, ".")[1])
}
