test_that("memory figures are read from labelled lines", {
  lines <- c("max", "MemAvailable:  123 kB", "Limit  45  6", "Free  none 8")
  file <- withr::local_tempfile(lines = lines)
  expect_identical(read_count(file, "MemAvailable:"), 123)
  expect_identical(read_count(file, "Limit"), 45)
  expect_identical(read_count(file, "Free"), NA_real_)
  expect_identical(read_count(file, ""), NA_real_)
  expect_identical(read_count(tempfile(), ""), NA_real_)
  expect_gt(free_memory(), 0)
})

test_that("a limit on the address space is respected", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/limits"))
  skip_if(nzchar(Sys.getenv("LD_PRELOAD")), "sanitizers reserve terabytes")
  code <- quote(tryCatch(
    stats::simulate(expou::expou(0.2, 8, 0.2), 5e5, steps = 252),
    error = function(e) cat(class(e)[1])
  ))
  printed <- in_new_process(code, "ulimit -v 2000000;")
  expect_identical(printed, "expou_error_limit")
})
