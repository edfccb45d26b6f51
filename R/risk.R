#' Value at risk and expected shortfall
#'
#' The value at risk is the loss that is exceeded with probability `1 - level`.
#' The expected shortfall is the mean loss when it is. Both are losses in log
#' return, so a position of value `v` loses `v * (1 - exp(-var))`.
#'
#' For a fit, the horizon starts from the filtered volatility after its last
#' observation. See [dexpou()] for accuracy.
#'
#' @inheritParams expou_cumulants
#' @param level Confidence levels, between 0 and 1.
#' @return A data frame with a row for each horizon and level: `t`, `level`, the
#'   value at risk `var` and the expected shortfall `es`. Losses are positive.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5, y0 = 0.4)
#' expou_risk(model, t = c(1, 10) / 252, level = c(0.975, 0.99))
#' @export
expou_risk <- function(model, t = 1, level = 0.99,
                       method = c("exact", "linear", "edgeworth")) {
  method <- check_method(method, model)
  model <- check_model(model)
  t <- check_horizons(t)
  level <- check_levels(level)
  rows <- list(t = rep(t, each = length(level)), level = rep(level, length(t)))
  arguments <- c(unclass(model), list(t = if (length(t) == 1) t else rows$t))
  list2DF(c(rows, tail_losses(rows$level, arguments, method)))
}

tail_losses <- function(level, arguments, method) {
  loss <- function(quantity) {
    -evaluate_law(quantity, level, arguments, method, lower = FALSE)
  }
  # The shortfall's warnings include those of its quantile.
  es <- loss("tail_mean")
  var <- suppressWarnings(loss("quantile"), classes = "expou_warning")
  list(var = var, es = es)
}

check_levels <- function(level, ...) {
  check_numbers(
    level,
    lower = 0, upper = 1, open = TRUE, fix = "For 99%, give 0.99.", ...
  )
}
