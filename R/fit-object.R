# A fit as an object, and what every method of fitting asks of a series.

# A fit from its parameters: runs the filter, unless `run` already has. `...`
# are further elements, for the methods of `subclass`.
new_fit <- function(returns, coefficients, fixed = NULL, ..., method = "ml",
                    vcov = NULL, diagnostics = list(), subclass = NULL,
                    run = run_filter(returns, coefficients)) {
  listed <- c(names(fit_parts), term_names(returns))
  coefficients <- coefficients[listed[listed %in% names(coefficients)]]
  warn_filter_accuracy(run)
  if (abs(coefficients[["rho"]]) > max_filter_rho) {
    warn(
      "accuracy", "The filter cannot run at rho = ", coefficients[["rho"]],
      ", so the likelihood and the volatility are those at ",
      sign(coefficients[["rho"]]) * max_filter_rho, "."
    )
  }
  loglik_returns <- sum(run$log_density)
  new_result(
    list(
      coefficients = coefficients, vcov = vcov,
      loglik = loglik_returns + sum(run$log_measure_density),
      model = run$model, returns = returns,
      method = method, fixed = fixed, arguments = list(),
      diagnostics = c(diagnostics, list(error = run$error)), ...,
      shocks = if ("skew" %in% names(coefficients)) "skewed" else "normal",
      loglik_returns = loglik_returns
    ),
    c(subclass, "expou_fit")
  )
}

min_fit_length <- 30

check_estimable <- function(returns) {
  n <- length(returns)
  if (n < min_fit_length) {
    abort(
      "too_few", "`x` gives ", count_of(n, "return"), ", which is too few: a ",
      "fit needs at least ", min_fit_length, ", and about 1,000 daily returns ",
      "to determine every parameter. Use a longer series, or give every ",
      "parameter in `fixed`."
    )
  }
  r <- as.numeric(returns)
  if (stats::sd(r) <= 1e-9 * max(abs(r))) {
    abort(
      "constant", "The returns of `x` are constant, so they have no ",
      "volatility to fit. Check that `x` is the right series."
    )
  }
}

# The returns may carry a measure that was too scarce to fit.
is_measured_fit <- function(fit) "measure_noise" %in% names(fit$coefficients)

free_names <- function(fit) setdiff(names(coef(fit)), names(fit$fixed))

# Those that were estimated and have a standard error.
estimated_names <- function(fit) names(which(diag(fit$vcov) > 0))

# The parameters that a `part` of the model brings to this fit.
part_names <- function(fit, part) {
  names(which(part_of(names(coef(fit))) == part))
}

is_skewed_fit <- function(fit) length(part_names(fit, "skewed")) > 0

has_terms <- function(fit) length(term_names(fit$returns)) > 0

has_prior <- function(fit) !is.null(fit[["prior"]])

is_composite <- function(fit) is_measured_fit(fit) && fit$measure_weight < 1

measure_used <- function(model) {
  if (inherits(model, "expou_fit") && is_measured_fit(model)) {
    attr(model$returns, "measure")
  }
}
