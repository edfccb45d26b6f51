#' Forecast from a posterior
#'
#' As [predict()][predict.expou_fit] for a fit, but without taking the
#' parameters as known. That matters most for short series and long horizons.
#'
#' Each draw gives a model, which starts from the volatility that the filter
#' finds at that draw. The forecast is the mixture of their laws. Its moments,
#' value at risk and expected shortfall are those of that mixture, not averages
#' over the draws. `newdata` moves each filter forward and leaves the draws as
#' they are.
#'
#' The time taken is in proportion to the draws times the horizons. So name the
#' horizons that you need, as in `n.ahead = c(1, 10)`, or lower `draws`. The fan
#' of `plot()` mixes only 30 draws, so it is rougher than the table.
#'
#' @inheritParams predict.expou_fit
#' @inheritParams expou_posterior
#' @param object A result of [expou_posterior()].
#' @param draws The most draws to use. Fewer than the posterior has are spread
#'   evenly by today's volatility and the drift. The default is all.
#' @return A forecast with the columns of [predict()][predict.expou_fit] for a
#'   fit. Its attribute `"model"` holds the fan's `models` and their `share`.
#' @examples
#' fit <- expou_fit(window(EuStockMarkets[, "DAX"], start = 1997))
#' posterior <- expou_posterior(fit, draws = 50, seed = 1)
#' predict(posterior, n.ahead = c(1, 20))
#'
#' # With the parameters taken as known
#' predict(fit, n.ahead = c(1, 20))
#' @export
predict.expou_posterior <- function(object,
                                    n.ahead = 1, # nolint: object_name_linter.
                                    level = 0.99, newdata = NULL, ...,
                                    side = c("long", "short"),
                                    scale = c("log", "simple"), overlap = TRUE,
                                    draws = NULL, progress = TRUE) {
  object <- check_format(object)
  fit <- check_format(object$fit)
  horizon <- check_steps_ahead(n.ahead)
  level <- check_levels(level)
  position <- check_position(side, scale)
  draws <- if (is.null(draws)) Inf else check_count(draws)
  check_flag(progress)
  report <- if (progress) progress_reporter(label = "Forecasting") else identity
  returns <- returns_so_far(fit, newdata, overlap, ...)

  # A draw that repeats is filtered and solved once.
  first <- first_copies(object$draws)
  sets <- with_fixed(object$draws[unique(first), , drop = FALSE], fit)
  models <- attr(log_likelihoods(returns, sets, last = TRUE), "models")
  if (any(lengths(models) == 0)) abort_grid(sets[which.min(lengths(models)), ])
  if (!is.null(newdata)) warn_filter_accuracy(run_filter(returns, sets[1, ]))
  repeats <- tabulate(first)[unique(first)]
  mixture <- thin_mixture(new_mixture(models, repeats), draws)
  t <- horizon * attr(returns, "dt")
  new_forecast(
    horizon, level, mixture_moments(mixture, t),
    mixture_losses(mixture, t, level, position, report), position, returns,
    thin_mixture(mixture, 30), "expou_posterior_forecast"
  )
}

#' @rdname predict.expou_posterior
#' @export
plot.expou_posterior_forecast <- function(x, bands = c(0.5, 0.8, 0.95), ...) {
  x <- check_format(x)
  quantiles <- function(p, t) {
    found <- numeric(length(p))
    found[t > 0] <- mixture_tails(attr(x, "model"), t[t > 0], p[t > 0])$edge
    found
  }
  draw_fan(x, bands, quantiles, ...)
}
