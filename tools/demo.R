# The main job, from prices to the distribution of future returns.

library(expou)

picture <- c(commandArgs(trailingOnly = TRUE), "expou-demo.png")[1]

prices <- datasets::EuStockMarkets[, "DAX"]
fit <- expou_fit(prices, preset = "forecast")
print(fit)
cat("\nInstruction set:", expou_simd(), "\n")

print_quantiles <- function(fit, title) {
  days <- c(1, 10, 60, 260)
  p <- c(0.001, 0.01, 0.05, 0.5, 0.95, 0.99, 0.999)
  quantiles <- outer(days / frequency(prices), p, function(t, p) {
    qexpou(p, t, model = fit)
  })
  dimnames(quantiles) <- list(days = days, probability = p)
  cat("\n", title, "\n", sep = "")
  print(round(100 * quantiles, 2))
}
print_quantiles(
  fit, "Quantiles of the log return from the last day on, in per cent:"
)
print_quantiles(expou_fit(prices), "The same under the paper's model:")

png(picture, width = 1200, height = 900, res = 120)
plot(fit)
invisible(dev.off())
cat("\nWrote", normalizePath(picture), "\n")
