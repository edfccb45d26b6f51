#' The model for fabletools
#'
#' `EXPOU()` fits [expou_fit()] to each series of a tsibble, inside
#' `fabletools::model()`. Its forecasts are vectors like those of
#' [dist_expou()], so their intervals, densities and scores come from the exact
#' law, and not from a normal one or a sample.
#'
#' # The formula
#'
#' The left side is a column of prices, or its `log()`, or a column of returns
#' with their `type`. Forecasts are of that column: the price after each step,
#' or the return of that step alone. The right side may have these terms:
#'
#' | Term | Gives [expou_fit()] | Needed in `new_data` |
#' |---|---|---|
#' | `x + z`, or `xreg(x, z)` | `xreg`, regressors of the mean | Yes |
#' | `vreg(x, z)` | `vreg`, regressors of log volatility | Yes |
#' | `implied(vix)` | `implied` | No: its last value is held |
#' | `bars(open, high, low)` | `measure = "range"` | No |
#' | `measure(variance)` | `measure`, a realised variance | No |
#'
#' Regressors may be factors, or fabletools' `trend()` and `fourier()`. Each
#' value must be known before its step, so make a lagged one a column first.
#'
#' # Time
#'
#' Each row is a step, and a row without a value is skipped. So a daily series
#' may leave out its weekends, or hold `NA` there. An index of dates gives `dt`,
#' and one of plain numbers is taken for trading days. In a forecast, the price
#' stands still on a weekday, or at a time of day, at which the series has never
#' had a value. So for dated trading days, `h = 7` is a week, of five steps.
#'
#' # Methods
#'
#' * `forecast()` and `generate()` start from the last value. They cannot
#'   `bootstrap`, since the shocks to volatility are not observed. The mean and
#'   variance of a price leave out the outer 1e-9 of each tail, which in theory
#'   can make them infinite: see [expou_sampled()].
#' * `refit()` filters a new series at the same estimates, unless
#'   `reestimate = TRUE`.
#' * `fitted()` is the response at the expected log return of each step.
#'   `residuals()` are the [normal residuals][residuals.expou_fit], which are
#'   independent and standard normal if the model is right, unless
#'   `type = "response"`.
#' * `tidy()`, `glance()` and `report()` are [those of the fit][tidy.expou_fit].
#'
#' Volatility makes little difference to a point forecast. So compare models by
#' a score of the whole distribution, as below.
#'
#' @param formula The response, with any terms.
#' @param type What the response holds, after any transformation: `"prices"`,
#'   `"log_prices"`, or returns as in [expou_returns()]. By default, prices, or
#'   log prices for the `log()` of a column.
#' @param ... Further arguments of [expou_fit()], such as `preset`, `shocks`,
#'   `calendar`, `ar` or `dt`.
#' @return A model definition. In the table of models, each element has its
#'   result of [expou_fit()] as `$fit$fit`.
#' @examplesIf requireNamespace("fable", quietly = TRUE)
#' library(fable)
#' stocks <- tsibble::as_tsibble(
#'   data.frame(
#'     market = rep(colnames(EuStockMarkets), each = 1860), day = 1:1860,
#'     close = c(EuStockMarkets)
#'   ),
#'   key = market, index = day
#' )
#' fits <- model(
#'   stocks[stocks$day <= 1840, ],
#'   expou = EXPOU(close, shocks = "skewed"), naive = NAIVE(close)
#' )
#' ahead <- forecast(fits, h = 20)
#'
#' # Lower is better
#' accuracy(ahead, stocks, list(interval = winkler_score, point = RMSE))
#'
#' # Recent versions of fabletools want library(ggtime) for this
#' autoplot(ahead[ahead$.model == "expou", ], stocks[stocks$day > 1760, ])
#' @rdname expou_fable
#' @export
EXPOU <- function(formula, type = NULL, ...) { # nolint: object_name_linter.
  need_package("fabletools", "for `EXPOU()`")
  if (!is.null(type)) type <- check_choice(type, names(response_types))
  check_named_dots(list(...))
  class <- fabletools::new_model_class("EXPOU", train_fable, fable_specials())
  fabletools::new_model_definition(class, {{ formula }}, type = type, ...)
}

