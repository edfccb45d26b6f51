#' Estimates, standard errors and intervals of a fit
#'
#' The usual extractors for the result of [expou_fit()]. `summary()` shows them
#' all at once.
#'
#' Intervals are normal in the logarithm of a positive parameter and in
#' `atanh(rho)`, so they stay within each parameter's range. With skewed shocks,
#' a measure or terms, and no prior, that of `alpha` is normal in its square
#' root, which keeps it from lying too high on a few years of data.
#'
#' A fixed parameter has variance 0. One that is on the boundary or that the
#' data do not determine has `NA`, and the fit has warned of it.
#' `method = "cumulants"` gives no standard errors.
#'
#' @section Robust standard errors:
#' `type = "observed"` inverts the observed information, which is right if the
#' model is. `type = "robust"` is the sandwich estimate from each observation's
#' score, which still holds if, say, the tails are heavier than the model's. It
#' takes the scores as uncorrelated. For those that are not, the package
#' sandwich works on a fit, as in `sandwich::NeweyWest(fit)`.
#'
#' With a measure and `measure_weight` below 1, the fit maximises a composite
#' likelihood. Only the sandwich is right for that, so both types give it.
#'
#' @section Fits with a prior:
#' Their errors are the deviations of the posterior, taken as normal about its
#' mode, and their intervals are credible ones. The robust type adds the prior's
#' information to the scores' variance. The package sandwich cannot, so its
#' errors are too small, and `bread()` warns of that.
#'
#' @param object,x A result of [expou_fit()].
#' @param type The kind of standard errors: `"observed"` or `"robust"`.
#' @param parm The names or positions of the parameters; all by default.
#' @param level The confidence level.
#' @param complete Whether to keep the parameters whose variance is `NA`.
#' @param use.fallback Has no effect, since a fit always knows its length.
#' @param ... Not used.
#' @return `coef()`, `vcov()`, `confint()`, `logLik()` and `nobs()` return what
#'   they do for other models. With a measure, `logLik()` is that of the returns
#'   and the measure together: see [anova.expou_fit()] before comparing it.
#'
#'   `estfun()` gives the scores, with a row for each return, and `bread()` the
#'   inverse of the mean information. Both have a column for each parameter that
#'   was estimated and has a standard error.
#' @seealso [summary.expou_fit()], [tidy.expou_fit()]
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' coef(fit)
#' confint(fit)
#' confint(fit, "rho", level = 0.9, type = "robust")
#' @examplesIf requireNamespace("sandwich", quietly = TRUE)
#' sqrt(diag(sandwich::NeweyWest(fit)))
#' @importFrom stats vcov
#' @export
vcov.expou_fit <- function(object, type = c("observed", "robust"),
                           complete = TRUE, ...) {
  check_dots_empty(...)
  object <- check_standard_errors(object)
  type <- check_choice(type, error_types)
  vcov <- object$vcov
  kept <- estimated_names(object)
  if (type == "robust" && !is_composite(object) && length(kept) > 0) {
    scores <- fit_scores(object)[, kept, drop = FALSE]
    vcov[kept, kept] <- sandwich_of(
      vcov[kept, kept], scores, object[["prior_information"]][kept, kept]
    )
  }
  shown <- check_flag(complete) | !is.na(diag(vcov))
  vcov[shown, shown, drop = FALSE]
}

#' @rdname vcov.expou_fit
#' @export
coef.expou_fit <- function(object, complete = TRUE, ...) {
  check_dots_empty(...)
  object <- check_format(object)
  if (check_flag(complete) || is.null(object$vcov)) {
    return(object$coefficients)
  }
  object$coefficients[!is.na(diag(object$vcov))]
}

#' @rdname vcov.expou_fit
#' @importFrom stats confint
#' @export
confint.expou_fit <- function(object, parm, level = 0.95,
                              type = c("observed", "robust"), ...) {
  refuse_dots(...)
  level <- check_confidence(level)
  bounds <- parameter_bounds(object, vcov(object, type), level)
  chosen_intervals(bounds, level, parm)
}

