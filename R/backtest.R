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
#' after the series ends. What takes many rows to tell, such as the time step,
#' is told from the first window, so that no forecast depends on later data.
#'
#' Any fit can be tested: give `preset = "forecast"`, `shocks` or `fixed` as you
#' would to [expou_fit()]. [expou_compare()] then tells which forecasts are
#' better. Except for a plain fit, the one-step log scores continue the fit's
#' `loglik_returns` out of sample.
#'
#' With [terms][expou_terms], a forecast knows the dates ahead, holds implied
#' volatility at its origin's value, and takes `vreg` and `xreg` as given. Those
#' two end with the series, so with them no horizon reaches past it.
#'
#' @section Tests:
#' A violation is a loss above the value at risk. A small p-value speaks against
#' the model.
#' \describe{
#'   \item{`kupiec`}{Are violations as frequent as `level` says? Kupiec's
#'     likelihood ratio.}
#'   \item{`independence`}{Does a violation change the chance of the next?
#'     Christoffersen's likelihood ratio, against all other orders of the same
#'     violations.}
#'   \item{`christoffersen`}{Both at once, or conditional coverage: the sum of
#'     the two.}
#'   \item{`shortfall`}{Do losses reach as far into the tail as the expected
#'     shortfall says? Du and Escanciano's mean of `1 - u / (1 - level)`, where
#'     `u` is the forecast probability of a larger loss, counting 0 without a
#'     violation. It is given as a z score, positive if risk was understated,
#'     and the test is two-sided.}
#' }
#' The p-values are exact, so right forecasts are rejected at the 5% level at
#' most 5% of the time, however few they are. They differ from the chi-squared
#' p-values of rugarch's `VaRTest()`, which need many violations.
#' (`christoffersen` takes that law once 100 pairs of violations in a row are
#' expected.) The tests take the parameters as known.
#'
#' Over a horizon of `h` steps, neighbouring forecasts share returns, so their
#' violations cluster even under the right model. Each test is then made on the
#' `h` subsets of forecasts that are `h` apart. It reports the most extreme
#' statistic, and `h` times its p-value (Bonferroni's bound), which errs on the
#' side of not rejecting.
#'
#' @section Problems and lost forecasts:
#' A forecast is lost, and `NA`, if its window cannot be fitted or its law
#' cannot be computed. The run goes on, and the tests leave it out. They may
#' then flatter the model, so the backtest counts and prints such forecasts.
#'
#' The run ends with the first of each kind of
#' [warning about the series][expou_warnings], from any window or from the
#' returns that are forecast. One more, of class `"expou_warning_backtest"`,
#' counts all the errors and warnings met, and `problems` lists them.
#'
#' @section Cores, machines and progress:
#' Under a [future::plan()], the work goes to its workers, which needs the
#' package future.apply. The result is identical to that of one process if the
#' machines have the same [instruction set][expou_simd], and otherwise equal to
#' rounding. A run of more than two seconds reports its progress. It also
#' signals it to progressr, as under [progressr::with_progress()], unless
#' `progress` is `FALSE`.
#'
#' @param x Prices or returns, in any form that [expou_returns()] takes.
#' @param window The number of returns in each fit, or in the first if
#'   `expanding`.
#' @param refit_every The number of steps between fits. `Inf` fits once.
#' @param horizon The numbers of steps over which to forecast.
#' @inheritParams expou_risk
#' @param ... Arguments of [expou_fit()] and [expou_returns()], such as
#'   `shocks`, `measure` and `type`.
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
#'     four are `NA` where the horizon ends after the series. Only `var`, `es`
#'     and `violation` depend on `side` and `scale`.}
#'   \item{`tests`}{A data frame with a row for each `horizon` and `level`: the
#'     number `n` of forecasts with a known outcome, their `violations`, the
#'     `expected` number, the mean `log_score` (higher is better), each test's
#'     statistic, followed by its p-value as in `kupiec_p`, and the number of
#'     forecasts `lost`.}
#'   \item{`fits`}{A data frame with a row for each window: its last return's
#'     `origin` and `date`, and the estimates.}
#'   \item{`problems`}{A data frame of the errors and warnings met: the `origin`
#'     of the window, or of the first in a batch of forecasts, the condition's
#'     `class` and `message`, and whether the window `failed`. `origin` is `NA`
#'     for a warning from reading the series, or about all the returns after the
#'     first window.}
#'   \item{`window`, `refit_every`, `expanding`, `side`, `scale`}{As given.}
#'   \item{`prior`}{That of the fits, if they have one.}
#' }
#' @seealso [summary.expou_backtest()], [plot.expou_backtest()] and
#'   [as.data.frame.expou_backtest()].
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
  preset <- check_preset(dots$settings[["preset"]])
  reading <- preset_reading(x, dots$reading, preset)
  reading$known <- window
  read <- read_returns(x, reading)
  report_findings(read$findings)
  returns <- read$returns
  n <- length(returns)
  check_backtest_size(n, window, length(horizon) * length(level))
  inform_of_idle_weight(dots$settings[["measure_weight"]], returns)

  origins <- seq(window, n, by = min(refit_every, n))
  windows <- Map(
    c,
    first = if (expanding) 1 else origins - window + 1, origin = origins,
    last = c(origins[-1] - 1, n)
  )
  batches <- forecast_batches(n - window + 1, refit_every)
  run <- task_runner(length(windows) + length(batches), progress)
  settings <- with_shared_seed(dots$settings)
  settings$check <- dots$reading[["check"]]
  fits <- run("Fitting", windows, fit_window, returns, settings, max(horizon))
  inform_of_windows(fits, returns, max(horizon))
  models <- unlist(lapply(fits, `[[`, "models"), recursive = FALSE)
  tasks <- lapply(batches, function(batch) {
    list(origins = window + batch - 1, models = models[batch])
  })
  forecasts <- run(
    "Forecasting", tasks, forecast_batch, returns, horizon, level, position
  )
  forecasts <- unlist(forecasts, recursive = FALSE)
  table <- forecast_table(forecasts, returns, position)
  estimates <- window_estimates(lapply(fits, `[[`, "estimates"))
  later <- later_problems(returns, window, reading$check, colnames(estimates))
  problems <- problem_table(c(fits, list(later), forecasts))
  warn_backtest_problems(problems, length(origins), count_lost(table))
  read <- collect_problems(NA, report_findings(read$findings))
  problems <- rbind(problem_table(list(read)), problems)
  result <- new_result(
    list(
      forecasts = table, tests = backtest_tests(table, position$side),
      fits = data.frame(
        origin = as.integer(origins), date = series_dates(returns)[origins],
        estimates
      ),
      problems = problems, window = window, refit_every = refit_every,
      expanding = expanding, side = position$side, scale = position$scale
    ),
    "expou_backtest"
  )
  result$prior <- first_found(fits, "prior")
  result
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
  # Each origin's model holds its law of Y.
  check_memory(
    2000 * (n - window), paste("A backtest of", count_of(n - window, "step")),
    "Use a part of `x`.", "x"
  )
}

