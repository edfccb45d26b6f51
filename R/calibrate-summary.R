#' Where a calibration fits, and where it does not
#'
#' `summary()` gives the errors of a calibration by expiry, its worst quotes,
#' and the share of quotes that it prices between the bid and the ask. `tidy()`,
#' `glance()` and `augment()`, from the package generics or broom, give its
#' parameters, its overall fit and its quotes as data frames.
#'
#' An error is the market's implied volatility minus the model's. The results
#' hold decimals, and `print()` shows volatility points: 0.01 is one point.
#'
#' @param object,x A result of [expou_calibrate()], or for `print()` its
#'   summary.
#' @param worst How many of the worst quotes to list.
#' @param newdata Other options, as in [predict.expou_calibration()].
#' @param digits The number of significant digits to print.
#' @param ... Not used.
#' @return `summary()` gives a list of class `"summary.expou_calibration"`:
#' \describe{
#'   \item{`calibration`}{`object` itself.}
#'   \item{`rmse`}{The root mean square of the errors, without weights.}
#'   \item{`inside_spread`}{The share of quotes that the model prices between
#'     their bid and ask, or `NA` if they have none.}
#'   \item{`by_expiry`}{A row for each expiry `t`: its number of `quotes`, their
#'     mean error `bias`, `rmse`, `max_error` and `inside_spread`, and the
#'     `speed` of any clock.}
#'   \item{`worst`}{The quotes with the largest `error`, under their row names.}
#' }
#'
#'   `tidy()` gives each parameter's `term` and `estimate`, and whether it was
#'   `fixed`. It has no standard errors, since the errors of neighbouring quotes
#'   are far from independent. `glance()` gives one row: `rmse`, `max_error`,
#'   `inside_spread`, `nobs`, `expiries`, `omitted`, `method`, `jumps` and
#'   `converged`. `augment()` gives the quotes used with `.fitted` and `.resid`,
#'   or `newdata` with `.fitted`.
#' @examples
#' model <- expou(m = 0.2, alpha = 5, beta = 0.2, rho = -0.6, y0 = 0.3)
#' grid <- expand.grid(strike = c(90, 95, 100, 105), t = c(0.1, 0.5, 1))
#' quotes <- expou_option(model, grid$strike, grid$t, spot = 100, type = "put")
#' quotes <- transform(quotes, bid = price - 0.04, ask = price + 0.04)
#'
#' # With too little skew, the model leaves the spread at the low strikes.
#' calibration <- expou_calibrate(quotes, fixed = c(rho = -0.3, beta = 0.2))
#' summary(calibration)
#' if (requireNamespace("generics", quietly = TRUE)) {
#'   generics::glance(calibration)
#' }
#' @export
summary.expou_calibration <- function(object, worst = 5, ...) {
  check_dots_empty(...)
  object <- check_format(object)
  check_count(worst, lower = 0)
  quotes <- object$quotes
  quotes$error <- quotes$implied_vol - quotes$fitted
  by_expiry <- do.call(rbind, lapply(by_expiry(quotes$t), function(rows) {
    errors <- misfit_statistics(quotes[rows, ])
    cbind(t = quotes$t[rows[1]], quotes = length(rows), errors)
  }))
  clock <- object$model[["clock"]]
  by_expiry$speed <- clock$speed[match(by_expiry$t, clock$t)]
  columns <- c("t", "strike", "type", "implied_vol", "fitted", "error")
  new_result(
    c(
      list(calibration = object),
      misfit_statistics(quotes)[c("rmse", "inside_spread")],
      list(
        by_expiry = by_expiry,
        worst = quotes[utils::head(order(-abs(quotes$error)), worst), columns]
      )
    ),
    "summary.expou_calibration"
  )
}

# One row of figures for these quotes of a calibration.
misfit_statistics <- function(quotes) {
  known <- function(x) if (all(is.na(x))) NA_real_ else x[!is.na(x)]
  error <- known(quotes$implied_vol - quotes$fitted)
  inside <- quotes$bid_vol <= quotes$fitted & quotes$fitted <= quotes$ask_vol
  data.frame(
    bias = mean(error), rmse = sqrt(mean(error^2)), max_error = max(abs(error)),
    inside_spread = mean(known(inside))
  )
}

#' @rdname summary.expou_calibration
#' @export
print.summary.expou_calibration <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- check_format(x)
  print(x$calibration, digits = digits)
  points <- function(values) round(100 * values, 2)
  table <- x$by_expiry
  shown <- data.frame(
    days = round(365 * table$t, 1), quotes = table$quotes,
    points(table[c("bias", "rmse", "max_error")])
  )
  if (!is.na(x$inside_spread)) {
    share <- format_percent(x$inside_spread)
    cat("Inside the spread:", share, "of the quotes\n")
    shown$inside_spread <- sprintf("%.0f%%", 100 * table$inside_spread)
  }
  cat("\nErrors by expiry, market less model, in volatility points:\n")
  print(shown, row.names = FALSE)
  if (nrow(x$worst) > 0) {
    cat("\nThe worst quotes, by row:\n")
    print(data.frame(
      days = round(365 * x$worst$t, 1), x$worst[c("strike", "type")],
      points(x$worst[c("implied_vol", "fitted", "error")])
    ))
  }
  invisible(x)
}

# nolint start: object_name_linter.

#' @rdname summary.expou_calibration
#' @method tidy expou_calibration
#' @exportS3Method generics::tidy expou_calibration
tidy.expou_calibration <- function(x, ...) {
  check_dots_empty(...)
  estimates <- coef(x)
  data.frame(
    term = names(estimates), estimate = unname(estimates),
    fixed = names(estimates) %in% names(x$fixed)
  )
}

#' @rdname summary.expou_calibration
#' @method glance expou_calibration
#' @exportS3Method generics::glance expou_calibration
glance.expou_calibration <- function(x, ...) {
  check_dots_empty(...)
  x <- check_format(x)
  data.frame(
    misfit_statistics(x$quotes)[c("rmse", "max_error", "inside_spread")],
    nobs = nrow(x$quotes), expiries = length(unique(x$quotes$t)),
    omitted = nrow(x$omitted), method = x$method, jumps = has_jumps(x$model),
    converged = x$diagnostics$converged
  )
}

#' @rdname summary.expou_calibration
#' @method augment expou_calibration
#' @exportS3Method generics::augment expou_calibration
augment.expou_calibration <- function(x, newdata = NULL, ...) {
  check_dots_empty(...)
  x <- check_format(x)
  if (!is.null(newdata)) {
    fitted <- unname(stats::predict(x, newdata))
    return(cbind(as.data.frame(newdata), .fitted = fitted))
  }
  quotes <- x$quotes
  cbind(
    quotes[names(quotes) != "fitted"],
    .fitted = quotes$fitted, .resid = quotes$implied_vol - quotes$fitted
  )
}

# nolint end
