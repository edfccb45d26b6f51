#' Summarise a fit
#'
#' `summary()` gives the estimates with their standard errors and intervals,
#' what they mean in annual volatility and in days, and today's volatility.
#' `print()` is its short form.
#'
#' Both end with notes on whatever the fit warned of. The summary also says when
#' a better fit is at hand: when the residuals of normal shocks are skewed or
#' heavy-tailed (by Jarque and Bera's test at the 1% level), and when the data
#' held highs and lows that were not used.
#'
#' @inheritParams vcov.expou_fit
#' @param object,x A result of [expou_fit()], or its summary.
#' @param digits The number of significant digits to print.
#' @return `summary()` returns a list of class `"summary.expou_fit"`:
#' \describe{
#'   \item{`coefficients`}{A matrix with a row for each parameter and the
#'     columns `estimate`, `std_error`, `lower` and `upper`.}
#'   \item{`derived`}{The same for `median_volatility` (`m`) and
#'     `long_run_volatility` (its root mean square, `m * exp(beta)`), both
#'     annual; `half_life`, the time in which a shock to log volatility halves,
#'     in days (the steps of a daily series, otherwise 252 a year); and `k`,
#'     the annual volatility of log volatility.}
#'   \item{`volatility`}{The expected annual volatility for the next step, with
#'     its `lower` and `upper` bounds at the estimated parameters. Any `vreg`
#'     is taken at its mean.}
#'   \item{`shock`}{The `skewness` and excess `kurtosis` of skewed shocks.}
#'   \item{`loglik`, `loglik_returns`}{The `logLik()`, and for a fit with a
#'     measure that of the returns alone.}
#'   \item{`level`, `type`}{The confidence level, and the kind of standard
#'     errors.}
#'   \item{`prior`}{The fit's, if it has one.}
#'   \item{`heading`, `notes`}{Lines of text on the data, and the notes.}
#' }
#' @seealso [vcov.expou_fit()] for how the errors and intervals are made,
#'   [anova.expou_fit()] to compare fits, and [expou_warnings].
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"], shocks = "skewed")
#' summary(fit)
#' summary(fit, type = "robust")$coefficients
#' @export
summary.expou_fit <- function(object, level = 0.95,
                              type = c("observed", "robust"), ...) {
  refuse_dots(...)
  object <- check_format(object)
  level <- check_confidence(level)
  type <- check_choice(type, error_types)
  vcov <- vcov_or_missing(object, type)
  model <- object$model
  y <- model$y0 + sum(step_terms(model, 1, strict = FALSE)$vol)
  spread <- c(lower = -1, upper = 1) * normal_bound(level) * sqrt(model$y0_var)
  result <- new_result(
    list(
      coefficients = interval_table(object, vcov, level),
      derived = derived_table(object, vcov, level),
      volatility = c(
        estimate = next_volatility(object), model$m * exp(y + spread)
      ),
      shock = if (is_skewed_fit(object)) shock_shape(object),
      level = level, type = if (is_composite(object)) "robust" else type,
      loglik = logLik(object),
      loglik_returns = if (is_measured_fit(object)) object$loglik_returns,
      heading = fit_heading(object),
      notes = c(fit_notes(object), fit_advice(object))
    ),
    "summary.expou_fit"
  )
  result$prior <- object[["prior"]]
  result
}

#' @rdname summary.expou_fit
#' @export
print.summary.expou_fit <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- check_format(x)
  show <- function(table) {
    colnames(table) <- c("Estimate", "Std. error", interval_labels(x$level))
    print_cells(table[, colSums(!is.na(table)) > 0, drop = FALSE], digits)
  }
  writeLines(c(x$heading, "", paste0(
    "Parameters, with time in years",
    if (identical(x$type, "robust")) " and robust standard errors", ":"
  )))
  show(x$coefficients)
  derived <- x$derived * c(100, 100, 1, 1)
  rownames(derived) <- c(
    "Median annual volatility, %", "Long-run annual volatility, %",
    "Half-life of a shock, days", "Volatility of log volatility, k"
  )
  cat("\n")
  show(derived)
  volatility <- format_percent(x$volatility)
  writeLines(c(
    "",
    sprintf(
      "The shocks have skewness %.2f and excess kurtosis %.2f",
      x$shock[["skewness"]], x$shock[["kurtosis"]]
    ),
    paste0(
      "Annual volatility now: ", volatility[1], " (", format_percent(x$level),
      " band ", volatility[2], " to ", volatility[3], ")"
    ),
    paste0(
      describe_loglik(x$loglik, x$loglik_returns),
      # With a measure or a prior they would invite a comparison that does not
      # hold.
      if (is.null(x$loglik_returns) && is.null(x[["prior"]])) {
        sprintf(", AIC %.2f, BIC %.2f", AIC(x$loglik), BIC(x$loglik))
      }
    ),
    x$notes
  ))
  invisible(x)
}

#' @rdname summary.expou_fit
#' @export
print.expou_fit <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- check_format(x)
  writeLines(c(fit_heading(x), ""))
  errors <- if (!is.null(x$vcov)) sqrt(diag(x$vcov))
  print_cells(rbind(Estimate = coef(x), `Std. error` = errors), digits)
  measured <- is_measured_fit(x)
  writeLines(c(
    "",
    paste0(
      describe_loglik(x$loglik, if (measured) x$loglik_returns),
      if (measured) "\nAnnual" else "; annual", " volatility now ",
      format_percent(next_volatility(x))
    ),
    fit_notes(x)
  ))
  invisible(x)
}

