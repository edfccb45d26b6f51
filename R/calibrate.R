#' Calibrate the model to option quotes
#'
#' Finds the risk-neutral `m`, `alpha`, `beta`, `rho` and `y0`, and optionally
#' the jumps, that minimise the weighted sum of squared errors in implied
#' volatility. It needs no starting values. For a chain as it was downloaded,
#' call [expou_quotes()] first.
#'
#' @section Jumps:
#' Without jumps, the model's smiles are too flat at the shortest expiries or in
#' the far wings. `jumps = TRUE` adds `jump_rate`, `jump_mean` and `jump_sd`,
#' which on real surfaces cuts the error by 30% to 50%. The search starts
#' from jumps that are rare and large to ones that are frequent and small, since
#' each kind can be a local minimum. Quite different jumps may fit about equally
#' well, so trust the smiles more than their parameters.
#'
#' @section A clock:
#' No parameter can follow an earnings date or an election. `clock = TRUE` lets
#' the model's time run at a fitted speed up to each expiry, and at 1 after the
#' last. At a speed of 2, a day has the variance, the jumps and the mean
#' reversion of two. Drift and discounting keep calendar time. Any clock is free
#' of calendar arbitrage.
#'
#' The speeds are confounded with `m` and `y0`, so they are drawn toward 1: a
#' mean square of 1 in their logarithms costs as much as an error of 1.5% of the
#' volatility. The quotes do not tell when an event falls between two expiries,
#' so the clock spreads it evenly.
#'
#' The clock is part of the model, as `model$clock`, with a `speed` up to each
#' time `t`. Prices, Greeks, distributions, risk and paths all follow it.
#'
#' @section Quotes:
#' `quotes` has a row for each option, and these columns:
#' \describe{
#'   \item{`spot`, `strike`, `t`, `rate`}{As in [expou_option()]: `t` is in
#'     years and `rate` is a decimal.}
#'   \item{`dividend` or `forward`}{Optional: the dividend yield, or else the
#'     forward price to that expiry. With neither, the yield is 0.}
#'   \item{`implied_vol`, `price`, or `bid` and `ask`}{The first of these that
#'     is there is fitted. Volatilities are decimals. `bid` and `ask` stand for
#'     their mean.}
#'   \item{`type`}{`"call"` or `"put"`. Only prices need it.}
#'   \item{`exercise`}{Optional: `"american"` or `"european"`. American prices
#'     become volatilities as in [expou_quotes()].}
#' }
#'
#' The table is read as [expou_quotes()] reads a chain, so numbers may be text,
#' and where a name above is missing, that function's other names serve. Where
#' two columns conflict, the one that comes first above is used, with a warning.
#'
#' A quote is left out if it has a missing value, a zero bid, a bid above its
#' ask, a price on or outside the arbitrage bounds, no time left or zero weight,
#' or if its volatility alone looks like per cent. A message counts them by
#' reason. Every other quote is fitted, however little it says.
#'
#' One expiry cannot tell today's volatility from its long-run level. `y0` is
#' then held at 0, with a message, unless `fixed` or `start` names `m` or `y0`.
#'
#' A call takes up to 100,000 quotes and 500 expiries. Its time grows with the
#' number of expiries.
#'
#' @section The implied density:
#' The result serves wherever a model does, so
#' `dexpou(x, t, model = calibration)` is the risk-neutral density of the log
#' return. The model has one drift `mu`: the value of `rate - dividend` that
#' best matches the quoted forwards. To match one expiry's forward exactly, pass
#' its own `rate - dividend` as `mu`. The paths of [simulate.expou()] meet every
#' forward.
#'
#' After a linear calibration, the other functions default to `"linear"` too.
#' Only option prices and paths correct that law to the forward. `as_expou()`
#' keeps the parameters but not the method.
#'
#' @section Warnings:
#' Each has the class `"expou_warning_"` followed by its name. The last three
#' are recorded in `diagnostics`.
#' \describe{
#'   \item{`units`}{Volatilities or rates seem to be in per cent, expiries in
#'     days, or prices in another unit than the strikes. Where there is no
#'     doubt, this is an error. Or the prices conflict with the volatilities.}
#'   \item{`forwards`}{The forwards conflict with the dividends, or calls and
#'     puts disagree about the volatility.}
#'   \item{`quotes`}{Over 5% of the weight lies on quotes whose time value is
#'     within two ticks, the spread or 1% of a market price, or the errors are
#'     over a quarter of the volatility. Such quotes can dominate the fit: use
#'     [expou_quotes()]. Or a volatility is under a tenth of the median.}
#'   \item{`boundary`}{The optimum is at a limit of the search: `m` from 0.001
#'     to 10, `alpha` from 0.01 to 1000, `beta` from 1e-6 to 4, `rho` within
#'     0.995 of 0, `y0` within 5, `jump_rate` from 1e-4 to 500, `jump_mean` from
#'     -3 to 1, and `jump_sd` from 1e-4 to 3.}
#'   \item{`singular`}{Other values of some parameter fit as well. The fitted
#'     smiles are still sound, but other expiries may not be.}
#'   \item{`convergence`}{The search did not reach a minimum.}
#' }
#'
#' The warnings of [expou_option()] can arise too. Where the model's price is
#' too small to fix a volatility, the fitted value and the residual are `NA`,
#' and the search has used the continued price in its place.
#'
#' @param method `"exact"` or `"linear"`, as in [expou_option()].
#' @param quotes One day's quotes, as a data frame or the path of a file: see
#'   Quotes.
#' @param fixed Parameters to hold, as a named vector such as `c(alpha = 5)`.
#' @param start Starting values for any of the others, likewise. They are tried
#'   beside the automatic ones.
#' @param weights A weight of 0 or more for each row's squared error, equal by
#'   default. `"vega"` is the square of the Black-Scholes vega, which to first
#'   order fits prices instead of volatilities. `"spread"` is the inverse square
#'   of the gap between the volatilities of the bid and the ask, which counts as
#'   at least a tenth of its median. It fits the most liquid quotes best.
#' @param jumps Whether to fit jumps in the price too: see Jumps.
#' @param clock Whether to fit the speed of the model's time between expiries
#'   too: see A clock.
#' @return A list of class `"expou_calibration"`:
#' \describe{
#'   \item{`model`}{The [expou()] model, with any `clock`.}
#'   \item{`quotes`}{The quotes used, under their own row names: the arguments
#'     of [expou_option()], the market's `implied_vol` (with `bid_vol` and
#'     `ask_vol` where known), the `weight`, and the model's `fitted`
#'     volatility.}
#'   \item{`omitted`}{The `row` number and the `reason` of each other quote.}
#'   \item{`method`, `fixed`}{The method, and the parameters that were held.}
#'   \item{`arguments`}{The arguments of the call, for [update()].}
#'   \item{`diagnostics`}{Whether the search `converged`, and the names of the
#'     parameters that are on the `boundary` or `singular`.}
#' }
#' @seealso [predict.expou_calibration()], [summary.expou_calibration()],
#'   [plot.expou_calibration()], and `vignette("options", package = "expou")`.
#' @examples
#' quotes <- data.frame(
#'   spot = 100, rate = 0.02, strike = c(80, 90, 100, 110),
#'   t = rep(c(0.1, 0.5, 1), each = 4),
#'   implied_vol = c(
#'     0.345, 0.272, 0.203, 0.178, 0.277, 0.237, 0.204, 0.183,
#'     0.251, 0.226, 0.207, 0.192
#'   )
#' )
#' calibration <- expou_calibrate(quotes)
#' calibration
#' plot(calibration)
#'
#' # The risk-neutral chance of losing a fifth in six months
#' pexpou(log(0.8), t = 0.5, model = calibration)
#'
#' # Earnings between the first two expiries, with a deviation of 8%
#' added <- (quotes$t > 0.1) * 0.08^2 / quotes$t
#' quotes$implied_vol <- sqrt(quotes$implied_vol^2 + added)
#' update(calibration, quotes, clock = TRUE)
#' @export
expou_calibrate <- function(quotes, fixed = NULL, start = NULL,
                            method = c("exact", "linear"), weights = NULL,
                            jumps = FALSE, clock = FALSE) {
  parameters <- calibration_parameters(check_flag(jumps))
  fixed <- check_named_parameters(fixed, parameters)
  start <- check_named_parameters(start, parameters)
  method <- check_choice(method, option_methods)
  quotes <- check_quote_table(quotes, "quotes")
  check_flag(clock)
  read <- read_quotes(quotes, weights)
  arguments <- list(
    quotes = quotes, fixed = fixed, start = start, method = method,
    weights = weights, jumps = jumps, clock = clock
  )
  used <- read$used
  flat <- length(unique(used$t)) == 1 &&
    !any(c("m", "y0") %in% names(c(fixed, start)))
  if (flat) fixed <- c(fixed, y0 = 0)
  check_enough_quotes(read, length(parameters) - length(fixed))
  inform_of_reading(read, nrow(quotes), flat)
  if (method == "linear") inform_of_correction()

  speeds <- if (clock) speed_names(used)
  found <- search_calibration(used, c(parameters, speeds), fixed, start, method)
  drift <- stats::weighted.mean(used$rate - used$dividend, used$t^2)
  model <- do.call(expou, as.list(c(found$parameters[parameters], mu = drift)))
  if (clock) {
    model$clock <- new_clock(sort(unique(used$t)), found$parameters[speeds])
  }
  warn_of_search(found$diagnostics, found$parameters, calibration_remedy)
  used$fitted <- value_options(model, used, method)$implied_vol
  if (length(arguments$fixed) == 0) warn_of_poor_fit(used)
  new_result(
    list(
      model = model, quotes = used, omitted = read$omitted, method = method,
      fixed = fixed, diagnostics = found$diagnostics, arguments = arguments
    ),
    "expou_calibration"
  )
}

