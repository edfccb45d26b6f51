# The grid filter of the sampled model at given parameters.

# At rho = -1 or 1 the next volatility is certain, and no grid resolves that.
max_filter_rho <- 0.9999
max_series_length <- 2e6

# The documented accuracy of the log-likelihood.
filter_tolerance <- 1e-4

# The filter's `parameters` are those of a fit. It has skewed shocks, and reads
# the measure, if they include those parts.
#
# Gives the `log_density` of each return given all earlier data, the
# `log_measure_density` given the return too, the estimated `error` of their
# sum, the `model` as of the last return, and what `path` names (see
# src/filter.cpp). `depth` is a hint from `cpp_likelihood()`.
run_filter <- function(returns, parameters, path = "none", tail = 0,
                       depth = integer(), days = integer()) {
  dt <- attr(returns, "dt")
  filtered <- c(as.list(parameters), dt = dt)
  filtered$rho <- clamp(filtered$rho, -max_filter_rho, max_filter_rho)
  run <- cpp_filter(filter_series(returns), filtered, depth, path, tail, days)
  if (is.null(run)) abort_grid(parameters)
  run$model <- filtered_model(parameters, returns, run$last)
  run
}

# The core takes a measure for every step, even if the returns carry none.
filter_series <- function(returns) {
  log_measures <- log(as.double(attr(returns, "measure"))) / 2
  c(term_regressors(returns), list(
    returns = as.double(returns),
    log_measures = log_measures[seq_along(returns)]
  ))
}

# The model that forecasts from the filter's `start`, after the last of the
# `returns`. A plain fit stands for the paper's continuous model, and any other
# for the sampled one. `later` is as in terms_as_of().
filtered_model <- function(parameters, returns, start, later = list(n = 0)) {
  moments <- start[c("y0", "y0_var")]
  if (all(names(parameters) %in% plain_fit_names)) {
    return(new_model("continuous", c(as.list(parameters), moments)))
  }
  own <- parameters[names(parameters) %in% model_parameters$sampled]
  y_law <- if (start$y_law$spacing > 0) start$y_law
  values <- c(as.list(own), dt = attr(returns, "dt"), moments)
  model <- new_model("sampled", values, y_law)
  if (any(part_of(names(parameters)) == "terms")) {
    model$terms <- terms_as_of(returns, parameters, length(returns), later)[[1]]
  }
  model
}

# The models after so many returns as each of `days`, which ascend. `...` are
# for terms_as_of().
models_as_of <- function(returns, parameters, days, ...) {
  run <- run_filter(returns, parameters, "starts", days = days)
  warn_filter_accuracy(run)
  # They differ only in their start and terms, so one check serves all.
  moving <- intersect(names(run$last), names(run$model))
  models <- lapply(run$starts, \(x) replace(run$model, moving, x[moving]))
  if (is.null(run$model[["terms"]])) {
    return(models)
  }
  terms <- terms_as_of(returns, parameters, days, ...)
  Map(`[[<-`, models, "terms", terms)
}

abort_grid <- function(parameters) {
  abort(
    "limit", "The filter's grid would pass its size limit at ",
    format_parameters(parameters), ". That happens when `alpha * dt` is ",
    "tiny, `rho` is very near -1 or 1, or the parameters are far from the ",
    "data. Check `fixed`, `start` and `dt`, or use a shorter series.",
    if (parameters[["m"]] > 10) paste0(" ", not_for_levels)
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
