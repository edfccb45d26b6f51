# Stores what the installed release gives for the main calls, as the fixture
# that tests/testthat/test-release.R compares with.
#
#   R_LIBS=LIBRARY_OF_THE_RELEASE Rscript tools/pin-release.R

library(expou)
source("tests/testthat/helper-fixtures.R")
source("tests/testthat/helper-release.R")

file <- paste0("release-", utils::packageVersion("expou"), ".rds")
saveRDS(
  release_values(suppressMessages(release_results())),
  testthat::test_path("fixtures", file)
)
