# A year of returns. The prior is centred on the truth, so the marginal
# likelihood cannot pass the maximum, nor the truth lie far from the draws. The
# forecast's value at risk must cut its share from the draws' laws.
stress_checks$posterior <- on_every(10, function(model, t, seed) {
  truth <- coef(update(model, m = model$m * exp(model$gamma)))[plain_fit_names]
  truth[["beta"]] <- max(truth[["beta"]], 1e-4)
  truth[["alpha"]] <- max(truth[["alpha"]], 0.5)
  truth[["rho"]] <- 0.9 * truth[["rho"]]
  # What the fit says of so wild a series does not excuse the posterior.
  fit <- suppressWarnings(
    quiet_fit(seeded_returns(250, truth, seed), start = truth),
    classes = "expou_warning"
  )
  centre <- to_working(truth)
  posterior <- quiet_posterior(fit, 200, seed = seed, prior = function(p) {
    sum(stats::dnorm(to_working(p), centre, 0.3, TRUE) - log(working_slope(p)))
  })
  z <- to_working(t(as.matrix(posterior))) - centre
  posterior$draws <- posterior$draws[1:10, ]
  edge <- -predict(posterior, progress = FALSE)$var
  tails <- vapply(models_of_draws(posterior), function(model) {
    pexpou(edge, 1 / 252, model = model)
  }, 0)
  c(
    marginal = (posterior$log_marginal - fit$loglik) / 0.2,
    truth = max(abs(rowMeans(z)) / apply(z, 1, stats::sd)) / 5,
    risk = abs(mean(tails) / 0.01 - 1) / 1e-4
  )
})
