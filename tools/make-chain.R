# Writes the made-up American chain of the examples.
#
#   Rscript tools/make-chain.R

library(expou)
model <- expou(m = 0.26, alpha = 4, beta = 0.2, rho = -0.55, y0 = 0.15)
today <- as.Date("2024-03-15")
paid <- data.frame(t = (28 + 91 * 0:3) / 365, amount = 0.6)
x <- expand.grid(
  strike = seq(70, 130, 5), days = c(35, 98, 189, 371), type = c("call", "put")
)
price <- expou_option(
  model, x$strike, x$days / 365, 101.2, 0.05, 0, x$type,
  exercise = "american", dividends = paid
)$price
half <- 0.01 + 0.004 * price
chain <- data.frame(
  date = today, spot = 101.2, expiry = today + x$days, x[c("strike", "type")],
  bid = pmax(floor(100 * (price - half)) / 100, 0),
  ask = ceiling(100 * (price + half)) / 100
)
write.csv(chain, "inst/extdata/chain.csv", row.names = FALSE, quote = FALSE)
