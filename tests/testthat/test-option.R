test_that("puts agree with the reference values on every instruction set", {
  for (simd in cpp_supported_simd()) {
    for (rows in reference_cases("puts.csv")) {
      puts <- with_simd(
        simd, expou_option(row_model(rows), rows$strike, rows$t, 1, type = "p")
      )
      expect_within(puts$price, rows$put, 1e-10 + 2 * rows$error)
    }
  }
})

test_that("puts agree with simulated payoffs", {
  strike <- c(0.75, 0.9, 1, 1.2)
  for (method in option_methods) {
    for (rho in c(-0.7, 0.6)) {
      model <- expou(0.25, 4, 0.3, rho, gamma = 0.1, y0 = -0.2, y0_var = 0.05)
      dynamics <- if (method == "exact") "exponential" else "linear"
      paths <- simulate(model, 2e5, 1, t = 0.5, at = 0.5, dynamics = dynamics)
      price <- exp(paths$x[1, ])
      if (method == "linear") price <- price / mean(price)
      payoff <- pmax(outer(-price, strike, "+"), 0)
      puts <- quietly(expou_option(model, strike, 0.5, 1, 0, 0, "put", method))
      error <- apply(payoff, 2, sd) / sqrt(2e5)
      expect_within(puts$price, colMeans(payoff), 4 * error)
    }
  }
})

test_that("linear puts integrate the linear law, moved to the forward", {
  model <- expou(0.3, 2, 0.2, -0.5, y0 = 0.4, y0_var = 0.1)
  law <- function(f, x) f(x, 1, model = model, method = "linear")
  area <- function(f, from, to) integrate(f, from, to, rel.tol = 1e-10)$value
  forward <- area(function(x) exp(x) * law(dexpou, x), -10, 6)
  expect_gt(abs(forward - 1), 0.001)
  for (strike in c(0.5, 1, 1.6)) {
    expect_within(
      quietly(expou_option(model, strike, 1, 1, 0, 0, "put", "linear"))$price,
      area(function(k) law(pexpou, log(k * forward)), 0, strike), 1e-8
    )
  }
})

test_that("constant volatility gives Black and Scholes", {
  grid <- expand.grid(
    z = c(-3, -0.5, 0, 2), t = c(1 / 365, 1, 10), type = c("call", "put")
  )
  strike <- 50 * exp(0.03 * grid$t + 0.3 * grid$z * sqrt(grid$t))
  fading <- -expm1(-2 * grid$t) / (2 * grid$t)
  for (method in option_methods) {
    # The second value of beta goes through the solvers.
    for (beta in c(0, 1e-20)) {
      found <- quietly(expou_option(
        expou(0.3, 2, beta, -0.5, mu = 1), strike, grid$t, 50, 0.04, 0.01,
        grid$type, method
      ))
      wanted <- black_scholes(found, 0.3)
      expect_within(found$price, wanted$price, 1e-8)
      expect_within(found$implied_vol, 0.3, 1e-7)
      expect_within(found$delta, wanted$delta, 1e-8)
      expect_within(found$gamma, wanted$gamma, 1e-8)
      expect_within(found$vega, wanted$vega * fading, 1e-7)
    }
  }
})

test_that("Greeks are derivatives of the price, and volatilities return it", {
  models <- list(
    skewed_model(), expou(0.1, 1, 0.8, 0.7, 0.2, -0.3, 0.2),
    expou(0.09, 0.05, 1e-8, -0.99),
    update(skewed_model(), jump_rate = 0.5, jump_mean = -0.2, jump_sd = 0.1),
    expou(0.02, 3, 0.05, -0.5, jump_rate = 1, jump_mean = -0.1),
    expou(0.2, 3, 0, 0, y0 = 0.3, jump_rate = 9, jump_mean = 0.1, jump_sd = 0.1)
  )
  for (method in option_methods) {
    for (model in models) {
      value <- function(spot = 0, y0 = 0) {
        quietly(expou_option(
          update(model, y0 = model$y0 + y0), c(85, 100, 104, 120), 2,
          100 + spot, 0.03, 0.02, c("call", "put"), method
        ))
      }
      slope <- function(f, h) {
        (8 * (f(h) - f(-h)) - f(2 * h) + f(-2 * h)) / (12 * h)
      }
      found <- value()
      today <- function(h) {
        y <- model$y0 + h - model$gamma
        model$m * exp(model$gamma) * if (method == "linear") 1 + y else exp(y)
      }
      vega <- slope(function(h) value(y0 = h)$price, 0.01) / slope(today, 0.01)
      expect_within(found$delta, slope(function(h) value(h)$price, 0.01), 1e-8)
      expect_within(found$gamma, slope(function(h) value(h)$delta, 0.01), 1e-8)
      expect_within(found$vega, vega, 1e-6 * max(vega))
      expect_within(
        black_scholes(found, found$implied_vol)$price, found$price, 1e-10
      )
    }
  }
})

