# Stress checks of raw chains and of calibration with jumps or a clock. How they
# are run is in helper-random-cases.R.

# The case's model with only the parameters that a calibration has.
calibration_form <- function(model) {
  update(
    model,
    m = model$m * exp(model$gamma), gamma = 0, y0 = model$y0 - model$gamma,
    y0_var = 0, mu = 0
  )
}

# A chain in ticks, in random order and in either layout, must give back the
# forwards to a spread and the prices to half of one, and lose no sound quote.
check_chain <- function(model, t, seed) {
  withr::local_seed(seed)
  model <- calibration_form(model)
  # Markets list neither a few hours alone nor a total deviation of 10.
  level <- model$m * exp(max(model$y0, 0) + model$beta)
  days <- ceiling(365 * clamp(min(t, 0.25 / level^2), 0.05, 5) * c(0.5, 1))
  spot <- 10^stats::runif(1, 0, 5)
  tick <- 10^floor(log10(spot * 1e-4 * level))
  rate <- stats::runif(1, -0.01, 0.1)
  dividend <- stats::runif(1, 0, 0.05)
  t <- rep(days / 365, each = 15)
  forward <- spot * exp((rate - dividend) * t)
  x <- qexpou(stats::ppoints(15), t, model = model)
  chain <- quietly(expou_option(
    model, rep(forward * exp(x), 2), t, spot, rate, dividend,
    rep(c("call", "put"), each = 30)
  ))
  raw <- data.frame(
    Days = 365 * chain$t, Strike = chain$strike, Type = chain$type,
    Bid = tick * floor(chain$price / tick - 1),
    Ask = tick * ceiling(chain$price / tick + 1)
  )
  raw <- if (seed %% 2 == 0) raw else cbind(raw[31:60, -3], raw[1:30, 4:5])
  # A price that is all but sure to collapse leaves no quote worth ten ticks.
  outside <- (chain$type == "call") == (chain$strike >= forward)
  if (!any(chain$price[outside] > 10 * tick)) {
    return(c(unquoted = 0))
  }
  # Such short expiries cannot fix a rate.
  given <- if (days[2] < 60) rate
  found <- expou_quotes(raw[sample(nrow(raw)), ], spot, rate = given)
  at <- match(paste(found$strike, found$type), paste(chain$strike, chain$type))
  reasons <- attr(found, "omitted")$reason
  c(
    forward = max(abs(found$forward - forward[(at - 1) %% 30 + 1])) / tick / 3,
    rate = max(abs(found$rate - rate)) / 0.01,
    price = max(abs(found$price - chain$price[at])) / tick,
    lost = 2 * any(grepl("neighbours|missing|repeated", reasons)),
    counted = 2 * (nrow(found) + length(reasons) != 60)
  )
}

# A calibration must reproduce the smiles of a model with jumps. It has the
# level and the jumps to find, which keeps the sweep quick.
check_jump_calibration <- function(model, t, seed) {
  withr::local_seed(seed)
  model <- calibration_form(model)
  model <- update(model, m = clamp(model$m, 0.05, 0.8))
  t <- rep(clamp(t, 0.1, 2) * c(0.2, 1), each = 5)
  rate <- exp(stats::runif(1, log(0.05), log(30)))
  size <- min(0.5, model$m * sqrt(stats::runif(1, 0.1, 1) / rate))
  angle <- stats::runif(1, 0.2, pi - 0.2)
  model <- update(
    model,
    jump_rate = rate, jump_mean = size * cos(angle), jump_sd = size * sin(angle)
  )
  x <- qexpou(c(0.01, 0.15, 0.5, 0.85, 0.99), t, model = model)
  quotes <- expou_option(model, exp(x), t, spot = 1)
  held <- coef(model)[c("alpha", "beta", "rho", "y0")]
  # Neither would excuse a poor fit.
  found <- suppressWarnings(
    expou_calibrate(quotes, held, jumps = TRUE),
    classes = paste0("expou_warning_", c("boundary", "singular"))
  )
  c(smile = max(abs(residuals(found) / fitted(found)), na.rm = TRUE) / 1e-3)
}

