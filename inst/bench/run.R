# Runs every comparison, or the named ones, on the installed package:
#
#   Rscript inst/bench/run.R
#   Rscript inst/bench/run.R simulate fit

library(expou)
RcppParallel::setThreadOptions(numThreads = 2)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
bench_dir <- dirname(script)
source(file.path(bench_dir, "harness.R"))

topics <- commandArgs(trailingOnly = TRUE)
if (length(topics) == 0) {
  topics <- gsub("^bench-|\\.R$", "", dir(bench_dir, "^bench-.*\\.R$"))
}

cat(R.version.string, "with", expou_simd(), "on two threads\n\n")
cat("| Job | expou | Peer | Its time | Ratio |\n|---|---|---|---|---|\n")
for (topic in topics) {
  source(file.path(bench_dir, paste0("bench-", topic, ".R")), local = new.env())
}
