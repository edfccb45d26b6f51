#' Prices, volatilities and Greeks from a calibration
#'
#' `predict()` values other options with a result of [expou_calibrate()], at the
#' spot, rates and forwards of its own quotes. The other methods give its
#' parameters, its fit at the quotes, and a calibration with other arguments.
#'
#' @param object,x A result of [expou_calibrate()].
#' @param newdata A data frame, or the path of a file, with `strike` and `t`,
#'   and any of `spot`, `rate`, `dividend`, `forward`, `type` and `exercise`. An
#'   absent `spot` is that of the quotes. An absent `rate` or `dividend` is
#'   interpolated linearly between their expiries, and held level outside them.
#'   The default is the quotes used.
#' @param exercise `"american"` or `"european"`, as in [expou_option()]. The
#'   default is what `newdata` says, or else European.
#' @param dividends Cash dividends, as in [expou_option()]. They replace those
#'   that were given to [expou_quotes()], which are the default unless `newdata`
#'   has a `dividend`.
#' @param type What to predict. Prices and Greeks need a column `type` in
#'   `newdata`.
#' @param digits The number of significant digits to print.
#' @param quotes Other quotes to calibrate to. By default, the same.
#' @param ... For `update()`, the arguments of [expou_calibrate()] to change, by
#'   name.
#' @return `predict()` gives a number for each row of `newdata`, or for
#'   `"greeks"` the data frame of [expou_option()].
#'
#'   `coef()` gives `m`, `alpha`, `beta`, `rho` and `y0`, and any jumps.
#'   `fitted()` gives the model's implied volatility for each quote used, named
#'   by its row, and `residuals()` the market's minus the model's. `nobs()`
#'   counts those quotes. `update()` calibrates again.
#' @examples
#' model <- expou(m = 0.2, alpha = 5, beta = 0.2, rho = -0.6, y0 = 0.3)
#' grid <- expand.grid(strike = c(80, 90, 100, 110), t = c(0.1, 0.5, 1))
#' quotes <- expou_option(model, grid$strike, grid$t, spot = 100, rate = 0.02)
#' calibration <- expou_calibrate(quotes)
#'
#' options <- data.frame(strike = 95, t = 0.75, type = c("call", "put"))
#' predict(calibration, options)
#' predict(calibration, options, type = "greeks")
#'
#' range(residuals(calibration))
#' coef(update(calibration, fixed = c(alpha = 4)))
#' @export
predict.expou_calibration <- function(
    object, newdata = NULL, type = c("implied_vol", "price", "greeks"),
    exercise = NULL, dividends = NULL, ...) {
  refuse_dots(...)
  object <- check_format(object)
  model <- check_model(object)
  type <- check_choice(type, c("implied_vol", "price", "greeks"))
  terms <- options_to_value(object, newdata, exercise, dividends)
  if (is.null(terms$type)) {
    if (type != "implied_vol") {
      abort(
        "quotes", "Prices and Greeks need a column `type` in `newdata` that ",
        "says \"call\" or \"put\"."
      )
    }
    terms$type <- out_of_money_type(terms)
  }
  if (type != "implied_vol" && !attr(terms, "stated")) {
    inform(
      "exercise", "The quotes were American, but these options are taken as ",
      "European. To choose, give `exercise`."
    )
  }
  values <- withCallingHandlers(
    value_options(model, terms, object$method, type),
    expou_warning_implied_vol = function(w) {
      if (type == "price") invokeRestart("muffleWarning")
    }
  )
  if (type != "greeks") {
    return(stats::setNames(values[[type]], row.names(terms)))
  }
  structure(option_table(terms, values), row.names = attr(terms, "row.names"))
}

# The attribute "stated" is FALSE if the style of exercise is left open, and the
# default is not that of the quotes.
options_to_value <- function(object, newdata, exercise, dividends) {
  terms <- quotes <- object$quotes
  cash <- check_dividends(dividends, quote_day(object$arguments$quotes))
  if (!is.null(newdata)) {
    newdata <- check_quote_table(newdata, "newdata")
    terms <- read_table(newdata, "newdata", quotes)
  }
  check_expiries(terms$t, "newdata$t")
  if (!is.null(dividends)) terms <- with_given_dividends(terms, cash)
  if (!is.null(exercise)) {
    if (!length(exercise) %in% c(1, nrow(terms))) {
      abort_argument("exercise", exercise, "one style, or one for each option")
    }
    exercise <- check_words(exercise, exercise_styles)
    terms$exercise <- rep_len(exercise, nrow(terms))
  }
  stated <- is.null(quotes$exercise) || !is.null(terms$exercise)
  structure(with_exercise(terms, terms$exercise), stated = stated)
}

