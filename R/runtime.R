# The process that the package runs in: instruction set, memory, seed and plans.

#' Instruction sets and threads
#'
#' The kernels for paths, the exact characteristic function and the likelihood
#' are each compiled for AVX-512, for AVX2 and for any processor. The fastest
#' that the processor supports is chosen when they run. Their results agree to
#' rounding. `options(expou.simd = "avx2")` forces a choice. Windows and
#' processors other than x86-64 have only `"portable"`.
#'
#' Work is spread over all cores unless [RcppParallel::setThreadOptions()] says
#' otherwise. No result depends on the number of threads. A forked process, as
#' under [parallel::mclapply()], uses one thread, and `R CMD check` two.
#'
#' @param all Whether to list every instruction set that this machine supports.
#' @return The instruction set in use: `"avx512"`, `"avx2"` or `"portable"`.
#'   With `all = TRUE`, the supported ones, fastest first.
#' @examples
#' expou_simd()
#' expou_simd(all = TRUE)
#' @export
expou_simd <- function(all = FALSE) {
  check_flag(all)
  supported <- cpp_supported_simd()
  if (all) {
    return(supported)
  }
  chosen <- getOption("expou.simd", supported[1])
  check_choice(chosen, supported, "options(expou.simd)")
}

# For src/runtime.cpp. parallel knows, but does not export the answer.
is_forked_child <- function() {
  ask <- if (isNamespaceLoaded("parallel")) asNamespace("parallel")[["isChild"]]
  is.function(ask) && isTRUE(ask())
}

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

# The value of `code`, with the attribute "seed" of stats::simulate(). A whole
# number as `seed` fixes what runif() gives in `code`, and leaves R's generator
# as it was. NULL goes on from the generator's state.
with_fixed_seed <- function(seed, code) {
  if (!is.null(seed)) {
    largest <- .Machine$integer.max
    check_count(seed, lower = -largest, upper = largest)
  }
  global <- globalenv()
  if (!exists(".Random.seed", global, inherits = FALSE)) stats::runif(1)
  state <- global[[".Random.seed"]]
  record <- state
  if (!is.null(seed)) {
    on.exit({
      global[[".Random.seed"]] <- state
      # R also holds the generator's kind in C, and this reads it back in.
      RNGkind()
    })
    # Cluster workers often run another kind of generator than their master.
    set.seed(seed, kind = "Mersenne-Twister")
    record <- structure(seed, kind = as.list(RNGkind()))
  }
  structure(code, seed = record)
}

# Planning costs more than a transform, so plans are kept. There is one for each
# power of two up to 2^18, and none ever enters a result.
fourier_plans <- new.env(parent = emptyenv())

# Called by the inversion in C++.
fourier_transform <- function(x) {
  key <- as.character(length(x))
  if (is.null(fourier_plans[[key]])) {
    fourier_plans[[key]] <- fftw::planFFT(length(x))
  }
  fftw::FFT(x, plan = fourier_plans[[key]])
}
