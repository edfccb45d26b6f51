# Refuses a result that would not fit in memory, before anything is allocated.

# `task` starts the message, as in "Keeping 10 paths", and `fix` ends it.
check_memory <- function(bytes, task, fix, argument) {
  allowed <- memory_bound(bytes)
  if (bytes > allowed) {
    abort(
      "limit", task, " needs ", format_bytes(bytes), " of memory, but only ",
      format_bytes(allowed), " is available. ", fix,
      fields = list(argument = argument)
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
  # The process's own, as set by `ulimit -v` and `ulimit -d`.
  left <- function(limit, used) {
    read_count("/proc/self/limits", limit) -
      1024 * read_count("/proc/self/status", used)
  }
  process <- c(
    left("Max address space", "VmSize:"), left("Max data size", "VmData:")
  )
  min(if (is.na(system)) 16e9 else system, container, process, na.rm = TRUE)
}

# The number after `label` on the first line of `file` that starts so, or NA.
read_count <- function(file, label) {
  lines <- if (file.access(file, 4) == 0) readLines(file) else character()
  rest <- substring(lines[startsWith(lines, label)][1], nchar(label) + 1)
  as.numeric(sub("^\\s*(\\d*).*", "\\1", rest))
}

format_bytes <- function(bytes) {
  size <- structure(bytes, class = "object_size")
  format(size, units = "auto", standard = "SI")
}
