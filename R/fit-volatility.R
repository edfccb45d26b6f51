#' Volatility and residuals of a fit
#'
#' `fitted()` estimates the annual volatility behind each return, with a band.
#' `sigma()` gives it per step, on the scale of the returns. `residuals()` says
#' where each return fell in the law forecast for it one step before.
#'
#' All come from the full law of volatility on the filter's grid, with the
#' parameters taken as known. If the model is right, the residuals are
#' independent and standard normal, or uniform, whatever the kind of shocks.
#'
#' @param object A result of [expou_fit()].
#' @param type For `fitted()` and `sigma()`, what the estimate is based on: the
#'   whole series (`"smoothed"`), the data up to and including this step
#'   (`"filtered"`), or the earlier data (`"predicted"`, as a GARCH model's
#'   volatility is). For `residuals()`, `"uniform"` is the probability integral
#'   transform, the forecast probability of a lower return, and `"normal"` is
#'   its normal quantile.
#' @param level The probability of the band, which has equal tails.
#' @param ... Must be empty.
#' @return `fitted()` gives a data frame with a row for each return: its `date`
#'   (its position, if the series has no dates), the expected annual
#'   `volatility`, and the `lower` and `upper` ends of the band.
#'
#'   `sigma()` and `residuals()` give a number for each return, named by the
#'   dates if they are calendar dates or times. `sigma()` is the expected annual
#'   volatility times `sqrt(dt)`.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' tail(fitted(fit, type = "filtered"))
#' tail(sigma(fit))
#' Box.test(residuals(fit)^2, lag = 10, type = "Ljung-Box")
#' @importFrom stats fitted
#' @export
fitted.expou_fit <- function(object,
                             type = c("smoothed", "filtered", "predicted"),
                             level = 0.95, ...) {
  refuse_dots(...)
  object <- check_format(object)
  type <- check_choice(type, c("smoothed", "filtered", "predicted"))
  tail <- (1 - check_confidence(level)) / 2
  run <- run_filter(object$returns, coef(object), type, tail)
  warn_filter_accuracy(run)
  data.frame(
    date = series_dates(object$returns), run[c("volatility", "lower", "upper")]
  )
}

#' @rdname fitted.expou_fit
#' @importFrom stats sigma
#' @export
sigma.expou_fit <- function(object,
                            type = c("predicted", "filtered", "smoothed"),
                            ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("predicted", "filtered", "smoothed"))
  annual <- fitted(object, type)$volatility
  name_by_date(annual * sqrt(attr(object$returns, "dt")), object$returns)
}

#' @rdname fitted.expou_fit
#' @importFrom stats residuals
#' @export
residuals.expou_fit <- function(object, type = c("normal", "uniform"), ...) {
  refuse_dots(...)
  object <- check_format(object)
  type <- check_choice(type, c("normal", "uniform"))
  returns <- object$returns
  run <- run_filter(returns, coef(object), "tails")
  warn_filter_accuracy(run)
  values <- normal_residuals(returns, coef(object), run)
  name_by_date(if (type == "normal") values else stats::pnorm(values), returns)
}

# A `run` of the filter has the tail beyond each return, away from the drift.
normal_residuals <- function(returns, parameters, run) {
  above <- as.numeric(returns) - term_offsets(returns, parameters)$mean >
    parameters[["mu"]] * attr(returns, "dt")
  ifelse(above, -1, 1) * stats::qnorm(run$log_tail, log.p = TRUE)
}

name_by_date <- function(values, returns) {
  dates <- attr(returns, "dates")
  if (is.object(dates)) names(values) <- format(dates)
  values
}