#' @rdname vcov.expou_fit
#' @importFrom stats logLik
#' @export
logLik.expou_fit <- function(object, ...) {
  check_dots_empty(...)
  object <- check_format(object)
  structure(
    object$loglik,
    df = length(free_names(object)), nobs = nobs(object), class = "logLik"
  )
}

#' @rdname vcov.expou_fit
#' @importFrom stats nobs
#' @export
nobs.expou_fit <- function(
    object, use.fallback = FALSE, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  check_flag(use.fallback)
  length(check_format(object)$returns)
}

#' @rdname vcov.expou_fit
#' @method estfun expou_fit
#' @exportS3Method sandwich::estfun expou_fit
estfun.expou_fit <- function(x, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  x <- check_standard_errors(x)
  scores <- fit_scores(x)[, estimated_names(x), drop = FALSE]
  # At the mode, the prior's score is minus their sum. Each row takes its share.
  if (has_prior(x)) sweep(scores, 2, colMeans(scores)) else scores
}

#' @rdname vcov.expou_fit
#' @method bread expou_fit
#' @exportS3Method sandwich::bread expou_fit
bread.expou_fit <- function(x, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  x <- check_standard_errors(x)
  if (has_prior(x)) {
    warn(
      "prior", "The package sandwich takes the prior as certain, so its ",
      "errors are too small where the prior counts. Use ",
      "`vcov(fit, type = \"robust\")`, or fit with `prior = NULL`."
    )
  }
  kept <- estimated_names(x)
  inverse <- if (is.null(x[["bread"]])) x$vcov else x$bread
  nobs(x) * inverse[kept, kept, drop = FALSE]
}

error_types <- c("observed", "robust")

check_standard_errors <- function(fit) {
  fit <- check_format(fit, "object")
  if (is.null(fit$vcov)) {
    abort(
      "no_standard_errors", "A fit by `method = \"", fit$method, "\"` has ",
      "no standard errors. For those, use `update(fit, method = \"ml\")`."
    )
  }
  fit
}

# The estimates with their standard errors and intervals, which are NA for a
# method that has none.
interval_table <- function(fit, vcov, level) {
  cbind(
    estimate = coef(fit), std_error = sqrt(diag(vcov)),
    parameter_bounds(fit, vcov, level)
  )
}

vcov_or_missing <- function(fit, type) {
  if (!is.null(fit$vcov) || type == "robust") {
    return(vcov(fit, type))
  }
  outer(coef(fit), coef(fit)) * NA
}

parameter_bounds <- function(fit, vcov, level) {
  estimate <- coef(fit)
  reach <- normal_bound(level) * sqrt(diag(vcov)) / working_slope(estimate)
  bounds <- cbind(
    lower = from_working(to_working(estimate) - reach),
    upper = from_working(to_working(estimate) + reach)
  )
  # The variance of an estimated rate of mean reversion is about in proportion
  # to the rate, so that of its root is steady.
  if (is_sampled(fit$model) && !has_prior(fit)) {
    root <- pmax(1 + c(-1, 1) * reach[["alpha"]] / 2, 0)
    bounds["alpha", ] <- estimate[["alpha"]] * root^2
  }
  held <- which(diag(vcov) == 0)
  bounds[held, ] <- estimate[held]
  bounds
}

normal_bound <- function(level) {
  stats::qnorm((1 - level) / 2, lower.tail = FALSE)
}

# The result of confint(): the rows of `bounds` that `parm` names, or all.
chosen_intervals <- function(bounds, level, parm) {
  colnames(bounds) <- interval_labels(level)
  if (missing(parm)) {
    return(bounds)
  }
  known <- rownames(bounds)
  chosen <- if (is.numeric(parm)) known[parm] else parm
  if (!is.character(chosen) || !all(chosen %in% known)) {
    wanted <- paste("among", enumerate(known), "or their positions")
    abort_argument("parm", parm, wanted)
  }
  bounds[chosen, , drop = FALSE]
}

interval_labels <- function(level) {
  tails <- 100 * c(1 - level, 1 + level) / 2
  paste(format(tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
}
