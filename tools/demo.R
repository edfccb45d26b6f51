# The main job, from prices to the distribution of future returns.

library(expou)

picture <- c(commandArgs(trailingOnly = TRUE), "expou-demo.png")[1]

prices <- datasets::EuStockMarkets[, "DAX"]
fit <- expou_fit(prices, shocks = "skewed")
print(fit)
cat("\nInstruction set:", expou_simd(), "\n")

days <- c(1, 10, 60, 260)
p <- c(0.001, 0.01, 0.05, 0.5, 0.95, 0.99, 0.999)
quantiles <- outer(days / frequency(prices), p, function(t, p) {
  qexpou(p, t, model = fit)
})
dimnames(quantiles) <- list(days = days, probability = p)
cat("\nQuantiles of the log return from the last day on, in per cent:\n")
print(round(100 * quantiles, 2))

png(picture, width = 1200, height = 900, res = 120)
plot(fit)
invisible(dev.off())
cat("\nWrote", normalizePath(picture), "\n")