# After log returns X, a response is `shift + scale * X`, or has exp(X) there.
# `last` is the price before them, as the response has it.
response_types <- list(
  prices = function(last) list(shift = 0, scale = last, exp = TRUE),
  log_prices = function(last) list(shift = last, scale = 1, exp = FALSE),
  log = function(last) list(shift = 0, scale = 1, exp = FALSE),
  simple = function(last) list(shift = -1, scale = 1, exp = TRUE),
  percent = function(last) list(shift = 0, scale = 100, exp = FALSE)
)

is_of_prices <- function(type) endsWith(type, "prices")

# fabletools gives each term the model's definition as `self`.
utils::globalVariables("self")

fable_specials <- function() {
  # What is known only of the past is not looked for in the future.
  observed <- function(x) if (self$stage %in% c("estimate", "refit")) x
  fabletools::new_specials(
    fabletools::common_xregs[c("trend", "fourier")],
    xreg = fabletools::special_xreg(), vreg = fabletools::special_xreg(),
    implied = observed, measure = observed,
    bars = function(open, high, low) {
      if (self$stage %in% c("estimate", "refit")) cbind(open, high, low)
    },
    # That of stats would shift nothing, and so let a step see its own future.
    lag = function(...) {
      abort(
        "argument", "`EXPOU()` takes no `lag()`. Add the lagged regressor to ",
        "the data as a column. For earlier returns, use `ar`."
      )
    },
    .xreg_specials = c("trend", "fourier", "lag")
  )
}

# The terms of a formula, as a matrix of each kind that it has.
special_columns <- function(specials) {
  columns <- lapply(specials, function(parts) {
    x <- do.call(cbind, parts)
    if (is.null(colnames(x))) {
      return(drop(x))
    }
    x[, colnames(x) != "(Intercept)", drop = FALSE]
  })
  columns[lengths(columns) > 0]
}

# With a `held` fit, the series is filtered at its estimates.
train_fable <- function(.data, specials, type, ..., held = NULL) {
  response <- tsibble::measured_vars(.data)
  if (length(response) != 1) {
    abort("argument", "`EXPOU()` models one response. Give each its own model.")
  }
  if (is.null(type)) type <- type_of_response(response)
  y <- .data[[response]]
  index <- .data[[tsibble::index_var(.data)]]
  table <- data.frame(close = if (type == "log_prices") exp(y) else y)
  table$date <- dates_of_index(index)
  columns <- special_columns(specials)
  if (!is.null(columns[["bars"]])) {
    table[c("open", "high", "low")] <- columns$bars
    columns <- utils::modifyList(columns, list(bars = NULL, measure = "range"))
  }
  arguments <- utils::modifyList(
    c(columns, price = "close", type = sub("log_", "", type)), list(...)
  )
  fit <- suppressMessages(classes = "expou_message", if (is.null(held)) {
    do.call(expou_fit, c(list(table), arguments))
  } else {
    refiltered(held, table, arguments)
  })
  # The rows at which its returns end.
  dates <- attr(fit$returns, "dates")
  ends <- if (is.object(dates)) {
    match(as.double(dates), as.double(table$date))
  } else {
    utils::tail(which(!is.na(y)), length(fit$returns))
  }
  later <- lapply(columns, take_rows, seq_along(y) > max(ends))
  new_result(list(
    fit = fit, type = type, arguments = list(...), y = y, index = index,
    ends = ends, later = later[names(later) %in% regressor_columns]
  ), "expou_fable")
}

# Unlike a fit with every parameter fixed, this keeps the regressors' centres.
refiltered <- function(fit, table, arguments) {
  arguments$dt <- attr(fit$returns, "dt")
  reading <- arguments[names(arguments) %in% reading_arguments()]
  read <- read_returns(table, do.call(reading_options, reading))
  fit$returns <- structure(read$returns, design = design_of(fit$returns))
  run <- run_filter(fit$returns, coef(fit))
  warn_filter_accuracy(run)
  fit$model <- run$model
  fit$last_price <- read$last_price
  fit$loglik_returns <- sum(run$log_density)
  fit$loglik <- fit$loglik_returns +
    sum(fit[["measure_weight"]] * run$log_measure_density, na.rm = TRUE)
  fit
}

