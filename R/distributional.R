#' The law of the return as a vector of distributions
#'
#' Gives the law of the log return over `t` years as a vector of the package
#' distributional, which can be a column of a table. Its `density()`, `cdf()`,
#' `quantile()`, `hilo()` and `generate()` are those of [dexpou()] and its
#' family. Its `mean()`, `variance()`, `skewness()` and `kurtosis()` are those
#' of [expou_cumulants()].
#'
#' @param model A model, a fit or a calibration, or a list of them.
#' @param t Horizons in years. They and a list of models are recycled.
#' @return A vector of class `"distribution"`.
#' @seealso [EXPOU()], whose forecasts are such vectors.
#' @examplesIf requireNamespace("distributional", quietly = TRUE)
#' fit <- expou_fit(EuStockMarkets[, "DAX"], dt = 1 / 252)
#' ahead <- dist_expou(fit, t = c(1, 5, 21) / 252)
#' ahead
#' distributional::hilo(ahead, 95)
#' distributional::cdf(ahead, -0.05)
#' @export
dist_expou <- function(model, t = 1) {
  need_package("distributional", "for `dist_expou()`")
  if (missing(model)) check_model(model)
  models <- if (is.list(model) && !is.object(model)) model else list(model)
  t <- check_horizons(t)
  if (length(t) != 1 && !length(models) %in% c(1, length(t))) {
    wanted <- paste("one horizon, or one for each of", length(models), "models")
    abort_argument("t", t, wanted)
  }
  new_distributions(
    lapply(unname(models), check_model, "model"), t,
    vapply(unname(models), check_method, "", method = law_methods)
  )
}

# The laws of `shift + scale * X`, or of `shift + scale * exp(X)`.
new_distributions <- function(models, t, method = "exact", shift = 0, scale = 1,
                              exp = FALSE) {
  distributional::new_dist(
    model = models, t = t, method = method, shift = shift, scale = scale,
    exp = exp, class = "dist_expou"
  )
}

from_log_return <- function(value, x) {
  x$shift + x$scale * if (x$exp) exp(value) else value
}

to_log_return <- function(value, x) {
  value <- (value - x$shift) / x$scale
  if (x$exp) log(pmax(value, 0)) else value
}

# `f` is dexpou() or one of its family.
apply_law <- function(f, value, x) {
  f(as.double(value), x$t, model = x$model, method = x$method)
}

# The mean, variance, skewness and excess kurtosis. A price's may be infinite in
# theory, through the rarest of rises, so they are integrals over the normal
# score that leave out the outer 1e-9 of each tail.
moments_of_law <- function(x) {
  if (!x$exp) {
    k <- expou_cumulants(x$model, x$t, x$method)
    mean <- from_log_return(k$k1, x)
    return(c(mean, x$scale^2 * k$k2, k$skewness, k$kurtosis))
  }
  z <- seq(-6, 6, by = 0.1)
  weight <- stats::dnorm(z) / sum(stats::dnorm(z))
  values <- quantile(x, stats::pnorm(z))
  mean <- sum(weight * values)
  central <- colSums(weight * outer(values - mean, 2:4, `^`))
  c(mean, central[1], central[2:3] / central[1]^c(1.5, 2) - c(0, 3))
}

# distributional calls these for each element of a vector.
# nolint start: object_name_linter.

#' @export
format.dist_expou <- function(x, digits = 2, ...) {
  paste0("expOU(t = ", format(x$t, digits = digits), ")")
}

#' @export
dim.dist_expou <- function(x) 1L

#' @importFrom stats density
#' @export
density.dist_expou <- function(x, at, ...) {
  slope <- if (x$exp) at - x$shift else x$scale
  density <- apply_law(dexpou, to_log_return(at, x), x)
  ifelse(density == 0, 0, density / slope)
}

#' @exportS3Method distributional::cdf
cdf.dist_expou <- function(x, q, ...) apply_law(pexpou, to_log_return(q, x), x)

#' @export
quantile.dist_expou <- function(x, p, ...) {
  from_log_return(apply_law(qexpou, p, x), x)
}

#' @exportS3Method distributional::generate
generate.dist_expou <- function(x, times, ...) {
  from_log_return(apply_law(rexpou, times, x), x)
}

#' @export
mean.dist_expou <- function(x, ...) moments_of_law(x)[1]

#' @exportS3Method distributional::covariance
covariance.dist_expou <- function(x, ...) moments_of_law(x)[2]

#' @exportS3Method distributional::skewness
skewness.dist_expou <- function(x, ...) moments_of_law(x)[3]

#' @exportS3Method distributional::kurtosis
kurtosis.dist_expou <- function(x, ...) moments_of_law(x)[4]
# nolint end
