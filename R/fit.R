#' Fit the model to a series
#'
#' Estimates the parameters from prices or returns, and filters the volatility
#' up to the last observation. It needs no starting values.
#'
#' `expou_fit(x)` fits the paper's model, and
#' `expou_fit(x, preset = "forecast")` is the choice for forecasts.
#' [expou-package] says what each parameter means.
#'
#' About 1,000 daily returns determine the parameters. With all of them in
#' `fixed`, nothing is estimated and the series is only filtered. The likelihood
#' is that of [expou_sampled()], with volatility integrated out exactly. Time
#' and memory grow in proportion to the length, the memory by about 1.5 kB for
#' each daily return, and a fit can be interrupted.
#'
#' @section The preset for forecasts:
#' `preset = "forecast"` stands for `shocks = "skewed"` and `prior = "market"`,
#' with `measure = "range"` if `x` has a sound open, high and low, and
#' `calendar = TRUE` if it has daily or intraday dates. A message says what it
#' took. An argument that you give overrides it, as `prior = NULL` does. A new
#' `preset` in `update()` chooses all four again.
#'
#' @section A prior:
#' Even six years of returns say little about the drift and the memory of
#' volatility, and their errors spoil forecasts of a month or more. With a
#' `prior`, the fit is the mode of the posterior. `"market"` holds what daily
#' series have in common. With `s` the series' annual volatility, these are
#' independent and normal:
#'
#' | | Mean | Deviation |
#' |---|---|---|
#' | `mu` | `0.25 * s` | `0.25 * s` |
#' | `log(m)` | `log(0.8 * s)` | 0.25 |
#' | `log(alpha)` | `log(6.2)` | 0.5 |
#' | `log(beta)` | -1.8 | 0.5 |
#' | `atanh(rho)` | -0.4 | 0.6 |
#' | `skew` | -0.07 | 0.1 |
#' | `log(tail)` | 0.35 | 0.2 |
#' | `vol_monday` to `vol_friday` | 0 | 0.07 |
#' | `vol_saturday`, `vol_sunday` | 0 | 0.2 |
#' | `vol_holiday` | 0.25 | 0.2 |
#' | `vol_implied` | 0 | 1 |
#'
#' Other parameters take the weak prior of [expou_posterior()], as do `alpha`
#' and `beta` for steps shorter than a day. The drift is that of a risky asset
#' held long, so for an inverse fund or the like, hold `mu` with `fixed`.
#'
#' A prior of your own is a function, as in [expou_posterior()], and should be
#' smooth at the mode. Its mode is taken in the parameters themselves, so a flat
#' function gives maximum likelihood. The market prior's is taken in the
#' coordinates of the table. The prior is added whole to a composite likelihood.
#' See [vcov.expou_fit()] for the standard errors under a prior.
#'
#' @section Skewed shocks:
#' `shocks = "skewed"` adds `skew`, which is negative if falls are larger than
#' rises, and `tail`, which is above 1 if the shocks' tails are heavier than
#' normal. `skew = 0, tail = 1` is the normal law, so
#' [anova()][anova.expou_fit] can test for them.
#'
#' @section A measure of variance:
#' The day's range, or its realised variance, is a second view of the same
#' volatility. Ask for one with `measure`, as in [expou_returns()]. It sharpens
#' the estimate of today's volatility, and a day without one counts through its
#' return. With \eqn{z} and \eqn{e} as in [expou_sampled()], and \eqn{u} a
#' Student t with 10 degrees of freedom, the measure \eqn{v} follows
#' \deqn{\log(v_i) / 2 = \log(\sigma_i \sqrt{dt}) + a + b z_i +
#'   c \log(1 + e_i^2) / 2 + d u_i,}{
#'   log(v[i]) / 2 = log(sigma[i] sqrt(dt)) + a + b z[i] +
#'     c log(1 + e[i]^2) / 2 + d u[i],}
#' where \eqn{a} to \eqn{d} are `measure_level`, `measure_sign`, `measure_size`
#' and `measure_noise`.
#'
#' The fit maximises `(1 - w) * loglik_returns + w * loglik`, where `w` is
#' `measure_weight`. At 1, which is plain maximum likelihood, the measure
#' outweighs the returns, and their forecasts suffer. Below 1 the likelihood is
#' a composite one: its standard errors are the sandwich ones, and
#' likelihood-ratio tests do not hold.
#'
#' @section Bias from holding volatility over a step:
#' A plain fit, with normal shocks and no measure or terms, forecasts with the
#' continuous model of [expou()], in which volatility also moves within a step,
#' together with the price. The likelihood leaves that out, which shrinks `rho`
#' and `beta` towards zero and, for negative `rho`, raises `mu`. These are the
#' mean errors over a million daily returns, from paths with 32 steps a day at
#' `mu = 0.05`, `m = 0.15`, `beta = 0.2` and `rho = -0.5`:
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
#' [expou_warnings] lists those about the series. These are about the search,
#' and have the class `"expou_warning_"` followed by their name.
#' \describe{
#'   \item{`boundary`}{The optimum is at a limit of the search, such as `beta`
#'     at 0 or 5, `rho` at -0.995 or 0.995, or `alpha * dt` at 5 or at the
#'     smaller of 0.001 and `0.1 / n`. That parameter has no standard error.}
#'   \item{`singular`}{The data do not determine some parameter. At `beta = 0`
#'     they never determine `alpha` or `rho`, and at a `measure_weight` below
#'     0.01 hardly those of the measure.}
#'   \item{`no_measure`}{Fewer than 30 steps have a usable measure, the measure
#'     is constant or only the squared return, or the new series of an update
#'     has none. The fit is to the returns alone.}
#'   \item{`convergence`}{The search did not reach a maximum, or ran away and
#'     was stopped. The warning names the likely cause.}
#'   \item{`accuracy`}{The log-likelihood missed its accuracy. It takes fixed
#'     parameters under which the series is all but impossible, or a `rho`
#'     beyond -0.9999 or 0.9999, where the filter runs at that limit.}
#' }
#'
#' @param x Prices or returns, in any form that [expou_returns()] takes, with at
#'   least 30 returns.
#' @param method `"ml"` for maximum likelihood, or `"cumulants"` for the
#'   [calibration of the paper][expou_fit_cumulants].
#' @param fixed Parameters to hold, as a named vector such as `c(rho = 0)`.
#' @param start Starting values for any of the others, likewise.
#' @param ... Arguments of [expou_returns()], such as `type`, `dt`, `measure`
#'   and the [regressors][expou_terms] `implied`, `vreg` and `xreg`, and the
#'   settings of `method = "cumulants"`. For `update()`, the arguments of
#'   `expou_fit()` to change. The fit holds its returns, so `x` is optional, and
#'   `NULL` drops their measure or a kind of regressor.
#' @param shocks The law of the return's shock: `"normal"`, as in the paper, or
#'   `"skewed"`.
#' @param measure_weight The weight of the measure's likelihood, above 0 and at
#'   most 1.
#' @param prior `NULL` for none, `"market"`, or a function that gives the log
#'   density of the free parameters.
#' @param calendar Whether volatility has [terms][expou_terms] for the weekday
#'   and holidays, or within a day for the time of day.
#' @param ar The number of earlier returns in the mean, up to 50.
#' @param preset `"paper"`, or `"forecast"` for the choices that forecast best.
#' @param object A fit.
#' @return A list of class `"expou_fit"`, which serves wherever a model does:
#' \describe{
#'   \item{`coefficients`}{`mu`, `m`, `alpha`, `beta` and `rho`, per year, and
#'     those of skewed shocks, of a measure and of terms.}
#'   \item{`vcov`}{Their covariance matrix. `NULL` for `"cumulants"`. A
#'     composite fit also has the inverse information, as `bread`.}
#'   \item{`loglik`}{The log-likelihood of the log returns, and of `log(v) / 2`
#'     if there is a measure. It leaves out any prior.}
#'   \item{`loglik_returns`}{That of each return given all earlier data, which
#'     compares across fits.}
#'   \item{`model`}{The model as of the last observation, whose `y0` and
#'     `y0_var` are the mean and variance of \eqn{Y} for the next step. It is an
#'     [expou_sampled()] one with skewed shocks, a measure or terms.}
#'   \item{`returns`}{The result of [expou_returns()].}
#'   \item{`last_price`}{The last price, if `x` held prices.}
#'   \item{`method`, `fixed`, `shocks`, `measure_weight`}{As given, the last
#'     only with a measure.}
#'   \item{`prior`, `prior_information`}{With a prior: which, and minus the
#'     second derivatives of its log.}
#'   \item{`arguments`}{`start`, the named arguments in `...`, and any of
#'     `prior`, `calendar`, `ar` and `preset` that were given.}
#'   \item{`diagnostics`}{The estimated `error` of `loglik`, and the series'
#'     [`flaws`][expou_warnings]. After a search, also whether it `converged`,
#'     and the names of the parameters that are on the `boundary` or `singular`.
#'     A likelihood search adds the number of `evaluations`, and whether stale
#'     prices have `distorted` the fit.}
#' }
#' @seealso [summary.expou_fit()], [fitted.expou_fit()] for volatility and
#'   residuals, [plot.expou_fit()], [predict.expou_fit()], [expou_backtest()]
#'   and [expou_posterior()].
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"], shocks = "skewed")
#' fit
#'
#' # Would the paper's normal shocks do?
#' anova(update(fit, shocks = "normal"), fit)
#'
#' # For forecasts, here from a file of made-up daily bars
#' file <- system.file("extdata", "prices.csv", package = "expou")
#' expou_fit(file, preset = "forecast")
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
                      measure_weight = 0.2, prior = NULL, calendar = FALSE,
                      ar = 0, preset = c("paper", "forecast")) {
  if (missing(x)) abort_missing("x", "a series of prices or returns")
  method <- check_choice(method, c("ml", "cumulants"))
  weighted <- !missing(measure_weight) && !is_optional(measure_weight)
  measure_weight <- check_measure_weight(measure_weight)
  dots <- split_fit_dots(list(...), method)
  given <- c("prior", "calendar", "ar", "preset")[
    !c(missing(prior), missing(calendar), missing(ar), missing(preset))
  ]
  choices <- fit_choices(
    method, shocks, prior, calendar, ar, preset,
    c(given, if (!missing(shocks)) "shocks", names(dots$reading))
  )
  options <- preset_reading(x, dots$reading, choices$preset)
  read <- read_returns(x, options, modelled = TRUE)
  check_series_length(length(read$returns))
  choices <- with_preset(choices, read$returns)
  returns <- returns_to_fit(choices, method, fixed)
  known <- c(
    names_to_fit(choices$shocks, has_measure(returns)), term_names(returns)
  )
  fixed <- check_named_parameters(fixed, known)
  start <- check_named_parameters(start, known)
  if (weighted) inform_of_idle_weight(measure_weight, returns)
  task <- if (method == "ml") {
    fit_task(returns, known, fixed, measure_weight, is_distorted(read$findings))
  }
  findings <- report_findings(read$findings, known)
  if (method == "ml") {
    task$prior <- choices$prior
    fit <- fit_ml(task, start[names(start) %in% task$names])
    if ("measure_noise" %in% task$names) fit$measure_weight <- measure_weight
  } else {
    settings <- c(dots$settings, shocks = choices$shocks)
    fit <- do.call(fit_cumulants, c(list(returns, fixed, start), settings))
  }
  fit$diagnostics$flaws <- fit_flaws(fit, findings, options$check)
  fit$method <- method
  fit$arguments <- c(
    list(start = start), dots$reading, dots$settings, choices[given]
  )
  fit$last_price <- read$last_price
  fit
}

