# The prior of a fit's free parameters: NULL for the weak one, "market", or the
# user's function. Points are the columns of a matrix, in working coordinates,
# with a named row for each parameter.

check_prior <- function(prior) {
  if (is.null(prior) || is.function(prior) || identical(prior, "market")) {
    return(prior)
  }
  abort_argument(
    "prior", prior, "NULL, \"market\" or a function",
    "A function takes the named free parameters and returns their log density."
  )
}

describe_prior <- function(prior) {
  if (is.null(prior)) {
    "the default prior"
  } else if (is.function(prior)) {
    "your own prior"
  } else {
    "the market prior"
  }
}

# The limits of a search for the parameters `names`, outside which every prior
# is cut off.
fit_limits <- function(returns, names, table = fit_table(returns)) {
  n <- length(returns)
  search_limits(names, "fit", n, attr(returns, "dt"), table = table)
}

prior_limits <- function(returns, names) {
  lapply(fit_limits(returns, names), to_working)
}

# The `mean` and `sd` of the weak or the market prior, which are normal in each
# coordinate.
normal_prior <- function(returns, names, prior = NULL) {
  dt <- attr(returns, "dt")
  s <- stats::sd(as.double(returns)) / sqrt(dt)
  read <- function(cell) if (is.function(cell)) cell(dt, s) else cell
  moments <- vapply(fit_table(returns)[names], function(row) {
    c(if (identical(prior, "market")) read(row$market), read(row$prior))[1:2]
  }, c(0, 0))
  lapply(c(mean = 1, sd = 2), \(i) stats::setNames(moments[i, ], names))
}

# The log density at `points` of the prior of `fit`.
log_prior <- function(prior, fit, points) {
  limits <- prior_limits(fit$returns, rownames(points))
  values <- from_working(points)
  inside <- colSums(points < limits$lower | points > limits$upper) == 0 &
    rowSums(!are_in_range(t(values))) == 0
  density <- rep(-Inf, ncol(points))
  density[inside] <- if (is.function(prior)) {
    call_prior(prior, values[, inside, drop = FALSE], fit$fixed) +
      colSums(log(working_slope(values)))[inside]
  } else {
    normal <- normal_prior(fit$returns, rownames(points), prior)
    below <- lapply(limits, stats::pnorm, normal$mean, normal$sd)
    each <- stats::dnorm(points, normal$mean, normal$sd, log = TRUE)
    colSums(each)[inside] - sum(log(below$upper - below$lower))
  }
  density
}

# What a prior adds to the objective of a search, as a function of the working
# coordinates over their `units`: its `value`, up to a constant, and `score`.
# A prior's mode depends on the coordinates, and each is taken in those that it
# is written in. So a flat function leaves the fit as it was.
new_penalty <- function(task, units) {
  prior <- task$prior
  if (is.null(prior)) {
    return(function(theta) list(value = 0, score = 0))
  }
  if (!is.function(prior)) {
    normal <- normal_prior(task$returns, names(units), prior)
    return(function(theta) {
      z <- (units * theta - normal$mean) / normal$sd
      list(value = -sum(z^2) / 2, score = -units * z / normal$sd)
    })
  }
  function(theta) {
    step <- diag(1e-5, length(theta))
    points <- units * (theta + cbind(0, step, -step))
    rownames(points) <- names(units)
    values <- call_prior(prior, from_working(points), task$fixed)
    sides <- matrix(values[-1] - values[1], ncol = 2) / 1e-5
    sides[, 2] <- -sides[, 2]
    # At the edge of the prior's support, only one side has a slope.
    sides[!is.finite(sides)] <- NA
    score <- rowMeans(sides, na.rm = TRUE)
    list(value = values[1], score = replace(score, is.na(score), 0))
  }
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
