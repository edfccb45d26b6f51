# The grid filter of the sampled model at given parameters.

# At rho = -1 or 1 the next volatility is certain, and no grid resolves that.
max_filter_rho <- 0.9999
max_series_length <- 2e6

# The documented accuracy of the log-likelihood.
filter_tolerance <- 1e-4

# The log density of each return given the earlier ones (`log_density`), the
# estimated `error` of their sum, the `model` as of the last return, and what
# `path` names (see src/filter.cpp). `depth` is a hint from `cpp_likelihood()`.
run_filter <- function(returns, parameters, path = "none", tail = 0,
                       depth = integer()) {
  parameters <- parameters[fit_parameters]
  filtered <- parameters
  filtered["rho"] <- clamp(parameters[["rho"]], -max_filter_rho, max_filter_rho)
  run <- cpp_filter(
    as.numeric(returns), attr(returns, "dt"), filtered, depth, path, tail
  )
  if (is.null(run)) abort_grid(parameters)
  run$model <- do.call(expou, c(as.list(parameters), run[c("y0", "y0_var")]))
  run
}

# The models that the filter holds after each of `days` returns.
models_as_of <- function(returns, parameters, days) {
  run <- run_filter(returns, parameters, "states")
  warn_filter_accuracy(run)
  lapply(days + 1, function(i) {
    replace(run$model, c("y0", "y0_var"), list(run$y_mean[i], run$y_var[i]))
  })
}

abort_grid <- function(parameters) {
  abort(
    "limit", "The filter's grid would pass its size limit at ",
    format_parameters(parameters), ". That happens when `alpha * dt` is ",
    "tiny, `rho` is very near -1 or 1, or the parameters are far from the ",
    "data. Check `fixed`, `start` and `dt`, or use a shorter series."
  )
}

warn_filter_accuracy <- function(run) {
  if (run$error <= filter_tolerance) {
    return(invisible())
  }
  warn(
    "accuracy", "The filter missed its accuracy: the log-likelihood may be ",
    "off by ", format(run$error, digits = 2), if (run$error > 1) " or more",
    ", and the volatility is unreliable. The returns are all but impossible ",
    "at these parameters. Check `fixed`, the units of the series, and its ",
    "largest returns.",
    fields = list(error = run$error)
  )
}

check_series_length <- function(n, name = "x") {
  if (n > max_series_length) {
    abort(
      "limit", "`", name, "` makes a series of ", count_of(n, "return"),
      ", and the filter takes at most ", format_count(max_series_length),
      ". Use a part of it, or sample it less often."
    )
  }
}
