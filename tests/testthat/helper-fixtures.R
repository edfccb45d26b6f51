read_fixture <- function(name) {
  utils::read.csv(testthat::test_path("fixtures", name))
}

# The model in the first row of a reference table.
row_model <- function(rows) {
  columns <- c("m", "alpha", "beta", "rho", "gamma", "y0", "y0_var")
  do.call(expou, as.list(rows[1, columns]))
}

# A reference table, split by model, horizon and method.
reference_cases <- function(name) {
  table <- read_fixture(name)
  columns <- intersect(c(names(table)[1:8], "method"), names(table))
  split(table, do.call(paste, table[columns]))
}

# Every element is within `tolerance` (recycled), in absolute terms.
expect_within <- function(actual, expected, tolerance) {
  testthat::expect_gt(length(actual), 0)
  testthat::expect_lte(max(abs(actual - expected) / tolerance), 1)
}

with_threads <- function(n, code) {
  withr::with_envvar(c(RCPP_PARALLEL_NUM_THREADS = n), code)
}

with_simd <- function(name, code) {
  withr::with_options(list(expou.simd = name), code)
}

# Runs plotting code on a device that writes no file.
with_null_device <- function(code) {
  withr::with_pdf(NULL, code)
}
