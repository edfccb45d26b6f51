model <- expou(0.15, 5, 0.2, -0.7, mu = 0.06)

test_that("every argument recycles", {
  x <- c(-0.1, 0, 0.1, 0.2, -0.3, 0.05)
  t <- c(0.5, 0.1)
  beta <- c(0.1, 0, 0.2)
  mu <- c(0, 0, 0.3, 0.1)
  for (f in list(dexpou, pexpou)) {
    one <- function(x, t, beta, mu) f(x, t, 0.2, 5, beta, mu = mu)
    singly <- mapply(one, x, t, beta, rep_len(mu, 6))
    expect_identical(one(x, t, beta, mu), singly)
    expect_identical(one(0, t, 0.1, 0), mapply(one, 0, t, 0.1, 0))
    expect_identical(one(numeric(), t, beta, mu), numeric())
    expect_identical(one(x, t, numeric(), mu), numeric())
  }
})

test_that("names and dimensions are kept", {
  x <- matrix(1:4 / 10, 2, dimnames = list(c("a", "b"), NULL))
  expect_identical(attributes(qexpou(x, model = model)), attributes(x))
  t <- c(day = 1 / 252, year = 1)
  expect_named(dexpou(0, t, model = model), c("day", "year"))
  expect_null(names(dexpou(c(a = 0), 1:2, model = model)))
  expect_null(names(rexpou(2, c(a = 1, b = 2), model = model)))
})

test_that("a named parameter overrides the model's", {
  expect_identical(
    dexpou(0.1, model = model, rho = 0, gamma = 0.2),
    dexpou(0.1, 1, 0.15, 5, 0.2, gamma = 0.2, y0 = 0, mu = 0.06)
  )
  expect_identical(
    dexpou(0.1, 1, 0.15, 5, 0.2, gamma = 0.2),
    dexpou(0.1, model = expou(0.15, 5, 0.2, gamma = 0.2))
  )
})

test_that("NA gives NA, quietly", {
  x <- c(NA, NaN, 0, 0)
  expect_silent(found <- dexpou(x, c(1, 1, NA, 1), model = model))
  expect_identical(is.na(found), c(TRUE, TRUE, TRUE, FALSE))
  expect_identical(is.nan(found), c(FALSE, TRUE, FALSE, FALSE))
  expect_identical(qexpou(NA, model = model), NA_real_)
  expect_identical(pexpou(0, model = model, m = NA), NA_real_)
})

test_that("an invalid value gives NaN and one warning", {
  p <- c(0.5, 0.5, 0.5, 2)
  warnings <- capture_warnings(
    found <- qexpou(p, m = c(1, -1, 1, 1), rho = c(0, 0, 2, 0), model = model)
  )
  expect_identical(
    warnings, "NaNs produced: `p`, `m` and `rho` are out of range."
  )
  expect_identical(is.nan(found), c(FALSE, TRUE, TRUE, TRUE))
  for (bad in list(c(t = -1), c(t = Inf), c(mu = Inf), c(alpha = 0))) {
    expect_warning(
      found <- do.call(rexpou, c(2, bad, list(model = model))), names(bad),
      class = "expou_warning_nan"
    )
    expect_identical(found, c(NaN, NaN))
  }
})

test_that("misuse is refused by name", {
  refused <- function(code, pattern, class = "expou_error_argument") {
    expect_error(code, pattern, class = class)
  }
  refused(dexpou(0), "`m` is missing")
  refused(dexpou(model = model), "`x` is missing")
  refused(dexpou("a", model = model), "`x` must be numeric")
  refused(dexpou(0, model), "model = ")
  refused(dexpou(0, model = 1), "`model`")
  refused(pexpou(0, model = model, log.p = NA), "`log.p`")
  refused(dexpou(0, 1e6, model = model), "`t`", "expou_error_limit")
  many <- 1:10001 / 1e4
  refused(dexpou(0, many, model = model), "10,001", "expou_error_limit")
  expect_length(dexpou(0, mu = 1:20000 / 1e4, model = model), 20000)
})

test_that("a missed accuracy is reported", {
  expect_warning(
    found <- dexpou(0, model = model, beta = 100), "failed",
    class = "expou_warning_accuracy"
  )
  expect_identical(found, NaN)
  expect_warning(
    dexpou(0, 0.09, 0.07, 4.7, 5.7, 1, y0 = -2.3), "estimated error",
    class = "expou_warning_accuracy"
  )
  # With frozen volatility, the linear model's density has a pole.
  expect_warning(
    dexpou(0, 1, 0.2, 1e-9, 0, y0_var = 1, method = "linear"),
    class = "expou_warning_accuracy"
  )
})

test_that("neither the cache nor the threads change a result", {
  x <- seq(-1, 1, length.out = 20000)
  fresh <- function(threads) {
    dexpou(0, 1:450 / 450, model = model, method = "linear") # fills the cache
    with_threads(threads, dexpou(x, 0.3, model = model))
  }
  first <- fresh(1)
  expect_identical(dexpou(x, 0.3, model = model), first)
  expect_identical(fresh(2), first)
})
