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

# For a warning that a result records by its kind.
warn_of_flaw <- function(kind, ...) {
  warn(kind, ...)
  kind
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

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "missing_package", "The package ", package, " is needed ", purpose,
      ". Install it with `install.packages(\"", package, "\")`."
    )
  }
}
