#' Forecast returns and risk from a fit
#'
#' `predict()` describes the cumulative log return from the last observation to
#' each horizon. `plot()` draws the forecast as a fan chart.
#'
#' The forecast is the exact law of the model, started from the filtered mean
#' and variance of today's log volatility. The parameters are taken as known.
#'
#' @section New data:
#' `newdata` moves the filter forward at the fitted parameters. It is read as
#' the fit's series was, unless `...` says otherwise. It may hold only what
#' follows that series, down to a single price, or overlap it to any extent.
#'
#' * **With dates**, the overlap is found from them. Daily or slower data are
#'   compared by calendar day, whatever their class and time zone. Times that
#'   start afresh at 1, as those of `ts(x)` do, are not dates.
#' * **Without dates**, it is found from the values, which may be rounded or
#'   rescaled. A first price that equals the fit's last is taken as that price.
#'   A near match that is too short to be sure is taken as an overlap, with a
#'   warning. One or two shared values that are coarsely rounded cannot be told
#'   from new ones, so overlap by ten or more, or not at all.
#' * **Shared returns must agree**, up to rounding and a tenth of a standard
#'   deviation. One in twenty, but not the last, may be off by as much as a
#'   dividend (5% at most). The fit's own values are kept. Any other difference
#'   in the latest 250, such as a revised last close, is an error of class
#'   `"expou_error_newdata"`.
#' * **Units** of new returns are judged against the fit's standard deviation,
#'   overall or of late, whichever is larger.
#'   A typical size above 10 times that gives a warning of class
#'   `"expou_warning_units"`, and above 30 times an error. A single return is
#'   never refused for this, and gives the warning above 30 times.
#'   `check = FALSE` turns this off.
#'
#' To use the parameters on another series, or a revised one, call
#' `update(fit, x = other, fixed = coef(fit))`.
#'
#' @param object A result of [expou_fit()].
#' @param n.ahead The number of steps ahead, up to 10,000: every horizon from 1
#'   to this is forecast. A longer vector lists the horizons themselves.
#' @param level Confidence levels of the value at risk, between 0 and 1.
#' @param newdata Later prices or returns, in any form that [expou_returns()]
#'   takes.
#' @param ... For `predict()`, arguments of [expou_returns()] for `newdata`. For
#'   `plot()`, graphical parameters.
#' @param x A result of `predict()`.
#' @param bands The probabilities of the fan's central bands.
#' @return A data frame of class `"expou_forecast"`, with a row for each horizon
#'   and level:
#' \describe{
#'   \item{`horizon`, `level`}{The number of steps, and the confidence level.}
#'   \item{`mean`, `sd`, `skewness`, `kurtosis`}{Of the cumulative log return.
#'     The kurtosis is the excess.}
#'   \item{`volatility`}{The expected annual volatility at the horizon.}
#'   \item{`var`, `es`}{The value at risk and expected shortfall, as positive
#'     losses: see [expou_risk()].}
#' }
#'   The attribute `"model"` is the [expou()] model that the forecast starts
#'   from, and `"returns"` holds up to 250 of the latest returns.
#' @seealso [expou_backtest()] to test such forecasts.
#' @examples
#' prices <- EuStockMarkets[, "DAX"]
#' fit <- expou_fit(window(prices, end = 1998))
#' predict(fit, n.ahead = c(1, 10), level = c(0.975, 0.99))
#'
#' # From the end of the series, without refitting
#' plot(predict(fit, n.ahead = 40, newdata = prices))
#' @importFrom stats predict
#' @export
predict.expou_fit <- function(object,
                              n.ahead = 1, # nolint: object_name_linter.
                              level = 0.99, newdata = NULL, ...) {
  model <- check_model(object)
  horizon <- check_steps(n.ahead)
  if (length(horizon) == 1) horizon <- seq_len(horizon)
  level <- check_some_levels(level)
  returns <- object$returns
  if (is.null(newdata)) {
    check_dots_empty(...)
  } else {
    returns <- extend_returns(object, newdata, list(...))
    run <- run_filter(returns, coef(object))
    warn_filter_accuracy(run)
    model <- run$model
  }
  t <- horizon * attr(returns, "dt")
  risk <- expou_risk(model, t, level)
  k <- expou_cumulants(model, t)
  moments <- list(
    mean = k$k1, sd = sqrt(k$k2), skewness = k$skewness, kurtosis = k$kurtosis,
    volatility = expou_volatility(model, t)$mean
  )
  forecast <- list2DF(c(
    list(horizon = rep(horizon, each = length(level)), level = risk$level),
    lapply(moments, rep, each = length(level)), risk[c("var", "es")]
  ))
  latest <- returns[utils::tail(seq_along(returns), 250)]
  new_result(
    structure(forecast, model = model, returns = latest),
    c("expou_forecast", "data.frame")
  )
}

