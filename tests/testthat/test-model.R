test_that("a model is a classed list of its parameters", {
  model <- expou(0.1, 10, k = 1, gamma = 0.2)
  expect_s3_class(model, "expou")
  expect_identical(coef(model), c(
    m = 0.1, alpha = 10, beta = 0.05, rho = 0, gamma = 0.2, y0 = 0.2,
    y0_var = 0, mu = 0
  ))
  expect_identical(attr(model, "format_version"), 3L)
  expect_output(print(model), "12.2% in the long run")
})

test_that("update changes only what it is given", {
  model <- expou(0.1, 10, 0.05, rho = -0.5)
  expect_identical(update(model, m = 0.2), expou(0.2, 10, 0.05, rho = -0.5))
  expect_equal(update(model, k = 2)$beta, 0.2)
  expect_error(update(model, sigma = 1), "sigma", class = "expou_error")
  expect_error(update(model, 1), "named", class = "expou_error")
})

test_that("the stationary start is the long-run law of Y", {
  model <- as_expou(expou(0.1, 10, 0.05, gamma = 0.3, y0 = 1), "stationary")
  expect_identical(c(model$y0, model$y0_var), c(0.3, 0.05))
})

test_that("bad parameters are refused by name", {
  refused <- function(code, pattern) {
    expect_error(code, pattern, class = "expou_error_argument")
  }
  refused(expou(-1, 10, 0.1), "`m` must be a finite number above 0, not -1")
  refused(expou(alpha = 10, beta = 0.1), "`m` is missing")
  refused(expou(0.1, 10), "either `beta` or `k`")
  refused(expou(0.1, 10, 0.1, k = 1), "not both")
  refused(expou(0.1, 10, 0.1, rho = 2), "`rho`")
  refused(expou(0.1, c(1, 2), 0.1), "length 2")
  refused(expou(0.1, 10, NA), "`beta`")
  refused(as_expou(list()), "`x` must be a model")
  edited <- expou(0.1, 10, 0.1)
  edited$alpha <- -1
  refused(as_expou(edited), "`alpha`")
})

test_that("a result from a later release is refused", {
  model <- structure(expou(0.1, 10, 0.1), format_version = 99L)
  expect_error(as_expou(model), "Update", class = "expou_error_format")
})
