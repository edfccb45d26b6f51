jumping_quotes <- function(model) {
  grid <- expand.grid(z = c(-3, -2, -1, 0, 1, 2), t = c(0.05, 0.25, 1))
  strike <- 100 * exp(grid$z * 0.2 * sqrt(grid$t))
  expou_option(model, strike, grid$t, 100, 0.03, 0.01)
}

with_jumps <- function(rate, mean, sd) {
  update(skewed_model(), jump_rate = rate, jump_mean = mean, jump_sd = sd)
}

test_that("all eight parameters are recovered from automatic starts", {
  truth <- with_jumps(0.3, -0.2, 0.15)
  found <- expou_calibrate(jumping_quotes(truth), jumps = TRUE)
  expect_named(coef(found), c(
    "m", "alpha", "beta", "rho", "y0", "jump_rate", "jump_mean", "jump_sd"
  ))
  expect_within(coef(found) / coef(truth)[names(coef(found))], 1, 1e-3)
  expect_output(print(found), "with jumps.*without the")
  expect_equal(as_expou(found), update(truth, mu = 0.02), tolerance = 1e-3)
})

test_that("rare, frequent and upward jumps are each found", {
  held <- coef(skewed_model())[c("alpha", "beta", "rho", "y0")]
  for (jumps in list(c(0.03, -0.7, 0.3), c(20, -0.02, 0.02), c(1, 0.1, 0.05))) {
    quotes <- jumping_quotes(do.call(with_jumps, as.list(jumps)))
    found <- expou_calibrate(quotes, held, jumps = TRUE)
    expect_within(coef(found)[6:8] / jumps, 1, 1e-3)
  }
})

test_that("the search does not settle for jumps of one size", {
  for (seed in c(20, 79, 153)) {
    expect_lt(do.call(check_jump_calibration, stress_case(seed)), 1)
  }
})

test_that("jumps are recovered from Merton's own formula", {
  quotes <- jumping_quotes(skewed_model())[1:6]
  gain <- exp(-0.1 + 0.15^2 / 2)
  quotes$price <- Reduce(`+`, lapply(0:20, function(n) {
    given <- transform(quotes, spot = spot * gain^n / exp(0.5 * (gain - 1) * t))
    volatility <- sqrt(0.2^2 + n * 0.15^2 / quotes$t)
    dpois(n, 0.5 * quotes$t) * black_scholes(given, volatility)$price
  }))
  held <- c(alpha = 1, beta = 0, rho = 0, y0 = 0)
  found <- expou_calibrate(quotes, held, jumps = TRUE)
  expect_within(coef(found)[c(1, 6:8)], c(0.2, 0.5, -0.1, 0.15), 1e-5)
})

test_that("jumps that the quotes do not need do no harm, and are reported", {
  held <- coef(skewed_model())[c("alpha", "beta", "rho", "y0")]
  faults <- capture_warnings(
    found <- expou_calibrate(jumping_quotes(skewed_model()), held, jumps = TRUE)
  )
  expect_match(faults, "jump_(rate|mean|sd)")
  expect_within(residuals(found), 0, 1e-5)
})

test_that("jumps can be held, started and dropped again", {
  truth <- with_jumps(0.3, -0.2, 0.15)
  quotes <- jumping_quotes(truth)
  values <- coef(truth)[calibration_parameters(TRUE)]
  found <- expou_calibrate(quotes, values[-7], c(jump_mean = 0.3), jumps = TRUE)
  expect_equal(coef(found), values, tolerance = 1e-5)
  expect_identical(coef(update(found, jumps = FALSE)), values[1:5])
  expect_warning(
    none <- expou_calibrate(
      jumping_quotes(skewed_model()), c(values[2:5], jump_rate = 0),
      jumps = TRUE
    ),
    class = "expou_warning_singular"
  )
  expect_within(coef(none)[["m"]], 0.2, 1e-6)
  expect_refusal(expou_calibrate(quotes, values[6]), "argument", "jumps = TRUE")
  expect_refusal(expou_calibrate(quotes, jumps = NA), "argument", "`jumps`")
  expect_refusal(expou_calibrate(quotes[1:7, ], jumps = TRUE), "quotes", "8")
})
