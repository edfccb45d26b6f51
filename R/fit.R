#' Fit the model to a series
#'
#' Estimates `mu`, `m`, `alpha`, `beta` and `rho` from prices or returns, with
#' `gamma = 0`, and filters the volatility up to the last observation.
#'
#' @section Maximum likelihood:
#' The likelihood treats volatility as constant within each step \eqn{dt}{dt}.
#' With \eqn{\sigma_i = m e^{Y_i}}{sigma[i] = m exp(Y[i])},
#' \eqn{\phi = e^{-\alpha dt}}{phi = exp(-alpha dt)} and independent standard
#' normal \eqn{e} and \eqn{z},
#' \deqn{r_i = (\mu - \sigma_i^2 / 2) dt + \sigma_i \sqrt{dt} \, e_i,}{
#'   r[i] = (mu - sigma[i]^2 / 2) dt + sigma[i] sqrt(dt) e[i],}
#' \deqn{Y_{i+1} = \phi Y_i + \sqrt{\beta (1 - \phi^2)}
#'   (\rho e_i + \sqrt{1 - \rho^2} z_i),}{
#'   Y[i+1] = phi Y[i] +
#'     sqrt(beta (1 - phi^2)) (rho e[i] + sqrt(1 - rho^2) z[i]),}
#' from the stationary law of \eqn{Y}. A filter integrates \eqn{Y} out on a
#' grid that adapts to the parameters and the data. The grid is refined until
#' the log-likelihood is settled to 1e-5. Standard errors come from the
#' observed information.
#'
#' A fit takes from 30 to 2,000,000 returns; about 1,000 daily returns
#' determine all five parameters. With all five in `fixed`, nothing is
#' estimated and the series is only filtered. Time and memory grow in proportion
#' to the length, the memory by about 1.5 kB for each daily return, and a fit
#' can be interrupted.
#'
#' @section Bias from holding volatility over a step:
#' In the continuous model volatility also moves within a step, together with
#' the price. The likelihood leaves that out, which shrinks `rho` and `beta`
#' towards zero and, for negative `rho`, raises `mu`. These are the mean errors
#' over a million daily returns, from paths with 32 steps a day at `mu = 0.05`,
#' `m = 0.15`, `beta = 0.2` and `rho = -0.5`:
#'
#' | True `alpha` | `mu` | `m` | `alpha` | `beta` | `rho` |
#' |---|---|---|---|---|---|
#' | 6, as for a stock index | +0.02 | -1% | under 2% | -4% | +0.05 |
#' | 50 | +0.09 | -1% | under 2% | -6% | +0.12 |
#'
#' The relative errors of `rho` and `beta` depend on `alpha * dt`, so the second
#' row also holds for them with weekly data at `alpha = 10`. Standard errors do
#' not include the bias: over ten years of such paths, the 95% interval for
#' `rho` held the truth in 86% of series in the first case, and in a third of
#' them in the second. For forecasts over months, where the drift matters,
#' consider holding `mu` with `fixed`. The script
#' `system.file("bench", "study-fit.R", package = "expou")` measures all this.
#'
#' @section Warnings:
#' Each has the class `"expou_warning_"` followed by its name, and is recorded
#' in `diagnostics`.
#' \describe{
#'   \item{`boundary`}{The optimum is at a limit of the search: `beta` at 0 or
#'     5, `rho` at -0.995 or 0.995, or `alpha * dt` at 5 or at the smaller of
#'     0.001 and `0.1 / n`. That parameter has no standard error.}
#'   \item{`singular`}{The information matrix is singular, so the data do not
#'     determine some parameter. At `beta = 0` they never determine `alpha` or
#'     `rho`.}
#'   \item{`zeros`}{Over 5% of the returns, or ten in a row, are exactly zero,
#'     which distorts the likelihood. The search then takes `beta` up to 1 only;
#'     if it gets there, no estimate is of use.}
#'   \item{`convergence`}{The search did not reach a maximum.}
#'   \item{`accuracy`}{The error of the log-likelihood is estimated above 1e-4.
#'     It takes fixed parameters under which volatility would have to be some
#'     30 standard deviations from where it is expected. A fixed `rho` beyond
#'     -0.9999 or 0.9999 also gives this warning, and the filter runs at that
#'     limit.}
#' }
#'
#' @param x Prices or returns, in any form that [expou_returns()] takes.
#' @param method `"ml"` for maximum likelihood, or `"cumulants"` for the
#'   calibration of Bormetti et al. (2008).
#' @param fixed Parameters to hold, as a named vector such as `c(rho = 0)`.
#' @param start Starting values for any of the others, likewise. They are
#'   rarely needed.
#' @param ... Arguments of [expou_returns()], such as `type` and `dt`, and the
#'   settings of `method = "cumulants"`. For `update()`, the arguments of
#'   `expou_fit()` to change; the fit holds its returns, so `x` is optional.
#' @param object A fit.
#' @return A list of class `"expou_fit"`, which serves wherever a model does:
#' \describe{
#'   \item{`coefficients`}{`mu`, `m`, `alpha`, `beta` and `rho`, per year.}
#'   \item{`vcov`}{Their covariance matrix. `NULL` for `"cumulants"`.}
#'   \item{`loglik`}{The log-likelihood of the log returns.}
#'   \item{`model`}{The [expou()] model as of the last observation: `y0` and
#'     `y0_var` are the mean and variance of \eqn{Y} for the next step.}
#'   \item{`returns`}{The result of [expou_returns()].}
#'   \item{`last_price`}{The last price, if `x` held prices.}
#'   \item{`method`, `fixed`}{As given.}
#'   \item{`arguments`}{`start` and the named arguments in `...`.}
#'   \item{`diagnostics`}{`error`, the estimated error of `loglik`. After a
#'     search, also whether it `converged`, and the names of the parameters that
#'     are on the `boundary` or `singular`. A likelihood search adds the number
#'     of `evaluations`, and whether zeros have `distorted` the fit.}
#' }
#' @seealso [summary.expou_fit()] for standard errors and intervals,
#'   [fitted.expou_fit()] for volatility and residuals, [plot.expou_fit()],
#'   [predict.expou_fit()] and [expou_backtest()].
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"])
#' fit
#'
#' # Is there a leverage effect?
#' symmetric <- update(fit, fixed = c(rho = 0))
#' AIC(fit, symmetric)
#'
#' \donttest{
#' # Many series on a cluster give what they give in one process.
#' series <- as.list(as.data.frame(EuStockMarkets))
#' cluster <- parallel::makeCluster(2)
#' invisible(parallel::clusterEvalQ(cluster, RcppParallel::setThreadOptions(1)))
#' fits <- parallel::parLapply(cluster, series, expou_fit)
#' parallel::stopCluster(cluster)
#' identical(fits, lapply(series, expou_fit))
#' }
#' @export
expou_fit <- function(x, method = c("ml", "cumulants"), fixed = NULL,
                      start = NULL, ..., shocks = c("normal", "skewed"),
                      measure_weight = 0.2) {
  if (missing(x)) abort_missing("x", "a series of prices or returns")
  method <- check_choice(method, c("ml", "cumulants"))
  shocks <- check_choice(shocks, c("normal", "skewed"))
  weighted <- !missing(measure_weight)
  measure_weight <- check_measure_weight(measure_weight)
  dots <- split_fit_dots(list(...), method)
  options <- do.call(reading_options, dots$reading, quote = TRUE)
  read <- read_returns(x, options)
  returns <- read$returns
  check_series_length(length(returns))
  known <- fit_names(shocks, has_measure(returns))
  fixed <- check_named_parameters(fixed, known)
  start <- check_named_parameters(start, known)
  if (weighted && !has_measure(returns) && measure_weight < 1) {
    inform(
      "no_measure", "`measure_weight` has no effect, because the returns ",
      "carry no measure. For one, use `measure = \"range\"`."
    )
  }
  stale <- find_stale(returns)
  flaws <- warn_of_series(
    returns,
    jumps = options$check, priced = !is.null(read$last_price), stale = stale
  )
  if (method == "ml") {
    task <- fit_task(returns, known, fixed, measure_weight, stale$distorting)
    fit <- fit_ml(task, start[names(start) %in% task$names])
    if ("measure_noise" %in% task$names) fit$measure_weight <- measure_weight
  } else {
    settings <- c(dots$settings, shocks = shocks)
    fit <- do.call(fit_cumulants, c(list(returns, fixed, start), settings))
  }
  if (!"zeros" %in% flaws) {
    doubtful <- unlist(fit$diagnostics[c("boundary", "singular")])
    flaws <- c(
      flaws, warn_of_estimates(returns, coef(fit), names(fixed), doubtful)
    )
  }
  fit$diagnostics$flaws <- flaws
  fit$method <- method
  fit$arguments <- c(list(start = start), dots$reading, dots$settings)
  fit$last_price <- read$last_price
  fit
}

