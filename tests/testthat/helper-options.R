# The textbook formulas, on the columns of expou_option().
black_scholes <- function(options, volatility) {
  sign <- ifelse(options$type == "call", 1, -1)
  carry <- exp(-options$dividend * options$t)
  asset <- options$spot * carry
  cash <- options$strike * exp(-options$rate * options$t)
  sd <- volatility * sqrt(options$t)
  d <- log(asset / cash) / sd + sd / 2
  list(
    price = sign * asset * stats::pnorm(sign * d) -
      sign * cash * stats::pnorm(sign * (d - sd)),
    delta = sign * carry * stats::pnorm(sign * d),
    gamma = carry * stats::dnorm(d) / (options$spot * sd),
    vega = asset * stats::dnorm(d) * sqrt(options$t)
  )
}

# Without the remarks that far strikes and the linear model draw.
quietly <- function(code) {
  suppressMessages(
    suppressWarnings(code, classes = "expou_warning_implied_vol"),
    classes = "expou_message_martingale"
  )
}

skewed_model <- function() {
  expou(m = 0.2, alpha = 5, beta = 0.25, rho = -0.6, y0 = 0.3)
}

# Fifteen calls that the model itself prices.
model_quotes <- function(model = skewed_model(), t = c(0.1, 0.5, 1.5), ...) {
  grid <- expand.grid(z = seq(-2, 2), t = t)
  strike <- 100 * exp(grid$z * model$m * sqrt(grid$t))
  quietly(expou_option(model, strike, grid$t, 100, 0.03, 0.01, ...))
}

# With every parameter held, only the quotes are read.
calibrate_held <- function(quotes, ...) {
  expou_calibrate(quotes, coef(skewed_model())[calibration_parameters()], ...)
}
