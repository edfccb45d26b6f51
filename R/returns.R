#' Log returns from a series
#'
#' @param x A numeric vector or a `ts`.
#' @param type What `x` holds.
#' @param price,date The columns of a table that hold the series and its dates.
#' @param dt The time between observations, in years.
#' @return The log returns, of class `"expou_returns"`, with the attributes
#'   `dt` and `dates`.
#' @examples
#' expou_returns(EuStockMarkets[, "DAX"])[1:5]
#' @export
expou_returns <- function(x, type = c("prices", "log", "simple", "percent"),
                          price = NULL, date = NULL, dt = NULL) {
  if (!is.null(dt)) dt <- check_number(dt, lower = 0, open = TRUE)
  if (inherits(x, "expou_returns")) {
    check_format(x)
    if (!is.null(dt)) attr(x, "dt") <- dt
    return(x)
  }
  type <- check_choice(type, c("prices", "log", "simple", "percent"))
  dates <- if (stats::is.ts(x)) as.numeric(stats::time(x))
  if (is.null(dt)) dt <- if (stats::is.ts(x)) stats::deltat(x) else 1 / 252
  values <- check_numbers(x, lower = if (type == "prices") 0 else -Inf)
  switch(type,
    prices = new_returns(diff(log(values)), dt, dates[-1]),
    log = new_returns(values, dt, dates),
    simple = new_returns(log1p(values), dt, dates),
    percent = new_returns(values / 100, dt, dates)
  )
}

#' @export
`[.expou_returns` <- function(x, i) {
  new_returns(as.numeric(x)[i], attr(x, "dt"), attr(x, "dates")[i])
}

new_returns <- function(values, dt, dates) {
  new_result(structure(values, dt = dt, dates = dates), "expou_returns")
}
