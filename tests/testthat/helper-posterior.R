quiet_posterior <- function(fit, draws = 200, prior = NULL, seed = 1) {
  expou_posterior(fit, draws, prior, seed, progress = FALSE)
}

# A short series often leaves the maximum on a boundary.
short_fit <- function(...) {
  undetermined <- paste0("expou_warning_", c("boundary", "singular"))
  suppressWarnings(quiet_fit(...), classes = undetermined)
}

# The posterior of one or two parameters by the rectangle rule, from the checked
# filter. `axes` are even grids of the parameters' working coordinates, and
# `prior` takes a vector of the parameters themselves.
grid_posterior <- function(fit, axes, prior) {
  points <- t(expand.grid(axes))
  values <- from_working(points)
  log_density <- apply(values, 2, function(x) {
    run <- run_filter(fit$returns, replace(coef(fit), names(axes), x))
    sum(run$log_density, run$log_measure_density) + prior(x)
  }) + colSums(log(working_slope(values)))
  mass <- exp(log_density - max(log_density))
  mean <- drop(values %*% mass) / sum(mass)
  cell <- prod(vapply(axes, function(x) x[2] - x[1], 0))
  list(
    mean = mean, sd = sqrt(drop((values - mean)^2 %*% mass) / sum(mass)),
    log_marginal = max(log_density) + log(sum(mass) * cell)
  )
}

expect_matches_grid <- function(posterior, grid) {
  expect_within(coef(posterior), grid$mean, 0.05 * grid$sd)
  expect_within(sqrt(diag(vcov(posterior))), grid$sd, 0.05 * grid$sd)
  expect_within(posterior$log_marginal, grid$log_marginal, 0.05)
}

# The model of each draw, from the checked filter.
models_of_draws <- function(posterior, returns = posterior$fit$returns) {
  apply(as.matrix(posterior), 1, function(x) {
    run_filter(returns, replace(coef(posterior$fit), names(x), x))$model
  })
}
