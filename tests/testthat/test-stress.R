test_that("nothing is wrong without a warning, across the working range", {
  for (seed in 1:20) {
    found <- run_stress_case(stress_case(seed))
    wrong <- found$error > 1 & !nzchar(found$warned)
    expect_identical(paste(seed, found$check, found$worst)[wrong], character())
  }
})