test_that("vega can pass that of Black and Scholes", {
  found <- expou_option(expou(0.2, 0.1, 0.05, 0, y0 = -1.5), 100, 1, 100)
  expect_gt(found$vega, black_scholes(found, found$implied_vol)$vega)
})

test_that("a calibration warns of a default rate that its quotes contradict", {
  calibration <- calibrate_held(model_quotes())
  price <- function(...) expou_option(calibration, 100, 1, 100, ...)
  expect_warning(
    found <- price(), "`rate` 0.03 and `dividend` 0.01",
    class = "expou_warning_rates"
  )
  expect_identical(found, expect_silent(price(0, 0)))
  expect_warning(price(0.03), "^`dividend` defaults")
  flat <- with(model_quotes(), expou_option(skewed_model(), strike, t, spot))
  expect_silent(expou_option(calibrate_held(flat), 100, 1, 100))
})

test_that("the sampled model is refused", {
  expect_error(
    expou_option(expou_sampled(0.2, 5, 0.2), 100, 1, 100), "sampled model",
    class = "expou_error_argument"
  )
})

test_that("prices are free of arbitrage out to eight standard deviations", {
  for (seed in 1:25) {
    model <- stress_case(seed)$model
    for (t in c(1 / 365, 0.3, 10)) {
      sd <- min(sqrt(expou_cumulants(model, t)$k2), 3)
      strike <- exp(seq(-8, 8, by = 0.25) * sd)
      both <- quietly(expou_option(
        model, strike, t, 1,
        type = rep(c("call", "put"), each = length(strike))
      ))
      call <- both$price[both$type == "call"]
      put <- both$price[both$type == "put"]
      expect_true(all(call >= pmax(1 - strike, 0), call <= 1, put <= strike))
      expect_within(call - put, 1 - strike, 1e-14 * (1 + strike))
      for (slope in list(diff(call), diff(put) - diff(strike))) {
        slope <- slope / diff(strike)
        rounding <- 1e-13 * (1 + strike[-1]) / diff(strike)
        expect_true(all(
          slope <= rounding, slope >= -1 - rounding,
          diff(slope) >= -rounding[-1]
        ))
      }
    }
  }
})

test_that("a price too small for a volatility gives NA, never noise", {
  model <- expou(0.15, 10, 0.05, -0.9)
  strike <- exp(seq(0, 0.2, by = 0.002))
  expect_warning(
    found <- expou_option(model, strike, 0.02, 1),
    class = "expou_warning_implied_vol"
  )
  known <- !is.na(found$implied_vol)
  expect_identical(known, seq_along(known) <= sum(known))
  expect_lt(min(found$price[known]), 1e-7)
  finer <- cpp_options(model, log(strike), found$t, "exact", 1e-13)[known, 6]
  expect_within(found$implied_vol[known] * sqrt(0.02) / finer, 1, 1e-4)
})

test_that("rare bursts of volatility count in the price and in its error", {
  model <- expou(0.01, 260, 0.9, 0.2, y0_var = 0.9)
  x <- c(-0.3, 0, 0.3)
  found <- cpp_options(model, x, rep(7, 3), "exact", option_tolerance)
  finer <- cpp_options(model, x, rep(7, 3), "exact", 1e-13)
  expect_within(found[, 1], finer[, 1], 2 * (found[, 7] + finer[, 7]))
  expect_within(found[, 1], finer[, 1], 3e-11)
})

test_that("with rho > 0 a far call is worth the shortfall of the forward", {
  model <- expou(0.8, 1, 0.8, 0.9)
  # E min(S, K), from the distribution function.
  above <- function(x) exp(x) * pexpou(x, 2, model = model, lower.tail = FALSE)
  capped <- integrate(above, -40, log(1000), rel.tol = 1e-8)$value
  expect_lt(capped, 0.8)
  expect_within(expou_option(model, 1000, 2, 1)$price, 1 - capped, 1e-6)
})

test_that("the linear model says that it is corrected, or that it cannot be", {
  rm(list = ls(messages_shown), envir = messages_shown)
  model <- expou(1, 0.5, 1, 0.5)
  expect_message(
    expou_option(model, 1, 0.1, 1, method = "linear"), "forward",
    class = "expou_message_martingale"
  )
  # E exp(X) is infinite once C' = 2 k^2 C^2 - 2 b C + m^2 / 2 blows up. Here
  # k = m = 1 and b = alpha - rho k m = 0, so C = tan(t) / 2.
  expect_warning(
    found <- expou_option(model, 1, pi / 2 + c(-0.3, 0.01), 1, method = "lin"),
    class = "expou_warning_moment"
  )
  expect_identical(is.na(found$price), c(FALSE, TRUE))
})

