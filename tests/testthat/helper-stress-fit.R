# Stress checks of fits with skewed shocks, a measure, or both.

# The case's dynamics with a random shock and measure, and `n` days of them.
# One measure in ten is missing.
random_extended_case <- function(model, seed, n) {
  withr::with_seed(seed + 2e6, {
    between <- function(low, high) stats::runif(1, low, high)
    shock <- c(skew = between(-1, 1), tail = 0.5 * 6^between(0, 1))
    measure <- c(
      measure_level = between(-1, 0.5), measure_sign = between(-0.2, 0.2),
      measure_size = between(0, 1.2), measure_noise = 0.08 * 10^between(0, 1)
    )
    parts <- sample(list(shock, measure, c(shock, measure)), 1)[[1]]
    p <- c(model_values(model)[plain_fit_names], parts)
    returns <- sampled_returns(n, p)
    if (has_measure(returns)) attr(returns, "measure")[sample(n, n / 10)] <- NA
    list(p = p, returns = returns, weight = sample(c(0.2, 1), 1))
  })
}

# The filter against its slow twin, whose grid must stay small.
stress_checks$filter <- on_every(3, function(model, t, seed) {
  model <- update(model, alpha = max(model$alpha, 10), rho = 0.9 * model$rho)
  model <- update(model, beta = max(model$beta, 1e-4))
  case <- random_extended_case(model, seed, 10)
  run <- run_filter(case$returns, case$p)
  warn_filter_accuracy(run)
  kick <- sqrt(-expm1(-2 * model$alpha / 252) * (1 - model$rho^2))
  y <- seq(-7, 7, by = min(kick / 1.5, 0.03 / sqrt(model$beta)))
  dense <- dense_filter(case$returns, case$p, sqrt(model$beta) * y)
  joint <- run$log_density + run$log_measure_density
  c(
    returns = sum(abs(run$log_density - dense$log_density)),
    joint = sum(abs(joint - dense$log_joint))
  ) / filter_tolerance
})

# The analytic score against differences, along a random direction.
stress_checks$score <- on_every(2, function(model, t, seed) {
  case <- random_extended_case(model, seed, 200)
  p <- replace(case$p, "beta", max(model$beta, 1e-6))
  task <- list(returns = case$returns, names = names(p), weight = case$weight)
  likelihood <- new_likelihood(task, list(fineness = 2, bits = 60L))
  theta <- likelihood$working(p)
  step <- withr::with_seed(seed, 1e-6 * stats::rnorm(length(p)))
  terms <- likelihood$evaluate(theta)$score * step
  value <- function(sign) likelihood$evaluate(theta + sign * step)$value
  slope <- (value(1) - value(-1)) / 2
  c(score = abs(slope - sum(terms)) / sum(abs(terms)) / 1e-3)
})

# No search may end below the truth.
stress_checks$search <- on_every(5, function(model, t, seed) {
  case <- random_extended_case(model, seed, 500)
  # None of these would excuse a poor maximum.
  harmless <- c("boundary", "singular", "working_range", "drift", "zeros")
  fit <- function(...) {
    suppressWarnings(
      expou_fit(
        case$returns, ...,
        check = FALSE, shocks = shocks_of(case$p), measure_weight = case$weight
      ),
      classes = paste0("expou_warning_", harmless)
    )
  }
  objective <- function(x) {
    (1 - case$weight) * x$loglik_returns + case$weight * x$loglik
  }
  free <- fit()
  errors <- diag(vcov(free, "robust", complete = FALSE))
  c(
    truth = (objective(fit(fixed = case$p)) - objective(free)) / 2e-3,
    errors = 2 * !all(is.finite(errors) & errors > 0),
    residuals = 2 * !all(is.finite(residuals(free)))
  )
})

# A fit with every kind of term, under the market prior, may not end below the
# truth. Its forecast is the likelihood's next term.
stress_checks$prior <- on_every(5, function(model, t, seed) {
  p <- c(
    model_values(model)[plain_fit_names],
    typical_terms * withr::with_seed(seed, stats::runif(9, -1, 2))
  )
  p[c("m", "beta")] <- c(min(p[["m"]], 1), max(p[["beta"]], 1e-3))
  days <- withr::with_seed(seed, termed_prices(401, p))
  harmless <- c("boundary", "working_range", "drift", "zeros")
  fit <- function(...) {
    suppressWarnings(
      fit_all_terms(days[-402, ], check = FALSE, prior = "market", ...),
      classes = paste0("expou_warning_", harmless)
    )
  }
  free <- fit()
  objective <- function(x) {
    x$loglik + log_prior("market", free, to_working(as.matrix(coef(x))))
  }
  forecast <- predict(free, newxreg = days[402, c("date", "event", "carry")])
  all <- suppressMessages(
    returns_so_far(free, days[380:402, ], TRUE, check = FALSE)
  )
  c(
    truth = (objective(fit(fixed = p)) - objective(free)) / 2e-3,
    errors = 2 * !all(diag(vcov(free, "robust", complete = FALSE)) > 0),
    forecast = abs(
      dexpou(all[[401]], 1 / 252, model = attr(forecast, "model"), log = TRUE) -
        run_filter(all, coef(free))$log_density[401]
    ) / 1e-4
  )
})
