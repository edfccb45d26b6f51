# A time limit is noticed at the same points as Ctrl-C. Each job would run for
# seconds. The bytecode compiler is off because it would swallow the error.
expect_interruptible <- function(code) {
  level <- compiler::enableJIT(0)
  withr::defer(compiler::enableJIT(level))
  withr::defer(setTimeLimit())
  expect_error(
    {
      setTimeLimit(elapsed = 0.2, transient = TRUE)
      code
    },
    "time limit"
  )
}

test_that("long computations stop on request, and leave R usable", {
  withr::local_language("en")
  model <- expou(0.15, 5, 0.8, -0.9)
  before <- dexpou(0, 0.5, model = model)
  t <- 1:3000 / 1000
  expect_interruptible(dexpou(0, t, model = model))
  expect_interruptible(expou_cf(model, 1:1e6 / 1e4))
  expect_interruptible(expou_cumulants(model, 1:1e6 / 10))
  expect_interruptible(expou_option(model, 1, t, spot = 1))
  expect_interruptible(simulate(model, 1e5, steps = 1e5, at = 1))
  fit <- expou_fit(dax_prices)
  expect_interruptible(expou_posterior(fit, 1e5, progress = FALSE))
  x <- seeded_returns(2e5)
  expect_interruptible(expou_fit(x))
  expect_interruptible(expou_backtest(x, progress = FALSE))
  expect_identical(dexpou(0, 0.5, model = model), before)
})
