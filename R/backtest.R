#' Backtest the risk forecasts
#'
#' Goes through a series as if in real time. After each observation it forecasts
#' the value at risk and the expected shortfall from the data so far, and then
#' tests those forecasts against what happened.
#'
#' The first fit is made to the first `window` returns, and another after every
#' `refit_every` more. Between fits the filter moves on at the last estimates.
#' So each forecast is that of [predict()][predict.expou_fit] for the latest
#' fit, with the returns since as `newdata`. The last forecast is for the time
#' after the series ends.
#'
#' A window that cannot be fitted has `NA` forecasts, which the tests leave out.
#' The run goes on, and ends with one warning. `problems` lists what went wrong.
#'
#' @section Tests:
#' A violation is a loss above the value at risk. A small p-value speaks against
#' the model. The tests take the parameters as known.
#' \describe{
#'   \item{`kupiec`}{Are violations as frequent as `level` says? Kupiec's
#'     likelihood ratio.}
#'   \item{`independence`}{Does a violation change the chance of the next?
#'     Christoffersen's likelihood ratio, against all other orders of the same
#'     violations.}
#'   \item{`christoffersen`}{Both at once, or conditional coverage: the sum of
#'     the two.}
#'   \item{`shortfall`}{Do losses reach as far into the tail as the expected
#'     shortfall says? Du and Escanciano's mean of `1 - pit / (1 - level)` over
#'     all forecasts, counting 0 without a violation. It is given as a z score,
#'     positive if risk was understated. The p-value is two-sided and exact.}
#' }
#' Over a horizon of `h` steps, neighbouring forecasts share returns, so their
#' violations cluster even under the right model. Each test is then made on the
#' `h` subsets of forecasts that are `h` apart. It reports the statistic with
#' the smallest p-value, and `h` times that p-value (Bonferroni's bound), which
#' errs on the side of not rejecting.
#'
#' @section Cores, machines and progress:
#' Under a [future::plan()], the work goes to its workers, which needs the
#' package future.apply. The result is identical to that of one process if the
#' machines have the same [instruction set][expou_simd], and otherwise equal to
#' rounding. A run of more than two seconds reports its progress. It also
#' signals it to progressr, as under [progressr::with_progress()].
#'
#' @inheritParams expou_fit
#' @param window The number of returns in each fit, or in the first if
#'   `expanding`.
#' @param refit_every The number of steps between fits. `Inf` fits once.
#' @param horizon The numbers of steps over which to forecast.
#' @inheritParams expou_risk
#' @param ... Arguments of [expou_fit()] and [expou_returns()], such as `fixed`
#'   and `type`.
#' @param expanding Whether each window starts at the first return.
#' @param progress Whether to report progress in messages.
#' @return A list of class `"expou_backtest"`, with at most a million forecasts:
#' \describe{
#'   \item{`forecasts`}{A data frame, which `as.data.frame()` returns, with a
#'     row for each forecast. `origin` is the number of returns known when it
#'     was made, and `date` that of the last of them. `horizon`, `level`, `var`
#'     and `es` are as in `predict()`. `realised` is the log return that
#'     followed, `violation` whether its loss passed `var`, `pit` the forecast
#'     probability of a lower return, and `log_score` its log density. These
#'     four are `NA` where the horizon ends after the series.}
#'   \item{`tests`}{A data frame with a row for each `horizon` and `level`: the
#'     number `n` of forecasts with a known outcome, their `violations`, the
#'     `expected` number, the mean `log_score` (higher is better), and each
#'     test's statistic, followed by its p-value as in `kupiec_p`.}
#'   \item{`fits`}{A data frame with a row for each window: its last return's
#'     `origin` and `date`, and the five estimates.}
#'   \item{`problems`}{A data frame of the errors and warnings met: the `origin`
#'     of the window, or of the first in a batch of forecasts, the condition's
#'     `class` and `message`, and whether the window `failed`.}
#'   \item{`window`, `refit_every`, `expanding`}{As given.}
#' }
#' @seealso [plot.expou_backtest()]
#' @examples
#' prices <- EuStockMarkets[, "DAX"]
#' backtest <- expou_backtest(prices, window = 1650, refit_every = 100)
#' backtest
#' tail(as.data.frame(backtest), 3)
#' plot(backtest)
#' @examplesIf requireNamespace("future.apply", quietly = TRUE)
#' \donttest{
#' # The same on two workers
#' old <- future::plan("multisession", workers = 2)
#' spread <- expou_backtest(prices, window = 1650, refit_every = 100)
#' future::plan(old)
#' identical(spread, backtest)
#' }
#' @export
expou_backtest <- function(x, window = 1000, refit_every = 20, horizon = 1,
                           level = 0.99, ..., expanding = FALSE,
                           progress = TRUE, side = c("long", "short"),
                           scale = c("log", "simple")) {
  if (missing(x)) abort_missing("x", "a series of prices or returns")
  window <- check_count(window, lower = min_fit_length)
  if (!identical(refit_every, Inf)) refit_every <- check_count(refit_every)
  horizon <- unique(check_steps(horizon))
  level <- unique(check_levels(level))
  position <- check_position(side, scale)
  check_flag(expanding)
  check_flag(progress)
  dots <- split_dots(list(...))
  returns <- call_returns(x, dots$reading)
  n <- length(returns)
  check_backtest_size(n, window, length(horizon) * length(level))

  origins <- seq(window, n, by = min(refit_every, n))
  windows <- Map(
    c,
    first = if (expanding) 1 else origins - window + 1, origin = origins,
    last = c(origins[-1] - 1, n)
  )
  batches <- forecast_batches(n - window + 1, horizon)
  run <- task_runner(length(windows) + length(batches), progress)
  settings <- with_fixed_seed(dots$settings)
  settings$check <- dots$reading[["check"]]
  fits <- run("Fitting", windows, fit_window, returns, settings)
  states <- do.call(rbind, lapply(fits, `[[`, "states"))
  forecasts <- run(
    "Forecasting", lapply(batches, batch_rows, states, returns),
    forecast_batch, attr(returns, "dt"), level, position
  )
  table <- forecast_table(forecasts, returns, position)
  problems <- problem_table(c(fits, forecasts))
  warn_backtest_problems(problems, origins, count_lost(table))
  new_result(
    list(
      forecasts = table, tests = backtest_tests(table, position$side),
      fits = data.frame(
        origin = as.integer(origins), date = series_dates(returns)[origins],
        states[origins - window + 1, fit_parameters, drop = FALSE]
      ),
      problems = problems, window = window, refit_every = refit_every,
      expanding = expanding, side = position$side, scale = position$scale
    ),
    "expou_backtest"
  )
}

