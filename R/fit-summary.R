#' Estimates, standard errors and intervals of a fit
#'
#' The usual methods for the result of [expou_fit()].
#'
#' Confidence intervals are normal on the scales of `mu`, `log(m)`,
#' `log(alpha)`, `log(beta)` and `atanh(rho)`, so they stay within each
#' parameter's range. A fixed parameter has variance 0. One that is on the
#' boundary or that the data do not determine has `NA`, and the fit has warned
#' of it. `method = "cumulants"` gives no standard errors.
#'
#' @param object,x A result of [expou_fit()], or its summary.
#' @param parm The names or positions of the parameters; all by default.
#' @param level The confidence level.
#' @param digits The number of significant digits to print.
#' @param ... Not used.
#' @return `coef()`, `vcov()`, `confint()`, `logLik()` and `nobs()` return what
#'   they do for other models. `summary()` returns a list of class
#'   `"summary.expou_fit"`:
#' \describe{
#'   \item{`coefficients`}{A matrix with a row for each parameter and the
#'     columns `estimate`, `std_error`, `lower` and `upper`.}
#'   \item{`derived`}{The same for `median_volatility` (`m`) and
#'     `long_run_volatility` (its root mean square, `m * exp(beta)`), both
#'     annual; `half_life`, the time in which a shock to log volatility halves,
#'     in days (the steps of a daily series, otherwise 252 a year); and `k`,
#'     the annual volatility of log volatility.}
#'   \item{`volatility`}{The expected annual volatility for the next step, with
#'     its `lower` and `upper` bounds at the estimated parameters.}
#'   \item{`level`, `loglik`}{The confidence level and the `logLik()`.}
#'   \item{`heading`, `notes`}{Lines of text on the data and on any trouble.}
#' }
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' summary(fit)
#' confint(fit, "rho", level = 0.9)
#' @export
summary.expou_fit <- function(object, level = 0.95, ...) {
  check_dots_empty(...)
  check_format(object)
  level <- check_confidence(level)
  estimate <- coef(object)
  vcov <- if (is.null(object$vcov)) matrix(NA_real_, 5, 5) else object$vcov
  model <- object$model
  spread <- c(lower = -1, upper = 1) * normal_bound(level) * sqrt(model$y0_var)
  new_result(
    list(
      coefficients = cbind(
        estimate,
        std_error = sqrt(diag(vcov)), parameter_bounds(estimate, vcov, level)
      ),
      derived = derived_table(estimate, vcov, days_per_year(object), level),
      volatility = c(
        estimate = next_volatility(object), model$m * exp(model$y0 + spread)
      ),
      level = level, loglik = logLik(object),
      heading = fit_heading(object), notes = fit_notes(object)
    ),
    "summary.expou_fit"
  )
}

#' @rdname summary.expou_fit
#' @export
print.summary.expou_fit <- function(x, digits = 4, ...) {
  check_format(x)
  show <- function(table) {
    colnames(table) <- c("Estimate", "Std. error", interval_labels(x$level))
    print_cells(table[, colSums(!is.na(table)) > 0, drop = FALSE], digits)
  }
  writeLines(c(x$heading, "", "Parameters, with time in years:"))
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
    paste0(
      "Annual volatility now: ", volatility[1], " (", format_percent(x$level),
      " band ", volatility[2], " to ", volatility[3], ")"
    ),
    sprintf(
      "Log-likelihood %.2f, AIC %.2f, BIC %.2f",
      x$loglik, stats::AIC(x$loglik), stats::BIC(x$loglik)
    ),
    x$notes
  ))
  invisible(x)
}

#' @rdname summary.expou_fit
#' @export
print.expou_fit <- function(x, digits = 4, ...) {
  check_format(x)
  writeLines(c(fit_heading(x), ""))
  errors <- if (!is.null(x$vcov)) sqrt(diag(x$vcov))
  print_cells(rbind(Estimate = coef(x), `Std. error` = errors), digits)
  writeLines(c(
    "",
    sprintf(
      "Log-likelihood %.2f; annual volatility now %s",
      x$loglik, format_percent(next_volatility(x))
    ),
    fit_notes(x)
  ))
  invisible(x)
}

