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
#' @exportS3Method generics::tidy
# nolint start: object_name_linter.
tidy.expou_fit <- function(x, conf.int = FALSE, conf.level = 0.95,
                           type = c("observed", "robust"), ...) {
  check_dots_empty(...)
  x <- check_format(x)
  vcov <- vcov_or_missing(x, check_choice(type, error_types))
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
#' @exportS3Method generics::glance
glance.expou_fit <- function(x, ...) {
  check_dots_empty(...)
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
#' @exportS3Method generics::augment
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

check_band <- function(conf.level) {
  check_number(
    conf.level,
    lower = 0, upper = 1, open = TRUE, fix = "For 95%, use `conf.level = 0.95`."
  )
}
# nolint end

# Against the value at which each parameter drops out of the model. The noise
# of a measure has no such value.
wald_statistics <- function(estimate, error) {
  null <- default_of(names(estimate))
  null[names(null) == "measure_noise" | error %in% 0] <- NA
  (to_working(estimate) - to_working(null)) * working_slope(estimate) / error
}
