# The arguments of expou_returns(), which other functions take through `...`.

# The arguments of expou_returns(), checked. Those that are `optional` apply
# only if the series can serve them.
#
# Some choices, such as the time step, take many rows. They may look at the
# first `known` of them, and at a later row only for that row and those after
# it. So a backtest sets `known` to its first window.
reading_options <- function(type = "prices", price = NULL, date = NULL,
                            dt = NULL, date_format = NULL, decimal = NULL,
                            check = TRUE, measure = NULL, overnight = TRUE,
                            implied = NULL, vreg = NULL, xreg = NULL) {
  reading <- mget(reading_arguments())
  reading$optional <- names(Filter(is_optional, reading))
  reading[reading$optional] <- lapply(reading[reading$optional], unmarked)
  reading$known <- Inf
  reading$type <- check_choice(type, c("prices", "log", "simple", "percent"))
  check_spelling(decimal, date_format)
  check_flag(check)
  check_flag(overnight)
  check_measure(measure)
  for (name in given_columns[-1]) check_regressor(reading[[name]], name)
  if (!is.null(dt)) reading$dt <- check_number(dt, lower = 0, open = TRUE)
  reading
}

check_measure <- function(measure) {
  named <- is.character(measure) && length(measure) == 1 && !is.na(measure)
  numbers <- is.numeric(measure) || is.logical(measure) && all(is.na(measure))
  if (!is.null(measure) && !named && !(numbers && NCOL(measure) == 1)) {
    abort_argument(
      "measure", measure,
      "\"range\", the name of a column, or a vector of realised variances"
    )
  }
}

reading_arguments <- function() names(formals(reading_options))

# The arguments by which `fit` read its series, as far as they apply to another,
# `x`. The values of a vector belong to the series that they came with.
rereading_arguments <- function(fit, x) {
  kept <- fit$arguments[names(fit$arguments) %in% reading_arguments()]
  bare <- NCOL(x) == 1 && !inherits(x, "expou_paths")
  if (bare) kept$price <- NULL
  if (length(kept[["date"]]) > 1 || bare && !isFALSE(kept[["date"]])) {
    kept$date <- NULL
  }
  if (inherits(x, "expou_returns")) kept$dt <- NULL
  from <- attr(fit$returns, "variance_from")
  if (!is.null(c(from, kept[["measure"]]))) {
    kept$measure <- if (isTRUE(nzchar(from))) from
  }
  if (!is_dated(kept[["implied"]])) {
    from <- c(attr(fit$returns, "implied_from"), "implied")[1]
    kept$implied <- if (!is.null(attr(fit$returns, "implied"))) from
  }
  for (name in regressor_columns) {
    kept[[name]] <- colnames(attr(fit$returns, name))
  }
  carried <- names(kept) %in% given_columns
  kept[carried] <- lapply(kept[carried], if_present)
  kept$overnight <- if_present(attr(fit$returns, "overnight"))
  kept
}