#' @rdname summary.expou_fit
#' @export
coef.expou_fit <- function(object, ...) {
  check_format(object)$coefficients
}

#' @rdname summary.expou_fit
#' @importFrom stats vcov
#' @export
vcov.expou_fit <- function(object, ...) {
  check_format(object)
  if (is.null(object$vcov)) {
    abort(
      "no_standard_errors", "A fit by `method = \"", object$method, "\"` has ",
      "no standard errors. For those, use `update(fit, method = \"ml\")`."
    )
  }
  object$vcov
}

#' @rdname summary.expou_fit
#' @importFrom stats confint
#' @export
confint.expou_fit <- function(object, parm, level = 0.95, ...) {
  check_dots_empty(...)
  level <- check_confidence(level)
  bounds <- parameter_bounds(coef(object), vcov(object), level)
  colnames(bounds) <- interval_labels(level)
  if (missing(parm)) {
    return(bounds)
  }
  chosen <- if (is.numeric(parm)) fit_parameters[parm] else parm
  if (!is.character(chosen) || !all(chosen %in% fit_parameters)) {
    wanted <- paste("among", enumerate(fit_parameters), "or their positions")
    abort_argument("parm", parm, wanted)
  }
  bounds[chosen, , drop = FALSE]
}

#' @rdname summary.expou_fit
#' @importFrom stats logLik
#' @export
logLik.expou_fit <- function(object, ...) {
  structure(
    object$loglik,
    df = length(fit_parameters) - length(object$fixed), nobs = nobs(object),
    class = "logLik"
  )
}

#' @rdname summary.expou_fit
#' @importFrom stats nobs
#' @export
nobs.expou_fit <- function(object, ...) {
  length(check_format(object)$returns)
}

normal_bound <- function(level) {
  stats::qnorm((1 - level) / 2, lower.tail = FALSE)
}

interval_labels <- function(level) {
  tails <- 100 * c(1 - level, 1 + level) / 2
  paste(format(tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
}

parameter_bounds <- function(estimate, vcov, level) {
  reach <- normal_bound(level) * sqrt(diag(vcov)) / working_slope(estimate)
  bounds <- cbind(
    lower = from_working(to_working(estimate) - reach),
    upper = from_working(to_working(estimate) + reach)
  )
  held <- which(diag(vcov) == 0)
  bounds[held, ] <- estimate[held]
  bounds
}

# Functions of the parameters, with intervals that are normal in their logs.
derived_table <- function(estimate, vcov, days, level) {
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
    used <- match(names(slope), fit_parameters)
    sqrt(sum(vcov[used, used] * outer(slope, slope)))
  }, 0)
  reach <- exp(normal_bound(level) * log_error)
  cbind(
    estimate = value, std_error = value * log_error,
    lower = value / reach, upper = value * reach
  )
}

# A daily series counts its own days, and any other counts trading days.
days_per_year <- function(fit) {
  steps <- 1 / attr(fit$returns, "dt")
  if (steps > 200 && steps < 370) steps else 252
}

next_volatility <- function(fit) {
  fit$model$m * exp(fit$model$y0 + fit$model$y0_var / 2)
}

fit_heading <- function(fit) {
  how <- if (fit$method != "ml") {
    "fitted by its cumulants"
  } else if (length(fit$fixed) < length(fit_parameters)) {
    "fitted by maximum likelihood"
  } else {
    "at fixed parameters"
  }
  dates <- attr(fit$returns, "dates")
  c(
    paste("Exponential Ornstein-Uhlenbeck model", how),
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
    if (isTRUE(found$distorted)) "Distorted by returns of exactly zero",
    if (isFALSE(found$converged)) "The search did not converge",
    if (found$error > filter_tolerance) "The filter missed its accuracy"
  )
  c(
    listed("Fixed", names(fit$fixed)),
    if (length(trouble) > 0) paste(trouble, "(see ?expou_fit)")
  )
}

print_cells <- function(table, digits) {
  cells <- vapply(table, format, "", digits = digits)
  print(noquote(array(cells, dim(table), dimnames(table))), right = TRUE)
}
