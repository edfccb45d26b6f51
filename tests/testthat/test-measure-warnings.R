measured <- seeded_returns(1000, c(typical, typical_measure))
variances <- attr(measured, "measure")
with_variances <- function(v) structure(measured, measure = v)

test_that("a sound measure draws no warning, however it follows the return", {
  for (seed in 1:40) {
    law <- replace(
      typical_measure, c("measure_size", "measure_noise"),
      c(seed %% 3 / 2, seed / 40)
    )
    p <- c(typical, typical_shock, law)
    returns <- seeded_returns(c(60, 600)[seed %% 2 + 1], p, seed)
    expect_length(
      kinds_raised(expou_fit(returns, fixed = p, shocks = "skewed")), 0
    )
    expect_null(why_unfit_measure(returns))
  }
})

test_that("a measure that is a step early or late is found", {
  early <- with_variances(c(variances[-1], NA))
  late <- with_variances(c(NA, variances[-1000]))
  lead_of <- function(x) {
    expect_warning(warn_of_series(x), class = "expou_warning_measure")$lead
  }
  expect_identical(c(lead_of(early), lead_of(late)), c(1, -1))
  held <- c(typical, typical_measure)
  expect_identical(kinds_raised(expou_fit(early, fixed = held)), "measure")
  expect_true(
    "measure" %in% kinds_raised(quiet_backtest(early, 990, Inf, fixed = held))
  )
})

test_that("a measure that harms the forecasts is found, and by how much", {
  held <- c(typical, typical_measure)
  found <- expect_warning(
    fit <- expou_fit(with_variances(rev(variances)), fixed = held),
    class = "expou_warning_measure"
  )
  alone <- expou_fit(with_variances(NULL), fixed = typical)
  expect_within(found$loss, alone$loglik - fit$loglik_returns, 0.05)
  expect_output(print(fit), "measure does not suit")
})

test_that("returns that have lost their measure are filtered without it", {
  expect_equal(
    run_filter(with_variances(NULL), c(typical, typical_measure))$log_density,
    run_filter(measured, typical)$log_density,
    tolerance = 1e-7
  )
})

test_that("a measure without news is left out", {
  alone <- expou_fit(with_variances(NULL))
  for (v in list(0.1 * as.double(measured)^2, rep(1e-4, 1000))) {
    expect_warning(
      fit <- expou_fit(with_variances(v)),
      class = "expou_warning_no_measure"
    )
    expect_identical(coef(fit), coef(alone))
  }
  expect_error(
    expou_fit(measured, fixed = c(measure_noise = 1e-4)), "at least 0.01",
    class = "expou_error_argument"
  )
})

test_that("a change in the measure's level is found wherever a series enters", {
  held <- c(typical, typical_measure)
  fit <- expou_fit(measured[1:900], fixed = held)
  expect_no_warning(predict(fit, newdata = measured))
  for (shift in c(1 / 10, 10)) {
    changed <- with_variances(variances * rep(c(1, shift), c(900, 100)))
    found <- expect_warning(
      warn_of_series(changed),
      class = "expou_warning_measure"
    )
    expect_within(found$step, 901, 20)
    expect_within(log(found$shift), log(shift), 0.7)
    expect_identical(kinds_raised(expou_fit(changed, fixed = held)), "measure")
    expect_identical(kinds_raised(predict(fit, newdata = changed)), "measure")
    expect_true(
      "measure" %in%
        kinds_raised(quiet_backtest(changed, 900, Inf, fixed = held))
    )
  }
})

test_that("a measure that is a step early is found in newdata too", {
  fit <- expou_fit(measured[1:200], fixed = c(typical, typical_measure))
  early <- with_variances(c(variances[-1], NA))
  expect_warning(
    suppressMessages(predict(fit, newdata = early)), "after its own"
  )
})

test_that("squared returns are no measure for newdata either", {
  fit <- expou_fit(measured[1:950], fixed = c(typical, typical_measure))
  squares <- with_variances(as.double(measured)^2)
  expect_warning(
    predict(fit, newdata = squares), "only repeats",
    class = "expou_warning_measure"
  )
})
