# Every error, warning and message of the package is raised here, with the
# classes "expou_<type>_<kind>" and "expou_<type>". The text is `...` pasted
# together; `fields` are stored in the condition for handlers.

new_condition <- function(type, kind, text, fields) {
  structure(
    c(list(message = text, call = NULL), fields),
    class = c(
      paste("expou", type, kind, sep = "_"), paste0("expou_", type),
      type, "condition"
    )
  )
}

abort <- function(kind, ..., fields = NULL) {
  stop(new_condition("error", kind, paste0(...), fields))
}

warn <- function(kind, ..., fields = NULL) {
  warning(new_condition("warning", kind, paste0(...), fields))
}

# What a check of a series found: its `kind`, the `rows` concerned, and
# `advice`. It is no fault in a fit with a coefficient that matches the pattern
# `cure`.
finding <- function(kind, ..., rows = NULL, fields = NULL, cure = NULL) {
  list(list(
    kind = kind, rows = rows, advice = paste0(...), fields = fields, cure = cure
  ))
}

kinds_of <- function(findings) unique(vapply(findings, `[[`, "", "kind"))

# Warns of the `findings` that no `coefficients` cure, and gives those.
report_findings <- function(findings, coefficients = NULL) {
  stands <- function(x) is.null(x$cure) || !any(grepl(x$cure, coefficients))
  findings <- Filter(stands, findings)
  for (x in findings) warn(x$kind, x$advice, fields = c(x$fields, x["rows"]))
  findings
}

inform <- function(kind, ..., fields = NULL) {
  message(new_condition("message", kind, paste0(..., "\n"), fields))
}

# "`alpha` must be a positive number, not -1." and then the fix, if it is not
# plain from that.
abort_argument <- function(name, value, requirement, fix = NULL,
                           kind = "argument") {
  abort(
    kind, "`", name, "` must be ", requirement, ", not ", describe(value), ".",
    if (!is.null(fix)) paste0(" ", fix),
    fields = list(argument = name)
  )
}

# Marks an argument that the package passes on for the user, to be used as far
# as it applies and without complaint.
if_present <- function(x) if (!is.null(x)) structure(x, expou_optional = TRUE)

is_optional <- function(x) !is.null(attr(x, "expou_optional", exact = TRUE))

unmarked <- function(x) {
  if (is_optional(x)) structure(x, expou_optional = NULL) else x
}

not_for_levels <- paste(
  "The model is for the returns of a positive price, not for the levels or",
  "changes of rates, spreads, or profit and loss."
)

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "missing_package", "The package ", package, " is needed ", purpose,
      ". Install it with `install.packages(\"", package, "\")`."
    )
  }
}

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

# Each argument's name, or else its code if that has at most `width` characters,
# or else its place. From do.call() come the objects, which have no code.
argument_labels <- function(arguments, noun, width) {
  labels <- vapply(arguments, \(x) if (is.language(x)) deparse1(x) else "", "")
  unfit <- !nzchar(labels) | nchar(labels) > width
  labels[unfit] <- paste(noun, which(unfit))
  named <- which(nzchar(names(arguments)))
  unname(replace(labels, named, names(arguments)[named]))
}
