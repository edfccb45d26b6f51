# How well the fit recovers known parameters: the coverage of its intervals, and
# the bias from holding volatility over each day.
#
#   Rscript inst/bench/study-fit.R
#   Rscript inst/bench/study-fit.R 1000    # series in the study of coverage

library(expou)
RcppParallel::setThreadOptions(numThreads = 2)

series <- as.numeric(c(commandArgs(trailingOnly = TRUE), 200)[1])
day <- 1 / 252
cases <- list(
  typical = c(mu = 0.05, m = 0.15, alpha = 6, beta = 0.2, rho = -0.5),
  fast = c(mu = 0.05, m = 0.15, alpha = 50, beta = 0.2, rho = -0.5)
)

# Daily returns of the continuous model, from 32 steps a day.
continuous_returns <- function(p, days, seed) {
  model <- do.call(expou, c(as.list(p), y0_var = p[["beta"]]))
  path <- simulate(
    model,
    seed = seed, t = days * day, steps = 32 * days, at = 0:days * day,
    progress = FALSE
  )
  diff(path$x[, 1])
}

# Daily returns of the model that the likelihood assumes.
sampled_returns <- function(p, days, seed) {
  set.seed(seed)
  phi <- exp(-p[["alpha"]] * day)
  shock <- stats::rnorm(days)
  other <- stats::rnorm(days)
  y <- stats::rnorm(1, sd = sqrt(p[["beta"]]))
  kick <- sqrt(p[["beta"]] * (1 - phi^2)) *
    (p[["rho"]] * shock + sqrt(1 - p[["rho"]]^2) * other)
  for (i in 2:days) y[i] <- phi * y[i - 1] + kick[i - 1]
  variance <- p[["m"]]^2 * exp(2 * y) * day
  p[["mu"]] * day - variance / 2 + sqrt(variance) * shock
}

fit_each <- function(draw, p, days, series) {
  lapply(seq_len(series), function(seed) {
    expou_fit(draw(p, days, seed), type = "log", dt = day)
  })
}

heading <- function(title) {
  cat("\n", title, "\n\n| Paths | mu | m | alpha | beta | rho |\n", sep = "")
  cat(strrep("|---", 6), "|\n", sep = "")
}
table_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

draws <- list(sampled = sampled_returns, continuous = continuous_returns)

heading(paste("Coverage of 95% intervals,", series, "series of 2,500 days, %"))
for (case in names(cases)) {
  for (draw in names(draws)) {
    p <- cases[[case]]
    covered <- vapply(fit_each(draws[[draw]], p, 2500, series), function(fit) {
      bounds <- confint(fit)
      (bounds[, 1] < p & p < bounds[, 2]) %in% TRUE
    }, logical(5))
    table_row(paste0(case, ", ", draw), 100 * rowMeans(covered))
  }
}

heading("Mean error (its standard error) over 20 series of 50,000 days")
for (case in names(cases)) {
  for (draw in names(draws)) {
    p <- cases[[case]]
    errors <- vapply(fit_each(draws[[draw]], p, 5e4, 20), coef, p) - p
    table_row(paste0(case, ", ", draw), sprintf(
      "%.2g (%.1g)",
      rowMeans(errors), apply(errors, 1, stats::sd) / sqrt(ncol(errors))
    ))
  }
}
