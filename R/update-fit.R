# A new fit from an old one, with some arguments changed.

#' @rdname expou_fit
#' @export
update.expou_fit <- function(object, x, ...) {
  object <- check_format(object)
  changes <- list(...)
  check_named_dots(changes)
  if (!missing(x)) changes["x"] <- list(x)
  if (!"x" %in% names(changes)) changes$x <- held_returns(object, changes)
  arguments <- kept_arguments(object, changes)
  arguments[names(changes)] <- changes
  if (!inherits(arguments$x, "expou_returns")) {
    return(do.call(expou_fit, arguments, quote = TRUE))
  }
  if ("measure" %in% names(changes) && !is.character(changes[["measure"]])) {
    attributes(arguments$x)[c("measure", "variance_from")] <- NULL
  }
  # The fit's own returns are fractions by now, unlike the series it was given.
  if (missing(x) && is.numeric(changes[["measure"]])) {
    type <- reading_options(type = c(arguments[["type"]], "log")[1])$type
    if (type == "percent") arguments$measure <- arguments$measure / 1e4
  }
  # Returns need no reading, but `predict()` will want to know how it was done.
  reading <- names(arguments) %in%
    setdiff(reading_arguments(), c(names(changes), "check"))
  fit <- do.call(expou_fit, arguments[!reading], quote = TRUE)
  fit$arguments <- c(fit$arguments, arguments[reading])
  if (missing(x) || identical(x, object$returns)) {
    fit$last_price <- object$last_price
  }
  fit
}

# The fit's own returns, for an update that brings no others.
held_returns <- function(fit, changes) {
  returns <- fit$returns
  measure <- changes[["measure"]]
  if (!is.character(measure) ||
    identical(measure, attr(returns, "variance_from"))) {
    changes["measure"] <- NULL
  }
  rereading <- setdiff(intersect(names(changes), reading_arguments()), "dt")
  if (length(rereading) > 0) {
    abort(
      "argument", "The fit holds returns that are already read, so `",
      rereading[1], "` can change only with the series. Give `x` too."
    )
  }
  returns
}

# The arguments that made `fit`, without those that `changes` leave no use for.
kept_arguments <- function(fit, changes) {
  kept <- c(fit[c("method", "fixed", "shocks")], fit$arguments)
  # A vector of variances belongs to the series that it came with.
  if (!is.character(kept[["measure"]])) kept$measure <- NULL
  now <- utils::modifyList(kept, changes[names(changes) != "x"])
  method <- check_choice(now$method, c("ml", "cumulants"), "method")
  shocks <- check_choice(now$shocks, c("normal", "skewed"), "shocks")
  if (method != fit$method) {
    general <- c("fixed", "start", "shocks", reading_arguments())
    kept <- kept[names(kept) %in% general]
  }
  if (inherits(changes$x, "expou_returns") && !has_measure(changes$x)) {
    now$measure <- changes[["measure"]]
    kept$measure <- NULL
  }
  measured <- !is.null(now[["measure"]]) ||
    (has_measure(changes$x) && !"measure" %in% names(changes))
  if (measured) {
    kept$measure_weight <- fit[["measure_weight"]]
  } else if (has_measure(fit$returns) && !"measure" %in% names(changes)) {
    warn(
      "no_measure", "The fit has a measure, but the new `x` has none, so the ",
      "new fit is to the returns alone. Give `measure` too."
    )
  }
  for (name in c("fixed", "start")) {
    wanted <- names(kept[[name]]) %in% names_to_fit(shocks, measured)
    kept[name] <- list(kept[[name]][wanted])
  }
  kept
}