# A log price that passed for a price would be logged again.
type_of_response <- function(response) {
  if (grepl("^log\\(([[:alnum:]._]+|`[^`]+`)\\)$", response)) {
    return("log_prices")
  }
  if (grepl("\\b(log(2|10|1p)?|box_cox)\\(", response)) {
    abort(
      "argument", "`EXPOU()` cannot tell what `", response, "` holds. Give ",
      "its `type`, such as \"log_prices\" for the natural logarithm of prices.",
      fields = list(argument = "type")
    )
  }
  "prices"
}

dates_of_index <- function(index) {
  if (inherits(index, c("yearweek", "yearmonth", "yearquarter"))) {
    as.Date(index)
  } else if (inherits(index, c("Date", "POSIXct"))) {
    index
  }
}

# For the times of `new_data`, which ascend: the number of `steps` from the last
# value to each, whether one ends there (`open`), and the `model` over them.
steps_ahead <- function(object, new_data, specials, rows) {
  past <- object$index[object$ends]
  trailing <- object$index[-seq_len(max(object$ends))]
  times <- c(trailing, new_data[[tsibble::index_var(new_data)]][rows])
  check_rows_ahead(object$index, utils::tail(times, length(rows)), past)
  open <- is_open(times, past)
  own <- length(trailing) + seq_along(rows)
  ahead <- list(steps = cumsum(open)[own], open = open[own])
  model <- check_model(object$fit)
  if (!is.null(model[["terms"]]) && any(open)) {
    given <- lapply(special_columns(specials), take_rows, rows)
    known <- lapply(regressor_columns, function(name) {
      rbind(object$later[[name]], given[[name]])
    })
    known <- cbind(matrix(0, length(times), 0), known[[1]], known[[2]])
    known <- as.data.frame(known[, !duplicated(colnames(known)), drop = FALSE])
    if (!is.null(design_of(object$fit$returns)$calendar)) known$date <- times
    known <- if (ncol(known) > 0) known[open, , drop = FALSE]
    model <- attr(predict(object$fit, newxreg = known), "model")
    # Settled once, so that each quantile need not repeat a warning of theirs.
    model$terms <- step_terms(model, sum(open))
  }
  c(ahead, list(model = model))
}

check_rows_ahead <- function(index, times, past) {
  gaps <- diff(as.double(c(index[length(index)], times)))
  if (any(gaps <= 0)) {
    abort(
      "argument", "`new_data` must come after the series, which ends at ",
      format(index[length(index)]), ". To start earlier, use `refit()`.",
      fields = list(argument = "new_data")
    )
  }
  skips <- which(gaps > 1.5 * max(diff(as.double(past))))
  if (length(skips) > 0) {
    warn(
      "gap", "`new_data` skips ahead to ", format(times[skips[1]]), ", which ",
      "counts as only one step. Give a row for every step."
    )
  }
}

# Whether a series that had values at the times `past` has one at these `times`.
is_open <- function(times, past) {
  open <- rep(TRUE, length(times))
  if (!inherits(past, c("Date", "POSIXct"))) {
    return(open)
  }
  step <- stats::median(as.double(diff(past), units = "days"))
  now <- as.POSIXlt(c(past[1], times))[-1]
  then <- as.POSIXlt(past)
  if (step < 2) open <- now$wday %in% then$wday
  if (step < 0.9) {
    hours <- range(then$hour + then$min / 60)
    hour <- now$hour + now$min / 60
    open <- open & hour >= hours[1] & hour <= hours[2]
  }
  open
}

# A model whose return over the first `t` is that of step `k` alone.
model_of_step <- function(k, model, dt) {
  if (!is_sampled(model)) {
    kept <- exp(-model$alpha * (k - 1) * dt)
    return(list(t = dt, model = update(
      model,
      y0 = kept * model$y0,
      y0_var = model$beta + kept^2 * (model$y0_var - model$beta)
    )))
  }
  # Dividing the polynomial of the autoregression by 1 - L differences the
  # returns, so that the first k of them add up to the k-th of the model's own.
  terms <- step_terms(model, k)
  if (is.null(terms)) terms <- list(vol = numeric(k), mean = numeric(k))
  terms$ar <- (cumsum(c(terms$ar, numeric(k))) - 1)[seq_len(k - 1)]
  model$terms <- terms
  list(t = k * dt, model = model)
}

response_after <- function(object, last = object$y[max(object$ends)]) {
  response_types[[object$type]](last)
}

