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

working_units <- function(table, names) vapply(table[names], `[[`, 0, "unit")

# The objective of a fit as a function of its free working coordinates. `task`
# holds the `returns`, the `names` of all the parameters, those that are
# `fixed`, the measure's `weight`, and any `prior`.
new_likelihood <- function(task, resolution, frame = parent.frame()) {
  evaluator <- new_evaluator(task$returns, task$weight, resolution, frame)
  free <- setdiff(task$names, names(task$fixed))
  table <- fit_table(task$returns)
  units <- working_units(table, free)
  natural <- link_function(link_of(free), "from")
  slope <- link_function(link_of(free), "slope")
  penalty <- new_penalty(task, units)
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
      prior <- penalty(theta)
      found$value <- found$value + prior$value
      found$score <- if (found$value > -Inf) {
        working_score(found, at) + prior$score
      } else {
        0 * units
      }
      last <<- c(found, list(theta = unname(theta)))
    }
    last
  }
  curvature <- function(theta) {
    evaluate(theta)
    calls <<- calls + length(theta) + 1
    curvature_at(theta, parameters, penalty, function(sets) {
      found <- evaluator$many(sets, score = TRUE, terms = task$weight < 1)
      for (i in seq_along(found)) {
        found[[i]]$score <- working_score(found[[i]], sets[i, ])
      }
      found
    })
  }
  list(
    n = length(task$returns), dt = attr(task$returns, "dt"), units = units,
    return_sd = stats::sd(as.numeric(task$returns)),
    limits = fit_limits(task$returns, free, table), penalty = penalty,
    stale = task$stale, weight = task$weight, parameters = parameters,
    working = function(x) to_working(x[free]) / units,
    evaluate = evaluate, curvature = curvature, calls = function() calls
  )
}

# The `information`, from differences of the analytic score, the `prior`'s share
# of it, and for a composite likelihood each step's `scores`. `many()` evaluates
# rows of parameters, all on the same depths.
curvature_at <- function(theta, parameters, penalty, many) {
  step <- 2e-4
  points <- theta + cbind(0, diag(step, length(theta)))
  found <- many(t(apply(points, 2, parameters)))
  differences <- function(results, name) {
    forward_differences(lapply(results, `[[`, name), step, names(theta))
  }
  bend <- function(results) {
    slopes <- -differences(results, "score")
    (slopes + t(slopes)) / 2
  }
  prior <- bend(apply(points, 2, function(x) {
    list(score = 0 * theta + penalty(x)$score)
  }))
  list(
    information = bend(found) + prior, prior = prior,
    scores = differences(found, "terms")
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
  units <- working_units(fit_table(fit$returns), names)
  steps <- 1e-4 * units * working_slope(at[names])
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
# `later` is as in terms_as_of().
log_likelihoods <- function(returns, sets, last = FALSE,
                            resolution = search_resolution,
                            later = list(n = 0)) {
  evaluator <- new_evaluator(returns, 1, resolution)
  evaluator$one(apply(sets, 2, stats::median))
  found <- evaluator$many(sets, last = last)
  values <- vapply(found, `[[`, 0, "value")
  values[is.na(values)] <- -Inf
  models <- if (last) {
    lapply(seq_along(found), function(i) {
      if (values[i] > -Inf) {
        filtered_model(sets[i, ], returns, found[[i]]$start, later)
      }
    })
  }
  structure(values, models = models)
}
