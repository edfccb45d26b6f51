#' Summarise a backtest
#'
#' `print()` gives the violations and the p-value of each test, and says how
#' many forecasts were lost. `summary()` adds the quantile loss and the Basel
#' traffic light.
#'
#' The **quantile loss** scores a value at risk, and lower is better. A loss
#' above the value at risk costs `level` times the excess, and one below it
#' costs `1 - level` times the margin. The true quantile has the lowest mean.
#' [expou_compare()] tests the difference between two backtests.
#'
#' The **traffic light** judges the latest 250 one-step forecasts that have an
#' outcome. As in Basel's rules, a day whose forecast was lost counts as a
#' violation. At the 99% level it is green for up to 4 violations, yellow for 5
#' to 9, and red for 10 or more. Other levels, and fewer forecasts, follow the
#' rule behind those numbers: yellow starts where a right model would have no
#' more violations with a probability of 95%, and red at 99.99%. No violation at
#' all is always green. Longer horizons overlap, and have no light.
#'
#' @param x,object A result of [expou_backtest()], or its summary.
#' @param digits The number of significant digits to print.
#' @param ... Not used.
#' @return `summary()` gives a list of class `"summary.expou_backtest"`: the
#'   backtest without its `forecasts`, with the first and last of their `dates`.
#'   Its `tests` have three more columns: the mean `quantile_loss`, the
#'   `latest_violations` that the light judges, and the `traffic_light`.
#' @examples
#' backtest <- expou_backtest(
#'   EuStockMarkets[, "FTSE"],
#'   window = 1600, refit_every = Inf, level = c(0.95, 0.99)
#' )
#' summary(backtest)
#' @export
summary.expou_backtest <- function(object, ...) {
  check_dots_empty(...)
  object <- check_format(object)
  rows <- lapply(split_forecasts(scored_forecasts(object)), function(x) {
    known <- x[!is.na(x$violation), ]
    latest <- utils::tail((x$violation | is.na(x$var))[!is.na(x$realised)], 250)
    judged <- x$horizon[1] == 1 && length(latest) > 0
    count <- if (judged) sum(latest) else NA_integer_
    data.frame(
      lost = count_lost(x), quantile_loss = mean_or_na(known$quantile_loss),
      latest_violations = count,
      traffic_light = traffic_light(count, length(latest), 1 - x$level[1])
    )
  })
  added <- do.call(rbind, rows)
  summary <- unclass(object)[names(object) != "forecasts"]
  summary$tests[names(added)] <- added
  summary$dates <- range(object$forecasts$date)
  new_result(summary, "summary.expou_backtest")
}

#' @rdname summary.expou_backtest
#' @export
print.expou_backtest <- function(x, digits = 3, ...) {
  check_print_dots(...)
  show_backtest(summary(x), digits, full = FALSE)
  invisible(x)
}

#' @rdname summary.expou_backtest
#' @export
print.summary.expou_backtest <- function(x, digits = 3, ...) {
  check_print_dots(...)
  show_backtest(check_format(x), digits, full = TRUE)
  invisible(x)
}

# The forecasts, with the `loss` that followed each and its `quantile_loss`.
scored_forecasts <- function(backtest) {
  rows <- backtest$forecasts
  rows$loss <- loss_of(rows$realised, position_of(backtest))
  excess <- rows$loss - rows$var
  rows$quantile_loss <- excess * (rows$level - (excess < 0))
  rows
}

traffic_light <- function(violations, n, p) {
  no_more <- stats::pbinom(violations, n, p) * (violations > 0)
  c("green", "yellow", "red")[findInterval(no_more, c(0, 0.95, 0.9999))]
}

