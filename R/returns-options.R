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
  for (name in given_columns) check_given(reading[[name]], name)
  if (!is.null(dt)) reading$dt <- check_number(dt, lower = 0, open = TRUE)
  reading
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
  sources <- column_names(attributes(fit$returns))
  if (is_dated(kept[["implied"]])) sources["implied"] <- kept["implied"]
  # A column that the user left out on purpose stays so.
  named <- names(Filter(length, c(kept[given_columns], sources)))
  for (name in unique(named)) kept[[name]] <- if_present(sources[[name]])
  kept$overnight <- if_present(attr(fit$returns, "overnight"))
  kept
}

# The names by which a table would give the columns that `steps` have.
column_names <- function(steps) {
  from <- steps[["variance_from"]]
  list(
    measure = if (isTRUE(nzchar(from))) from,
    implied = if (!is.null(steps[["implied"]])) {
      c(steps[["implied_from"]], "implied")[1]
    },
    vreg = colnames(steps[["vreg"]]), xreg = colnames(steps[["xreg"]])
  )
}
