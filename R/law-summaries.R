# What describes a law besides d/p/q/r: its characteristic function, its
# cumulants, and the volatility ahead.

#' Characteristic function of the log return
#'
#' The expectation of `exp(1i * u * x)`, where `x` is the log return over `t`.
#'
#' The `"exact"` values solve a partial differential equation in \eqn{Y}, or for
#' a sampled model a recursion over its steps. [expou-package] gives their
#' accuracy.
#'
#' The `"linear"` values are the paper's closed form, with a misprint corrected.
#' The `"edgeworth"` values are the exponential behind the paper's Edgeworth
#' cumulants. That is an expansion for small `u`, and can exceed 1 in modulus
#' for large `u`.
#'
#' @inheritParams expou_cumulants
#' @param u Real frequencies. `NA` gives `NA`.
#' @param t The horizon in years. `u` and `t` are recycled to the same length.
#' @return A complex vector, with the names and dimensions of `u`.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5)
#' expou_cf(model, u = c(0, 5, 20))
#' expou_cf(model, u = c(0, 5, 20), method = "linear")
#' @export
expou_cf <- function(model, u, t = 1,
                     method = c("exact", "linear", "edgeworth")) {
  method <- check_method(method, model)
  model <- check_model(model)
  check_numeric(u)
  check_numbers(as.double(u[!is.na(u)]), "u", lower = -1e50, upper = 1e50)
  t <- check_horizons(t)
  n <- recycled_length(list(u, t))
  frequency <- rep_len(as.double(u), n)
  if (method == "exact") check_set_count(length(unique(t)))

  value <- rep(NA_complex_, n)
  known <- which(!is.na(frequency))
  if (length(known) > 0) {
    if (length(t) > 1) t <- rep_len(t, n)[known]
    arguments <- c(as.list(model_values(model)), list(t = t))
    groups <- group_by_law(arguments, length(known))
    if (!is.null(groups$order)) known <- known[groups$order]
    extras <- set_extras(groups$sets, list(model), rep(1, nrow(groups$sets)))
    sets <- sets_on_clock(groups$sets, model[["clock"]])
    found <- cpp_cf(frequency[known], sets, groups$sizes, extras, method)
    value[known] <- found$value
    warn_inaccurate(found$error, promised_accuracy(groups$sets))
  }
  with_shape_of(value, list(u))
}

#' Cumulants of the log return
#'
#' The first four cumulants of the log return over each horizon, with its
#' skewness and excess kurtosis.
#'
#' The `"edgeworth"` values are the paper's closed formulas. The others come
#' from differential equations for the joint cumulants of the return and
#' \eqn{Y}, or for a sampled model from a recursion over its steps. They are
#' `NaN`, with a warning, once the variance of \eqn{Y} passes 10, or 6 in a
#' sampled model. [expou-package] gives their accuracy.
#'
#' @param model A model from [expou()] or [expou_sampled()], or a fit or a
#'   calibration.
#' @param t Horizons in years, from 0 to 100,000.
#' @param method The law of the return: `"exact"` for the full model, or an
#'   approximation of Bormetti et al. (2008). `"linear"` is for `beta` up to
#'   about 0.1 and `y0` within about 0.3 of `gamma`. `"edgeworth"` is for `beta`
#'   up to about 0.01, with `gamma` and `y0` within about 0.1 of 0; move `gamma`
#'   into `m` first. Both fail sooner in the tails, as
#'   `vignette("paper-theory", package = "expou")` shows. The default is
#'   `"exact"`, or a calibration's own method. A sampled model has no other.
#' @return A data frame with a row per horizon: `t`, the cumulants `k1` (the
#'   mean), `k2` (the variance), `k3` and `k4`, then `skewness` and the excess
#'   `kurtosis`. The last two are `NaN` at `t = 0`.
#' @examples
#' model <- expou(m = 0.1, alpha = 10, beta = 0.05, rho = -0.9)
#' expou_cumulants(model, t = c(0.01, 0.1, 1))
#' expou_cumulants(model, t = 1, method = "edgeworth")
#' @export
expou_cumulants <- function(model, t = 1,
                            method = c("exact", "linear", "edgeworth")) {
  method <- check_method(method, model)
  model <- check_model(model)
  t <- check_horizons(t)
  k <- if (is_sampled(model)) {
    sampled_cumulants(model, t)
  } else {
    cpp_cumulants(model, clock_time(model[["clock"]], t), method)
  }
  if (!all(is.finite(k))) {
    warn(
      "accuracy", "Some cumulants are too large to compute. Check `beta`, ",
      "`y0` and `y0_var`: they are far outside the working range."
    )
  }
  variance <- k[, 2]
  impossible <- which(variance <= 0 & t > 0 & method == "edgeworth")
  if (length(impossible) > 0) {
    warn_negative_variance()
    variance[impossible] <- NaN
  }
  list2DF(list(
    t = t, k1 = k[, 1] + model$mu * t, k2 = k[, 2], k3 = k[, 3], k4 = k[, 4],
    skewness = k[, 3] / variance^1.5, kurtosis = k[, 4] / variance^2
  ))
}

# The recursion takes every step until the start is forgotten.
sampled_cumulants <- function(model, t) {
  if (min(max(0, t), 45 / model$alpha) / model$dt > 5e6) {
    abort(
      "limit", "`t` spans ", format_count(ceiling(max(t) / model$dt)),
      " steps, and a sampled model's cumulants follow at most 5,000,000. ",
      "Over so many, the continuous model of `expou()` is all but the same.",
      fields = list(argument = "t")
    )
  }
  found <- cpp_sampled_cumulants(model, core_extras(model, t), t)
  if (any(is.finite(found$k))) warn_inaccurate(found$error, 1e-8)
  found$k
}

#' The law of future volatility
#'
#' The mean and variance of \eqn{Y} at each time, and the mean and standard
#' deviation of the annual volatility `m * exp(Y)`.
#'
#' From a normal start \eqn{Y} is normal at every time, so volatility is
#' log-normal. A sampled model that comes from a fit starts from the filter's
#' whole law of \eqn{Y} instead. Its volatility at `t` is that of the step which
#' begins then, and includes that step's terms. Where a regressor is not known
#' so far ahead, it keeps the last value in `newxreg`, or else its mean.
#' `t = Inf` is at average terms. Under a clock, volatility is also multiplied
#' by the square root of the speed just after `t`.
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
  tau <- clock_time(model[["clock"]], t)
  model$m <- model$m * sqrt(clock_speed(model[["clock"]], t))
  decay <- exp(-model$alpha * tau)
  renewed <- -model$beta * expm1(-2 * model$alpha * tau)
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
  level <- exp(volatility_offsets(model, t))
  found[c("mean", "sd")] <- list(level * found$mean, level * found$sd)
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
