# Numbers and lists as messages and print methods word them.

# A value as an error message shows it.
describe <- function(x) {
  if (is.null(x)) {
    "NULL"
  } else if (is.object(x) || !is.atomic(x)) {
    paste0("an object of class \"", class(x)[1], "\"")
  } else if (length(x) != 1) {
    paste0("a ", mode(x), " vector of length ", length(x))
  } else if (is.character(x)) {
    encodeString(x, quote = "\"")
  } else if (is.numeric(x) && isTRUE(abs(x) >= 1e7 && x == round(x))) {
    # In full, so that a refused count cannot be rounded to its limit.
    format(unname(x), digits = 15, big.mark = ",", scientific = abs(x) > 2e15)
  } else {
    # With more digits if rounding would make it look like a round limit.
    near <- is.double(x) && isTRUE(signif(x, 7) == signif(x, 3))
    format(unname(x), digits = if (near) 15 else 7)
  }
}

# "a, b or c"
enumerate <- function(x, last = "and", quote = "") {
  x <- paste0(quote, x, quote)
  n <- length(x)
  if (n < 2) x else paste(paste(x[-n], collapse = ", "), last, x[n])
}

# "1 price", "1,200 prices"
count_of <- function(n, noun, plural = paste0(noun, "s")) {
  paste(format_count(n), if (n == 1) noun else plural)
}

format_count <- function(n) {
  format(n, big.mark = ",", scientific = n >= 1e15, trim = TRUE)
}

format_percent <- function(x, digits = 3) {
  paste0(vapply(100 * x, format, "", digits = digits), "%")
}
