# Checks the installed package on random cases from the whole working range.
# Fails if a result is wrong without a warning, if a check hangs, crashes or
# meets an error, or if warnings excuse more than 2% of all cases or 10% of one
# check's.
#
#   Rscript tools/stress.R [SEEDS [TABLE.csv [CHECK...]]]
#
# SEEDS is a count, as in 10000, or a range, as in 2001:3000. The environment
# variable MC_CORES sets the number of processes, which is 2 by default.

library(expou)
options(width = 160)
helpers <- new.env(parent = asNamespace("expou"))
invisible(testthat::source_test_helpers("tests/testthat", helpers))

arguments <- commandArgs(trailingOnly = TRUE)
ends <- as.integer(strsplit(c(arguments, "2000")[1], ":")[[1]])
seeds <- if (length(ends) == 1) seq_len(ends) else ends[1]:ends[2]
checks <- helpers$stress_checks
if (length(arguments) > 2) {
  checks <- checks[match.arg(arguments[-(1:2)], names(checks), TRUE)]
}

# In a process of its own, so that a crash, or a hang that ignores the time
# limit, ends only that process. Its seeds are then run one by one.
run_apart <- function(seeds) {
  job <- parallel::mcparallel(list(helpers$run_stress(seeds, checks)))
  patience <- 10 * helpers$stress_seconds
  found <- suppressWarnings(parallel::mccollect(job, FALSE, patience))
  if (is.null(found)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
  }
  if (is.list(found[[1]])) {
    found[[1]][[1]]
  } else if (length(seeds) > 1) {
    do.call(rbind, lapply(seeds, run_apart))
  } else {
    data.frame(
      seed = seeds, check = "any", worst = "crash or hang", error = Inf,
      warned = "", seconds = NA, outcome = "failed"
    )
  }
}

batches <- split(seeds, (seq_along(seeds) - 1) %/% 20)
results <- do.call(rbind, parallel::mclapply(batches, run_apart))
results <- results[order(results$seed), ]
if (length(arguments) > 1) write.csv(results, arguments[2], row.names = FALSE)

print(do.call(rbind, lapply(split(results, results$check), function(rows) {
  excused <- rows$outcome == "excused"
  data.frame(
    cases = nrow(rows), share_excused = mean(excused),
    worst_of_rest = max(0, rows$error[!excused]),
    cpu_seconds = sum(rows$seconds), slowest = max(rows$seconds)
  )
})), digits = 3)

complaints <- helpers$stress_complaints(results)
writeLines(utils::head(complaints, 40))
cat(length(complaints), "failures\n")
quit(status = length(complaints) > 0)
