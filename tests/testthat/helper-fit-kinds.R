# The kinds of the warnings that `code` raises.
kinds_raised <- function(code) {
  kinds <- character()
  withCallingHandlers(suppressMessages(code), expou_warning = function(w) {
    kinds <<- c(kinds, sub("expou_warning_", "", class(w)[1]))
    invokeRestart("muffleWarning")
  })
  kinds
}

made_up_bars <- function() {
  utils::read.csv(testthat::test_path("fixtures", "ohlc_made_up.csv"))
}

# One fit of each kind to the same returns, made once for all test files.
fit_of_kind <- local({
  made <- list()
  settings <- list(
    plain = list(), skewed = list(shocks = "skewed"),
    composite = list(shocks = "skewed", measure = "range"),
    joint = list(shocks = "skewed", measure = "range", measure_weight = 1),
    joint_normal = list(measure = "range", measure_weight = 1)
  )
  function(kind) {
    if (is.null(made[[kind]])) {
      made[[kind]] <<- do.call(
        quiet_fit, c(list(made_up_bars()), settings[[kind]])
      )
    }
    made[[kind]]
  }
})

fit_kinds <- c("plain", "skewed", "composite", "joint", "joint_normal")