# Simulated cumulants must be the same wherever a window is fitted.
with_shared_seed <- function(settings) {
  simulated <- pmatch(as.character(settings[["cumulants"]]), "simulated")
  if (identical(simulated, 1L) && is.null(settings[["seed"]])) {
    settings$seed <- sample.int(1e9, 1)
  }
  settings
}

# The window's `estimates` and `prior`, what the `preset` said of it, and its
# `models` as of each origin that it serves, which know their terms `reach`
# steps ahead. All are NULL if it fails.
fit_window <- function(window, returns, arguments, reach) {
  served <- seq(window[["origin"]], window[["last"]])
  known <- function(last) returns[seq(window[["first"]], last)]
  preset <- NULL
  attempt <- collect_problems(served[1], {
    fit <- withCallingHandlers(
      do.call(expou_fit, c(list(known(served[1])), arguments)),
      expou_message_preset = function(m) preset <<- m
    )
    models <- models_as_of(
      with_terms_of(fit, known(window[["last"]])), coef(fit),
      served - window[["first"]] + 1,
      known_ahead(returns, served[1], window[["last"]] + reach), reach
    )
    list(
      estimates = coef(fit), models = models, prior = fit[["prior"]],
      preset = preset
    )
  })
  found <- attempt$value
  if (is.null(found)) found <- list(models = vector("list", length(served)))
  c(found, attempt["problems"])
}

