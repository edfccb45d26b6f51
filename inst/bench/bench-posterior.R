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