test_that("a model beyond the solver's reach warns", {
  expect_warning(
    found <- expou_option(expou(0.2, 5, 50), 100, 1, 100),
    class = "expou_warning_accuracy"
  )
  expect_true(is.na(found$price))
})

test_that("theta and the sensitivity to the rate are slopes of the price", {
  model <- skewed_model()
  jumping <- function(...) update(model, jump_rate = 0.7, ...)
  cases <- list(
    exact = model, linear = update(model, beta = 0.05, y0_var = 0.02),
    exact = update(model, gamma = 0.2, y0_var = 0.1),
    exact = update(model, beta = 0), linear = update(model, beta = 0),
    exact = update(model, beta = 1e-16),
    exact = jumping(jump_mean = -0.1, jump_sd = 0.15),
    exact = jumping(m = 0.02, jump_mean = -0.3),
    exact = jumping(m = 0.02, jump_mean = -0.3, jump_sd = 0.004),
    exact = jumping(beta = 0, jump_mean = 0.1, jump_sd = 0.1)
  )
  strike <- c(70, 95, 104, 120)
  for (i in seq_along(cases)) {
    value <- function(t = 0.4, rate = 0.05) {
      quietly(expou_option(
        cases[[i]], rep(strike, each = 2), t, 100, rate, 0.02, c("c", "p"),
        names(cases)[i]
      ))
    }
    found <- value()
    slope <- function(below, above) (above$price - below$price) / 2e-4
    expect_within(found$theta, slope(value(0.4001), value(0.3999)), 1e-4)
    expect_within(
      found$rate_sensitivity, slope(value(, 0.0499), value(, 0.0501)), 1e-4
    )
  }
  expired <- quietly(expou_option(model, c(90, 100, 110), 0, 100, 0.05))
  expect_equal(expired$theta, c(-4.5, -Inf, 0))
})

test_that("theta follows a clock as today passes", {
  value <- function(gone) {
    model <- skewed_model()
    model$clock <- data.frame(t = c(0.1, 0.3) - gone, speed = c(0.5, 3))
    expou_option(model, c(90, 110), c(0.2, 0.5) - gone, 100, 0.05)
  }
  slope <- (value(1e-4)$price - value(-1e-4)$price) / 2e-4
  expect_within(value(0)$theta, slope, 1e-4)
  plain <- expou_option(skewed_model(), 90, 0.35, 100, 0.05 * 0.2 / 0.35)
  expect_equal(value(0)$price[1], plain$price)
})

test_that("terms recycle, and their edges are exact", {
  model <- skewed_model()
  found <- quietly(expou_option(
    model, c(0, 90, 110, NA, 100, 100), c(1, 0, 0, 1, NA, 1), 100,
    type = c("C", "call", "Put", "p", "c", NA)
  ))
  expect_named(found, c(
    "strike", "t", "spot", "rate", "dividend", "type", "price", "implied_vol",
    "delta", "gamma", "vega", "theta", "rate_sensitivity"
  ))
  expect_identical(found$price, c(100, 10, 10, NA, NA, NA))
  expect_identical(found$delta, c(1, 1, -1, NA, NA, NA))
  expect_identical(dim(expou_option(model, numeric(), 1, 100)), c(0L, 13L))
  expect_warning(
    expou_option(model, 99:101, 1:2, 100),
    class = "expou_warning_recycling"
  )
})

test_that("a price depends on neither its neighbours nor the threads", {
  model <- skewed_model()
  both <- with_threads(2, expou_option(model, c(90, 120), c(0.2, 1), 100))
  one <- with_threads(1, expou_option(model, 120, 1, 100))
  expect_identical(unlist(both[2, 7:11]), unlist(one[7:11]))
  # More expiries and strikes than the threads take in one round.
  t <- c(1:40 / 20, rep(0.2, 20001), 1)
  strike <- c(rep(90, 20041), 120)
  many <- with_threads(2, expou_option(model, strike, t, 100))
  expect_identical(many$price[20041:20042], both$price)
  expect_true(all(diff(many$price[1:40]) > 0))
})

test_that("bad terms are named", {
  model <- skewed_model()
  refuses <- function(name, ...) {
    expect_error(expou_option(model, ...), name, class = "expou_error_argument")
  }
  refuses("`strike`", -1, 1, 100)
  refuses("`t`", 100, -1, 100)
  refuses("`spot`", 100, 1)
  refuses("`spot`", 100, 1, 0)
  refuses("`rate`", 100, 1, 100, "3%")
  refuses("`type`", 100, 1, 100, type = "straddle")
  refuses("`method`", 100, 1, 100, method = "edgeworth")
  expect_warning(expou_option(model, 100, 0.01, 100, 3), "per cent")
  expect_warning(expou_option(model, 100, 30, 100), "days")
  expect_error(
    expou_option(model, 100, 1:10001 / 1e4, 100),
    class = "expou_error_limit"
  )
})
