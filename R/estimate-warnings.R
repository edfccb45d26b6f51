# What the estimates of a fit show to be wrong. The warnings are described in
# series-warnings.R.

# Warns of that, and gives the kinds of all the flaws of `fit`, with the
# `findings` in its series. Stale prices explain any estimate.
fit_flaws <- function(fit, findings, check = TRUE) {
  if (!"zeros" %in% kinds_of(findings)) {
    # Bad ticks are gone by now.
    shown <- Filter(function(x) !is.null(x$fields), findings)
    findings <- c(findings, report_findings(c(
      find_out_of_range(fit), find_drift(fit),
      if (!"measure" %in% kinds_of(shown)) find_harmful_measure(fit)
    )))
  }
  if (check && has_terms(fit)) {
    findings <- c(findings, report_findings(find_early_terms(fit)))
  }
  union(attr(fit$returns, "flaws"), kinds_of(findings))
}

# Values that the user fixed, or that the search has doubted, may lie anywhere.
find_out_of_range <- function(fit) {
  doubtful <- unlist(fit$diagnostics[c("boundary", "singular")])
  estimates <- fit$coefficients
  judged <- setdiff(names(estimates), c(names(fit$fixed), doubtful))
  outside <- outside_working_range(estimates[judged])
  if (length(outside) > 0) {
    ranges <- vapply(parameter_table[outside], function(row) {
      paste(row$working, collapse = " to ")
    }, "")
    finding(
      "working_range", "The fit is outside the working range, at ",
      enumerate(paste0(
        outside, " = ", signif(estimates[outside], 3), " (", ranges, ")"
      )), ", where forecasts may be inaccurate or have extreme tails. Check ",
      "the unit and `dt`, and look for a peg or a change of regime in ",
      "`plot(fit)`. Fit a stretch that is of one kind, or hold the value with ",
      "`fixed`.", if (estimates[["m"]] > 10) paste0(" ", not_for_levels),
      fields = list(parameters = outside)
    )
  }
}

# The mean log return is mu - E[sigma^2] / 2 a year. An estimate of it shares
# some of the sample mean's error, and so should be nearer than one that is
# fixed or held by a prior. At a large `beta` the model's mean comes from tails
# that no sample holds, and no `mu` mends it.
find_drift <- function(fit) {
  p <- fit$coefficients
  r <- as.double(fit$returns) / attr(fit$returns, "dt")
  n <- length(r)
  sample <- sum(r) / n
  error <- sqrt(sum((r - sample)^2)) / n
  drag <- p[["m"]]^2 * exp(2 * p[["beta"]]) / 2
  model <- p[["mu"]] - drag
  limit <- if ("mu" %in% names(fit$fixed) || has_prior(fit)) 3 else 2.5
  if (n >= 100 && abs(model - sample) > limit * error &&
    (p[["beta"]] <= 1 || "beta" %in% names(fit$fixed))) {
    finding(
      "drift", "The model's mean log return is ", signif(model, 2), " a year, ",
      "but the sample's is ", round(sample, 1 - floor(log10(error))), ", with ",
      "a standard error of ", signif(error, 2), ". Forecasts over months ",
      "inherit the difference. To match the sample, use `fixed = c(mu = ",
      signif(sample + drag, 3), ")`.",
      fields = list(model = model, sample = sample, mu = sample + drag)
    )
  }
}

# If the model holds, the returns are k times as likely without the measure as
# with it at most once in k series.
find_harmful_measure <- function(fit) {
  own <- part_of(names(fit$coefficients)) == "measure"
  loss <- if (any(own)) {
    quick <- new_evaluator(fit$returns, 1, list(fineness = 0.8, bits = 16L))
    quick$many(rbind(fit$coefficients[!own]))[[1]]$value - fit$loglik_returns
  }
  if (isTRUE(loss > log(1e4))) {
    finding(
      "measure", "The measure makes the forecasts worse: without it, the ",
      "log-likelihood of the returns is higher by ", signif(loss, 2), ". It ",
      "must be each step's own variance, in the order of the returns, and not ",
      "an average over several steps. Correct it, or leave `measure` out.",
      fields = list(loss = loss)
    )
  }
}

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
