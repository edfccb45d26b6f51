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

# The same with an open, a high and a low.
weekday_bars <- function(n = 300) {
  bars <- weekday_prices(n)
  noise <- withr::with_seed(2, matrix(rnorm(3 * n, 0, 0.004), n))
  open <- round(bars$Close[c(1, seq_len(n - 1))] * exp(noise[, 1]), 2)
  data.frame(
    Date = bars$Date, Open = open,
    High = round(pmax(open, bars$Close) * exp(abs(noise[, 2])), 2),
    Low = round(pmin(open, bars$Close) / exp(abs(noise[, 3])), 2),
    Close = bars$Close
  )
}

# Made-up prices at `seconds` after midnight on each of 20 weekdays.
session_prices <- function(seconds = seq(34200, 57600, 1800)) {
  days <- rep(weekday_prices(20)$Date, each = length(seconds))
  data.frame(
    Date = .POSIXct(86400 * as.numeric(days) + seconds, "UTC"),
    Close = weekday_prices(length(days))$Close
  )
}

# Warns of what a fit would find in `returns`, or new data after the `past`.
warn_of_series <- function(returns, past = NULL, check = TRUE) {
  if (!is.null(past)) past <- as_steps(past)
  steps <- c(as_steps(returns), held = TRUE)
  if (length(returns) > 0) report_findings(later_findings(steps, past, check))
}
