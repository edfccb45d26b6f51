#' The law of future volatility
#'
#' The mean and variance of \eqn{Y} at each time, and the mean and standard
#' deviation of the annual volatility `m * exp(Y)`.
#'
#' From a normal start \eqn{Y} is normal at every time, so volatility is
#' log-normal. A sampled model that comes from a fit starts from the filter's
#' whole law of \eqn{Y} instead. Its volatility at `t` is that of the step which
#' begins then.
#'
#' @inheritParams expou_cumulants
#' @param t Times in years, 0 or more. `Inf` gives the stationary law.
#' @param method `"linear"` describes the linear model's volatility,
#'   `m * exp(gamma) * (1 + Y - gamma)`. The default is `"exact"`, or a
#'   calibration's own method.
#' @return A data frame with a row per time: `t`; `y_mean` and `y_var`, the mean
#'   and variance of \eqn{Y}; `mean` and `sd`, those of the annual volatility;
#'   and `prob_negative`, the probability that the linear model's volatility is
#'   negative.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.1, y0 = 0.7)
#' expou_volatility(model, t = c(0, 0.1, 1, Inf))
#' @export
expou_volatility <- function(model, t = 1, method = c("exact", "linear")) {
  method <- check_method(method, model, c("exact", "linear"))
  model <- check_model(model)
  check_numbers(if (is.numeric(t)) t[!t %in% Inf] else t, "t", lower = 0)
  t <- as.double(t)
  gamma <- long_run_y(model)
  decay <- exp(-model$alpha * t)
  renewed <- -model$beta * expm1(-2 * model$alpha * t)
  y_mean <- gamma + (model$y0 - gamma) * decay
  y_var <- model$y0_var * decay^2 + renewed
  found <- if (is.null(model[["y_law"]])) {
    mean <- model$m * exp(y_mean + y_var / 2)
    list(
      mean = mean, sd = mean * sqrt(expm1(y_var)),
      prob_negative = prob_below_minus_one(y_mean - gamma, y_var)
    )
  } else {
    mixed_volatility(model, decay, renewed)
  }
  if (method == "linear") {
    level <- model$m * exp(gamma)
    found$mean <- level * (1 + y_mean - gamma)
    found$sd <- level * sqrt(y_var)
  }
  list2DF(c(list(t = t, y_mean = y_mean, y_var = y_var), found))
}

prob_below_minus_one <- function(mean, variance) {
  stats::pnorm(1, -mean, sqrt(variance), lower.tail = FALSE)
}

# From each node y of the start, Y is normal with mean `decay * y` and variance
# `renewed`.
mixed_volatility <- function(model, decay, renewed) {
  law <- model$y_law
  mass <- law$mass / sum(law$mass)
  y <- outer(decay, (law$first + seq_along(mass) - 1) * law$spacing)
  average <- function(x) as.vector(array(x, dim(y)) %*% mass)
  given_node <- model$m * exp(y + renewed / 2)
  mean <- average(given_node)
  list(
    mean = mean,
    sd = sqrt(average(given_node^2 * expm1(renewed) + (given_node - mean)^2)),
    prob_negative = average(prob_below_minus_one(y, renewed))
  )
}