describe_loglik <- function(loglik, of_returns) {
  if (is.null(of_returns)) {
    return(sprintf("Log-likelihood %.2f", loglik))
  }
  sprintf(
    "Log-likelihood of the returns %.2f, and with the measure %.2f",
    of_returns, loglik
  )
}

# Functions of the parameters, with intervals that are normal in their logs.
# That of the half-life follows from that of `alpha`.
derived_table <- function(fit, vcov, level) {
  estimate <- coef(fit)
  days <- days_per_year(fit)
  m <- estimate[["m"]]
  alpha <- estimate[["alpha"]]
  beta <- estimate[["beta"]]
  value <- c(
    median_volatility = m, long_run_volatility = m * exp(beta),
    half_life = days * log(2) / alpha, k = sqrt(2 * alpha * beta)
  )
  log_slopes <- list(
    c(m = 1 / m), c(m = 1 / m, beta = 1), c(alpha = -1 / alpha),
    c(alpha = 0.5 / alpha, beta = if (beta > 0) 0.5 / beta else 0)
  )
  log_error <- vapply(log_slopes, function(slope) {
    used <- names(slope)
    sqrt(sum(vcov[used, used] * outer(slope, slope)))
  }, 0)
  reach <- exp(normal_bound(level) * log_error)
  table <- cbind(
    estimate = value, std_error = value * log_error,
    lower = value / reach, upper = value * reach
  )
  table["half_life", c("upper", "lower")] <-
    days * log(2) / parameter_bounds(fit, vcov, level)["alpha", ]
  table
}

# A daily series counts its own days, and any other counts trading days.
days_per_year <- function(fit) {
  steps <- 1 / attr(fit$returns, "dt")
  if (steps > 200 && steps < 370) steps else 252
}

next_volatility <- function(fit) expou_volatility(fit, 0)$mean

# The model whose return over a time of 1 is the fit's shock.
shock_model <- function(fit) {
  unit <- list(m = 1, alpha = 1, beta = 0, mu = 0.5, dt = 1)
  new_model("sampled", c(unit, coef(fit)[part_names(fit, "skewed")]))
}

shock_shape <- function(fit) {
  unlist(expou_cumulants(shock_model(fit), 1)[c("skewness", "kurtosis")])
}

fit_heading <- function(fit) {
  method <- if (fit$method != "ml") {
    "fitted by its cumulants"
  } else if (length(free_names(fit)) == 0) {
    "at fixed parameters"
  } else if (has_prior(fit)) {
    paste("fitted with", describe_prior(fit$prior))
  } else if (is_composite(fit)) {
    "fitted by composite likelihood"
  } else {
    "fitted by maximum likelihood"
  }
  parts <- c(
    if (is_skewed_fit(fit)) "skewed shocks",
    if (is_measured_fit(fit)) {
      paste0(
        "a measure of variance on ",
        count_of(sum(!is.na(measure_used(fit))), "step"), ", at weight ",
        format(fit$measure_weight)
      )
    }
  )
  dates <- attr(fit$returns, "dates")
  c(
    paste("Exponential Ornstein-Uhlenbeck model", method),
    if (length(parts) > 0) paste("With", enumerate(parts)),
    if (has_terms(fit)) paste("With", describe_terms(fit$returns)),
    paste0(
      count_of(nobs(fit), "return"),
      if (!is.null(dates)) {
        paste(",", paste(format(range(dates)), collapse = " to "))
      },
      ", ", format(1 / attr(fit$returns, "dt"), digits = 4), " a year"
    )
  )
}

fit_notes <- function(fit) {
  found <- fit$diagnostics
  listed <- function(label, names) {
    if (length(names) > 0) paste0(label, ": ", enumerate(names))
  }
  trouble <- c(
    listed("On the boundary", found$boundary),
    listed("Not determined by the data", found$singular),
    if (isFALSE(found$converged)) "The search did not converge",
    if (found$error > filter_tolerance) "The filter missed its accuracy"
  )
  c(
    listed("Fixed", names(fit$fixed)),
    sprintf("%s (see ?expou_fit)", trouble), flaw_notes(fit)
  )
}

flaw_notes <- function(fit) {
  found <- fit$diagnostics
  flaws <- union(if (isTRUE(found$distorted)) "zeros", found$flaws)
  sprintf("%s (see ?expou_warnings)", series_flaws[flaws])
}

# What would make a better fit of the same data.
fit_advice <- function(fit) {
  if (fit$method != "ml") {
    return(NULL)
  }
  c(
    if (!is_skewed_fit(fit)) advice_on_shocks(fit),
    if (isTRUE(attr(fit$returns, "has_range")) && !is_measured_fit(fit)) {
      "The data's highs and lows went unused: try measure = \"range\""
    }
  )
}

advice_on_shocks <- function(fit) {
  n <- nobs(fit)
  if (n < 100 || fit$diagnostics$error > filter_tolerance) {
    return(NULL)
  }
  z <- residuals(fit)
  z <- (z - mean(z)) / sqrt(mean((z - mean(z))^2))
  shape <- c(mean(z^3), mean(z^4) - 3)
  if (isTRUE(n * sum(shape^2 / c(6, 24)) > stats::qchisq(0.99, 2))) {
    sprintf(
      "Residual skewness %.2f, excess kurtosis %.2f: try shocks = \"skewed\"",
      shape[1], shape[2]
    )
  }
}

print_cells <- function(table, digits) {
  digits <- check_count(digits, upper = 22)
  cells <- vapply(table, format, "", digits = digits)
  print(noquote(array(cells, dim(table), dimnames(table))), right = TRUE)
}
