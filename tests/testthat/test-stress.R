test_that("nothing is wrong, and little warns, across the working range", {
  expect_identical(stress_complaints(run_stress(1:20)), character())
})

test_that("a warning excuses an inaccurate result, and nothing worse", {
  outcome <- function(code, limit = 60) {
    run_stress(1, list(check = function(...) code), limit)$outcome
  }
  warned <- function(code) {
    warn("accuracy", "Inaccurate.")
    code
  }
  expect_identical(outcome(c(a = 1)), "passed")
  expect_identical(outcome(c(a = 0, b = 1.1)), "failed")
  expect_identical(outcome(c(a = NaN)), "failed")
  expect_identical(outcome(NULL), "failed")
  expect_identical(outcome(warned(c(a = 2))), "excused")
  expect_identical(outcome(warned(stop("Broken."))), "failed")
  expect_identical(outcome(warned(c(a = sqrt(-1)))), "failed")
  expect_identical(outcome(warned(repeat sqrt(1:1e4)), 0.05), "failed")
})

test_that("a check cannot pass by warning often", {
  checks <- list(noisy = on_every(2, function(model, t, seed) {
    if (seed %% 4 == 1) warn("accuracy", "Inaccurate.")
    c(a = 0)
  }))
  expect_identical(
    stress_complaints(run_stress(1:40, checks)),
    paste0(c("noisy", "all"), ": warnings excuse 10 of 20 cases")
  )
})