names_to_fit <- function(shocks, measured) {
  names(fit_parts)[fit_parts %in% c("core", shocks, if (measured) "measure")]
}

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

inform_of_idle_weight <- function(measure_weight, returns) {
  if (!has_measure(returns) && isTRUE(measure_weight < 1)) {
    inform(
      "no_measure", "`measure_weight` has no effect, because the returns ",
      "carry no measure. For one, use `measure = \"range\"`."
    )
  }
}

# What a likelihood search is to do. A measure that cannot be fitted is left
# out.
fit_task <- function(returns, names, fixed, weight, stale) {
  if (!all(names %in% names(fixed))) check_estimable(returns)
  own <- names[part_of(names) == "measure"]
  fault <- if (!all(own %in% names(fixed))) why_unfit_measure(returns)
  if (!is.null(fault)) {
    warn(
      "no_measure", fault, ", so the fit is to the returns alone. Check the ",
      "measure, or leave it out."
    )
    names <- setdiff(names, own)
  } else if (!all(own %in% names(fixed)) && weight < 0.01) {
    warn(
      "singular", "At `measure_weight` = ", format(weight), " the measure has ",
      "next to no say, so its own parameters are poorly determined. Use a ",
      "weight from 0.05 to 1, or leave out `measure`."
    )
  }
  list(
    returns = returns, names = names, fixed = fixed[names(fixed) %in% names],
    weight = if (any(own %in% names)) weight else 1, stale = stale
  )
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
      if (unused[1] %in% plain_fit_names) {
        paste0("To hold a parameter, use `fixed = c(", unused[1], " = ...)`.")
      } else if (unused[1] == "weights") {
        "The model is of one series. For a portfolio, fit its own returns."
      } else {
        "Check the spelling against the help page."
      }
    )
  }
  dots
}
