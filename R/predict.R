#' Forecast returns and risk from a fit
#'
#' `predict()` describes the cumulative log return from the last observation to
#' each horizon. `plot()` draws the forecast as a fan chart.
#'
#' A fit with skewed shocks, a measure or [terms][expou_terms] forecasts with
#' the exact law of the [sampled model][expou_sampled] that was fitted, started
#' from the filter's whole law of today's volatility. A plain fit takes that of
#' the continuous model, started from the filtered mean and variance of the log
#' volatility. The parameters are taken as known: [expou_posterior()] allows for
#' their error.
#'
#' @section New data:
#' `newdata` brings the forecast up to date without fitting again. Pass today's
#' download, or only the rows since the fit, down to a single price. It is read
#' as the fit's series was, unless `...` says otherwise, and rows that the fit
#' has seen are not counted twice.
#'
#' With dates on both sides, they tell which rows are new. Without, the values
#' do, even if rounded or rescaled, so overlap by ten rows or more. Or say that
#' all are new, with `overlap = FALSE`.
#'
#' Rows that both hold must agree, but for rounding and the odd dividend. A
#' revised last close, or another series, is an error of class
#' `"expou_error_newdata"`. For those, use
#' `update(fit, x = series, fixed = coef(fit))`.
#'
#' A measure, regressors and implied volatility are looked for in the same
#' columns of `newdata`. Give any that was a vector again, by name. Without the
#' measure the returns count alone, with a warning of class
#' `"expou_warning_measure"`. A missing regressor is an error, and a missing
#' implied volatility is held, with a warning.
#'
#' New returns over 10 times the fit's standard deviation bring a warning about
#' their unit, and over 30 times an error. A single return only warns, from 30
#' times. `check = FALSE` turns this off. The [other warnings][expou_warnings]
#' about a series apply too.
#'
#' @param object A result of [expou_fit()].
#' @param n.ahead The number of steps ahead, up to 10,000: every horizon from 1
#'   to this is forecast. A longer vector lists the horizons themselves.
#' @inheritParams expou_risk
#' @param newdata Later prices or returns, in any form that [expou_returns()]
#'   takes.
#' @param ... For `predict()`, arguments of [expou_returns()] for `newdata`. For
#'   `plot()`, graphical parameters. For `print()`, those of a data frame's.
#' @param overlap Whether `newdata` may repeat a part of the fit's series.
#'   `FALSE` says that all of it is new, so no overlap is looked for.
#' @param newxreg For a fit with [terms][expou_terms], a table or a file with a
#'   row for each step ahead. It needs every column of `vreg` and `xreg`. It may
#'   have the `date` on which each step ends, and `implied` as of that close.
#' @param x A result of `predict()`.
#' @param bands The probabilities of the fan's central bands.
#' @return A data frame of class `"expou_forecast"`, with a row for each horizon
#'   and level:
#' \describe{
#'   \item{`horizon`, `level`}{The number of steps, and the confidence level.}
#'   \item{`mean`, `sd`, `skewness`, `kurtosis`}{Of the cumulative log return.
#'     The kurtosis is the excess.}
#'   \item{`volatility`}{The expected annual volatility at the horizon, which
#'     is that of the step after it.}
#'   \item{`var`, `es`}{The value at risk and expected shortfall, as positive
#'     losses: see [expou_risk()].}
#' }
#'   The attribute `"model"` is the model that the forecast starts from, for
#'   [pexpou()] or `simulate()`. `"returns"` holds up to 250 of the latest
#'   returns.
#' @seealso [expou_backtest()] to test such forecasts.
#' @examples
#' prices <- EuStockMarkets[, "DAX"]
#' fit <- expou_fit(window(prices, end = 1998), shocks = "skewed")
#' predict(fit, n.ahead = c(1, 10), level = c(0.975, 0.99))
#'
#' # What a short position may lose, as a share of its value
#' predict(fit, side = "short", scale = "simple")
#'
#' # From the end of the series, without refitting
#' plot(predict(fit, n.ahead = 40, newdata = prices))
#' @importFrom stats predict
#' @export
predict.expou_fit <- function(object,
                              n.ahead = 1, # nolint: object_name_linter.
                              level = 0.99, newdata = NULL, ...,
                              side = c("long", "short"),
                              scale = c("log", "simple"), overlap = TRUE,
                              newxreg = NULL) {
  model <- check_model(object)
  horizon <- check_steps_ahead(n.ahead)
  level <- check_levels(level)
  position <- check_position(side, scale)
  returns <- returns_so_far(object, newdata, overlap, ...)
  later <- steps_to_come(newxreg, returns, object$arguments[["date_format"]])
  n <- length(returns)
  if (!is.null(newdata)) model <- models_as_of(returns, coef(object), n)[[1]]
  if (has_terms(object)) {
    model$terms <- terms_as_of(returns, coef(object), n, later)[[1]]
  }
  t <- horizon * attr(returns, "dt")
  losses <- forecast_risk(
    list(model), 1, rep(t, each = length(level)), level, position
  )
  # The losses have told of a held implied volatility.
  k <- suppressWarnings(
    expou_cumulants(model, t),
    classes = "expou_warning_implied"
  )
  moments <- list(
    mean = k$k1, sd = sqrt(k$k2), skewness = k$skewness, kurtosis = k$kurtosis,
    volatility = expou_volatility(model, t)$mean
  )
  new_forecast(horizon, level, moments, losses, position, returns, model)
}

