#' A fit as data frames
#'
#' Methods for the generics of the package generics, which broom also exports.
#' `tidy()` has a row for each parameter, `glance()` one for the fit, and
#' `augment()` one for each return.
#'
#' @param x A result of [expou_fit()].
#' @param conf.int Whether to add the intervals of
#'   [confint()][confint.expou_fit].
#' @param conf.level The probability of the intervals, or of the band.
#' @param type For `tidy()`, the kind of standard errors, as in
#'   [vcov()][vcov.expou_fit]. For `augment()`, what the volatility is based on,
#'   as in [fitted()][fitted.expou_fit].
#' @param ... Not used.
#' @param vcov A covariance matrix of the estimates to use in place of `type`,
#'   or a function that gives it from the fit, such as `sandwich::NeweyWest`.
#'   `modelsummary::modelsummary()` passes its own `vcov` here.
#' @return A data frame.
#' \describe{
#'   \item{`tidy()`}{`term`, `estimate`, `std.error`, `statistic`, `p.value`,
#'     and on request `conf.low` and `conf.high`. The test is Wald's, on the
#'     scale of the intervals, that `tail` is 1 or that a parameter of either
#'     sign is 0. The other parameters and the fixed ones have none.}
#'   \item{`glance()`}{`method`, `shocks`, `measure_weight` (`NA` without a
#'     measure), the annual `volatility` expected for the next step, the number
#'     `df` of free parameters, `logLik`, `AIC`, `BIC`, `loglik_returns`,
#'     `converged` and `nobs`. Across fits with and without a measure, only
#'     `loglik_returns` compares: see [anova.expou_fit()].}
#'   \item{`augment()`}{`date`, `return`, the `measure` if the fit has one, the
#'     annual volatility `.fitted` with its band from `.lower` to `.upper`, and
#'     the normal residual `.resid`.}
#' }
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' generics::tidy(fit, conf.int = TRUE)
#' generics::glance(fit)
#' tail(generics::augment(fit))
#' @method tidy expou_fit
#' @exportS3Method generics::tidy expou_fit
# nolint start: object_name_linter.
tidy.expou_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                           type = c("observed", "robust"), ..., vcov = NULL) {
  # modelsummary passes this, and `gof_map` to glance().
  check_dots_among("coef_rename", ...)
  x <- check_format(x)
  own <- vcov_or_missing(x, check_choice(type, error_types))
  vcov <- if (is.null(vcov)) own else check_covariance(vcov, x)
  table <- interval_table(x, vcov, check_band(conf.level))
  statistic <- wald_statistics(coef(x), table[, "std_error"])
  tidied <- data.frame(
    term = rownames(table), estimate = table[, "estimate"],
    std.error = table[, "std_error"], statistic,
    p.value = 2 * stats::pnorm(-abs(statistic)), conf.low = table[, "lower"],
    conf.high = table[, "upper"], row.names = NULL
  )
  tidied[check_flag(conf.int) | !startsWith(names(tidied), "conf.")]
}

#' @rdname tidy.expou_fit
#' @method glance expou_fit
#' @exportS3Method generics::glance expou_fit
glance.expou_fit <- function(x, ...) {
  check_dots_among("gof_map", ...)
  x <- check_format(x)
  data.frame(
    method = x$method, shocks = if (is_skewed_fit(x)) "skewed" else "normal",
    measure_weight = if (is_measured_fit(x)) x$measure_weight else NA_real_,
    volatility = next_volatility(x), df = length(free_names(x)),
    logLik = x$loglik, AIC = if (has_prior(x)) NA_real_ else AIC(x),
    BIC = if (has_prior(x)) NA_real_ else BIC(logLik(x)),
    loglik_returns = x$loglik_returns,
    converged = !isFALSE(x$diagnostics$converged), nobs = nobs(x)
  )
}

#' @rdname tidy.expou_fit
#' @method augment expou_fit
#' @exportS3Method generics::augment expou_fit
augment.expou_fit <- function(x, type = c("smoothed", "filtered", "predicted"),
                              conf.level = 0.95, ...) {
  check_dots_empty(...)
  x <- check_format(x)
  path <- fitted(x, type, check_band(conf.level))
  table <- data.frame(date = path$date, return = as.double(x$returns))
  table$measure <- measure_used(x)
  table[c(".fitted", ".lower", ".upper")] <- path[-1]
  table$.resid <- unname(residuals(x))
  table
}

#' Forecast by the generic of other packages
#'
#' `forecast()` is [predict()][predict.expou_fit] under the names that the
#' packages forecast and generics use.
#'
#' @param object A result of [expou_fit()] or [expou_posterior()].
#' @param h The number of steps ahead, or several horizons.
#' @param level Confidence levels of the value at risk, as fractions or in per
#'   cent.
#' @param ... Further arguments of `predict()`, such as `newdata`.
#' @return What `predict()` gives: a row for each horizon and level.
#' @seealso [EXPOU()] for forecasts of many series with fabletools.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' generics::forecast(expou_fit(EuStockMarkets[, "DAX"]), h = 5, level = 95)
#' @method forecast expou_fit
#' @exportS3Method generics::forecast expou_fit
forecast.expou_fit <- function(object, h = 10, level = 0.99, ...) {
  check_steps(h)
  if (is.numeric(level) && isTRUE(all(level > 1))) level <- level / 100
  predict(object, n.ahead = h, level = level, ...)
}

#' @rdname forecast.expou_fit
#' @method forecast expou_posterior
#' @exportS3Method generics::forecast expou_posterior
forecast.expou_posterior <- forecast.expou_fit

check_band <- function(conf.level) {
  check_number(
    conf.level,
    lower = 0, upper = 1, open = TRUE, fix = "For 95%, use `conf.level = 0.95`."
  )
}
# nolint end

# A user's covariance matrix, with a row and a column for every parameter.
check_covariance <- function(vcov, fit) {
  if (is.function(vcov)) vcov <- vcov(fit)
  known <- names(coef(fit))
  given <- rownames(vcov)
  if (is.null(given)) given <- known
  if (!is.numeric(vcov) || !identical(dim(vcov), rep(length(given), 2)) ||
    !all(given %in% known) || any(diag(vcov) < 0, na.rm = TRUE)) {
    wanted <- paste("a covariance matrix with rows among", enumerate(known))
    abort_argument("vcov", vcov, wanted)
  }
  whole <- outer(coef(fit), coef(fit)) * NA
  whole[given, given] <- vcov
  whole[names(fit$fixed), ] <- whole[, names(fit$fixed)] <- 0
  whole
}

# Against the value at which each parameter drops out of the model. The noise
# of a measure has no such value.
wald_statistics <- function(estimate, error) {
  null <- default_of(names(estimate))
  null[names(null) == "measure_noise" | error %in% 0] <- NA
  (to_working(estimate) - to_working(null)) * working_slope(estimate) / error
}