# They replace any others. A forward that was given already holds them.
with_given_dividends <- function(terms, cash) {
  given <- function(role) isTRUE(attr(terms, "yield_from") == role)
  if (given("forward")) {
    return(structure(terms, dividends = cash))
  }
  added <- with_dividends(terms, cash)
  paid <- cash_yield(added)
  if (!given("dividend") && is.null(attr(terms, "dividends")) &&
    isTRUE(sum(terms$dividend[paid > 0] - paid[paid > 0] / 2) > 0)) {
    warn(
      "forwards", "The forwards of the quotes may hold these `dividends` ",
      "already, which then count twice. Give them to `expou_quotes()`, or ",
      "give `newdata` a column `dividend` for any other yield."
    )
  }
  added
}

#' @rdname predict.expou_calibration
#' @export
coef.expou_calibration <- function(object, ...) {
  check_dots_among("complete", ...)
  jumps <- check_format(object)$arguments$jumps
  unlist(check_model(object)[calibration_parameters(jumps)])
}

#' @rdname predict.expou_calibration
#' @export
fitted.expou_calibration <- function(object, ...) {
  refuse_dots(...)
  quotes <- check_format(object)$quotes
  stats::setNames(quotes$fitted, row.names(quotes))
}

#' @rdname predict.expou_calibration
#' @export
residuals.expou_calibration <- function(object, ...) {
  object$quotes$implied_vol - stats::fitted(object, ...)
}

#' @rdname predict.expou_calibration
#' @export
nobs.expou_calibration <- function(object, ...) {
  check_dots_among("use.fallback", ...)
  nrow(check_format(object)$quotes)
}

#' @rdname predict.expou_calibration
#' @export
update.expou_calibration <- function(object, quotes, ...) {
  object <- check_format(object)
  changes <- list(...)
  check_named_dots(changes)
  if (!missing(quotes)) changes["quotes"] <- list(quotes)
  unknown <- changes[!names(changes) %in% names(formals(expou_calibrate))]
  do.call(refuse_dots, unknown, quote = TRUE)
  kept <- object$arguments
  if (isFALSE(changes[["jumps"]])) {
    kept[c("fixed", "start")] <- lapply(kept[c("fixed", "start")], function(x) {
      x[names(x) %in% calibration_parameters()]
    })
  }
  if (is.numeric(kept[["weights"]]) && "quotes" %in% names(changes) &&
    !"weights" %in% names(changes)) {
    abort(
      "argument", "The calibration has a weight for each of its own quotes. ",
      "With other `quotes`, give `weights` too, or `weights = NULL`."
    )
  }
  kept[names(changes)] <- changes
  do.call(expou_calibrate, kept, quote = TRUE)
}

#' @rdname predict.expou_calibration
#' @export
print.expou_calibration <- function(x, digits = 4, ...) {
  check_print_dots(...)
  x <- check_format(x)
  model <- check_model(x)
  cat(
    "Calibration of the ", x$method, " model",
    if (has_jumps(model)) " with jumps", " to ",
    count_of(nrow(x$quotes), "quote"), " at ",
    count_of(length(unique(x$quotes$t)), "expiry", "expiries"), "\n",
    sep = ""
  )
  print(noquote(vapply(coef(x), format, "", digits = digits)), right = TRUE)
  today <- model$m * if (x$method == "linear") 1 + model$y0 else exp(model$y0)
  today <- today * sqrt(clock_speed(model[["clock"]], 0))
  writeLines(strwrap(exdent = 2, c(
    if (length(x$fixed) > 0) paste("Fixed:", enumerate(names(x$fixed))),
    paste0(
      "Volatility ", format_percent(today), " today, and a median of ",
      format_percent(model$m), " in the long run",
      if (has_jumps(model)) ", without the jumps"
    ),
    describe_errors(100 * stats::residuals(x), x$quotes$weight),
    if (nrow(x$omitted) > 0) paste("Left out:", describe_omitted(x$omitted)),
    search_faults(x$diagnostics, coef(x), calibration_remedy)
  )))
  print_clock(model[["clock"]])
  invisible(x)
}

