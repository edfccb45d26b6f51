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
#' # Accuracy and time
#'
#' Every draw is filtered, but only some dozens of laws are solved, and the
#' others are interpolated among them. More are solved until the estimated error
#' of the value at risk and the shortfall is well under 0.1%, that of `sd` too,
#' and that of the fourth moment under 1%. If need be, all are.
#'
#' Ten horizons take about twice as long as the sampling did. A series of under
#' a year, a horizon of many months or a level such as 0.9999 needs more laws,
#' and so more time. Each horizon adds to it, so name those that you need, as in
#' `n.ahead = c(1, 10, 60)`.
#'
#' The fan of `plot()` mixes only 30 draws, so it is rougher than the table.
#'
#' @inheritParams predict.expou_fit
#' @inheritParams expou_posterior
#' @param object A result of [expou_posterior()].
#' @param draws The most draws to use. Fewer than the posterior has are spread
#'   evenly by today's volatility and the drift, and give a rougher forecast.
#'   The default is all.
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
                                    draws = NULL, progress = TRUE,
                                    newxreg = NULL) {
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
  later <- steps_to_come(newxreg, returns, fit$arguments[["date_format"]])
  filtered <- log_likelihoods(returns, sets, last = TRUE, later = later)
  models <- attr(filtered, "models")
  if (any(lengths(models) == 0)) abort_grid(sets[which.min(lengths(models)), ])
  if (!is.null(newdata)) warn_filter_accuracy(run_filter(returns, sets[1, ]))
  repeats <- tabulate(first)[unique(first)]
  mixture <- thin_mixture(new_mixture(models, repeats), draws)
  t <- horizon * attr(returns, "dt")
  found <- once_each({
    volatility <- lapply(mixture$models, \(x) expou_volatility(x, t)$mean)
    mixture_forecast(mixture, t, 1 - level, position, report)
  })
  each <- function(name) do.call(cbind, lapply(found, `[[`, name))
  moments <- as.list(as.data.frame(t(each("moments"))))
  moments$volatility <- drop(do.call(cbind, volatility) %*% mixture$share)
  losses <- list(
    var = loss_of(c(each("edge")), position),
    es = loss_sign(position) * c(each("beyond"))
  )
  new_forecast(
    horizon, level, moments, losses, position, returns,
    thin_mixture(mixture, 30), "expou_posterior_forecast"
  )
}

#' @rdname predict.expou_posterior
#' @export
plot.expou_posterior_forecast <- function(x, bands = c(0.5, 0.8, 0.95), ...) {
  x <- check_format(x)
  quantiles <- function(p, t) {
    times <- unique(t[t > 0])
    found <- once_each(mixture_forecast(
      attr(x, "model"), times, unique(p), check_position("long", "log")
    ))
    edges <- do.call(cbind, c(0, lapply(found, `[[`, "edge")))
    edges[cbind(match(p, unique(p)), match(t, c(0, times)))]
  }
  draw_fan(x, bands, quantiles, ...)
}

# Gives each kind of warning once, and none for an error far below that of any
# sample of models.
once_each <- function(code) {
  seen <- character()
  withCallingHandlers(code, expou_warning = function(w) {
    if (class(w)[1] %in% seen || isTRUE(w$error < 1e-5)) {
      invokeRestart("muffleWarning")
    }
    seen <<- c(seen, class(w)[1])
  })
}
