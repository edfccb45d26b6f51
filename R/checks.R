# Argument checks. Each returns the checked value.

# Finite numbers between `lower` and `upper`. The bounds are allowed unless
# `open` is TRUE.
check_numbers <- function(x, name = deparse(substitute(x)), lower = -Inf,
                          upper = Inf, open = FALSE, whole = FALSE,
                          single = FALSE, fix = NULL) {
  force(name)
  refuse <- function(value) {
    wanted <- describe_range(lower, upper, open, whole, single)
    abort_argument(name, value, wanted, fix)
  }
  if (missing(x)) {
    abort_missing(name, describe_range(lower, upper, open, whole, single))
  }
  if (!is.numeric(x) || (single && length(x) != 1)) refuse(x)
  x <- as.double(x)
  good <- is_in_range(x, lower, upper, open)
  if (whole) good <- good & x == round(x)
  if (!all(good)) refuse(x[!good][1])
  x
}

check_number <- function(x, name = deparse(substitute(x)), ...) {
  check_numbers(x, name, ..., single = TRUE)
}

check_count <- function(x, name = deparse(substitute(x)), lower = 1, ...) {
  check_number(x, name, lower = lower, whole = TRUE, ...)
}

is_in_range <- function(x, lower, upper, open) {
  is.finite(x) & x >= lower & x <= upper & !(open & (x == lower | x == upper))
}

# Keeps the attributes of `x`, which cost pmin() and pmax() far more.
clamp <- function(x, lower, upper) {
  x[] <- pmin.int(pmax.int(x, lower), upper)
  x
}

# Numbers of any value, NA included, as dnorm() takes them.
check_numeric <- function(x, name = deparse(substitute(x))) {
  if (missing(x)) abort_missing(name, "a numeric vector")
  if (!is.numeric(x) && !is.logical(x)) abort_argument(name, x, "numeric")
  x
}

describe_range <- function(lower, upper, open, whole, single) {
  bounds <- c(
    if (lower > -Inf) paste(if (open) "above" else "of at least", lower),
    if (upper < Inf) paste(if (open) "below" else "at most", upper)
  )
  kind <- if (whole) "whole " else if (length(bounds) < 2) "finite "
  noun <- paste0(if (single) "a ", kind, "number", if (!single) "s")
  trimws(paste(noun, paste(bounds, collapse = " and ")))
}

abort_missing <- function(name, requirement) {
  abort(
    "argument", "`", name, "` is missing. Give ", requirement, ".",
    fields = list(argument = name)
  )
}

check_flag <- function(x, name = deparse(substitute(x))) {
  if (!is.logical(x) || length(x) != 1 || is.na(x)) {
    abort_argument(name, x, "TRUE or FALSE")
  }
  x
}

# As match.arg(): the whole of `choices` means the first, and a choice may be
# abbreviated.
check_choice <- function(x, choices, name = deparse(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(found)) abort_argument(name, x, enumerate(choices, "or", "\""))
  choices[found]
}

# A method must take `...`, and other packages pass their own arguments there.
# So it warns of what it does not use, and goes on.
check_dots_empty <- function(...) {
  if (...length() > 0) warn("argument", unused_arguments(...))
}

# For where a misspelt argument would change what is computed.
refuse_dots <- function(...) {
  if (...length() > 0) abort("argument", unused_arguments(...))
}

unused_arguments <- function(...) {
  given <- setdiff(...names(), c("", NA))
  paste0(
    "Unused argument",
    if (length(given) > 0) paste0(": ", enumerate(given, quote = "`")),
    ". Check the spelling against the help page."
  )
}

# For a method that hands `...` on, or to which R itself gives these `known`
# arguments. Their names may be shortened.
check_dots_among <- function(known, ...) {
  given <- setdiff(...names(), c("", NA))
  unknown <- given[is.na(pmatch(given, known, duplicates.ok = TRUE))]
  do.call(check_dots_empty, Map(identity, unknown))
}

# What data.frame() and its like pass to as.data.frame().
data_frame_arguments <- c(
  "row.names", "optional", "stringsAsFactors", "check.names"
)

# Printing a list hands these to the method of each element.
list_print_arguments <- c(
  "quote", "right", "max", "na.print", "print.gap", "width", "useSource"
)
table_print_arguments <- c(
  list_print_arguments, "digits", "row.names", "zero.print"
)

check_print_dots <- function(...) {
  dots <- list(...)
  dots[list_print_arguments] <- NULL
  do.call(check_dots_empty, dots, quote = TRUE)
}

check_named_dots <- function(dots) {
  if (sum(nzchar(names(dots))) < length(dots)) {
    abort(
      "argument", "Every argument in `...` needs a name, as in ",
      "`type = \"log\"`."
    )
  }
}

check_confidence <- function(level) {
  check_number(
    level,
    lower = 0, upper = 1, open = TRUE, fix = "For 95%, use `level = 0.95`."
  )
}
