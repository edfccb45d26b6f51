# Runs the tests on the installed package, and ends with their count.
#
#   Rscript tools/test.R [PATTERN [INSTRUCTION_SET]]

arguments <- commandArgs(trailingOnly = TRUE)
if (length(arguments) > 1) options(expou.simd = arguments[2])
Sys.setenv(NOT_CRAN = "true")

results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = c(arguments, ".")[1], package = "expou", load_package = "installed",
  reporter = "summary", stop_on_failure = FALSE
))

failed <- results$failed > 0 | results$error
skipped <- results$skipped & !failed
if (any(skipped)) cat(sum(skipped), "skipped\n")
cat(sum(!failed & !skipped), "passed,", sum(failed), "failed\n")
quit(status = any(failed))