describe_errors <- function(points, weight) {
  known <- !is.na(points)
  rms <- function(...) format(root_mean_square(points, ...), digits = 3)
  c(
    if (any(known)) {
      paste0(
        "Errors in volatility points: root mean square ", rms(),
        if (any(weight != weight[1])) paste0(" (weighted ", rms(weight), ")"),
        ", largest ", format(max(abs(points[known])), digits = 3)
      )
    },
    if (!all(known)) {
      paste("No model volatility for", count_of(sum(!known), "quote"))
    }
  )
}

#' Plot the smiles of a calibration
#'
#' Draws the market's implied volatilities and the model's smile against the
#' strike, in a panel for each expiry. A dotted line marks the forward.
#'
#' @param x A result of [expou_calibrate()].
#' @param t The expiries to draw, in years: each picks the nearest one quoted.
#'   The default is all, or twelve spread evenly among them.
#' @param ... Graphical parameters for [plot()].
#' @return `x`, invisibly.
#' @examples
#' model <- expou(m = 0.2, alpha = 5, beta = 0.2, rho = -0.6)
#' grid <- expand.grid(strike = seq(80, 120, 5), t = c(0.1, 0.25, 0.5, 1))
#' quotes <- expou_option(model, grid$strike, grid$t, spot = 100)
#'
#' # Without correlation, the model cannot follow a skew.
#' plot(expou_calibrate(quotes, fixed = c(rho = 0, alpha = 5)))
#' @export
plot.expou_calibration <- function(x, t = NULL, ...) {
  x <- check_format(x)
  expiries <- sort(unique(x$quotes$t))
  chosen <- if (is.null(t)) {
    round(seq(1, length(expiries), length.out = 12))
  } else {
    vapply(check_horizons(t), function(t) which.min(abs(expiries - t)), 0)
  }
  expiries <- expiries[unique(chosen)]
  if (!length(expiries) %in% 1:12) {
    abort_argument("t", t, "from 1 to 12 expiries")
  }
  if (length(expiries) > 1) {
    local_panels(
      rev(grDevices::n2mfrow(length(expiries))),
      mar = c(3.2, 3.2, 2, 0.6), mgp = c(2, 0.7, 0)
    )
  }
  for (expiry in expiries) {
    plot_smile(x, x$quotes[x$quotes$t == expiry, ], expiry == expiries[1], ...)
  }
  invisible(x)
}

plot_smile <- function(calibration, quotes, with_legend, ...) {
  t <- quotes$t[1]
  ends <- range(quotes$strike)
  if (ends[1] == ends[2]) ends <- ends * c(0.95, 1.05)
  strike <- seq(ends[1], ends[2], length.out = 101)
  # The line stops where the model's price is too small to give a volatility.
  smile <- suppressWarnings(
    stats::predict(calibration, data.frame(strike, t)),
    classes = "expou_warning_implied_vol"
  )
  colours <- plot_colours[c("vermilion", "blue")]
  open_plot(list(
    x = quotes$strike, y = 100 * quotes$implied_vol, col = colours[1],
    xlim = ends, ylim = 100 * range(quotes$implied_vol, smile, na.rm = TRUE),
    xlab = "Strike", ylab = "Implied volatility (%)", font.main = 1,
    main = describe_expiry(t)
  ), ...)
  forward <- mean(quotes$strike * exp(-log_moneyness(quotes)))
  graphics::abline(v = forward, lty = 3, col = plot_colours[["grey"]])
  graphics::lines(strike, 100 * smile, lwd = 2, col = colours[2])
  if (with_legend) {
    graphics::legend(
      if (calibration$model$rho > 0) "topleft" else "topright",
      c("market", "model", "forward"),
      pch = c(1, NA, NA), lty = c(NA, 1, 3), lwd = c(1, 2, 1),
      col = c(colours, plot_colours[["grey"]]), bty = "n"
    )
  }
}
