# Independent tasks, run here or on the workers of a future plan.

# A function like lapply(), after a `label` for its progress messages. Its calls
# have `total` tasks in all. progressr ends with the frame of the caller.
task_runner <- function(total, progress, frame = parent.frame()) {
  planned <- has_future_plan()
  if (planned) need_package("future.apply", "to work under a future plan")
  # Nothing can be listening to progressr unless it is loaded. A new progressor
  # takes over the bar of the caller's own.
  tick <- if (progress && isNamespaceLoaded("progressr")) {
    progressr::progressor(total, envir = frame)
  }
  function(label, tasks, job, ...) {
    report <- if (progress) progress_reporter(label = label) else identity
    # Workers report back between rounds, of which there are at most ten.
    size <- 1
    if (planned) size <- max(4 * future::nbrOfWorkers(), length(tasks) / 10)
    results <- vector("list", length(tasks))
    for (round in split(seq_along(tasks), (seq_along(tasks) - 1) %/% size)) {
      results[round] <- if (planned) {
        future.apply::future_lapply(
          tasks[round], work_remotely, job, list(...), getOption("expou.simd"),
          future.globals = FALSE, future.packages = "expou", future.seed = NULL
        )
      } else {
        lapply(tasks[round], job, ...)
      }
      if (!is.null(tick)) tick(amount = length(round))
      report(max(round) / length(tasks))
    }
    results
  }
}

# A plan can be set before future is loaded, by an option or a variable.
has_future_plan <- function() {
  asked <- isNamespaceLoaded("future") || !is.null(getOption("future.plan")) ||
    nzchar(Sys.getenv("R_FUTURE_PLAN"))
  asked && requireNamespace("future", quietly = TRUE) &&
    !inherits(future::plan(), "sequential")
}

# The plan has shared out the cores, so a worker keeps to one thread.
work_remotely <- function(task, job, arguments, simd) {
  variable <- "RCPP_PARALLEL_NUM_THREADS"
  threads <- Sys.getenv(variable, NA)
  old <- options(expou.simd = simd)
  on.exit({
    options(old)
    if (is.na(threads)) {
      Sys.unsetenv(variable)
    } else {
      Sys.setenv(RCPP_PARALLEL_NUM_THREADS = threads)
    }
  })
  Sys.setenv(RCPP_PARALLEL_NUM_THREADS = 1)
  do.call(job, c(list(task), arguments))
}

# A function to call often with the share that is done. It speaks at each tenth,
# but at most every two seconds and at least every thirty.
progress_reporter <- function(clock = function() proc.time()[["elapsed"]],
                              label = "Simulating") {
  started <- clock()
  last_time <- started
  last_share <- -1
  function(share) {
    now <- clock()
    wait <- if (share - last_share >= 0.1) 2 else 30
    if (now - last_time >= wait && share < 1) {
      last_time <<- now
      last_share <<- share
      left <- (now - started) * (1 - share) / share
      inform(
        "progress", label, ": ", floor(100 * share), "% done, about ",
        count_of(ceiling(signif(left, 2)), "second"), " left."
      )
    }
  }
}

# `x` in parts of at most `size`, between which progress can be reported.
in_chunks <- function(x, size) unname(split(x, (seq_along(x) - 1) %/% size))
