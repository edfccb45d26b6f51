# Numbers from the text that read.csv() leaves when a column holds more than
# plain digits. Nothing here depends on the locale.

# The values of a column, and a note if their spelling needed a decision.
# `where(i)` names cell i in a message. `decimal` is the mark, if it is known,
# and the `usual` one settles only what the column leaves open.
# A per cent sign divides by 100, unless the `type` is "percent" or "prices".
# For "prices", a common factor is taken not to matter.
parse_numbers <- function(x, where, decimal = NULL, type = "numbers",
                          usual = NULL) {
  if (is.numeric(x)) {
    return(list(values = as.double(x)))
  }
  cells <- clean_text(x)
  text <- bare_number(cells)
  given <- which(!is_missing_text(text))
  values <- rep(NA_real_, length(text))
  where_given <- function(i) {
    paste0(where(given[i]), " (\"", cells[given[i]], "\")")
  }
  mark <- choose_decimal_mark(text[given], decimal, type, where_given, usual)
  values[given] <- read_with_mark(text[given], mark)
  per_cent <- any(endsWith(cells[given], "%"))
  if (per_cent && !type %in% c("prices", "percent")) values <- values / 100
  i <- utils::head(given[grepl(",", text[given]) | mark == ","], 1)
  notes <- sprintf("Read \"%s\" as %.15g.", cells[i], values[i])
  list(values = values, notes = notes)
}

# Without its currency, per cent sign, and spaces or apostrophes between
# thousands. An accountant's brackets become a minus sign.
bare_number <- function(text) {
  dressed <- grepl("[^0-9.,-]", text, perl = TRUE)
  unit <- paste0(
    "(?:[A-Z]{0,3}\\p{Sc}|[A-Z]{3}|(?:GB)?p|Rs\\.?|kr\\.?|Fr\\.|z\u0142|",
    "K\u010d|Ft|\u5186|\u5143|\uc6d0)"
  )
  x <- sub("^\\((.*)\\)$", "-\\1", text[dressed], perl = TRUE)
  x <- sub(paste0("^([+-]?) *", unit, " *(?=[-+.0-9])"), "\\1", x, perl = TRUE)
  x <- sub(paste0("(?<=[0-9]) *(", unit, "|%)$"), "", x, perl = TRUE)
  text[dressed] <- gsub("(?<=[0-9])[ '](?=[0-9]{3}(?![0-9]))", "", x,
    perl = TRUE
  )
  text
}

infinite_pattern <- "^[+-]?(?i:inf|infinity)$"

# "null", ".", "n/a", "#DIV/0!" and anything else without a digit.
is_missing_text <- function(text) {
  startsWith(text, "#") | !grepl(paste0("[0-9]|", infinite_pattern), text,
    perl = TRUE
  )
}

# Of those, the ones that can mean nothing else.
is_na_text <- function(text) {
  grepl("^(?i)(#?n/?a|nan|null|none|[-.]*)$", text, perl = TRUE)
}

# Whether each is a number with this decimal mark, and the other mark between
# thousands (or lakhs).
fits_mark <- function(text, mark) {
  group <- if (mark == ".") "," else "[.]"
  whole <- paste0(
    "(?:[0-9]*|[1-9][0-9]{0,2}(?:", group, "[0-9]{2,3})*", group, "[0-9]{3})"
  )
  pattern <- paste0(
    "^[+-]?(?=[", mark, "]?[0-9])", whole, "(?:[", mark, "][0-9]*)?",
    "(?:[eE][+-]?[0-9]+)?$|", infinite_pattern
  )
  grepl(pattern, text, perl = TRUE)
}

read_with_mark <- function(text, mark) {
  text <- gsub(if (mark == ".") "," else ".", "", text, fixed = TRUE)
  as.double(sub(",", ".", text, fixed = TRUE))
}

looks_like_number <- function(x) {
  if (is.numeric(x)) {
    return(!is.na(x))
  }
  text <- bare_number(clean_text(x))
  fits_mark(text, ".") | fits_mark(text, ",")
}

choose_decimal_mark <- function(text, decimal, type, where, usual) {
  marks <- if (is.null(decimal)) c(".", ",") else decimal
  fits <- lapply(marks, fits_mark, text = text)
  unread <- which(!Reduce(`|`, fits))
  if (length(unread) > 0) {
    abort(
      "not_number", "The value in ", where(unread[1]), " is not a number",
      sprintf(" with `decimal = \"%s\"`", decimal),
      ". Correct it, or set it to NA to skip it."
    )
  }
  possible <- marks[vapply(fits, all, TRUE)]
  marked <- grep("[.,]", text)
  if (length(possible) == 0) {
    abort(
      "ambiguous_number", "The decimal mark is a comma in ",
      where(which(!fits[[1]])[1]), " but a point in ",
      where(which(!fits[[2]])[1]), ". Write all values in one way."
    )
  }
  if (length(possible) == 1 || length(marked) == 0) {
    return(possible[1])
  }
  mark <- if (type == "prices") mark_of_prices(text)
  if (is.null(mark) && is.null(usual)) {
    abort(
      "ambiguous_number", "The mark in ", where(marked[1]), " could separate ",
      "decimals or thousands. Give `decimal = \".\"` or `decimal = \",\"`."
    )
  }
  if (is.null(mark)) usual else mark
}

# Every mark is followed by three digits, as in 1.234. For prices, either
# reading gives the same returns, or one of them jumps a thousandfold.
mark_of_prices <- function(text) {
  spread <- vapply(c(".", ","), function(mark) {
    diff(range(log(pmax(read_with_mark(text, mark), 1e-300))))
  }, 0)
  telling <- min(spread) < log(20) && max(spread) > log(200)
  if (isTRUE(telling || abs(diff(spread)) < 1e-9)) {
    names(spread)[1 + isTRUE(telling && spread[1] > spread[2])]
  }
}
