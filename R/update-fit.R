# A new fit from an old one, with some arguments changed.

#' @rdname expou_fit
#' @export
update.expou_fit <- function(object, x, ...) {
  object <- check_format(object)
  changes <- list(...)
  check_named_dots(changes)
  own <- missing(x)
  same <- own || identical(x, object$returns)
  changes <- c(changes, undone_by_preset(changes))
  if (own) x <- own_returns(object, changes)
  x <- from_path(x, c(changes, object$arguments)$decimal)
  arguments <- c(kept_settings(object, changes), rereading_arguments(object, x))
  arguments <- with_changes(arguments, changes, object)
  # The fit's own returns are fractions by now, unlike the series it was given.
  percent <- identical(pmatch(arguments[["type"]], "percent"), 1L)
  if (own && percent && is.numeric(changes[["measure"]])) {
    arguments$measure <- arguments$measure / 1e4
  }
  if (inherits(x, "expou_returns")) {
    dropped <- intersect(given_columns, names(Filter(is.null, changes)))
    x <- as_returns(Reduce(without_column, dropped, as_steps(check_format(x))))
  }
  fit <- do.call(function(...) expou_fit(x, ...), arguments, quote = TRUE)
  if (same) fit$last_price <- object$last_price
  as_successor(fit, object, names(changes), inherits(x, "expou_returns"))
}

# The `arguments` that made `fit`, with the `changes`.
with_changes <- function(arguments, changes, fit) {
  # A new preset chooses the measure again.
  if ("preset" %in% names(changes) && is.null(arguments[["measure"]])) {
    arguments$measure <- NULL
  }
  arguments[names(changes)] <- changes
  # The coefficients are the same model only with the same centres.
  design <- design_of(fit$returns)
  held <- unlist(arguments[["fixed"]])[names(coef(fit))]
  asked <- "fixed" %in% names(changes) || isTRUE(design$inherited)
  if (asked && is.numeric(held) && isTRUE(all(held == coef(fit)))) {
    attr(arguments$fixed, "design") <- design
  }
  arguments
}

# Returns that are `held` need no reading, but predict() will want to know how
# that of the `old` fit was done.
as_successor <- function(fit, old, changed, held) {
  lost <- setdiff(columns_held(old$returns), columns_held(fit$returns))
  for (name in setdiff(lost, changed)) {
    kind <- if (name == "measure") "no_measure" else name
    warn_of_lacking(name, "the new fit is without it", kind)
  }
  kept <- if (held) setdiff(reading_arguments(), changed)
  fit$arguments <- c(
    lapply(fit$arguments[!names(fit$arguments) %in% kept], unmarked),
    old$arguments[names(old$arguments) %in% kept]
  )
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
    warn_of_lost_choices(fit, names(changes))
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

warn_of_lost_choices <- function(fit, changed) {
  design <- design_of(fit$returns)
  lost <- setdiff(c(
    if (has_prior(fit)) "prior", if (!is.null(design$calendar)) "calendar",
    if (isTRUE(design$ar > 0)) "ar"
  ), changed)
  if (length(lost) > 0 && !"preset" %in% changed) {
    warn(
      "argument", "`method = \"cumulants\"` fits the paper's model, so the ",
      "new fit is without ", enumerate(lost, quote = "`"), ". Only ",
      "`method = \"ml\"` has a use for that."
    )
  }
}