#' @rdname expou_fit
#' @export
update.expou_fit <- function(object, x, ...) {
  object <- check_format(object)
  changes <- list(...)
  check_named_dots(changes)
  if (!missing(x)) changes["x"] <- list(x)
  if (!"x" %in% names(changes)) changes$x <- held_returns(object, changes)
  arguments <- kept_arguments(object, changes)
  arguments[names(changes)] <- changes
  if (!inherits(arguments$x, "expou_returns")) {
    return(do.call(expou_fit, arguments, quote = TRUE))
  }
  # Returns need no reading, but `predict()` will want to know how it was done.
  reading <- names(arguments) %in%
    setdiff(reading_arguments(), c(names(changes), "check"))
  fit <- do.call(expou_fit, arguments[!reading], quote = TRUE)
  fit$arguments <- c(fit$arguments, arguments[reading])
  if (missing(x) || identical(x, object$returns)) {
    fit$last_price <- object$last_price
  }
  fit
}

# The fit's own returns, for an update that brings no others.
held_returns <- function(fit, changes) {
  returns <- fit$returns
  if ("measure" %in% names(changes) && !is.character(changes[["measure"]])) {
    attr(returns, "measure") <- NULL
    changes["measure"] <- NULL
  }
  rereading <- setdiff(intersect(names(changes), reading_arguments()), "dt")
  if (length(rereading) > 0) {
    abort(
      "argument", "The fit holds returns that are already read, so `",
      rereading[1], "` can change only with the series. Give `x` too."
    )
  }
  returns
}

