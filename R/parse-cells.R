# Cells and names as plain text, whatever their encoding and the locale.

# Trimmed UTF-8 with plain spaces, digits and minus signs. NA becomes "". Long
# text is cut, since matching costs the square of its length.
clean_text <- function(x) {
  x <- as.character(x)
  x[is.na(x)] <- ""
  wide <- grepl("[^\001-\177]", x, useBytes = TRUE, perl = TRUE)
  if (any(wide)) x[wide] <- plain_characters(substr(as_utf8(x[wide]), 1, 500))
  gsub("^[\\s\"]+|[\\s\"]+$", "", substr(x, 1, 500), perl = TRUE)
}

is_filled <- function(x) if (is.character(x)) clean_text(x) != "" else !is.na(x)

# At most `n` of `x`, from all over it.
sample_of <- function(x, n = 200) {
  x[round(seq(1, length(x), length.out = min(length(x), n)))]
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
  x <- gsub("[\\p{Cf}\\p{Cn}]", "", x, perl = TRUE)
  x <- chartr("\uff10-\uff19\uff0c\uff0e\uff0f\uff1a\u2019", "0-9,./:'", x)
  x <- gsub("[\\p{Pd}\u2212]", "-", x, perl = TRUE)
  gsub("\\p{Zs}", " ", x, perl = TRUE)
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
    column <- paste0(" of column \"", name, "\"")
    if (name == "") paste("element", i) else paste0("row ", i, column)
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

# The value of `code`. If that is refused and is not `needed`, `otherwise`.
attempt <- function(code, needed = FALSE, otherwise = NULL) {
  tryCatch(code, expou_error = function(e) if (needed) stop(e) else otherwise)
}

# Columns of other packages' classes as plain numbers, text, dates or times. The
# class decides, not the digits, and mostly without its package being loaded.

plain_columns <- function(table) {
  stats::setNames(lapply(table, plain_column), clean_text(names(table)))
}

plain_column <- function(x) {
  if (isS4(x)) {
    x <- plain_s4(x)
  }
  if (is_time(x)) {
    plain_time(x)
  } else if (inherits(x, c("ITime", "difftime", "times"))) {
    plain_duration(x)
  } else if (is.factor(x) || is.character(x) && NCOL(x) == 1) {
    x <- as.character(x)
    if (all(validEnc(x))) x else as_utf8(x)
  } else if (!is.atomic(x) || NCOL(x) > 1) {
    rep(NA, NROW(x))
  } else if (is.numeric(x)) {
    plain_numbers(x)
  } else {
    as.vector(x)
  }
}

# An integer64 keeps its bits in a double, where they mean another number.
plain_numbers <- function(x) {
  if (inherits(x, "integer64")) need_package("bit64", "to read 64-bit integers")
  suppressWarnings(as.double(x))
}

# timeDate shows the clock of its financial centre. lubridate's spans of time
# convert to seconds.
plain_s4 <- function(x) {
  package <- attr(class(x), "package")
  if (isTRUE(package != ".GlobalEnv")) need_package(package, "to read `x`")
  if (inherits(x, "timeDate")) {
    as.character(x)
  } else if (inherits(x, c("Period", "Duration"))) {
    .difftime(as.numeric(x), "secs")
  } else {
    x
  }
}

# A time of day as text. ITime counts seconds, and chron's times count days.
# Longer spans stay numbers.
plain_duration <- function(x) {
  numbers <- as.double(unclass(x))
  unit <- if (inherits(x, "times")) "days" else attr(x, "units")
  seconds <- numbers * c(
    secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800
  )[[c(unit, "secs")[1]]]
  if (any(seconds < 0 | seconds > 86400, na.rm = TRUE)) {
    return(numbers)
  }
  x <- round(seconds, 6)
  text <- sprintf("%.0f:%02.0f:%09.6f", x %/% 3600, x %/% 60 %% 60, x %% 60)
  replace(text, is.na(x), NA)
}
