# Writes the made-up prices of the examples.
#
#   Rscript tools/make-prices.R

set.seed(2)
days <- seq(as.Date("2019-01-01"), as.Date("2024-12-31"), by = "day")
day <- as.POSIXlt(days)
holiday <- format(days, "%m-%d") %in% c("01-01", "05-01", "12-25", "12-26") |
  day$wday == 1 & day$mday <= 7 & day$mon %in% c(1, 3, 5, 7, 9)
days <- days[day$wday %in% 1:5 & !holiday]
n <- length(days)

# A night with a sixth of the variance, and then 78 steps of trading.
shares <- c(1 / 6, rep(5 / 6 / 78, 78))
shocks <- matrix(rnorm(79 * n), 79) * sqrt(shares)

# Log volatility reverts at the rate 7 a year, has the variance 0.16, and moves
# against the last day's return.
keep <- exp(-7 / 252)
news <- -0.6 * colSums(shocks) + 0.8 * rnorm(n)
y <- stats::filter(c(0, news[-n]) * sqrt(0.16 * (1 - keep^2)), keep, "r")
volatility <- 0.15 * exp(c(y) + rnorm(n, 0, 0.15)) / sqrt(252)

steps <- shocks * rep(volatility, each = 79) + 0.07 / 252 * shares
path <- matrix(1000 * exp(cumsum(steps)), 79)
bars <- cbind(
  Open = path[1, ], High = apply(path, 2, max), Low = apply(path, 2, min),
  Close = path[79, ]
)
write.csv(
  data.frame(Date = days, formatC(bars, format = "f", digits = 2)),
  "inst/extdata/prices.csv",
  row.names = FALSE, quote = FALSE
)