# The arguments that made `fit`, without those that `changes` leave no use for.
kept_arguments <- function(fit, changes) {
  kept <- c(fit[c("method", "fixed", "shocks")], fit$arguments)
  now <- utils::modifyList(kept, changes[names(changes) != "x"])
  method <- check_choice(now$method, c("ml", "cumulants"), "method")
  shocks <- check_choice(now$shocks, c("normal", "skewed"), "shocks")
  if (method != fit$method) {
    general <- c("fixed", "start", "shocks", reading_arguments())
    kept <- kept[names(kept) %in% general]
  }
  if (inherits(changes$x, "expou_returns") && !has_measure(changes$x)) {
    now$measure <- changes[["measure"]]
    kept$measure <- NULL
  }
  measured <- has_measure(changes$x) || !is.null(now[["measure"]])
  if (measured) {
    kept$measure_weight <- fit[["measure_weight"]]
  } else if (has_measure(fit$returns) && !"measure" %in% names(changes)) {
    warn(
      "no_measure", "The fit has a measure, but the new `x` has none, so the ",
      "new fit is to the returns alone. Give `measure` too."
    )
  }
  for (name in c("fixed", "start")) {
    wanted <- names(kept[[name]]) %in% fit_names(shocks, measured)
    kept[name] <- list(kept[[name]][wanted])
  }
  kept
}

fit_names <- function(shocks, measured) {
  parameters_of("fit", c("core", shocks, if (measured) "measure"))
}

has_measure <- function(returns) !is.null(attr(returns, "measure"))

check_measure_weight <- function(measure_weight) {
  weight <- check_number(measure_weight, lower = 0, upper = 1)
  if (weight == 0) {
    abort_argument(
      "measure_weight", weight, "above 0",
      "To fit the returns alone, leave out `measure`."
    )
  }
  weight
}

# What a likelihood search is to do. Too few measures are left out.
fit_task <- function(returns, names, fixed, weight, stale) {
  own <- names[parameter_parts[names] == "measure"]
  usable <- sum(!is.na(attr(returns, "measure")))
  if (!all(own %in% names(fixed)) && usable < min_fit_length) {
    warn(
      "no_measure", "`x` has ", count_of(usable, "usable measure"), ", and it ",
      "takes ", min_fit_length, " to fit their law, so the fit is to the ",
      "returns alone. Check the measure, or leave it out."
    )
    names <- setdiff(names, own)
  }
  list(
    returns = returns, names = names, fixed = fixed[names(fixed) %in% names],
    weight = if (any(own %in% names)) weight else 1, stale = stale
  )
}

# Keeps the data out of the call, which a traceback would print.
call_returns <- function(x, arguments) {
  do.call(function(...) expou_returns(x, ...), arguments, quote = TRUE)
}

# The arguments for `expou_returns()`, and the method's own `settings`.
split_dots <- function(dots) {
  check_named_dots(dots)
  reading <- names(dots) %in% reading_arguments()
  list(reading = dots[reading], settings = dots[!reading])
}

# Maximum likelihood has no settings.
split_fit_dots <- function(dots, method) {
  dots <- split_dots(dots)
  unused <- names(dots$settings)
  if (method == "ml" && length(unused) > 0) {
    abort(
      "argument", "Unused argument: ", enumerate(unused, quote = "`"), ". ",
      if (unused[1] %in% fit_parameters) {
        paste0("To hold a parameter, use `fixed = c(", unused[1], " = ...)`.")
      } else {
        "Check the spelling against the help page."
      }
    )
  }
  dots
}
