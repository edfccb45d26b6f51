# A new fit from an old one, with some arguments changed.

#' @rdname expou_fit
#' @export
update.expou_fit <- function(object, x, ...) {
  object <- check_format(object)
  changes <- list(...)
  check_named_dots(changes)
  own <- missing(x)
  changes <- c(changes, undone_by_preset(changes))
  if (own) x <- own_returns(object, changes)
  x <- from_path(x, c(changes, object$arguments)$decimal)
  held <- inherits(x, "expou_returns")
  reading <- rereading_arguments(object, x)
  arguments <- c(kept_settings(object, changes), reading)
  arguments[names(changes)] <- changes
  if (held) {
    for (name in intersect(given_columns, names(Filter(is.null, changes)))) {
      x <- as_returns(without_column(as_steps(check_format(x)), name))
    }
  }
  # The fit's own returns are fractions by now, unlike the series it was given.
  if (own && is.numeric(changes[["measure"]]) &&
    identical(pmatch(reading[["type"]], "percent"), 1L)) {
    arguments$measure <- arguments$measure / 1e4
  }
  fit <- do.call(function(...) expou_fit(x, ...), arguments, quote = TRUE)
  lost <- setdiff(columns_held(object$returns), columns_held(fit$returns))
  for (name in setdiff(lost, names(changes))) {
    warn(
      if (name == "measure") "no_measure" else name, "The fit has `", name,
      "`, but the new `x` has none, so the new fit is without it. Give `", name,
      "` too."
    )
  }
  fit$arguments <- lapply(fit$arguments, unmarked)
  # Returns need no reading, but `predict()` will want to know how it was done.
  if (held) {
    kept <- setdiff(reading_arguments(), names(changes))
    fit$arguments <- c(
      fit$arguments[!names(fit$arguments) %in% kept],
      object$arguments[names(object$arguments) %in% kept]
    )
  }
  if (own || identical(x, object$returns)) fit$last_price <- object$last_price
  fit
}

# The paper's model has no measure.
undone_by_preset <- function(changes) {
  paper <- "preset" %in% names(changes) &&
    check_preset(changes$preset) == "paper"
  if (paper && !"measure" %in% names(changes)) list(measure = NULL)
}

# The fit's own returns, for an update that brings no others.
own_returns <- function(fit, changes) {
  measure <- changes[["measure"]]
  other <- is.character(measure) &&
    !identical(measure, attr(fit$returns, "variance_from"))
  free <- c("dt", "check", setdiff(given_columns, if (other) "measure"))
  rereading <- setdiff(intersect(names(changes), reading_arguments()), free)
  if (length(rereading) > 0) {
    abort(
      "argument", "The fit holds returns that are already read, so `",
      rereading[1], "` can change only with the series. Give `x` too."
    )
  }
  fit$returns
}

# The other arguments that made `fit`, as far as `changes` leave a use for them.
kept_settings <- function(fit, changes) {
  kept <- fit$arguments[!names(fit$arguments) %in% reading_arguments()]
  method <- c(changes[["method"]], fit$method)[1]
  if (check_choice(method, c("ml", "cumulants")) != fit$method) {
    kept <- kept["start"]
  }
  kept[c("method", "shocks")] <- fit[c("method", "shocks")]
  if ("preset" %in% names(changes)) {
    kept[c("shocks", "prior", "calendar")] <- NULL
  }
  kept$fixed <- if_present(fit$fixed)
  kept$start <- if_present(kept[["start"]])
  kept$measure_weight <- if_present(fit[["measure_weight"]])
  kept
}
