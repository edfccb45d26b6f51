# The coverage and the log score of expou and of rugarch's GJR model with skew-t
# shocks, on four indices up to 2015. Needs qrmdata and rugarch.
#
#   Rscript inst/bench/study-backtest.R
#   Rscript inst/bench/study-backtest.R CAC NIKKEI

library(expou)
RcppParallel::setThreadOptions(numThreads = 2)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "backtests.R"))

indices <- commandArgs(trailingOnly = TRUE)
if (length(indices) == 0) indices <- c("DAX", "EURSTOXX", "FTSE", "SP500")
models <- list(expou = expou_forecasts, GJR = garch_forecasts)

cat(
  "| Index | Model | Beyond 95%, % | Beyond 99%, % | Log score |",
  "Less expou's (standard error) | CPU seconds |\n"
)
cat(strrep("|---", 7), "|\n", sep = "")
for (index in indices) {
  returns <- index_returns(index)
  for (model in names(models)) {
    time <- system.time(found <- models[[model]](returns))
    if (model == "expou") ours <- found$log_score
    gain <- found$log_score - ours
    cat(sprintf(
      "| %s | %s | %.2f | %.2f | %.4f | %.4f (%.4f) | %.1f |\n", index, model,
      100 * mean(found$pit < 1 - levels[1]),
      100 * mean(found$pit < 1 - levels[2]), mean(found$log_score),
      mean(gain), stats::sd(gain) / sqrt(days), sum(time[1:2])
    ))
  }
}
