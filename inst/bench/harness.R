# Timing and reporting for the bench-*.R files.

# Seconds for one call of `job`: the median of `repeats` runs.
seconds <- function(job, repeats = 5) {
  stats::median(vapply(seq_len(repeats), function(i) {
    start <- Sys.time()
    job()
    as.numeric(Sys.time() - start, units = "secs")
  }, 0))
}

# One line of results, from the seconds that expou and a peer took.
report <- function(job, ours, peer, theirs) {
  cat(sprintf(
    "| %s | %s | %s | %s | %s |\n", job, format_seconds(ours), peer,
    format_seconds(theirs), format(signif(theirs / ours, 3))
  ))
}

format_seconds <- function(x) {
  units <- c(ns = 1e-9, us = 1e-6, ms = 1e-3, s = 1)
  unit <- units[max(1, findInterval(x, units))]
  paste(format(signif(x / unit, 3)), names(unit))
}

has_peer <- function(package) {
  found <- requireNamespace(package, quietly = TRUE)
  if (!found) message("Skipped: install ", package, " to compare with it.")
  found
}