# A calibration must follow the smiles of a model on a random clock, but for the
# pull of its speeds toward 1. Its law and its prices must then agree, before,
# between and beyond the expiries.
check_clock_calibration <- function(model, t, seed) {
  withr::local_seed(seed)
  model <- calibration_form(model)
  model <- update(model, m = clamp(model$m, 0.05, 0.8))
  ends <- clamp(t, 0.1, 2) * c(0.2, 0.5, 1)
  speed <- exp(stats::runif(3, -1, 1))
  tau <- rep(cumsum(diff(c(0, ends)) * speed), each = 3)
  x <- qexpou(c(0.15, 0.5, 0.85), tau, model = model)
  quotes <- expou_option(model, exp(x), tau, spot = 1)
  quotes$t <- rep(ends, each = 3)
  quotes$implied_vol <- quotes$implied_vol * sqrt(tau / quotes$t)
  held <- coef(model)[c("alpha", "beta", "y0")]
  found <- suppressWarnings(
    expou_calibrate(quotes, held, clock = TRUE),
    classes = paste0("expou_warning_", c("boundary", "singular", "quotes"))
  )
  misfit <- function(errors, speed) {
    mean((errors / stats::median(quotes$implied_vol))^2) +
      clock_stiffness^2 * mean(log(speed)^2)
  }
  times <- ends[3] * c(0.1, 0.35, 0.75, 1.5)
  puts <- quietly(expou_option(found, 1, times, spot = 1, type = "put"))
  below <- pexpou(0, times, model = found)
  c(
    optimum = misfit(residuals(found), found$model$clock$speed) /
      misfit(0, speed) / 1.001,
    calendar = 2 * is.unsorted(puts$price),
    delta = max(abs(puts$price - puts$delta - below)) / 1e-5
  )
}

stress_checks$clock <- on_every(11, check_clock_calibration)

# American prices keep their bounds, their Greeks are their slopes, and a chain
# of them gives back the forward and the European volatilities.
check_american <- function(model, t, seed) {
  withr::local_seed(seed)
  model <- calibration_form(model)
  level <- model$m * exp(max(model$y0, 0) + model$beta)
  t <- ceiling(365 * clamp(min(t, 0.25 / level^2), 0.05, 3)) / 365
  spot <- 10^stats::runif(1, 0, 5)
  sd <- diff(qexpou(c(0.16, 0.84), t, model = model)) / 2
  # Where drift swamps volatility, every put near the money is exercised.
  rate <- min(stats::runif(1, -0.01, 0.1), 0.3 * sd / t)
  paid <- data.frame(t = stats::runif(seed %% 4, 0, t))
  paid$amount <- spot * min(0.02, 0.1 * sd) * stats::runif(nrow(paid))
  strike <- rep(spot * exp(qexpou(stats::ppoints(7), t, model = model)), 2)
  sign <- rep(c(1, -1), each = 7)
  value <- function(exercise, by = 0) {
    quietly(expou_option(
      model, strike, t, spot + by, rate, 0, ifelse(sign > 0, "call", "put"),
      exercise = exercise, dividends = paid
    ))
  }
  found <- value("american")
  floor <- pmax(value("european")$price, sign * (spot - strike))
  step <- 0.01 * spot * min(diff(log(strike[1:7])), 1)
  slope <- (value("a", step)$price - value("a", -step)$price) / (2 * step)
  quotes <- suppressWarnings(classes = "expou_warning_units", expou_quotes(
    found[c("strike", "t", "type", "price", "exercise")], spot,
    rate = rate, dividends = paid, min_days = 0
  ))
  wanted <- found$implied_vol[match(quotes$strike, strike)]
  forward <- spot * exp((rate - found$dividend[1]) * t)
  c(
    floor = max(floor - found$price) / (1e-9 * spot),
    finite = 2 * anyNA(found[c("gamma", "vega", "theta", "rate_sensitivity")]),
    delta = max(abs(found$delta - slope)) / 0.02,
    forward = max(abs(quotes$forward / forward - 1)) / 4e-4,
    volatility = max(abs(quotes$implied_vol / wanted - 1), na.rm = TRUE) / 5e-3
  )
}

stress_checks$american <- on_every(7, check_american)
stress_checks$chain <- on_every(3, check_chain)
stress_checks$jump_calibration <- on_every(19, check_jump_calibration)
