#' The law of future volatility
#'
#' \eqn{Y} is normal at every time, so the volatility `m * exp(Y)` is
#' log-normal.
#'
#' @inheritParams expou_cumulants
#' @param t Times in years, 0 or more. `Inf` gives the stationary law.
#' @return A data frame with a row per time: `t`; `y_mean` and `y_var`, the mean
#'   and variance of \eqn{Y}; `mean` and `sd`, those of the annual volatility;
#'   and `prob_negative`, the probability that the linear model's volatility,
#'   which is proportional to `1 + Y - gamma`, is negative.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.1, y0 = 0.7)
#' expou_volatility(model, t = c(0, 0.1, 1, Inf))
#' @export
expou_volatility <- function(model, t = 1) {
  model <- check_model(model)
  check_numbers(if (is.numeric(t)) t[!t %in% Inf] else t, "t", lower = 0)
  t <- as.double(t)
  decay <- exp(-model$alpha * t)
  y_mean <- model$gamma + (model$y0 - model$gamma) * decay
  y_var <- model$y0_var * decay^2 - model$beta * expm1(-2 * model$alpha * t)
  mean <- model$m * exp(y_mean + y_var / 2)
  list2DF(list(
    t = t, y_mean = y_mean, y_var = y_var, mean = mean,
    sd = mean * sqrt(expm1(y_var)),
    prob_negative = stats::pnorm(
      1, model$gamma - y_mean, sqrt(y_var),
      lower.tail = FALSE
    )
  ))
}
