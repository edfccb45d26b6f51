# The median estimates of the paper's calibration on simulated daily series.
#
#   Rscript inst/bench/study-cumulants.R

library(expou)
RcppParallel::setThreadOptions(numThreads = 2)

truths <- list(
  expou(m = 0.15, alpha = 5.5, beta = 0.20, rho = -0.45),
  expou(m = 0.15, alpha = 30.8, beta = 0.11, rho = -0.54),
  expou(m = 0.15, alpha = 47.7, beta = 0.27, rho = -0.52)
)
designs <- data.frame(
  years = c(4000, 4000, 50, 50, 50), series = c(4, 4, 24, 24, 24),
  initial = c("paper", "stationary")[c(1, 2, 1, 2, 2)], overlap = 1:5 == 5
)

medians <- function(truth, years, series, initial, overlap) {
  estimates <- vapply(seq_len(series), function(seed) {
    path <- simulate(
      as_expou(truth, "stationary"),
      seed = seed, t = years, at = 0:(252 * years) / 252, progress = FALSE
    )
    coef(suppressWarnings(
      expou_fit(path, "cumulants", initial = initial, overlap = overlap)
    ))
  }, numeric(5))
  apply(estimates, 1, stats::median)[-1]
}

for (truth in truths) {
  print(coef(truth)[1:4])
  found <- do.call(mapply, c(medians, designs, MoreArgs = list(list(truth))))
  print(cbind(designs, t(found)), digits = 3)
}
