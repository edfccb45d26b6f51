# Every classed result carries the version of its layout, so that a later
# release can recognise and migrate what saveRDS() stored.
format_version <- 1L

new_result <- function(x, class) {
  structure(x, class = class, format_version = format_version)
}

# Called wherever a stored result comes back in.
check_format <- function(x, name = deparse(substitute(x))) {
  version <- attr(x, "format_version", exact = TRUE)
  if (isTRUE(version > format_version)) {
    abort(
      "format", "`", name, "` was stored in format version ", version,
      ", but this release of expou reads up to version ", format_version,
      ". Update the package."
    )
  }
  invisible(x)
}