#' @rdname predict.expou_fit
#' @export
plot.expou_forecast <- function(x, bands = c(0.5, 0.8, 0.95), ...) {
  check_format(x)
  if (is.null(attr(x, "model")) || nrow(x) == 0) {
    abort(
      "argument", "`x` is only a part of a forecast. Plot the result of ",
      "`predict()` as it is, or `as.data.frame(x)`."
    )
  }
  bands <- sort(check_some_levels(bands), decreasing = TRUE)
  returns <- attr(x, "returns")
  last <- max(x$horizon)
  # The fan opens as the square root of time.
  steps <- last * seq(0, 1, length.out = 25)^2
  fan <- 100 * outer(c(0.5, (1 - bands) / 2, (1 + bands) / 2), steps, \(p, h) {
    qexpou(p, h * attr(returns, "dt"), model = attr(x, "model"))
  })
  recent <- utils::tail(as.numeric(returns), max(2 * last, 10))
  past <- 100 * (cumsum(c(0, recent)) - sum(recent))
  open_plot(list(
    x = seq(-length(recent), 0), y = past, type = "l",
    xlim = c(-length(recent), last),
    ylim = range(past, fan, -100 * x$var, finite = TRUE),
    xlab = "Steps from the last observation", ylab = "Cumulative log return, %"
  ), ...)
  blue <- plot_colours[["blue"]]
  for (i in seq_along(bands)) {
    upper <- fan[1 + length(bands) + i, ]
    draw_band(steps, fan[1 + i, ], upper, translucent(blue))
  }
  graphics::lines(steps, fan[1, ], col = blue, lwd = 2)
  risk <- plot_colours[["vermilion"]]
  for (rows in split(x, x$level)) {
    rows <- rows[order(rows$horizon), ]
    graphics::lines(
      rows$horizon, -100 * rows$var,
      type = if (nrow(rows) > 10) "l" else "p", col = risk, lty = 2, pch = 20
    )
  }
  shades <- vapply(1 - 0.75^seq_along(bands), translucent, "", colour = blue)
  legend_above(
    c(
      "Median", format_percent(bands),
      paste(enumerate(format_percent(unique(x$level), 4)), "value at risk")
    ),
    col = c(blue, shades, risk), lwd = c(2, rep(8, length(bands)), 1),
    lty = c(rep(1, 1 + length(bands)), 2)
  )
  invisible(x)
}

check_some_levels <- function(x, name = deparse(substitute(x))) {
  if (length(x) == 0) abort_argument(name, x, "at least one probability")
  check_levels(x, name = name)
}

# Horizons, counted in steps of the series.
check_steps <- function(x, name = deparse(substitute(x))) {
  force(name)
  if (length(x) == 0) abort_argument(name, x, "at least one number of steps")
  x <- check_numbers(
    x, name,
    lower = 1, whole = TRUE, fix = "It counts steps of the series, not years."
  )
  if (max(x) > 1e4) {
    abort_argument(
      name, max(x), "at most 10,000", "Beyond that, use `expou_risk()`.",
      kind = "limit"
    )
  }
  as.integer(x)
}
