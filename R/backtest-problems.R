# The errors and warnings that a backtest meets, and its lost forecasts.

# The `value` of `code`, or NULL if it fails, and its `problems`. A wrong
# argument would fail every window, and a time limit is meant to stop the run.
collect_problems <- function(origin, code, stops = FALSE) {
  problems <- list()
  note <- function(condition) {
    problems[[length(problems) + 1]] <<- list(
      origin = as.integer(origin), class = class(condition)[1],
      message = conditionMessage(condition),
      failed = inherits(condition, "error")
    )
    NULL
  }
  limits <- c("reached elapsed time limit", "reached CPU time limit")
  value <- tryCatch(
    withCallingHandlers(suppressMessages(code), warning = function(w) {
      note(w)
      invokeRestart("muffleWarning")
    }),
    error = function(e) {
      timed_out <- conditionMessage(e) %in% gettext(limits, domain = "R")
      if (stops || timed_out || inherits(e, "expou_error_argument")) stop(e)
      note(e)
    }
  )
  list(value = value, problems = unique(problems))
}

# The windows miss the latest returns, and dilute what is wrong with the rest.
later_problems <- function(returns, window, check, coefficients) {
  steps <- c(as_steps(returns), held = TRUE)
  first <- seq_len(window)
  past <- keep_rows(steps, first)
  found <- later_findings(keep_rows(steps, -first), past, check)
  collect_problems(NA, report_findings(found, coefficients))
}

problem_table <- function(results) {
  problems <- unlist(lapply(results, `[[`, "problems"), recursive = FALSE)
  field <- function(name, type) vapply(problems, `[[`, type, name)
  data.frame(
    origin = field("origin", 0L), class = field("class", ""),
    message = field("message", ""), failed = field("failed", NA)
  )
}

# What is wrong with the series is said as a fit says it, once for each kind.
# One more warning counts everything.
warn_backtest_problems <- function(problems, windows, lost) {
  if (nrow(problems) == 0 && lost == 0) {
    return(invisible())
  }
  kinds <- problem_kinds(problems)
  of_series <- kinds %in% series_warning_kinds & !problems$failed
  for (i in which(of_series & !duplicated(problems$class))) {
    origin <- problems$origin[i]
    where <- if (is.na(origin)) {
      "In the returns after the first window: "
    } else {
      paste0("In the window that ends at origin ", origin, ": ")
    }
    warn(kinds[i], where, problems$message[i])
  }
  first <- c(which(problems$failed), which(!of_series))[1]
  warn(
    "backtest", describe_problems(problems, windows, lost),
    if (!is.na(first)) {
      paste0(
        " At origin ", problems$origin[first], ": ", problems$message[first]
      )
    }, " See `problems` in the result.",
    fields = list(problems = problems, lost = lost)
  )
}

problem_kinds <- function(problems) {
  sub("^expou_(warning|error)_", "", problems$class)
}

describe_problems <- function(problems, windows, lost) {
  failed <- sum(problems$failed)
  warned <- problem_kinds(problems)[!problems$failed]
  paste(collapse = " ", c(
    if (failed > 0) {
      paste(
        format_count(failed), "of", count_of(windows, "window"),
        "failed and gave no forecasts."
      )
    },
    if (lost > 0) {
      paste(
        count_of(lost, "forecast was", "forecasts were"),
        "lost, and left out of the tests."
      )
    },
    if (length(warned) > 0) {
      paste0(
        "The fits and forecasts gave ", count_of(length(warned), "warning"),
        " (", paste(unique(warned), collapse = ", "), ")."
      )
    }
  ))
}
