# Every classed result carries the version of its layout, so that a later
# release can recognise and migrate what saveRDS() stored.
format_version <- 3L

new_result <- function(x, class) {
  structure(x, class = class, format_version = format_version)
}

# Called wherever a stored result comes back in. Gives it in today's format.
check_format <- function(x, name = deparse(substitute(x))) {
  version <- attr(x, "format_version", exact = TRUE)
  if (isTRUE(version > format_version)) {
    abort(
      "format", "`", name, "` was stored in format version ", version,
      ", but this release of expou reads up to version ", format_version,
      ". Update the package."
    )
  }
  invisible(migrate(x))
}

# The one way from an older format to today's, for a result and those inside it.
migrate <- function(x) {
  version <- attr(x, "format_version", exact = TRUE)
  # A model that was put together by hand has no version.
  if (is.null(version) && inherits(x, "expou")) version <- 1L
  if (!isTRUE(version < format_version)) {
    return(x)
  }
  kept <- lapply(attributes(x), migrate)
  if (is.list(x)) x <- lapply(unclass(x), migrate)
  attributes(x) <- kept
  for (step in migrations[seq(version, format_version - 1)]) x <- step(x)
  structure(x, format_version = format_version)
}

# Step i leads from version i to the next.
migrations <- list(
  function(x) {
    if (inherits(x, "expou")) x <- with_part(x, "jumps")
    if (inherits(x, "expou_fit")) {
      x[c("shocks", "loglik_returns")] <- list("normal", x$loglik)
    }
    if (inherits(x, "expou_calibration")) x$arguments <- arguments_of_used(x)
    x
  },
  # Version 3 adds elements that a result without their feature lacks.
  identity
)

# The call that would repeat a calibration, from the quotes that it used.
arguments_of_used <- function(calibration) {
  weight <- calibration$quotes$weight
  list(
    quotes = calibration$quotes, fixed = calibration$fixed, start = NULL,
    method = calibration$method, weights = if (any(weight != 1)) weight,
    jumps = FALSE
  )
}

# A model from before `part` existed has its parameters at their defaults.
with_part <- function(model, part) {
  added <- setdiff(names(which(parameter_parts == part)), names(model))
  model[added] <- as.list(parameter_defaults[added])
  model
}
