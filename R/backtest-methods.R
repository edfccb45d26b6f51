#' Show a backtest
#'
#' `print()` gives the violations and the p-value of each test. `plot()` draws
#' the realised returns under the forecasts of value at risk and expected
#' shortfall, and marks the violations.
#'
#' @param x A result of [expou_backtest()].
#' @param horizon,level The forecasts to draw. By default, the first of each.
#' @param digits The number of significant digits to print.
#' @param row.names,optional As for [as.data.frame()].
#' @param ... For `plot()`, graphical parameters.
#' @return `as.data.frame()` gives `x$forecasts`. The others give `x`,
#'   invisibly.
#' @examples
#' backtest <- expou_backtest(
#'   EuStockMarkets[, "FTSE"],
#'   window = 1600, refit_every = Inf, horizon = c(1, 5), level = 0.95
#' )
#' backtest
#' plot(backtest, horizon = 5)
#' @export
plot.expou_backtest <- function(x, horizon = x$tests$horizon[1],
                                level = x$tests$level[1], ...) {
  check_format(x)
  rows <- x$forecasts
  chosen <- list(horizon = check_number(horizon), level = check_number(level))
  for (name in names(chosen)) {
    if (!chosen[[name]] %in% rows[[name]]) {
      wanted <- paste(enumerate(unique(rows[[name]]), "or"), "as in `x`")
      abort_argument(name, chosen[[name]], wanted)
    }
    rows <- rows[rows[[name]] == chosen[[name]], ]
  }
  colours <- plot_colours[c("grey", "blue", "green", "vermilion")]
  open_plot(list(
    x = rows$date, y = 100 * rows$realised, type = "h", col = colours[1],
    ylim = 100 * range(0, rows$realised, -rows$es, finite = TRUE),
    xlab = paste(time_label(rows$date), "of the forecast"),
    ylab = paste0("Log return over ", count_of(horizon, "step"), ", %")
  ), ...)
  graphics::lines(rows$date, -100 * rows$es, col = colours[3], lty = 3)
  graphics::lines(rows$date, -100 * rows$var, col = colours[2])
  beyond <- rows[which(rows$violation), ]
  graphics::points(
    beyond$date, 100 * beyond$realised,
    pch = 20, col = colours[4]
  )
  legend_above(
    c(
      "Realised", paste(format_percent(level, 4), "value at risk"),
      "Expected shortfall", "Violation"
    ),
    col = colours, lty = c(1, 1, 3, 0), pch = c(NA, NA, NA, 20)
  )
  invisible(x)
}

#' @rdname plot.expou_backtest
#' @export
print.expou_backtest <- function(x, digits = 3, ...) {
  check_format(x)
  dates <- x$forecasts$date
  writeLines(c(
    "Backtest of the exponential Ornstein-Uhlenbeck model",
    paste0(
      "Forecasts from ", paste(trimws(format(range(dates))), collapse = " to "),
      "; ", count_of(nrow(x$fits), "fit"), " to ",
      if (nrow(x$fits) == 1) {
        "the first "
      } else if (x$expanding) {
        "an expanding window of at least "
      } else {
        "a rolling window of "
      },
      count_of(x$window, "return")
    ),
    ""
  ))
  print(backtest_cells(x$tests, digits), quote = FALSE, right = TRUE)
  if (any(x$tests$horizon > 1)) {
    cat("\nOverlapping horizons have Bonferroni's bound as their p-value.\n")
  }
  if (nrow(x$problems) > 0) {
    problems <- describe_problems(x$problems, nrow(x$fits))
    cat("\n", problems, " See `problems`.\n", sep = "")
  }
  invisible(x)
}

#' @rdname plot.expou_backtest
#' @export
as.data.frame.expou_backtest <- function(
    x, row.names = NULL, optional = FALSE, ...) { # nolint: object_name_linter.
  as.data.frame(check_format(x)$forecasts, row.names, optional)
}

backtest_cells <- function(tests, digits) {
  each <- function(x, ...) vapply(x, format, "", ...)
  p_value <- function(p) vapply(p, format.pval, "", digits = digits, eps = 1e-4)
  cells <- rbind(
    Level = format_percent(tests$level, 4),
    `Forecasts tested` = each(tests$n, big.mark = ","),
    Violations = each(tests$violations, big.mark = ","),
    Expected = each(tests$expected, digits = digits),
    `Frequency (Kupiec), p` = p_value(tests$kupiec_p),
    `Independence, p` = p_value(tests$independence_p),
    `Both (Christoffersen), p` = p_value(tests$christoffersen_p),
    `Expected shortfall, p` = p_value(tests$shortfall_p),
    `Mean log score` = each(tests$log_score, digits = digits + 2)
  )
  colnames(cells) <- vapply(tests$horizon, count_of, "", "step")
  cells
}