show_backtest <- function(x, digits, full) {
  digits <- check_count(digits, upper = 20)
  parts <- c(
    skewed = "skewed shocks", measure = "a measure of variance", terms = "terms"
  )
  parts <- c(
    parts[names(parts) %in% part_of(names(x$fits)[-(1:2)])],
    if (has_prior(x)) describe_prior(x$prior)
  )
  writeLines(c(
    "Backtest of the exponential Ornstein-Uhlenbeck model",
    if (length(parts) > 0) paste("With", enumerate(parts)),
    paste0(
      "Forecasts from ", paste(trimws(format(x$dates)), collapse = " to "),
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
    describe_losses(position_of(x)), ""
  ))
  print(backtest_cells(x$tests, digits, full), quote = FALSE, right = TRUE)
  if (any(x$tests$horizon > 1)) {
    cat("\nOverlapping horizons have Bonferroni's bound as their p-value.\n")
  }
  if (full && any(x$tests$lost > 0 & x$tests$horizon == 1)) {
    cat("\nThe light counts a lost forecast as a violation.\n")
  }
  problems <- describe_problems(x$problems, nrow(x$fits), sum(x$tests$lost))
  if (nzchar(problems)) {
    writeLines(c("", strwrap(paste(problems, "See `problems`."))))
  }
}

backtest_cells <- function(tests, digits, full) {
  each <- function(x, ...) vapply(x, format, "", ...)
  cells <- rbind(
    Level = format_percent(tests$level, 4),
    `Forecasts tested` = each(tests$n, big.mark = ","),
    `Forecasts lost` = if (any(tests$lost > 0)) {
      each(tests$lost, big.mark = ",")
    },
    Violations = each(tests$violations, big.mark = ","),
    Expected = each(tests$expected, digits = digits),
    `Frequency (Kupiec), p` = format_p_values(tests$kupiec_p, digits),
    `Independence, p` = format_p_values(tests$independence_p, digits),
    `Both (Christoffersen), p` =
      format_p_values(tests$christoffersen_p, digits),
    `Expected shortfall, p` = format_p_values(tests$shortfall_p, digits),
    `Mean log score` = each(tests$log_score, digits = digits + 2)
  )
  if (full) {
    judged <- function(x) ifelse(is.na(x), "", x)
    cells <- rbind(
      cells,
      `Mean quantile loss` = each(tests$quantile_loss, digits = digits + 1),
      `Violations in the latest 250` = judged(tests$latest_violations),
      `Basel traffic light` = judged(tests$traffic_light)
    )
  }
  colnames(cells) <- vapply(tests$horizon, count_of, "", "step")
  cells
}

format_p_values <- function(p, digits) {
  vapply(p, format.pval, "", digits = digits, eps = 1e-4)
}

#' Plot a backtest
#'
#' Draws the realised returns with the forecasts of value at risk and expected
#' shortfall, and marks the violations. The forecasts lie below the returns for
#' a long position, and above them for a short one.
#'
#' @param x A result of [expou_backtest()].
#' @param horizon,level The forecasts to draw. By default, the first of each.
#' @param ... Graphical parameters.
#' @return `x`, invisibly.
#' @examples
#' backtest <- expou_backtest(
#'   EuStockMarkets[, "FTSE"],
#'   window = 1600, refit_every = Inf, horizon = c(1, 5), level = 0.95
#' )
#' plot(backtest, horizon = 5)
#' @export
plot.expou_backtest <- function(x, horizon = x$tests$horizon[1],
                                level = x$tests$level[1], ...) {
  x <- check_format(x)
  rows <- choose_rows(x$forecasts, horizon, level)
  position <- position_of(x)
  realised <- 100 * on_scale(rows$realised, position)
  bounds <- 100 * loss_sign(position) * rows[c("var", "es")]
  colours <- plot_colours[c("grey", "blue", "green", "vermilion")]
  open_plot(list(
    x = rows$date, y = realised, type = "h", col = colours[1],
    ylim = range(0, realised, bounds$var, bounds$es, finite = TRUE),
    xlab = paste(time_label(rows$date), "of the forecast"),
    ylab = paste0(
      c(log = "Log", simple = "Simple")[[position$scale]], " return over ",
      count_of(horizon, "step"), ", %"
    )
  ), ...)
  graphics::lines(rows$date, bounds$es, col = colours[3], lty = 3)
  graphics::lines(rows$date, bounds$var, col = colours[2])
  beyond <- which(rows$violation)
  graphics::points(
    rows$date[beyond], realised[beyond],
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

choose_rows <- function(rows, horizon, level) {
  chosen <- list(horizon = check_number(horizon), level = check_number(level))
  for (name in names(chosen)) {
    found <- abs(rows[[name]] - chosen[[name]]) < 1e-12
    if (!any(found)) {
      wanted <- paste(enumerate(unique(rows[[name]]), "or"), "as in `x`")
      abort_argument(name, chosen[[name]], wanted)
    }
    rows <- rows[found, ]
  }
  rows
}

#' A backtest as a data frame
#'
#' `as.data.frame()` gives the forecasts. `tidy()`, `glance()` and `augment()`
#' are for the packages generics and broom.
#'
#' @param x A result of [expou_backtest()].
#' @param row.names,optional As for [as.data.frame()].
#' @param horizon,level The forecasts to sum up. By default, the first of each.
#' @param ... Not used.
#' @return A data frame:
#' \describe{
#'   \item{`as.data.frame()`}{`x$forecasts`.}
#'   \item{`augment()`}{The same, with the `.loss` that followed each forecast,
#'     in the unit of `var`, and its `.quantile_loss`.}
#'   \item{`tidy()`}{A row for each `horizon`, `level` and `test`, with its
#'     `statistic` and `p.value`.}
#'   \item{`glance()`}{One row, with `horizon`, `level`, `side`, `scale`, the
#'     number `nobs` of forecasts tested, and `lost`, `violations`, `expected`,
#'     `log_score`, `quantile_loss` and `traffic_light` as in
#'     [summary()][summary.expou_backtest].}
#' }
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' backtest <- expou_backtest(EuStockMarkets[, "FTSE"], 1600, Inf)
#' generics::tidy(backtest)
#' generics::glance(backtest)
#' @export
# nolint start: object_name_linter.
as.data.frame.expou_backtest <- function(x, row.names = NULL, optional = FALSE,
                                         ...) {
  check_dots_among(data_frame_arguments, ...)
  as.data.frame(check_format(x)$forecasts, row.names, optional)
}

#' @rdname as.data.frame.expou_backtest
#' @method tidy expou_backtest
#' @exportS3Method generics::tidy expou_backtest
tidy.expou_backtest <- function(x, ...) {
  check_dots_empty(...)
  tests <- check_format(x)$tests
  rows <- rep(seq_len(nrow(tests)), each = length(backtest_test_names))
  data.frame(
    tests[rows, c("horizon", "level")],
    test = backtest_test_names, statistic = c(t(tests[backtest_test_names])),
    p.value = c(t(tests[paste0(backtest_test_names, "_p")])), row.names = NULL
  )
}

#' @rdname as.data.frame.expou_backtest
#' @method glance expou_backtest
#' @exportS3Method generics::glance expou_backtest
glance.expou_backtest <- function(x, horizon = x$tests$horizon[1],
                                  level = x$tests$level[1], ...) {
  check_dots_empty(...)
  row <- choose_rows(summary(x)$tests, horizon, level)
  data.frame(
    row[c("horizon", "level")], position_of(x),
    nobs = row$n,
    row[c(
      "lost", "violations", "expected", "log_score", "quantile_loss",
      "traffic_light"
    )],
    row.names = NULL
  )
}

#' @rdname as.data.frame.expou_backtest
#' @method augment expou_backtest
#' @exportS3Method generics::augment expou_backtest
augment.expou_backtest <- function(x, ...) {
  check_dots_empty(...)
  rows <- scored_forecasts(check_format(x))
  added <- names(rows) %in% c("loss", "quantile_loss")
  names(rows)[added] <- paste0(".", names(rows)[added])
  rows
}
# nolint end
