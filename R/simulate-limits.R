# Refuses a simulation that is too large, before anything is allocated.

simulation_limits <- c(
  paths = .Machine$integer.max, steps = 1e9, jumps = 1e7, work = 1e13
)

# `jumps` is the number that a path expects.
check_simulation_size <- function(nsim, steps, at, jumps) {
  # Memory comes first, since `at` is the usual remedy.
  check_simulation_memory(nsim, steps, at)
  refuse_above <- function(value, limit, name, fix) {
    if (value > simulation_limits[[limit]]) {
      wanted <- paste("at most", format_count(simulation_limits[[limit]]))
      abort_argument(name, value, wanted, fix, kind = "limit")
    }
  }
  split <- "Split the run into parts with `offset`."
  refuse_above(nsim, "paths", "nsim", split)
  refuse_above(steps, "steps", "steps", "Give fewer, or a shorter horizon `t`.")
  refuse_above(jumps, "jumps", "jump_rate * t", "Give a shorter horizon `t`.")
  work <- nsim * (steps + length(at) + jumps)
  refuse_above(work, "work", "nsim * steps", split)
}

check_simulation_memory <- function(nsim, steps, at) {
  rows <- if (is.null(at)) steps + 1 else length(at)
  # Besides `x` and `y`: the check of the last row, and the plan, which is
  # larger for times that may split a step.
  bytes <- 16 * nsim * (rows + 1) + rows * if (is.null(at)) 32 else 512
  check_memory(
    bytes,
    paste("Keeping", count_of(nsim, "path"), "at", count_of(rows, "time")),
    paste(
      if (rows > 1) {
        "Keep fewer times with `at`, such as `at = t` for the end alone, or"
      } else {
        "`at` keeps only one time already, so"
      },
      "lower `nsim` and run the rest with `offset`."
    ),
    "at"
  )
}
