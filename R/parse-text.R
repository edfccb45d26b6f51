# Cells and names as plain text, whatever their encoding and the locale.

# Trimmed UTF-8 with plain spaces, digits and minus signs. NA becomes "".
clean_text <- function(x) {
  x <- as.character(x)
  x[is.na(x)] <- ""
  wide <- grepl("[^\001-\177]", x, useBytes = TRUE, perl = TRUE)
  if (any(wide)) x[wide] <- plain_characters(as_utf8(x[wide]))
  gsub("^[\\s\"]+|[\\s\"]+$", "", x, perl = TRUE)
}

# Bytes that are not UTF-8 are taken for the Western code page. A wrong guess
# can only spoil a name or a currency sign, never a digit.
as_utf8 <- function(x) {
  valid <- validUTF8(x) & Encoding(x) != "latin1"
  x[!valid] <- iconv(x[!valid], "CP1252", "UTF-8", sub = "?")
  Encoding(x) <- "UTF-8"
  x
}

plain_characters <- function(x) {
  x <- chartr("\uff10-\uff19\uff0c\uff0e\uff0f\uff1a\u2019", "0-9,./:'", x)
  x <- gsub("[\\p{Pd}\u2212]", "-", x, perl = TRUE)
  gsub("\\p{Cf}", "", gsub("\\p{Zs}", " ", x, perl = TRUE), perl = TRUE)
}

# The groups of a Perl pattern as the columns of a matrix, "" where unmatched.
capture <- function(text, pattern) {
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  end <- start + attr(found, "capture.length") - 1
  matrix(substring(text, start, end), length(text), ncol(start))
}

# A function that names the i-th of `rows` in a message.
cell_namer <- function(name, rows = NULL) {
  function(i) {
    if (!is.null(rows)) i <- rows[i]
    if (name == "") {
      paste("element", i)
    } else {
      paste0("row ", i, " of column \"", name, "\"")
    }
  }
}

# The parsers' errors and warnings speak of `x`. Here it becomes `name`.
about_argument <- function(name, code) {
  renamed <- function(condition) {
    condition$message <- gsub("`x`", paste0("`", name, "`"), condition$message)
    condition
  }
  withCallingHandlers(
    code,
    expou_error = function(e) stop(renamed(e)),
    expou_warning = function(w) {
      warning(renamed(w))
      invokeRestart("muffleWarning")
    }
  )
}
