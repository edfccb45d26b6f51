# Stress checks of the sampled model's law.

# The sampled model that goes with a random continuous one, and a horizon of up
# to 300 steps. A third of them start from a law on a grid, with two modes.
sampled_case <- function(model, seed) {
  withr::with_seed(seed + 2e6, {
    dt <- sample(1 / c(252, 252, 252, 12, 52, 8760), 1)
    # The working range of a step.
    dt <- min(dt, (0.2 / model$m)^2, 5 / model$alpha)
    bent <- stats::runif(1) < 0.8
    sampled <- expou_sampled(
      model$m, model$alpha, model$beta, model$rho, model$mu, dt,
      skew = bent * stats::runif(1, -1, 1),
      tail = (6^stats::runif(1) / 2)^bent,
      y0 = model$y0 - model$gamma, y0_var = model$y0_var
    )
    if (stats::runif(1) < 1 / 3) {
      spacing <- sqrt(model$beta + 1e-4) / 12
      first <- round(sampled$y0 / spacing) - 30
      y <- (first + 0:60) * spacing
      mass <- stats::dnorm(0:60, 24, 3) + stats::dnorm(0:60, 37, 3) / 3
      mass <- mass / sum(mass)
      sampled$y0 <- sum(mass * y)
      sampled$y0_var <- sum(mass * (y - sampled$y0)^2)
      sampled$y_law <- list(first = first, spacing = spacing, mass = mass)
    }
    steps <- 300^stats::runif(1, -0.1, 1)
    if (stats::runif(1) < 0.7) steps <- ceiling(steps)
    list(model = sampled, t = min(steps * dt, 10))
  })
}

# The same with terms: a week with some holidays, noise, or a few large events,
# and up to three earlier returns, whose weights may be negative.
case_with_terms <- function(model, seed) {
  case <- sampled_case(model, seed)
  n <- ceiling(case$t / case$model$dt)
  withr::with_seed(seed + 3e6, {
    rare <- stats::runif(n) < 0.04
    vol <- switch(sample(3, 1),
      rep_len(stats::rnorm(5, 0, 0.1), n) + 0.3 * rare,
      stats::rnorm(n, 0, 0.3),
      stats::rnorm(n) * rare
    )
    ar <- stats::runif(sample(c(0, 0, 1:3), 1), -0.7, 0.3)
    ar <- ar * min(1, 0.95 / sum(abs(ar)))
    mean <- stats::rnorm(n, 0, model$m * sqrt(case$model$dt))
  })
  case$model <- with_terms(case$model, vol, mean, ar)
  case
}

# The density, the cumulants and the characteristic function come by three
# routes, which must agree.
check_sampled_law <- function(case, seed) {
  errors <- check_law("exact")(case$model, case$t, seed)
  # One step is a sum over nodes. Where a node's drift is many times its
  # deviation, at log returns in the hundreds, each has a mode of its own.
  if (case$t <= case$model$dt) {
    q <- qexpou(c(0.001, 0.5), case$t, model = case$model)
    x <- q[2] - diff(q) * 1.5^(1:30)
    far <- dexpou(x[abs(x) < 100], case$t, model = case$model, log = TRUE)
    errors["falling"] <- 2 * !isTRUE(all(is.finite(far), diff(far) < 0))
  }
  errors
}

# A law that is solved beside others is the one solved alone, and paths follow
# it.
check_sampled_paths <- function(case, seed) {
  model <- case$model
  p <- c(1e-4, 0.1, 0.5, 0.9)
  x <- qexpou(p, case$t, model = model)
  models <- list(model, as_expou(model, "stationary"))
  beside <- evaluate_models(
    models, c(rep(case$t, 4), 3 * case$t), list(cdf = c(x, 0)), c(1, 1, 1, 1, 2)
  )
  n <- 5000
  paths <- simulate(model, n, seed, case$t, at = case$t, progress = FALSE)
  pit <- sort(pexpou(paths$x[1, ], case$t, model = model))
  c(
    beside = max(abs(beside$cdf[1:4] - p)) / stress_accuracy(model),
    paths = max(abs(pit - (seq_len(n) - 0.5) / n)) * sqrt(n) / 2.7
  )
}

on_case <- function(make, check) {
  function(model, t, seed) check(make(model, seed), seed)
}

stress_checks$sampled <- on_case(sampled_case, check_sampled_law)
stress_checks$sampled_paths <-
  on_every(2, on_case(sampled_case, check_sampled_paths))
stress_checks$terms <- on_every(2, on_case(case_with_terms, check_sampled_law))
stress_checks$terms_paths <-
  on_every(3, on_case(case_with_terms, check_sampled_paths))
