# Whether the posterior is right: the ranks of true values that were drawn from
# the prior, and a comparison with stochvol's Markov chain.
#
#   Rscript inst/bench/study-posterior.R
#   Rscript inst/bench/study-posterior.R ranks       # or stochvol

library(expou)
RcppParallel::setThreadOptions(numThreads = 2)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(script), "stochvol.R"))
parts <- commandArgs(trailingOnly = TRUE)
if (length(parts) == 0) parts <- c("ranks", "stochvol")
day <- 1 / 252

row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")
heading <- function(title, ...) {
  cat("\n", title, "\n\n", sep = "")
  row(...)
  row(rep("---", length(c(...))))
}

# The default prior, as ?expou_posterior states it.
draw_truth <- function(n) {
  repeat {
    z <- stats::rnorm(5)
    p <- c(
      mu = z[1], m = 0.2 * exp(1.5 * z[2]),
      alpha = 0.04 * exp(1.5 * z[3]) / day, beta = 0.15 * exp(1.25 * z[4]),
      rho = tanh(0.8 * z[5])
    )
    rate <- p[["alpha"]] * day
    inside <- rate > min(0.1 / n, 0.001) && rate < 5 && p[["beta"]] < 5
    if (inside && abs(p[["rho"]]) < 0.995) {
      return(p)
    }
  }
}

# Each true value's rank among 99 draws, and what the sampler said of itself.
rank_truth <- function(seed, n) {
  set.seed(seed)
  truth <- draw_truth(n)
  model <- do.call(expou_sampled, c(as.list(truth), y0_var = truth[["beta"]]))
  returns <- diff(simulate(model, t = n * day)$x[, 1])
  # The prior reaches far beyond any market, which the fit would remark on.
  posterior <- suppressWarnings(suppressMessages(expou_posterior(
    expou_fit(returns, type = "log", dt = day, check = FALSE), 99
  )))
  c(rowSums(t(as.matrix(posterior)) < truth), unlist(posterior$diagnostics))
}

if ("ranks" %in% parts) {
  names <- c("mu", "m", "alpha", "beta", "rho")
  heading(
    "Chi-squared p-values of the ranks in 200 series, in ten bins",
    "Returns", names, "Sound", "Median evaluations"
  )
  for (n in c(250, 2000)) {
    found <- sapply(n + 1:200, rank_truth, n)
    p <- apply(found[names, ], 1, function(rank) {
      stats::chisq.test(tabulate(1 + rank %/% 10, 10))$p.value
    })
    row(
      n, sprintf("%.2f", p), sum(found["sound", ]),
      stats::median(found["evaluations", ])
    )
  }
}

if ("stochvol" %in% parts) {
  heading(
    "Our mean less svlsample's, in deviations (its Monte Carlo error)",
    "Series", "Level", "phi", "sigma", "rho"
  )
  series <- list(
    "DAX, 1991 to 1998" = diff(log(as.vector(EuStockMarkets[, "DAX"]))),
    "S&P 500, 2008 to 2015" = index_returns("SP500", 2000)
  )
  for (name in names(series)) {
    returns <- series[[name]] - mean(series[[name]])
    # Our log return drifts by -sigma^2 / 2, and stochvol's does not. A constant
    # `mu` undoes that only on average, which leaves 0.3 deviations on the S&P.
    # The drift vanishes if the returns are shrunk, which changes only `m`.
    shrink <- 1e-3
    fit <- suppressWarnings(
      expou_fit(
        shrink * returns,
        fixed = c(mu = 0), type = "log", dt = day, check = FALSE
      ),
      classes = "expou_warning_working_range"
    )
    prior <- function(m, ...) stochvol_prior(day)(m / shrink, ...)
    ours <- as.matrix(expou_posterior(fit, 4000, prior, 1, FALSE))
    ours[, "m"] <- ours[, "m"] / shrink
    ours <- in_stochvol_terms(ours, day)
    set.seed(1)
    theirs <- stochvol_draws(
      returns,
      draws = 1e5, burnin = 5000,
      expert = list(correct_model_misspecification = TRUE)
    )
    gap <- (colMeans(ours) - colMeans(theirs)) / apply(theirs, 2, stats::sd)
    row(name, sprintf("%.2f (%.2f)", gap, coda::effectiveSize(theirs)^-0.5))
  }
}