inform_of_reading <- function(read, rows, flat) {
  if (nrow(read$omitted) > 0) {
    inform(
      "omitted", "Left out ", format_count(nrow(read$omitted)), " of ",
      count_of(rows, "quote"), ": ", describe_omitted(read$omitted),
      ".",
      fields = list(omitted = read$omitted)
    )
  }
  if (flat) {
    inform(
      "one_expiry", "One expiry cannot tell today's volatility from its ",
      "long-run level, so `y0` is held at 0. To fit it, give it a `start`."
    )
  }
}

check_enough_quotes <- function(read, free) {
  usable <- nrow(read$used)
  if (usable < max(free, 1)) {
    abort(
      "quotes", "`quotes` has ", count_of(usable, "usable quote"),
      if (nrow(read$omitted) > 0) {
        paste0(", after leaving out ", describe_omitted(read$omitted))
      },
      ". Give at least ", max(free, 1),
      if (usable > 0) ", or hold more parameters in `fixed`", "."
    )
  }
}

calibration_remedy <- "Add expiries and strikes"

# Real surfaces leave errors of a twentieth of the volatility.
warn_of_poor_fit <- function(quotes) {
  error <- root_mean_square(quotes$implied_vol - quotes$fitted, quotes$weight)
  if (isTRUE(error > stats::median(quotes$implied_vol) / 4)) {
    warn(
      "quotes", "The model misses the quotes by ",
      format(100 * error, digits = 3), " volatility points, so its ",
      "parameters mean little. Quotes that are in the money, worth a few ",
      "ticks or about to expire may dominate the fit. Clean the table with ",
      "`expou_quotes()`, and check its units."
    )
  }
}

root_mean_square <- function(x, weight = rep(1, length(x))) {
  sqrt(stats::weighted.mean(x^2, weight, na.rm = TRUE))
}
