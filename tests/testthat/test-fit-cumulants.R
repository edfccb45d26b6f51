# The series is too short for a sound `alpha`, which a test below covers.
calibrate <- function(x = dax_prices, ..., horizons = 1:20) {
  suppressWarnings(
    expou_fit(x, "cumulants", ..., horizons = horizons),
    classes = "expou_warning_unreliable"
  )
}

test_that("the parameters of a long simulated series are recovered", {
  truth <- c(mu = 0.07, m = 0.145, alpha = 20, beta = 0.12, rho = -0.55)
  model <- do.call(expou, as.list(c(truth, y0_var = 0.12)))
  path <- simulate(model, seed = 1, t = 1000, at = 0:252000 / 252)
  fit <- calibrate(path, initial = "stationary", horizons = seq(1, 100, 3))
  error <- abs(coef(fit) / truth - 1)
  allowed <- c(mu = 0.25, m = 0.03, alpha = 0.35, beta = 0.15, rho = 0.2)
  for (name in names(truth)) expect_lt(error[[name]], allowed[[name]], name)
})

test_that("the search finds the model behind an exact scaling", {
  truth <- c(mu = 0, m = 0.15, beta = 0.15, alpha = 25, rho = -0.6)
  horizon <- seq(2, 60, by = 4)
  for (initial in c("paper", "stationary")) {
    y0_var <- if (initial == "paper") 0 else 0.15
    model <- do.call(expou, as.list(c(truth, y0_var = y0_var)))
    scaling <- cbind(
      expou_cumulants(model, horizon / 252), horizon,
      skewness_se = 0.1, kurtosis_se = 0.3
    )
    found <- function(...) {
      settings <- cumulant_settings(initial = initial, ...)
      match_scaling(scaling, truth[1:3], NULL, 1 / 252, settings)$parameters
    }
    expect_equal(found(), truth, tolerance = 1e-3)
    simulated <- found(cumulants = "simulated", seed = 1)
    expect_lt(abs(log(simulated[["alpha"]] / 25)), 0.3)
    expect_lt(abs(simulated[["rho"]] + 0.6), 0.08)
  }
})

test_that("the drift is the mean simple return, and units do not matter", {
  fit <- calibrate()
  simple <- diff(dax_prices) / head(dax_prices, -1)
  expect_equal(coef(fit)[["mu"]], 252 * mean(simple))
  expect_equal(coef(calibrate(dax_prices * 1e6)), coef(fit), tolerance = 1e-4)
  expect_equal(
    coef(calibrate(dt = 1 / 63)) * c(4, 2, 4, 1, 1), coef(fit),
    tolerance = 1e-4
  )
})

test_that("any parameter can be held", {
  held <- c(mu = 0.1, m = 0.15, alpha = 80, beta = 0.15, rho = -0.3)
  for (names in c(as.list(names(held)), list(names(held)))) {
    fit <- calibrate(fixed = held[names])
    expect_identical(coef(fit)[names], held[names])
  }
  for (far in list(c(beta = 40), c(alpha = 1e5))) {
    expect_error(
      calibrate(fixed = far), names(far),
      class = "expou_error_argument"
    )
  }
})

test_that("a simulated calibration follows its seed", {
  run <- function(...) {
    coef(calibrate(
      fixed = c(alpha = 50), cumulants = "simulated", nsim = 1000, ...
    ))
  }
  expect_identical(run(seed = 1), run(seed = 1))
  expect_identical(withr::with_seed(1, run()), withr::with_seed(1, run()))
  expect_false(identical(run(seed = 1), run(seed = 2)))
})

test_that("the methods of a fit work, or say why not", {
  withr::local_pdf(NULL)
  fit <- calibrate()
  same <- expou_fit(dax_prices, fixed = coef(fit))
  expect_equal(as.numeric(logLik(fit)), as.numeric(logLik(same)))
  expect_equal(fitted(fit), fitted(same))
  expect_equal(residuals(fit), residuals(same))
  expect_equal(simulate(fit, seed = 1)$x, simulate(same, seed = 1)$x)
  expect_output(print(fit), "by its cumulants.*overstates alpha")
  expect_output(print(summary(fit)), "Chi-squared .* over 20 horizons")
  expect_invisible(plot(fit))
  expect_equal(par("mfrow"), c(1, 1))
  expect_error(vcov(fit), class = "expou_error_no_standard_errors")
  expect_error(confint(fit), class = "expou_error_no_standard_errors")
  expect_equal(nrow(update(fit, overlap = TRUE)$scaling), 20)
  expect_equal(coef(update(fit, method = "ml")), coef(expou_fit(dax_prices)))
})

test_that("what the calibration cannot do is named", {
  expect_error(calibrate(dax_prices[1:100]), class = "expou_error_too_few")
  expect_error(calibrate(sigma_rang = 1), "`sigma_rang`")
  expect_error(calibrate(sigma_range = 2:1), "two increasing")
  expect_warning(
    calibrate(fixed = c(beta = 0)), "`alpha` or `rho`",
    class = "expou_warning_singular"
  )
  expect_warning(
    calibrate(fixed = c(beta = 1e-6)), "rho = ",
    class = "expou_warning_boundary"
  )
  stale <- rep(dax_prices, 1 + (seq_along(dax_prices) %% 10 == 0))
  expect_warning(calibrate(stale), class = "expou_warning_zeros")
})

test_that("a half-life under one step is reported", {
  expect_warning(
    expou_fit(datasets::EuStockMarkets[, "DAX"], "cumulants"), "one step",
    class = "expou_warning_unreliable"
  )
})
