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
