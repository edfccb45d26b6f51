# The one bounded search, behind likelihood fits, the paper's calibration and
# calibrations to quotes, and the one wording of what can be wrong with its end.

# Minimises `objective` from the named coordinates `start`, between the `lower`
# and `upper` of `limits`. `...` are for nlminb(), such as `gradient`, `hessian`
# and `scale`. An objective that is too rough for derivatives gives `steps`, the
# size of a first move in each coordinate. `abandon` sees each point that is
# tried, and may end the search.
#
# Gives the best `theta` with its `value`, which is Inf if the start is
# impossible, and the names of the coordinates within `margin` of the
# `boundary`. A search that is `exhausted` ran out of iterations.
bounded_search <- function(start, objective, limits, margin, ...,
                           control = list(), steps = NULL, abandon = NULL) {
  theta <- clamp(start, limits$lower, limits$upper)
  control <- c(control, list(iter.max = 150, eval.max = 200))
  control <- control[!duplicated(names(control))]
  found <- if (!is.null(steps)) {
    simplex_search(theta, objective, limits, steps)
  } else if (objective(theta) == Inf) {
    list(par = theta, objective = Inf, convergence = 1)
  } else {
    watched(objective, abandon, function(objective) {
      stats::nlminb(
        theta, objective, ...,
        lower = limits$lower, upper = limits$upper, control = control
      )
    })
  }
  theta[] <- found$par
  edge <- pmin.int(theta - limits$lower, limits$upper - theta) < margin
  list(
    theta = theta, value = found$objective, boundary = names(theta)[edge],
    limits = limits, converged = found$convergence == 0,
    abandoned = isTRUE(found$abandoned),
    exhausted = any(
      found$iterations >= control$iter.max,
      found$evaluations[["function"]] >= control$eval.max
    )
  )
}

# The result of `search(objective)`, or its best point if it is abandoned.
watched <- function(objective, abandon, search) {
  if (is.null(abandon)) {
    return(search(objective))
  }
  best <- list(objective = Inf, convergence = 1, abandoned = TRUE)
  callCC(function(end) {
    search(function(x) {
      value <- objective(x)
      # nlminb() writes its next point over this one.
      if (value < best$objective) {
        best[c("par", "objective")] <<- list(x + 0, value)
      }
      if (abandon(x)) end(best)
      value
    })
  })
}

simplex_search <- function(start, objective, limits, steps) {
  if (length(start) == 1) {
    found <- stats::optimize(objective, unlist(limits), tol = 5e-4)
    return(list(
      par = found$minimum, objective = found$objective, convergence = 0
    ))
  }
  within <- function(x) clamp(x, limits$lower, limits$upper)
  # optim() sizes its first simplex by the start, so search in steps from it.
  found <- stats::optim(
    0 * start, function(step) {
      x <- start + steps * step
      objective(within(x)) * (1 + sum((x - within(x))^2))
    },
    method = "Nelder-Mead", control = list(reltol = 1e-6)
  )
  list(
    par = within(start + steps * found$par), objective = found$value,
    convergence = found$convergence
  )
}

best_trial <- function(trials) {
  trials[[which.min(vapply(trials, `[[`, 0, "value"))]]
}

# The names left after dropping, one by one, the coordinate most involved in a
# direction whose standard error would pass 10: a factor of 20,000 in a scale.
determined <- function(information) {
  while (nrow(information) > 0) {
    spectrum <- eigen(information, symmetric = TRUE)
    last <- nrow(information)
    if (spectrum$values[last] > max(0.01, 1e-12 * spectrum$values[1])) break
    worst <- which.max(abs(spectrum$vectors[, last]))
    information <- information[-worst, -worst, drop = FALSE]
  }
  as.character(rownames(information))
}

# What is amiss with a search that ended at `parameters`, as sentences named by
# their kind. `remedy` is what else may help, such as "Use a longer series".
search_faults <- function(diagnostics, parameters, remedy) {
  advice <- paste0(" ", remedy, ", or hold the parameter with `fixed`.")
  c(
    boundary = if (length(diagnostics$boundary) > 0) {
      paste0(
        "The best fit is on the boundary, at a limit of the search, with ",
        format_parameters(parameters[diagnostics$boundary]),
        ". That is no estimate, and the others take it as known.", advice
      )
    },
    singular = if (length(diagnostics$singular) > 0) {
      paste0(
        "The data do not determine ",
        enumerate(diagnostics$singular, "or", "`"), ": other values fit as ",
        "well.", advice
      )
    },
    convergence = if (isFALSE(diagnostics$converged)) {
      paste0(
        "The search did not converge, and stopped at ",
        format_parameters(parameters), ". ", remedy, ", or try another ",
        "`start`."
      )
    }
  )
}

warn_of_search <- function(diagnostics, parameters, remedy) {
  faults <- search_faults(diagnostics, parameters, remedy)
  for (kind in names(faults)) {
    warn(kind, faults[[kind]], fields = list(parameters = diagnostics[[kind]]))
  }
}
