# What a calibration minimises: the weighted errors in implied volatility, as a
# function of the working coordinates of the table of parameters.

calibration_parameters <- function(jumps = FALSE) {
  parameters_of("calibration", c("core", if (jumps) "jumps"))
}

# Two pricers. Each makes a function of the named parameters, the log strikes
# `x` and the model's times `t`. It gives the implied standard deviations `sd`
# and their `slopes` by the working coordinates that are `wanted`.

# Some fifty times as quick, but it knows no `tolerance`. If `steady`, it keeps
# the numerical rules of its first call, so that it is smooth near there.
sketch_pricer <- function(method, tolerance = NULL, steady = FALSE) {
  like <- NULL
  columns <- calibration_parameters(jumps = TRUE)
  function(values, x, t, wanted) {
    model <- with_defaults(values)
    if (is.null(like) || !steady) like <<- list(model = model, t = t)
    found <- cpp_sketch(model, x, t, method, like$model, like$t)
    slopes <- found[, 1 + match(wanted, columns), drop = FALSE]
    list(sd = found[, 1], slopes = slopes)
  }
}

# Steps in the jumps share the solve of the first set.
solver_pricer <- function(method, tolerance) {
  function(values, x, t, wanted) {
    step <- 1e-5
    moved <- lapply(wanted, function(name) {
      replace(values, name, from_working(to_working(values[name]) + step))
    })
    models <- lapply(c(list(values), moved), with_defaults)
    sd <- cpp_smiles(models, x, t, method, tolerance)
    list(sd = sd[, 1], slopes = (sd[, -1, drop = FALSE] - sd[, 1]) / step)
  }
}

with_defaults <- function(values) {
  model <- parameter_defaults[model_parameters$continuous]
  model[names(values)] <- values
  as.vector(model, "list")
}

# A clock adds a parameter for each expiry: the speed before it.
speed_names <- function(quotes) paste0("speed_", seq_along(unique(quotes$t)))

# The speeds are confounded with the level and the term structure, so they are
# drawn toward 1. A root mean square of 1 in their logs costs as much as an
# error of this share of the volatility.
clock_stiffness <- 0.015

# The errors and their Jacobian over those `parameters` that are not `fixed`,
# which may include the speeds.
new_misfit <- function(quotes, parameters, fixed, pricer) {
  x <- log_moneyness(quotes)
  share <- quotes$weight / max(quotes$weight)
  scale <- sqrt(share / sum(share)) / stats::median(quotes$implied_vol)
  free <- setdiff(parameters, names(fixed))
  timed <- free %in% speed_names(quotes)
  link <- replace(link_of(free), timed, "log")
  from <- link_function(link, "from")
  to <- link_function(link, "to")
  limits <- lapply(search_limits(free[!timed], "calibration"), to_working)
  limits <- Map(\(ends, far) c(ends, rep(far, sum(timed))), limits, c(-10, 10))
  if (any(timed)) pricer <- pricer_on_clock(pricer, quotes)
  penalty <- diag(clock_stiffness / sqrt(max(1, sum(timed))), length(free))
  penalty <- penalty[timed, , drop = FALSE]

  parameters_at <- function(theta) {
    c(from(stats::setNames(theta, free)), fixed)[parameters]
  }
  last <- NULL
  linearise <- function(theta) {
    if (!identical(unname(theta), last$theta)) {
      found <- pricer(parameters_at(theta), x, quotes$t, free)
      errors <- scale * (found$sd / sqrt(quotes$t) - quotes$implied_vol)
      slopes <- found$slopes * (scale / sqrt(quotes$t))
      slopes[!is.finite(slopes)] <- 0
      last <<- list(
        theta = unname(theta), errors = c(errors, penalty %*% theta),
        slopes = rbind(slopes, penalty)
      )
    }
    last
  }
  list(
    free = free, limits = limits, parameters = parameters_at,
    working = function(values) to(values[free]), linearise = linearise
  )
}

# A pricer that takes the speeds too, last, and calendar times. The slope by the
# log of the model's time follows from `speed_powers`.
pricer_on_clock <- function(pricer, quotes) {
  force(pricer)
  speeds <- speed_names(quotes)
  ends <- sort(unique(quotes$t))
  spans <- outer(quotes$t, ends, `>=`) *
    rep(diff(c(0, ends)), each = nrow(quotes))
  function(values, x, t, wanted) {
    parts <- spans * rep(values[speeds], each = length(t))
    tau <- rowSums(parts)
    values <- values[!names(values) %in% speeds]
    paced <- intersect(names(speed_powers), names(values))
    own <- setdiff(wanted, speeds)
    needed <- union(own, paced)
    found <- pricer(values, x, tau, needed)
    stretch <- found$slopes[, match(paced, needed), drop = FALSE] %*%
      speed_powers[paced]
    found$slopes <- cbind(
      found$slopes[, seq_along(own), drop = FALSE], parts * drop(stretch) / tau
    )
    found
  }
}

# The `misfit` plus the linear function that gives it the `errors` and `slopes`
# of `target` at its `theta`.
shift_misfit <- function(misfit, target) {
  linearise <- misfit$linearise
  there <- linearise(target$theta)
  offset <- target$errors - there$errors
  tilt <- target$slopes - there$slopes
  misfit$linearise <- function(theta) {
    here <- linearise(theta)
    list(
      errors = here$errors + offset + drop(tilt %*% (theta - target$theta)),
      slopes = here$slopes + tilt
    )
  }
  misfit
}

# The minimum below the parameters `start`. The search ends when the mean
# squared error, relative to the squared volatility, would fall by less than the
# share `gain`.
least_misfit <- function(misfit, start, iterations, gain) {
  errors <- function(theta) misfit$linearise(theta)$errors
  found <- bounded_search(
    misfit$working(start), function(theta) {
      value <- sum(errors(theta)^2)
      if (is.finite(value)) value else Inf
    }, misfit$limits, 1e-4,
    gradient = function(theta) {
      2 * drop(crossprod(misfit$linearise(theta)$slopes, errors(theta)))
    },
    hessian = function(theta) 2 * crossprod(misfit$linearise(theta)$slopes),
    control = list(
      iter.max = iterations, eval.max = 2 * iterations, rel.tol = gain,
      abs.tol = gain^2 / 100, x.tol = 1e-7, xf.tol = 1e-7, sing.tol = gain / 100
    )
  )
  c(found, list(parameters = misfit$parameters(found$theta), misfit = misfit))
}
