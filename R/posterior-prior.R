# The prior of a fit's free parameters. Points are the columns of a matrix, in
# working coordinates, with a named row for each parameter.

# The limits of the fit's search, outside which every prior is cut off.
prior_limits <- function(fit) {
  limits <- search_limits(
    free_names(fit), "fit", length(fit$returns), attr(fit$returns, "dt")
  )
  lapply(limits, to_working)
}

# The `mean` and `sd` of the default prior, which is normal in each coordinate.
default_prior <- function(fit) {
  dt <- attr(fit$returns, "dt")
  moments <- vapply(parameter_table[free_names(fit)], function(row) {
    if (is.function(row$prior)) row$prior(dt) else row$prior
  }, c(0, 0))
  lapply(c(mean = 1, sd = 2), function(i) {
    stats::setNames(moments[i, ], colnames(moments))
  })
}

# The log density at `points` of `prior`, the user's function or NULL.
log_prior <- function(prior, fit, points) {
  limits <- prior_limits(fit)
  values <- from_working(points)
  inside <- colSums(points < limits$lower | points > limits$upper) == 0 &
    rowSums(!are_in_range(t(values))) == 0
  density <- rep(-Inf, ncol(points))
  density[inside] <- if (is.null(prior)) {
    normal <- default_prior(fit)
    below <- lapply(limits, stats::pnorm, normal$mean, normal$sd)
    each <- stats::dnorm(points, normal$mean, normal$sd, log = TRUE)
    colSums(each)[inside] - sum(log(below$upper - below$lower))
  } else {
    call_prior(prior, values[, inside, drop = FALSE], fit$fixed) +
      colSums(log(working_slope(values)))[inside]
  }
  density
}

# At each column of `values`. The prior takes a vector of the free parameters,
# unless its arguments are themselves named after parameters.
call_prior <- function(prior, values, fixed) {
  free <- rownames(values)
  arguments <- names(formals(prior))
  by_name <- length(arguments) > 0 &&
    all(arguments %in% c(free, names(fixed), "..."))
  given <- union(setdiff(arguments, "..."), if ("..." %in% arguments) free)
  refuse <- function(what, x, fix) {
    abort(
      "argument", "`prior` ", what, " at ", format_parameters(x), ". ", fix,
      fields = list(argument = "prior")
    )
  }
  vapply(seq_len(ncol(values)), function(i) {
    x <- stats::setNames(values[, i], free)
    density <- withCallingHandlers(
      if (by_name) do.call(prior, as.list(c(x, fixed)[given])) else prior(x),
      error = function(e) {
        refuse(
          paste0("failed with \"", conditionMessage(e), "\""), x,
          "It is given those free parameters, as a named vector."
        )
      }
    )
    if (!is.numeric(density) || !isTRUE(density < Inf)) {
      refuse(
        paste("returned", describe(density)), x,
        paste(
          "It must return one number: the log of the joint density of those",
          "free parameters, or -Inf where that is 0."
        )
      )
    }
    as.double(density)
  }, 0)
}

# The prior density of the coordinate `name` at `x`, with the others held at the
# point `centre`. That is its marginal if they are independent.
prior_slice <- function(prior, fit, centre, name, x) {
  at <- function(coordinate) {
    points <- as.matrix(centre)[, rep(1, length(coordinate)), drop = FALSE]
    points[name, ] <- coordinate
    log_prior(prior, fit, points)
  }
  # Dense over `x`, and ever wider beyond it.
  width <- diff(range(x)) / 2
  u <- seq(-1, 1, length.out = 1000) * asinh(30 / width)
  wide <- at(centre[[name]] + width * sinh(u))
  mass <- sum(exp(wide - max(wide)) * width * cosh(u)) * (u[2] - u[1])
  exp(at(x) - max(wide)) / mass
}
