# How often the tests of a backtest reject true forecasts at the 5% level. The
# tests see only each outcome's probability under its forecast, so the returns
# are independent normal ones, summed over overlapping horizons.
#
#   Rscript inst/bench/study-tests.R [RUNS] [LEVEL]

library(expou)

arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
runs <- c(arguments, 2000)[1]
level <- c(arguments[-1], 0.99)[1]
tests <- c("kupiec", "independence", "christoffersen", "shortfall")
run_tests <- utils::getFromNamespace("overlapping_tests", "expou")

rejects <- function(n, horizon) {
  sums <- diff(cumsum(stats::rnorm(n + horizon)), lag = horizon)
  pit <- stats::pnorm(sums, sd = sqrt(horizon))
  known <- list(origin = seq_len(n), pit = pit, violation = pit < 1 - level)
  run_tests(list2DF(known), horizon, 1 - level)[paste0(tests, "_p")] <= 0.05
}

set.seed(1)
cat("| Forecasts | Horizon |", paste(tests, "|"), "\n")
cat(strrep("|---", 2 + length(tests)), "|\n", sep = "")
for (n in c(250, 520, 1000, 3000)) {
  for (horizon in c(1, 2, 10)) {
    rates <- rowMeans(replicate(runs, rejects(n, horizon)))
    cat("|", n, "|", horizon, "|", sprintf("%.1f%% |", 100 * rates), "\n")
  }
}
