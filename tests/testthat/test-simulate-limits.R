model <- expou(0.2, 8, 0.2, -0.6)

expect_limit <- function(pattern, ...) {
  testthat::expect_error(
    simulate(model, ...), pattern,
    class = "expou_error_limit"
  )
}

test_that("a result too large for memory is refused, naming `at`", {
  expect_limit("TB of memory.*`at`", nsim = 5e7, steps = 1e4)
  expect_limit("`at`", nsim = 1e300)
  withr::local_options(expou.max_memory = 1e6)
  expect_limit("only 1 MB.*`at = t`", nsim = 1000)
  expect_limit("`at` keeps only one time.*`offset`", nsim = 1e5, at = 1)
  expect_length(simulate(model, nsim = 1000, at = 1)$x, 1000)
})

test_that("too many paths or steps are refused", {
  withr::local_options(expou.max_memory = Inf)
  expect_limit("`nsim` must be at most 2,147,483,647", nsim = 3e9, at = 1)
  expect_limit("000,000, not 1,000,000,001", steps = 1e9 + 1, at = 1)
  expect_limit("`steps` must be at most", t = 1e300, at = 1)
  expect_limit("`steps` must be at most", t = 1e308, at = 1)
  expect_limit("`nsim \\* steps`", nsim = 1e6, steps = 1e8, at = 1)
})
