#' Compare backtests
#'
#' Which model forecasts a series better? Compares the first backtest with each
#' of the others, by the log score of the whole forecast law and by the
#' [quantile loss][summary.expou_backtest] of the value at risk.
#'
#' Each difference is the mean for the first less that for the other. So the
#' first is better where the difference in log score is positive, and where that
#' in quantile loss is negative. Only the forecasts that both made count,
#' matched by date, horizon and level. The backtests may differ in their
#' windows, but must have the same `side` and `scale`.
#'
#' @section Tests:
#' Each is a two-sided Diebold-Mariano test that the mean difference is zero.
#' The differences are autocorrelated, above all where horizons overlap, so the
#' standard error comes from their slowest cosine waves. For `n` forecasts over
#' `h` steps there are `min(0.4 * n^(2/3), n / (4 * h))` of those, rounded down,
#' and the t law has as many degrees of freedom. With none, the test is `NA`.
#'
#' The quantile loss varies mostly through the violations. A sample that has
#' fewer than expected hides that, and would favour the lower value at risk, so
#' the standard error includes the variance of those that are missing.
#'
#' @param a,b Results of [expou_backtest()] for the same series.
#' @param ... More of them. Any may have a name of your own, to label its rows,
#'   as in `expou_compare(skewed = x, plain = y)`. For `print()`, not used.
#' @param x A result of `expou_compare()`.
#' @param digits The number of significant digits to print.
#' @return A data frame of class `"expou_comparison"`, with a row for each other
#'   backtest, horizon and level:
#' \describe{
#'   \item{`backtest`, `against`}{The names of the first and of the other.}
#'   \item{`horizon`, `level`, `n`}{Which forecasts are compared, and how many.}
#'   \item{`log_score`, `log_score_se`, `log_score_p`}{The mean difference in
#'     log score, its standard error and the p-value.}
#'   \item{`quantile_loss`, `quantile_loss_se`, `quantile_loss_p`}{The same for
#'     the quantile loss, in the unit of the value at risk.}
#' }
#' @examples
#' prices <- EuStockMarkets[, "DAX"]
#' changing <- expou_backtest(prices, 1600, Inf, level = 0.95)
#' constant <- expou_backtest(
#'   prices, 1600, Inf,
#'   level = 0.95, fixed = c(alpha = 1, beta = 0, rho = 0)
#' )
#' expou_compare(changing, constant)
#' @export
expou_compare <- function(a, b, ...) {
  wanted <- "a result of `expou_backtest()`"
  backtests <- c(if (!missing(a)) list(a), if (!missing(b)) list(b), list(...))
  if (length(backtests) < 2) {
    abort_missing(c("a", "b")[length(backtests) + 1], wanted)
  }
  call <- match.call(function(...) NULL, sys.call(), envir = parent.frame())
  arguments <- in_written_order(backtests, as.list(call)[-1])
  backtests <- arguments$values
  labels <- argument_labels(arguments$code, "backtest", 30)
  backtests <- Map(function(x, label) {
    if (!inherits(x, "expou_backtest")) abort_argument(label, x, wanted)
    check_format(x, label)
  }, backtests, labels)
  rows <- lapply(seq_along(backtests)[-1], function(i) {
    compare_pair(backtests[[1]], backtests[[i]], labels[c(1, i)])
  })
  new_risk_table(
    as.list(do.call(rbind, rows)), position_of(backtests[[1]]),
    "expou_comparison"
  )
}

# R binds unnamed arguments to `a` and `b`, ahead of labelled ones that were
# written first. Undoes that, unless the call names `a` or `b` itself.
in_written_order <- function(values, code) {
  given <- c(names(code), character(length(code)))[seq_along(code)]
  slot <- match(given, c("a", "b"))
  free <- setdiff(1:2, slot)
  unnamed <- utils::head(which(given == ""), length(free))
  slot[unnamed] <- free[seq_along(unnamed)]
  if (length(free) == 2) {
    return(list(values = values[order(order(slot))], code = code))
  }
  names(code)[!is.na(slot)] <- ""
  list(values = values, code = code[order(slot)])
}

compare_pair <- function(a, b, labels) {
  both <- enumerate(labels, quote = "`")
  if (!identical(position_of(a), position_of(b))) {
    abort(
      "argument", both, " differ in `side` or `scale`, so their losses do not ",
      "compare. Run both with the same."
    )
  }
  rows <- paired_forecasts(scored_forecasts(a), scored_forecasts(b), both)
  do.call(rbind, lapply(split_forecasts(rows), function(x) {
    data.frame(
      backtest = labels[1], against = labels[2], x[1, c("horizon", "level")],
      n = nrow(x), mean_test(x, "log_score"),
      mean_test(x, "quantile_loss", hidden_variance(x))
    )
  }))
}

