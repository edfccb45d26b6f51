# The time for each effective draw of the worst parameter, against the leverage
# model of stochvol with its default settings, on the S&P 500 up to 2015. Our
# time includes the fit, and we also draw the drift.

source(file.path(bench_dir, "stochvol.R"), local = TRUE)

if (has_peer("stochvol") && has_peer("qrmdata")) {
  for (n in c(2000, 5000)) {
    returns <- index_returns("SP500", n)
    ours <- stats::median(vapply(1:5, function(seed) {
      time <- system.time({
        fit <- expou_fit(returns, type = "log", dt = 1 / 252)
        posterior <- expou_posterior(fit, seed = seed, progress = FALSE)
      })
      time[["elapsed"]] / min(summary(posterior)$coefficients[, "effective"])
    }, 0))
    set.seed(1)
    time <- system.time(draws <- stochvol_draws(returns))
    theirs <- time[["elapsed"]] / min(coda::effectiveSize(draws))
    job <- paste("An effective draw,", format(n, big.mark = ","), "returns")
    report(job, ours, "`svlsample`", theirs)
  }
}

# A forecast against the sampling that it follows. Solved laws are kept, so each
# run has a seed of its own.
if (has_peer("qrmdata")) {
  for (shocks in c("normal", "skewed")) {
    returns <- index_returns("SP500", 2000)
    fit <- expou_fit(returns, type = "log", dt = 1 / 252, shocks = shocks)
    times <- vapply(1:5, function(seed) {
      sampling <- system.time(
        posterior <- expou_posterior(fit, seed = seed, progress = FALSE)
      )
      forecast <- seconds(\() predict(posterior, 10, progress = FALSE), 1)
      c(forecast, sampling[["elapsed"]])
    }, numeric(2))
    report(
      paste("`predict(posterior, 10)`, 2,000 returns,", shocks, "shocks"),
      stats::median(times[1, ]), "The sampling", stats::median(times[2, ])
    )
  }
}