# What forecasts may know of the steps after `origin`, up to `last`: their dates
# and regressors, and nothing of their returns or implied volatility.
known_ahead <- function(returns, origin, last) {
  rows <- origin + seq_len(min(last, length(returns)) - origin)
  steps <- attributes(returns[rows])
  c(n = length(rows), steps[names(steps) %in% c("dates", regressor_columns)])
}

first_found <- function(fits, name) Find(length, lapply(fits, `[[`, name))

inform_of_windows <- function(fits, returns, reach) {
  said <- first_found(fits, "preset")
  if (!is.null(said)) message(said)
  given <- any(regressor_columns %in% names(attributes(returns)))
  held <- !is.null(attr(returns, "implied"))
  if (reach > 1 && (given || held)) {
    inform("terms", "Over several steps, ", enumerate(c(
      if (held) "implied volatility is held at the origin's value",
      if (given) "the regressors ahead are taken as known at the origin"
    )), ".")
  }
}

window_estimates <- function(estimates) {
  names <- union(plain_fit_names, unlist(lapply(estimates, names)))
  rows <- lapply(estimates, function(x) c(x, NA_real_)[names])
  structure(do.call(rbind, rows), dimnames = list(NULL, names))
}

# The forecasts from one fit share a part of their work, so a batch holds whole
# windows unless they are long.
forecast_batches <- function(count, refit_every) {
  size <- min(refit_every, 500) * ceiling(100 / min(refit_every, 100))
  in_chunks(seq_len(count), size)
}

# A window with too few measures may have another kind of model than the next.
forecast_batch <- function(batch, ...) {
  runs <- rle(vapply(batch$models, is_sampled, NA))$lengths
  parts <- split(seq_along(batch$models), rep(seq_along(runs), runs))
  lapply(unname(parts), function(i) {
    forecast_origins(batch$origins[i], batch$models[i], ...)
  })
}

forecast_origins <- function(origins, models, returns, horizon, level,
                             position) {
  rows <- expand.grid(
    level = level, horizon = horizon, origin = origins,
    KEEP.OUT.ATTRS = FALSE
  )
  # The series has no regressors for the steps after its end.
  if (any(regressor_columns %in% names(attributes(returns)))) {
    rows <- rows[rows$origin + rows$horizon <= length(returns), ]
    if (nrow(rows) == 0) {
      return(NULL)
    }
  }
  rows$realised <- mapply(function(origin, steps) {
    sum(.subset(returns, origin + seq_len(steps)))
  }, rows$origin, rows$horizon)
  attempt <- collect_problems(origins[1], stops = TRUE, forecast_risk(
    models, match(rows$origin, origins),
    rows$horizon * attr(returns, "dt"), rows$level, position,
    realised = rows$realised
  ))
  list(
    table = do.call(cbind, c(rows, attempt$value)), problems = attempt$problems
  )
}

forecast_table <- function(forecasts, returns, position) {
  x <- as.data.frame(do.call(rbind, lapply(forecasts, `[[`, "table")))
  # A law that cannot place its outcome is of no use to the tests.
  x$var[is.na(x$pit) & !is.na(x$realised) & !is.na(x$var)] <- NaN
  data.frame(
    origin = as.integer(x$origin), date = series_dates(returns)[x$origin],
    horizon = as.integer(x$horizon), x[c("level", "var", "es", "realised")],
    violation = loss_of(x$realised, position) > x$var,
    x[c("pit", "log_score")], row.names = NULL
  )
}