# The rows of `a` that `b` has too, with the differences in their scores and in
# `var`, and whether either had a `violation`.
paired_forecasts <- function(a, b, both) {
  # Of dates of different kinds, as when one series had none, the places remain.
  time <- if (identical(class(a$date), class(b$date))) "date" else "origin"
  key <- function(x) {
    when <- xtfrm(x[[time]])
    # Several returns may share a time.
    repeated <- x$origin - x$origin[match(when, when)]
    paste(signif(when, 13), repeated, x$horizon, round(x$level, 12))
  }
  b <- b[match(key(a), key(b)), ]
  shared <- !is.na(a$violation) & !is.na(b$violation)
  if (!any(shared)) {
    abort(
      "argument", both, " have no forecast in common whose outcome is known. ",
      "Run them on the same series, with the same `horizon` and `level`."
    )
  }
  a <- a[shared, ]
  b <- b[shared, ]
  differing <- which(abs(a$realised - b$realised) > 1e-6 * max(abs(a$realised)))
  if (length(differing) > 0) {
    abort(
      "argument", both, " are not backtests of the same series: the returns ",
      "that followed origin ", a$origin[differing[1]], " differ. Run both on ",
      "the same `x`."
    )
  }
  scores <- c("log_score", "quantile_loss", "var")
  a[scores] <- a[scores] - b[scores]
  a$violation <- a$violation | b$violation
  a
}

# A violation moves the difference in quantile loss by the gap between the two
# values at risk. Over h steps they come in runs of about (h + 1) / 2.
hidden_variance <- function(x) {
  missing <- max(0, 1 - x$level[1] - mean(x$violation))
  missing * mean(x$var^2) * (x$horizon[1] + 1) / 2
}

# The mean of a column, with its standard error and p-value. The projections on
# slow cosines are nearly independent, and each has the long-run variance.
mean_test <- function(x, column, hidden = 0) {
  values <- x[[column]]
  n <- length(values)
  waves <- floor(min(0.4 * n^(2 / 3), n / (4 * x$horizon[1])))
  test <- list(mean(values), NA_real_, NA_real_)
  if (waves > 0 && all(is.finite(values))) {
    variance <- mean(cosine_projections(values, waves)^2) + hidden
    test[[2]] <- sqrt(variance / n)
    score <- if (test[[1]] == 0) 0 else test[[1]] / test[[2]]
    test[[3]] <- 2 * stats::pt(-abs(score), waves)
  }
  stats::setNames(test, paste0(column, c("", "_se", "_p")))
}

cosine_projections <- function(values, waves) {
  n <- length(values)
  fftw::DCT(values, type = 2)[1 + seq_len(waves)] / sqrt(2 * n)
}

#' @rdname expou_compare
#' @export
print.expou_comparison <- function(x, digits = 3, ...) {
  check_print_dots(...)
  x <- check_format(x)
  digits <- check_count(digits, upper = 20)
  scores <- c(`Log score` = "log_score", `Quantile loss` = "quantile_loss")
  shown <- c(
    "backtest", "against", "horizon", "level", "n",
    outer(scores, c("", "_se", "_p"), paste0)
  )
  if (nrow(x) == 0 || !setequal(names(x), shown)) {
    print(bare_data_frame(x), digits = digits)
    return(invisible(x))
  }
  pairs <- paste(x$backtest, "less", x$against)
  for (pair in unique(pairs)) {
    cat("Mean scores of ", pair, "\n\n", sep = "")
    cells <- comparison_cells(x[pairs == pair, ], scores, digits)
    print(cells, quote = FALSE, right = TRUE)
    cat("\n")
  }
  writeLines("The higher log score is better, and the lower quantile loss.")
  if (!is.null(attr(x, "side"))) writeLines(describe_losses(position_of(x)))
  invisible(x)
}

#' @export
rbind.expou_comparison <- function(...) bind_losses(...)

comparison_cells <- function(x, scores, digits) {
  each <- function(values) vapply(values, format, "", digits = digits)
  tests <- Map(function(title, score) {
    cells <- rbind(
      each(x[[score]]), each(x[[paste0(score, "_se")]]),
      format_p_values(x[[paste0(score, "_p")]], digits)
    )
    rownames(cells) <- c(title, "  standard error", "  p")
    cells
  }, names(scores), scores)
  cells <- rbind(
    Level = format_percent(x$level, 4),
    Forecasts = vapply(x$n, format_count, ""), do.call(rbind, tests)
  )
  colnames(cells) <- vapply(x$horizon, count_of, "", "step")
  cells
}