# The fit's returns, and those that `newdata` adds.
returns_so_far <- function(fit, newdata, overlap, ...) {
  check_flag(overlap)
  if (is.null(newdata)) {
    refuse_dots(...)
    return(fit$returns)
  }
  with_terms_of(fit, extend_returns(fit, newdata, list(...), overlap))
}

# `moments` have an element for each horizon, and `losses` one for each level
# within each horizon.
new_forecast <- function(horizon, level, moments, losses, position, returns,
                         model, subclass = NULL) {
  each <- length(level)
  rows <- list(
    horizon = rep(horizon, each = each), level = rep(level, length(horizon))
  )
  new_risk_table(
    c(rows, lapply(moments, rep, each = each), losses), position,
    c(subclass, "expou_forecast"),
    model = model, returns = returns[utils::tail(seq_along(returns), 250)]
  )
}

#' @rdname predict.expou_fit
#' @export
print.expou_forecast <- function(x, ...) {
  x <- check_format(x)
  print_losses(x, ..., note = if (any(c("mean", "sd") %in% names(x))) {
    "Moments of the log return up to each horizon (0.01 is 1%)"
  })
}

#' @export
`[.expou_forecast` <- function(x, ...) with_position_of(NextMethod(), x)

#' @export
rbind.expou_forecast <- function(...) bind_losses(...)

#' @rdname predict.expou_fit
#' @export
plot.expou_forecast <- function(x, bands = c(0.5, 0.8, 0.95), ...) {
  x <- check_format(x)
  draw_fan(x, bands, function(p, t) qexpou(p, t, model = attr(x, "model")), ...)
}

# `quantiles(p, t)` gives those of the log return, for vectors of one length.
draw_fan <- function(forecast, bands, quantiles, ...) {
  if (is.null(attr(forecast, "returns")) || nrow(forecast) == 0) {
    abort(
      "argument", "`x` is only a part of a forecast, or joins several. Plot ",
      "the result of `predict()` as it is, or `as.data.frame(x)`."
    )
  }
  if (length(bands) == 0) {
    abort_argument("bands", bands, "at least one probability")
  }
  bands <- sort(check_probabilities(bands), decreasing = TRUE)
  returns <- attr(forecast, "returns")
  position <- position_of(forecast)
  percent <- function(log_return) 100 * on_scale(log_return, position)
  last <- max(forecast$horizon)
  # The fan opens as the square root of time. Whole steps share one solution of
  # a sampled model.
  steps <- last * seq(0, 1, length.out = 25)^2
  steps <- unique(ifelse(steps > 5, round(steps), steps))
  p <- c(0.5, (1 - bands) / 2, (1 + bands) / 2)
  fan <- percent(outer(p, steps * attr(returns, "dt"), quantiles))
  recent <- utils::tail(as.numeric(returns), max(2 * last, 10))
  past <- percent(cumsum(c(0, recent)) - sum(recent))
  bound <- 100 * loss_sign(position) * forecast$var
  open_plot(list(
    x = seq(-length(recent), 0), y = past, type = "l",
    xlim = c(-length(recent), last),
    ylim = range(past, fan, bound, finite = TRUE),
    xlab = "Steps from the last observation",
    ylab = paste("Cumulative", position$scale, "return, %")
  ), ...)
  blue <- plot_colours[["blue"]]
  for (i in seq_along(bands)) {
    upper <- fan[1 + length(bands) + i, ]
    draw_band(steps, fan[1 + i, ], upper, translucent(blue))
  }
  graphics::lines(steps, fan[1, ], col = blue, lwd = 2)
  risk <- plot_colours[["vermilion"]]
  in_order <- order(forecast$horizon)
  for (rows in split(in_order, forecast$level[in_order])) {
    graphics::lines(
      forecast$horizon[rows], bound[rows],
      type = if (length(rows) > 10) "l" else "p", col = risk, lty = 2, pch = 20
    )
  }
  shades <- vapply(1 - 0.75^seq_along(bands), translucent, "", colour = blue)
  levels <- enumerate(format_percent(unique(forecast$level), 4))
  legend_above(
    c("Median", format_percent(bands), paste(levels, "value at risk")),
    col = c(blue, shades, risk), lwd = c(2, rep(8, length(bands)), 1),
    lty = c(rep(1, 1 + length(bands)), 2)
  )
  invisible(forecast)
}

# A single number stands for every horizon up to it.
check_steps_ahead <- function(x, name = deparse(substitute(x))) {
  horizon <- check_steps(x, name)
  if (length(horizon) == 1) seq_len(horizon) else horizon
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
