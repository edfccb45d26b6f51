# Checks the installed package on random parameter sets from the whole working
# range, and fails if any result is wrong without a warning.
#
#   Rscript tools/stress.R [SETS [TABLE.csv [CHECK...]]]

library(expou)
options(width = 160)
source("tests/testthat/helper-stress.R")

arguments <- commandArgs(trailingOnly = TRUE)
sets <- as.integer(c(arguments, 2000)[1])
chosen <- arguments[-(1:2)]
checks <- if (length(chosen) > 0) stress_checks[chosen] else stress_checks

results <- do.call(rbind, lapply(seq_len(sets), function(seed) {
  run_stress_case(stress_case(seed), checks)
}))
if (length(arguments) > 1) write.csv(results, arguments[2], row.names = FALSE)

quiet <- !nzchar(results$warned)
print(do.call(rbind, lapply(split(results, results$check), function(rows) {
  warned <- nzchar(rows$warned)
  data.frame(
    share_warned = mean(warned), worst_quiet = max(0, rows$error[!warned]),
    slowest = max(rows$seconds)
  )
})), digits = 3)

wrong <- results[quiet & results$error > 1, ]
if (nrow(wrong) > 0) print(utils::head(wrong, 40), digits = 3)
cat(nrow(wrong), "wrong without a warning\n")
quit(status = nrow(wrong) > 0)
