# Refuses a simulation that is too large, before anything is allocated.

simulation_limits <- c(paths = .Machine$integer.max, steps = 1e9, work = 1e13)

check_simulation_size <- function(nsim, steps, at) {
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
  refuse_above(nsim * (steps + length(at)), "work", "nsim * steps", split)
}

check_simulation_memory <- function(nsim, steps, at) {
  rows <- if (is.null(at)) steps + 1 else length(at)
  # Besides `x` and `y`: the check of the last row, and the plan, which is
  # larger for times that may split a step.
  bytes <- 16 * nsim * (rows + 1) + rows * if (is.null(at)) 32 else 512
  allowed <- memory_bound(bytes)
  if (bytes > allowed) {
    abort(
      "limit", "Keeping ", count_of(nsim, "path"), " at ",
      count_of(rows, "time"), " needs ", format_bytes(bytes),
      " of memory, but only ", format_bytes(allowed), " is available. ",
      if (rows > 1) {
        "Keep fewer times with `at`, such as `at = t` for the end alone, or "
      } else {
        "`at` keeps only one time already, so "
      },
      "lower `nsim` and run the rest with `offset`.",
      fields = list(argument = "at")
    )
  }
}

# Linux grants any allocation and kills the process later, so it is asked first,
# unless the request is too small to matter.
memory_bound <- function(request) {
  chosen <- getOption("expou.max_memory")
  if (identical(chosen, Inf)) {
    Inf
  } else if (!is.null(chosen)) {
    check_number(chosen, "options(expou.max_memory)", lower = 0)
  } else if (request < 1e8) {
    Inf
  } else {
    if (request > free_memory()) gc()
    min(free_memory(), mem.maxVSize() * 2^20)
  }
}

free_memory <- function() {
  system <- 1024 * read_count("/proc/meminfo", "MemAvailable:")
  # A container's limit, in either version of the control groups.
  group <- function(file, label) {
    read_count(file.path("/sys/fs/cgroup", file), label)
  }
  container <- c(
    group("memory.max", "") - group("memory.stat", "anon "),
    group("memory/memory.limit_in_bytes", "") -
      group("memory/memory.stat", "total_rss ")
  )
  min(if (is.na(system)) 16e9 else system, container, na.rm = TRUE)
}

# The number on the first line of `file` that starts with `label`, or NA.
read_count <- function(file, label) {
  lines <- if (file.access(file, 4) == 0) readLines(file) else character()
  as.numeric(gsub("\\D", "", lines[startsWith(lines, label)][1]))
}

format_bytes <- function(bytes) {
  size <- structure(bytes, class = "object_size")
  format(size, units = "auto", standard = "SI")
}
