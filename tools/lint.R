# Runs lintr on every R file and vignette, with the settings in .lintr.

library(expou)
library(testthat)

# The benchmarks and the tests may call their helpers.
helpers <- Sys.glob(c("inst/bench/harness.R", "tests/testthat/helper-*.R"))
for (file in helpers) source(file)

lints <- lintr::lint_dir(pattern = "[.](R|Rmd)$", exclusions = list(
  "R/RcppExports.R", "expou.Rcheck"
))
print(lints)
quit(status = length(lints) > 0)
