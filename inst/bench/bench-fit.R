# A fit with standard errors against the leverage models of stochvolTMB and
# stochvol. Two environment variables are optional:
#
# EXPOU_BENCH_PRICES is a CSV file with the columns `date` and `close`, of which
# the paper's DAX window is used. Otherwise as many returns are simulated from
# the fit to that window.
#
# EXPOU_BENCH_TMB_O2 is a library with a copy of stochvolTMB that was installed
# after changing -O0 to -O2 in its src/Makefile.

simulated_returns <- function(days) {
  dax <- expou(m = 0.149, alpha = 5.27, beta = 0.189, rho = -0.339, mu = 0.064)
  path <- simulate(dax, seed = 1, t = days / 252, at = 0:days / 252)
  diff(path$x[, 1])
}

file <- Sys.getenv("EXPOU_BENCH_PRICES")
returns <- if (nzchar(file)) {
  prices <- utils::read.csv(file)
  inside <- prices$date >= "1960-01-04" & prices$date <= "2008-06-30"
  diff(log(prices$close[inside]))
} else {
  simulated_returns(12163)
}

fit_seconds <- function(x) seconds(function() expou_fit(x, type = "log"))
ours <- fit_seconds(returns)
job <- paste("Fit of", format(length(returns), big.mark = ","), "returns")

# stochvolTMB has no mean, and stochvol none by default.
centred <- returns - mean(returns)

tmb_seconds <- function(library, repeats) {
  # One process cannot load both copies.
  worker <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(worker))
  parallel::clusterCall(worker, loadNamespace, "stochvolTMB", library)
  fit <- function() {
    stochvolTMB::estimate_parameters(centred, "leverage", silent = TRUE)
  }
  environment(fit) <- list2env(list(centred = centred), parent = baseenv())
  parallel::clusterCall(worker, seconds, fit, repeats)[[1]]
}

optimised <- Sys.getenv("EXPOU_BENCH_TMB_O2")
if (nzchar(optimised)) {
  report(job, ours, "stochvolTMB at -O2", tmb_seconds(optimised, 3))
}
if (has_peer("stochvolTMB")) {
  report(job, ours, "stochvolTMB as shipped", tmb_seconds(.libPaths(), 1))
}
if (has_peer("stochvol")) {
  # A tenth of its default 20,000 draws after a burn-in of 2,000.
  tenth <- seconds(function() {
    stochvol::svlsample(
      centred,
      draws = 2000, burnin = 200, keeptime = "last", quiet = TRUE
    )
  }, 1)
  report(job, ours, "`svlsample`, scaled up", 10 * tenth)
}

long <- simulated_returns(121630)
tenths <- split(long, rep(1:10, each = 12163))
report(
  "Fit of 121,630 returns", fit_seconds(long),
  "Fits of its ten parts", sum(vapply(tenths, fit_seconds, 0))
)
