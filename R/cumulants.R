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
    cpp_cumulants(model, t, method)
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
  found <- cpp_sampled_cumulants(model, model[["y_law"]], t)
  if (any(is.finite(found$k))) warn_inaccurate(found$error, 1e-8)
  found$k
}
