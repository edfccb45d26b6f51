test_that("each model is made, checked and shown from its rows of the table", {
  models <- list(
    continuous = expou(0.2, 5, 0.1, jump_rate = 1),
    sampled = expou_sampled(0.2, 5, 0.1)
  )
  for (kind in names(models)) {
    model <- models[[kind]]
    expect_named(coef(model), model_parameters[[kind]])
    for (name in model_parameters[[kind]]) {
      expect_error(
        dexpou(0, model = replace(model, name, NA)), paste0("`", name, "`"),
        class = "expou_error_argument"
      )
    }
  }
})

test_that("every parameter reaches the law, so no cache confuses two models", {
  models <- list(
    expou(0.2, 5, 0.1, y0_var = 0.1, jump_rate = 1, jump_sd = 0.1),
    expou_sampled(0.2, 5, 0.1, y0_var = 0.1)
  )
  for (model in models) {
    before <- pexpou(-0.02, 0.02, model = model)
    for (name in names(coef(model))) {
      moved <- replace(model, name, model[[name]] + 0.01)
      expect_gt(abs(pexpou(-0.02, 0.02, model = moved) - before), 1e-8)
    }
  }
})

test_that("a model with an unknown or a lost field is refused by name", {
  model <- expou(0.2, 5, 0.1)
  expect_error(
    qexpou(0.5, model = replace(model, "skew", 0.1)), "no parameter `skew`",
    class = "expou_error_argument"
  )
  expect_error(
    qexpou(0.5, model = replace(model, "rho", NULL)), "`rho`",
    class = "expou_error_argument"
  )
})

test_that("working coordinates invert, and their slopes are derivatives", {
  x <- c(typical, typical_shock, typical_measure, jump_rate = 2, jump_sd = 0.1)
  theta <- to_working(x)
  expect_equal(from_working(theta), x)
  expect_equal(
    working_slope(x),
    (from_working(theta + 1e-6) - from_working(theta - 1e-6)) / 2e-6,
    tolerance = 1e-8
  )
})

test_that("migration adds what is new, inside other results too", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))$results
  expect_identical(
    migrate(stored$model), expou(0.15, 10, 0.2, -0.6, y0 = 0.3, mu = 0.05)
  )
  fit <- migrate(stored$fit)
  expect_identical(fit$model$jump_rate, 0)
  expect_identical(fit$loglik_returns, stored$fit$loglik)
  for (result in stored) {
    migrated <- migrate(result)
    expect_true(all(names(result) %in% names(migrated)))
    expect_identical(attr(migrated, "format_version"), format_version)
    expect_identical(migrate(migrated), migrated)
  }
})
