# Runs lintr on every R file and vignette, or on the named ones, with the
# settings in .lintr.
#
#   Rscript tools/lint.R [FILE...]

library(expou)
library(testthat)

# The benchmarks, the tests and the vignettes may call their helpers.
helpers <- c(
  "inst/bench/harness.R", "tests/testthat/helper-*.R", "inst/vignette-code/*.R"
)
for (file in Sys.glob(helpers)) source(file)
params <- list()

files <- commandArgs(trailingOnly = TRUE)
if (length(files) == 0) {
  folders <- c("R", "inst", "tests", "tools", "vignettes")
  files <- dir(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
}
files <- setdiff(files, "R/RcppExports.R")

# A file that fails gives an error or nothing, in place of a list of lints.
cores <- if (.Platform$OS.type == "unix") parallel::detectCores() else 1
lints <- parallel::mclapply(files, lintr::lint, mc.cores = cores)
clean <- vapply(lints, function(found) is.list(found) && !length(found), NA)
for (found in lints[!clean]) print(found)
cat(sum(clean), "of", length(files), "files are clean\n")
quit(status = !all(clean))
