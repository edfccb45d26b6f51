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
#' @exportS3Method generics::tidy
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
#' @exportS3Method generics::glance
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
#' @exportS3Method generics::augment
augment.expou_backtest <- function(x, ...) {
  check_dots_empty(...)
  rows <- scored_forecasts(check_format(x))
  added <- names(rows) %in% c("loss", "quantile_loss")
  names(rows)[added] <- paste0(".", names(rows)[added])
  rows
}
# nolint end
