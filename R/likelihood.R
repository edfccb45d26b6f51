# The likelihood as a function of the parameters, for searches, standard errors
# and the posterior.

# The grid of a search (see src/core/filter/likelihood.h). A step errs by about
# 1e-8.
search_resolution <- list(fineness = 1, bits = 28L)

# Evaluates the returns' log-likelihood plus `weight` times their measure's.
# `one()` adapts the filter's depths to its parameters and keeps them. `many()`
# takes a matrix with a row for each set, and runs on threads from those depths.
# Both give lists as in src/filter.cpp. The memory is freed when `frame` exits.
new_evaluator <- function(returns, weight, resolution, frame = parent.frame()) {
  series <- filter_series(returns)
  dt <- attr(returns, "dt")
  scratch <- cpp_new_scratch()
  do.call(on.exit, list(bquote(.(cpp_free_scratch)(.(scratch))), TRUE),
    envir = frame
  )
  request <- function(score = FALSE, terms = FALSE, last = FALSE) {
    c(resolution,
      measure_weight = weight, score = score, terms = terms, last = last
    )
  }
  guide <- list(depth = integer(), nodes = 0)
  one <- function(parameters) {
    found <- cpp_likelihood(
      series, c(as.list(parameters), dt = dt), request(score = TRUE),
      guide$depth, scratch
    )
    if (!all(is.finite(c(found$value, found$score)))) {
      found[c("value", "depth")] <- list(-Inf, integer())
    }
    guide <<- found
    found
  }
  many <- function(sets, ...) {
    cpp_likelihoods(
      series, cbind(sets, dt), request(...), guide$depth, guide$nodes, scratch
    )
  }
  list(one = one, many = many)
}

# What a unit of each working coordinate is, where it is not 1: the drift is
# measured in the returns' standard deviations per step.
working_units <- function(returns, names) {
  unit <- stats::sd(as.numeric(returns)) / attr(returns, "dt")
  stats::setNames(ifelse(names == "mu", unit, 1), names)
}

# The objective of a fit as a function of its free working coordinates. `task`
# holds the `returns`, the `names` of all the parameters, those that are
# `fixed`, and the measure's `weight`.
new_likelihood <- function(task, resolution, frame = parent.frame()) {
  evaluator <- new_evaluator(task$returns, task$weight, resolution, frame)
  free <- setdiff(task$names, names(task$fixed))
  units <- working_units(task$returns, free)
  natural <- link_function(parameter_links[free], "from")
  slope <- link_function(parameter_links[free], "slope")
  last <- list()
  calls <- 0

  parameters <- function(theta) {
    c(natural(units * theta), task$fixed)[task$names]
  }
  working_score <- function(found, at) {
    units * slope(at[free]) * found$score[free]
  }
  evaluate <- function(theta) {
    if (!identical(unname(theta), last$theta)) {
      calls <<- calls + 1
      at <- parameters(theta)
      found <- evaluator$one(at)
      failed <- found$value == -Inf
      found$score <- if (failed) 0 * units else working_score(found, at)
      last <<- c(found, list(theta = unname(theta)))
    }
    last
  }
  # The `information`, from differences of the analytic score, and for a
  # composite likelihood each step's `scores`. All are on the same depths.
  curvature <- function(theta) {
    step <- 2e-4
    evaluate(theta)
    sets <- t(apply(theta + cbind(0, diag(step, length(theta))), 2, parameters))
    found <- evaluator$many(sets, score = TRUE, terms = task$weight < 1)
    calls <<- calls + nrow(sets)
    gradients <- lapply(seq_along(found), function(i) {
      working_score(found[[i]], sets[i, ])
    })
    slopes <- -forward_differences(gradients, step, free)
    list(
      information = (slopes + t(slopes)) / 2,
      scores = forward_differences(lapply(found, `[[`, "terms"), step, free)
    )
  }
  list(
    n = length(task$returns), dt = attr(task$returns, "dt"), units = units,
    return_sd = stats::sd(as.numeric(task$returns)),
    stale = task$stale, weight = task$weight, parameters = parameters,
    working = function(x) to_working(x[free]) / units,
    evaluate = evaluate, curvature = curvature, calls = function() calls
  )
}

# A column for each of `values` after the first. It is 0 where the filter
# failed, which marks that coordinate as not determined.
forward_differences <- function(values, step, names) {
  first <- values[[1]]
  slopes <- vapply(values[-1], function(x) {
    if (length(x) == length(first)) (x - first) / step else 0 * first
  }, first)
  slopes[!is.finite(slopes)] <- 0
  matrix(slopes, ncol = length(names), dimnames = list(names(first), names))
}

# Each step's derivative of a fit's objective, by the parameters that have a
# standard error.
fit_scores <- function(fit) {
  at <- fit$coefficients
  names <- names(which(diag(fit$vcov) > 0))
  evaluator <- new_evaluator(
    fit$returns, c(fit[["measure_weight"]], 1)[1],
    list(fineness = 1.25, bits = 40L)
  )
  evaluator$one(at)
  steps <- 1e-4 * working_units(fit$returns, names) * working_slope(at[names])
  vapply(names, function(name) {
    sets <- rbind(at, at)
    sets[, name] <- at[[name]] + c(1, -1) * steps[[name]]
    found <- evaluator$many(sets, terms = TRUE)
    (found[[1]]$terms - found[[2]]$terms) / (2 * steps[[name]])
  }, as.double(fit$returns))
}

# The joint log-likelihood of each row of `sets`, or -Inf where the grid would
# be too large. The depths are those that suit their medians. If `last`, the
# attribute "models" holds each row's model as of the last return, or NULL.
log_likelihoods <- function(returns, sets, last = FALSE,
                            resolution = search_resolution) {
  evaluator <- new_evaluator(returns, 1, resolution)
  evaluator$one(apply(sets, 2, stats::median))
  found <- evaluator$many(sets, last = last)
  values <- vapply(found, `[[`, 0, "value")
  values[is.na(values)] <- -Inf
  models <- if (last) {
    lapply(seq_along(found), function(i) {
      if (values[i] > -Inf) {
        filtered_model(sets[i, ], attr(returns, "dt"), found[[i]]$start)
      }
    })
  }
  structure(values, models = models)
}
