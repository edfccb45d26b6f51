#' Volatility and residuals of a fit
#'
#' `fitted()` estimates the volatility behind each return. `residuals()` says
#' where each return fell in the law forecast for it one step before.
#'
#' Both come from the full law of volatility on the filter's grid, with the
#' parameters taken as known. If the model is right, the residuals are
#' independent and standard normal, or uniform.
#'
#' @param object A result of [expou_fit()].
#' @param type For `fitted()`, what the estimate is based on: the whole series
#'   (`"smoothed"`), the returns up to and including this one (`"filtered"`),
#'   or the earlier ones (`"predicted"`). For `residuals()`, `"uniform"` is the
#'   probability integral transform, the forecast probability of a lower
#'   return, and `"normal"` is its normal quantile.
#' @param level The probability of the band, which has equal tails.
#' @param ... Not used.
#' @return `fitted()` gives a data frame with a row for each return: its `date`
#'   (its position, if the series has no dates), the expected annual
#'   `volatility`, and the `lower` and `upper` ends of the band.
#'
#'   `residuals()` gives a numeric vector, named by the dates if they are
#'   calendar dates or times.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' tail(fitted(fit, type = "filtered"))
#' Box.test(residuals(fit)^2, lag = 10, type = "Ljung-Box")
#' @importFrom stats fitted
#' @export
fitted.expou_fit <- function(object,
                             type = c("smoothed", "filtered", "predicted"),
                             level = 0.95, ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("smoothed", "filtered", "predicted"))
  tail <- (1 - check_confidence(level)) / 2
  run <- run_filter(object$returns, coef(object), type, tail)
  warn_filter_accuracy(run)
  data.frame(
    date = series_dates(object$returns), run[c("volatility", "lower", "upper")]
  )
}

#' @rdname fitted.expou_fit
#' @importFrom stats residuals
#' @export
residuals.expou_fit <- function(object, type = c("normal", "uniform"), ...) {
  check_dots_empty(...)
  type <- check_choice(type, c("normal", "uniform"))
  returns <- object$returns
  run <- run_filter(returns, coef(object), "tails")
  warn_filter_accuracy(run)
  above <- as.numeric(returns) > coef(object)[["mu"]] * attr(returns, "dt")
  values <- if (type == "normal") {
    ifelse(above, -1, 1) * stats::qnorm(run$log_tail, log.p = TRUE)
  } else {
    ifelse(above, -expm1(run$log_tail), exp(run$log_tail))
  }
  dates <- attr(returns, "dates")
  if (is.object(dates)) names(values) <- format(dates)
  values
}
