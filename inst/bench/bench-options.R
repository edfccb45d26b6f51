# A surface of 104 options, 13 strikes at 8 expiries, with the terms and the
# calibrated models of the DAX on 5 July 2002.

surface <- expand.grid(
  strike = c(seq(3400, 4400, 200), 4500, seq(4600, 5600, 200)),
  t = c(2, 6, 11, 24, 37, 49, 75, 100) * 7 / 365
)
spot <- 4468.17
rate <- 0.036
model <- expou(m = 0.144, alpha = 13.8, beta = 0.628, rho = -0.51, y0 = 1.004)

jumping <- update(model, jump_rate = 0.3, jump_mean = -0.25, jump_sd = 0.15)

price <- function(of = model) {
  expou_option(of, surface$strike, surface$t, spot, rate)
}

if (has_peer("NMOF")) {
  heston <- seconds(function() {
    mapply(
      NMOF::callHestoncf,
      X = surface$strike, tau = surface$t,
      MoreArgs = list(
        S = spot, r = rate, q = 0, v0 = 0.19, vT = 0.075, rho = -0.51, k = 15.6,
        sigma = 3.3
      )
    )
  }, repeats = 11)
  peer <- "NMOF::callHestoncf, prices only"
  report("104 options with Greeks", seconds(price, repeats = 11), peer, heston)

  bates <- seconds(function() {
    mapply(
      NMOF::callCF,
      X = surface$strike, tau = surface$t,
      MoreArgs = list(
        cf = NMOF::cfBates, S = spot, r = rate, q = 0, v0 = 0.19, vT = 0.075,
        rho = -0.51, k = 15.6, sigma = 3.3, lambda = 0.3, muJ = -0.21,
        vJ = 0.15^2
      )
    )
  }, repeats = 11)
  report(
    "The same with jumps", seconds(function() price(jumping), repeats = 11),
    "NMOF::callCF with cfBates, prices only", bates
  )

  # Errors of one volatility point, as in the market's quotes.
  set.seed(1)
  quotes <- price()
  quotes$implied_vol <- quotes$implied_vol + rnorm(104, sd = 0.01)
  quotes$price <- NULL
  report(
    "Calibration to them", seconds(function() expou_calibrate(quotes)),
    "one such Heston surface", heston
  )
}