# nolint start: object_name_linter. The generics are fabletools'.

#' @exportS3Method fabletools::forecast
forecast.expou_fable <- function(object, new_data, specials = NULL, ...) {
  check_dots_among(c("times", "key_data"), ...)
  object <- check_format(object)
  rows <- order(new_data[[tsibble::index_var(new_data)]])
  ahead <- steps_ahead(object, new_data, specials, rows)
  dt <- attr(object$fit$returns, "dt")
  models <- list(ahead$model)
  t <- ahead$steps * dt
  if (!is_of_prices(object$type)) {
    each <- lapply(pmax(ahead$steps, 1), model_of_step, ahead$model, dt)
    models <- lapply(each, `[[`, "model")
    t <- vapply(each, `[[`, 0, "t") * ahead$open
  }
  laws <- do.call(new_distributions, c(list(models, t), response_after(object)))
  laws[order(rows)]
}

#' @exportS3Method fabletools::generate
generate.expou_fable <- function(x, new_data, specials = NULL, ...) {
  check_dots_among("key_data", ...)
  x <- check_format(x)
  if (".innov" %in% names(new_data)) {
    abort(
      "argument", "`EXPOU()` cannot bootstrap, since the shocks to volatility ",
      "are not observed. Leave out `bootstrap` and `.innov`.",
      fields = list(argument = "bootstrap")
    )
  }
  times <- new_data[[tsibble::index_var(new_data)]]
  paths <- split(order(times), new_data$.rep[order(times)])
  # Paths with the same times and regressors share one simulation.
  known <- cbind(as.double(times), do.call(cbind, special_columns(specials)))
  known <- lapply(paths, function(rows) unname(known[rows, ]))
  values <- numeric(length(times))
  for (group in split(paths, match(known, unique(known)))) {
    ahead <- steps_ahead(x, new_data, specials, group[[1]])
    at <- seq(0, max(ahead$steps, 1)) * attr(x$fit$returns, "dt")
    sums <- simulate(ahead$model, length(group), t = max(at), at = at)$x
    from <- (ahead$steps - ahead$open) * !is_of_prices(x$type)
    values[unlist(group)] <- sums[1 + ahead$steps, ] - sums[1 + from, ]
  }
  new_data$.sim <- from_log_return(values, response_after(x))
  new_data
}

#' @exportS3Method fabletools::refit
refit.expou_fable <- function(object, new_data, specials = NULL,
                              reestimate = FALSE, ...) {
  object <- check_format(object)
  arguments <- utils::modifyList(object$arguments, list(...))
  held <- if (!check_flag(reestimate)) object$fit
  do.call(train_fable, c(
    list(new_data, specials, object$type, held = held), arguments
  ))
}

#' @export
fitted.expou_fable <- function(object, ...) {
  check_dots_empty(...)
  fit <- check_format(object)$fit
  dt <- attr(fit$returns, "dt")
  expected <- term_offsets(fit$returns, coef(fit))$mean +
    coef(fit)[["mu"]] * dt - unname(sigma(fit))^2 / 2
  # Each step starts at the last row with a value.
  rows <- which(!is.na(object$y))
  last <- object$y[c(NA, rows)[match(object$ends, rows)]]
  by_row(object, from_log_return(expected, response_after(object, last)))
}

#' @export
residuals.expou_fable <- function(object, type = "innovation", ...) {
  check_dots_empty(...)
  if (identical(type, "innovation")) type <- "normal"
  # NULL tells fabletools that there are none of that type.
  if (type %in% c("normal", "uniform")) {
    by_row(object, residuals(check_format(object)$fit, type))
  }
}

by_row <- function(object, values) {
  unname(values)[match(seq_along(object$y), object$ends)]
}

#' @exportS3Method fabletools::tidy
tidy.expou_fable <- function(x, ...) tidy.expou_fit(x$fit, ...)

#' @exportS3Method fabletools::glance
glance.expou_fable <- function(x, ...) {
  suppressMessages(glance.expou_fit(x$fit, ...), "expou_message_likelihood")
}

#' @exportS3Method fabletools::report
report.expou_fable <- function(object, ...) {
  cat("\n")
  print(summary(object$fit, ...))
}

#' @exportS3Method fabletools::model_sum
model_sum.expou_fable <- function(x) "EXPOU"
# nolint end
