# Whether a regressor was known before its step. One that was not makes a fit
# and its backtest look far better than any real forecast can be.

find_early_terms <- function(fit) {
  early <- early_terms(fit)
  if (length(early) > 0) {
    finding(
      "timing", "The regressor of ", enumerate(early, quote = "`"), " moves ",
      "with the return of its own step, so it was not known before that step, ",
      "and the fit and any backtest see the future. Lag it by a row. Give an ",
      "implied volatility as `implied`, as of each row's close.",
      fields = list(parameters = early)
    )
  }
}

# The coefficients whose regressors seem to know their own step's return. A
# dummy is taken as scheduled, since its steps may rightly be the wildest.
early_terms <- function(fit) {
  returns <- fit$returns
  design <- design_of(returns)
  x <- do.call(cbind, unname(term_regressors(returns)))
  names <- union(given_names(design), intersect("vol_implied", colnames(x)))
  names <- names[vapply(names, \(name) length(unique(x[, name])) > 3, NA)]
  if (length(names) == 0 || length(returns) < 50) {
    return(character())
  }
  run <- run_filter(returns, coef(fit), "tails")
  shocks <- normal_residuals(returns, coef(fit), run)
  r <- as.double(returns)
  outcomes <- scale(cbind(
    shock = shocks[-1], size = abs(shocks[-1]),
    earlier_size = abs(shocks[-length(r)]),
    return = rank(r[-1]), return_size = rank(abs(r[-1]))
  ))
  names[vapply(names, function(name) sees_its_step(x[, name], outcomes), NA)]
}

# Nothing known beforehand can tell the fit's shock or its size, and the news in
# a lagged regressor goes with the step before. A regressor without memory has
# its link to the step absorbed by the fit, so it shows only by its strength.
sees_its_step <- function(x, outcomes) {
  n <- length(x)
  lasting <- sum(x[-1] * x[-n]) > sum(x^2) / 2
  news <- rank(if (lasting) diff(x) else x[-1])
  link <- abs(colMeans(outcomes * drop(scale(news))))
  chance <- 4.5 / sqrt(n)
  isTRUE(any(
    link[["shock"]] > max(0.15, chance),
    link[["size"]] > max(0.08, chance, link[["earlier_size"]]),
    link[c("return", "return_size")] > max(0.7, chance)
  ))
}
