# Made-up prices on weekdays, which cross 1,000 and so change their spelling.
weekday_prices <- function(n = 300, from = "2021-01-04") {
  days <- seq(as.Date(from), by = "day", length.out = 2 * n + 7)
  days <- days[!format(days, "%u") %in% 6:7][seq_len(n)]
  walk <- withr::with_seed(1, cumsum(rnorm(n, 0, 0.01)))
  data.frame(Date = days, Close = round(1000 * exp(walk - mean(walk)), 2))
}

quiet_returns <- function(...) {
  suppressMessages(expou_returns(...))
}

# `x` reads, without a warning, as the returns of `table`.
expect_reads_as <- function(x, table, ...) {
  returns <- testthat::expect_no_warning(quiet_returns(x, ...))
  testthat::expect_equal(as.numeric(returns), diff(log(table$Close)))
  testthat::expect_equal(attr(returns, "dates"), table$Date[-1])
}

expect_refused <- function(x, kind, pattern, ...) {
  testthat::expect_error(
    quiet_returns(x, ...), pattern,
    class = paste0("expou_error_", kind)
  )
}
