#' Read a calibration
#'
#' The parameters of a result of [expou_calibrate()], its implied volatilities
#' and errors at the quotes, and its predictions for other options.
#'
#' @param object,x A result of [expou_calibrate()].
#' @param newdata A data frame with `strike` and `t`, and any of `spot`, `rate`,
#'   `dividend`, `forward` and `type`. An absent `spot` is that of the quotes.
#'   An absent `rate` or `dividend` is interpolated linearly between their
#'   expiries, and held level outside them. The default is the quotes used.
#' @param type Whether to predict the implied volatility or the price. Prices
#'   need a column `type` in `newdata`. For Greeks, use [expou_option()].
#' @param digits The number of significant digits to print.
#' @param ... Not used.
#' @return `coef()` gives `m`, `alpha`, `beta`, `rho` and `y0`. `fitted()` gives
#'   the model's implied volatility for each quote used, named by its row, and
#'   `residuals()` the market's minus the model's. `nobs()` counts those quotes.
#'   `predict()` gives a number for each row of `newdata`.
#' @examples
#' model <- expou(m = 0.2, alpha = 5, beta = 0.2, rho = -0.6, y0 = 0.3)
#' grid <- expand.grid(strike = c(80, 90, 100, 110), t = c(0.1, 0.5, 1))
#' quotes <- expou_option(model, grid$strike, grid$t, spot = 100, rate = 0.02)
#'
#' calibration <- expou_calibrate(quotes)
#' coef(calibration)
#' range(residuals(calibration))
#' options <- data.frame(strike = 95, t = 0.75, type = c("call", "put"))
#' predict(calibration, options)
#' predict(calibration, options, type = "price")
#' @export
predict.expou_calibration <- function(object, newdata = NULL,
                                      type = c("implied_vol", "price"), ...) {
  check_dots_empty(...)
  model <- check_model(object)
  type <- check_choice(type, c("implied_vol", "price"))
  if (is.null(newdata)) newdata <- object$quotes
  check_quote_table(newdata, "newdata")
  if (type == "price" && !"type" %in% names(newdata)) {
    abort(
      "quotes", "Prices need a column `type` in `newdata` that says \"call\" ",
      "or \"put\"."
    )
  }
  terms <- read_terms(complete_terms(newdata, object$quotes), "newdata")
  check_expiries(terms$t, "newdata$t")
  values <- withCallingHandlers(
    value_options(model, terms, object$method),
    expou_warning_implied_vol = function(w) {
      if (type == "price") invokeRestart("muffleWarning")
    }
  )
  stats::setNames(values[[type]], row.names(newdata))
}

# Adds the market's terms that `newdata` lacks.
complete_terms <- function(newdata, quotes) {
  newdata <- as.data.frame(newdata)
  t <- read_column(newdata, "t", "newdata", lower = 0)
  absent <- setdiff(
    c("spot", "rate", if (!"forward" %in% names(newdata)) "dividend"),
    names(newdata)
  )
  for (name in absent) {
    newdata[[name]] <- if (length(unique(quotes$t)) > 1) {
      stats::approx(quotes$t, quotes[[name]], t, rule = 2, ties = mean)$y
    } else {
      rep(mean(quotes[[name]]), length(t))
    }
  }
  newdata
}

#' @rdname predict.expou_calibration
#' @export
coef.expou_calibration <- function(object, ...) {
  coef(check_model(object))[calibration_parameters]
}

#' @rdname predict.expou_calibration
#' @export
fitted.expou_calibration <- function(object, ...) {
  check_dots_empty(...)
  check_format(object)
  stats::setNames(object$quotes$fitted, row.names(object$quotes))
}

#' @rdname predict.expou_calibration
#' @export
residuals.expou_calibration <- function(object, ...) {
  object$quotes$implied_vol - stats::fitted(object, ...)
}

#' @rdname predict.expou_calibration
#' @export
nobs.expou_calibration <- function(object, ...) {
  nrow(check_format(object)$quotes)
}

#' @rdname predict.expou_calibration
#' @export
print.expou_calibration <- function(x, digits = 4, ...) {
  model <- check_model(x)
  cat(
    "Calibration of the ", x$method, " model to ",
    count_of(nrow(x$quotes), "quote"), " at ",
    count_of(length(unique(x$quotes$t)), "expiry", "expiries"), "\n",
    sep = ""
  )
  print(noquote(vapply(coef(x), format, "", digits = digits)), right = TRUE)
  today <- model$m * if (x$method == "linear") 1 + model$y0 else exp(model$y0)
  writeLines(strwrap(exdent = 2, c(
    if (length(x$fixed) > 0) paste("Fixed:", enumerate(names(x$fixed))),
    paste(
      "Volatility", format_percent(today), "today, and a median of",
      format_percent(model$m), "in the long run"
    ),
    describe_errors(100 * stats::residuals(x), x$quotes$weight),
    if (nrow(x$omitted) > 0) paste("Left out:", describe_omitted(x$omitted)),
    calibration_faults(x$diagnostics, model)
  )))
  invisible(x)
}

describe_errors <- function(points, weight) {
  known <- !is.na(points)
  rms <- function(weight) {
    mean_square <- stats::weighted.mean(points[known]^2, weight[known])
    format(sqrt(mean_square), digits = 3)
  }
  c(
    if (any(known)) {
      paste0(
        "Errors in volatility points: root mean square ", rms(known + 0),
        if (any(weight != weight[1])) paste0(" (weighted ", rms(weight), ")"),
        ", largest ", format(max(abs(points[known])), digits = 3)
      )
    },
    if (!all(known)) {
      paste("No model volatility for", count_of(sum(!known), "quote"))
    }
  )
}
