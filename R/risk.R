#' Value at risk and expected shortfall
#'
#' The value at risk is the loss that is exceeded with probability `1 - level`.
#' The expected shortfall is the mean loss when it is. For a fit, the horizon
#' starts from the filtered volatility after its last observation.
#'
#' With `X` the log return over the horizon, the loss is:
#'
#' | | `side = "long"` | `side = "short"` |
#' |---|---|---|
#' | `scale = "log"` | `-X` | `X` |
#' | `scale = "simple"` | `1 - exp(X)` | `exp(X) - 1` |
#'
#' For a loss in money, use `scale = "simple"` and multiply by the position's
#' value today. Results are fractions, so 0.01 is 1%, even for a series that was
#' given in per cent.
#'
#' A short position can lose without limit, so its shortfall on the simple scale
#' needs care. It is `Inf` where the price has no mean, as with skewed shocks
#' whose `tail` is above 2. Otherwise it leaves out rises that are too rare to
#' compute. Where those could matter, it gives a warning of class
#' `"expou_warning_heavy_tail"`.
#'
#' @inheritParams expou_cumulants
#' @param level Confidence levels, such as 0.99 for the loss that is exceeded 1%
#'   of the time. One below 0.5 is most likely a tail probability given by
#'   mistake, and gives a warning of class `"expou_warning_level"`.
#' @param side `"long"` for a position that loses when the price falls, or
#'   `"short"` for one that loses when it rises.
#' @param scale `"log"` for losses in log return, or `"simple"` for losses as a
#'   share of the position's value.
#' @return A data frame of class `"expou_risk"`, with a row for each horizon and
#'   level: `t`, `level`, the value at risk `var` and the expected shortfall
#'   `es`. Losses are positive on both sides. `side` and `scale` are attributes,
#'   which `print()` names and `as.data.frame()` drops.
#' @seealso [predict.expou_fit()] for horizons in steps of a series, and
#'   [expou-package] for accuracy.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5, y0 = 0.4)
#' expou_risk(model, t = c(1, 10) / 252, level = c(0.975, 0.99))
#'
#' # In money, for a short position of a million
#' 1e6 * expou_risk(model, 10 / 252, side = "short", scale = "simple")$es
#' @order 1
#' @export
expou_risk <- function(model, t = 1, level = 0.99,
                       method = c("exact", "linear", "edgeworth"),
                       side = c("long", "short"), scale = c("log", "simple")) {
  method <- check_method(method, model)
  model <- check_model(model)
  t <- check_horizons(t)
  level <- check_levels(level, allow_empty = TRUE)
  position <- check_position(side, scale)
  rows <- list(t = rep(t, each = length(level)), level = rep(level, length(t)))
  losses <- forecast_risk(list(model), 1, rows$t, rows$level, position, method)
  new_risk_table(c(rows, losses), position, "expou_risk")
}

# The worker behind every forecast. Element i is for `models[[which[i]]]` over
# `t[i]`, and is NA if that model is NULL. Gives the value at risk and the
# expected shortfall, and how the law scores a `realised` log return.
forecast_risk <- function(models, which, t, level, position, method = "exact",
                          realised = NULL) {
  short <- position$side == "short"
  beyond <- tail_mean_name(position)
  scored <- !is.null(realised)
  p <- if (short) level else 1 - level
  asked <- stats::setNames(list(p, p), c("quantile", beyond))
  if (scored) asked[c("cdf", "log_density")] <- list(realised)
  found <- evaluate_models(models, t, asked, which, method)
  c(
    list(
      var = loss_of(found$quantile, position),
      es = loss_sign(position) * found[[beyond]]
    ),
    if (scored) list(pit = found$cdf, log_score = found$log_density)
  )
}