check_backtest_size <- function(n, window, per_origin) {
  if (n <= window) {
    abort(
      "too_few", "`x` gives ", count_of(n, "return"), ", which leaves none to ",
      "forecast after a `window` of ", format_count(window), ". Use a shorter ",
      "window or a longer series."
    )
  }
  check_series_length(n)
  count <- (n - window + 1) * per_origin
  if (count > 1e6) {
    abort(
      "limit", "That makes ", format_count(count), " forecasts, and the limit ",
      "is 1,000,000. Use a part of `x`, or fewer horizons and levels."
    )
  }
}

# Simulated cumulants must be the same wherever a window is fitted.
with_fixed_seed <- function(settings) {
  simulated <- pmatch(as.character(settings[["cumulants"]]), "simulated")
  if (identical(simulated, 1L) && is.null(settings[["seed"]])) {
    settings$seed <- sample.int(1e9, 1)
  }
  settings
}

# `states` has a row for each origin that the window serves, with the
# parameters and the mean and variance of Y for the next step.
fit_window <- function(window, returns, arguments) {
  served <- seq(window[["origin"]], window[["last"]])
  known <- function(last) returns[seq(window[["first"]], last)]
  attempt <- collect_problems(window[["origin"]], {
    fit <- do.call(expou_fit, c(list(known(served[1])), arguments))
    run <- run_filter(known(window[["last"]]), coef(fit), "states")
    if (fit$diagnostics$error <= filter_tolerance) warn_filter_accuracy(run)
    steps <- served - window[["first"]] + 2
    cbind(
      matrix(coef(fit), length(served), 5, byrow = TRUE),
      run$y_mean[steps], run$y_var[steps]
    )
  })
  states <- if (is.null(attempt$value)) NA_real_ else attempt$value
  states <- cbind(served, matrix(states, length(served), 7))
  colnames(states) <- c("origin", fit_parameters, "y0", "y0_var")
  between <- collect_problems(served[1] + 1, warn_of_series(
    returns[served[-1]], as.double(known(served[1])),
    jumps = !isFALSE(arguments[["check"]])
  ))
  list(states = states, problems = c(attempt$problems, between$problems))
}

# Each law is used four times, so a batch must fit in the cache of laws.
forecast_batches <- function(count, horizon) {
  rows <- unname(split(seq_len(count), (seq_len(count) - 1) %/% 100))
  Map(
    list,
    rows = rep(rows, length(horizon)),
    horizon = rep(horizon, each = length(rows))
  )
}

batch_rows <- function(batch, states, returns) {
  states <- states[batch$rows, , drop = FALSE]
  realised <- vapply(states[, "origin"], function(origin) {
    sum(.subset(returns, origin + seq_len(batch$horizon)))
  }, 0)
  cbind(states, horizon = batch$horizon, realised = realised)
}

# A window that failed has NA parameters, which give NA.
forecast_batch <- function(rows, dt, level, position) {
  rows <- rows[rep(seq_len(nrow(rows)), each = length(level)), , drop = FALSE]
  level <- rep_len(level, nrow(rows))
  columns <- as.list(as.data.frame(rows))
  arguments <- c(columns, list(gamma = 0, t = columns$horizon * dt))
  arguments <- arguments[c(parameter_names, "t")]
  outcome <- function(quantity, ...) {
    evaluate_law(quantity, columns$realised, arguments, "exact", ...)
  }
  attempt <- collect_problems(columns$origin[1], stops = TRUE, c(
    tail_losses(arguments, level, position),
    list(pit = outcome("cdf"), log_score = outcome("density", log = TRUE))
  ))
  list(
    table = cbind(
      rows[, c("origin", "horizon", "realised"), drop = FALSE], level,
      do.call(cbind, attempt$value)
    ),
    problems = attempt$problems
  )
}

forecast_table <- function(forecasts, returns, position) {
  x <- as.data.frame(do.call(rbind, lapply(forecasts, `[[`, "table")))
  x <- x[order(x$origin), ]
  # A law that cannot place its outcome is of no use to the tests.
  x$var[is.na(x$pit) & !is.na(x$realised) & !is.na(x$var)] <- NaN
  data.frame(
    origin = as.integer(x$origin), date = series_dates(returns)[x$origin],
    horizon = as.integer(x$horizon), x[c("level", "var", "es", "realised")],
    violation = loss_of(x$realised, position) > x$var,
    x[c("pit", "log_score")], row.names = NULL
  )
}
