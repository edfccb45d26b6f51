# Stress checks of reading a measure. How they are run is in
# helper-random-cases.R.

# Daily bars from a path of eight steps a day, of which the first is the night.
# The table has a split, rows in any order, and days without a range.
check_range_reading <- function(model, t, seed) {
  n <- 120
  at <- 0:(8 * n) / (8 * 252)
  path <- simulate(model, 1, seed, t = max(at), at = at, progress = FALSE)
  level <- matrix(path$x[-1, 1], 8)
  close <- level[8, ]
  day <- close - level[1, ]
  high <- apply(level, 2, max)
  low <- apply(level, 2, min)
  right <- c(NA, level[1, -1] - close[-n])^2 + (high - low)^2 / 2 -
    (2 * log(2) - 1) * day^2
  split <- log(2) * (seq_len(n) <= 1 + seed %% n)
  table <- data.frame(
    date = as.Date("2020-01-01") + seq_len(n), adjusted = exp(close),
    exp(cbind(open = level[1, ], high, low, close) + split)
  )
  lost <- withr::with_seed(seed, sample(2:n, 12))
  table$low[lost] <- rep(c(0, NA, 2), 4) * table$high[lost]
  right[lost] <- NA
  shuffled <- withr::with_seed(seed, table[sample(n), sample(6)])
  found <- expou_returns(shuffled, measure = "range")
  # The measure's law does not matter to its reading.
  fit <- list(
    coefficients = c(measure_noise = 1), last_price = table$adjusted[90],
    returns = found[1:89]
  )
  joined <- suppressWarnings(
    extend_returns(fit, table[(91 - seed %% 3):n, ], list()),
    classes = paste0("expou_warning_", series_warning_kinds)
  )
  error <- function(returns) {
    measure <- attr(returns, "measure")
    same <- identical(is.na(measure), is.na(right[-1]))
    if (same) max(abs(measure / right[-1] - 1), na.rm = TRUE) / 1e-7 else Inf
  }
  c(table = error(found), newdata = error(joined))
}

stress_checks$range_reading <- check_range_reading
