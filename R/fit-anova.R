#' Compare fits of one series
#'
#' `anova()` tests whether the larger of two nested fits is better than chance
#' would make it, by their likelihood ratio. `AIC()` and `BIC()` also rank fits
#' that are not nested.
#'
#' A fit is nested in another if it holds every parameter that the other holds,
#' at the same value, and some more. Normal shocks are skewed ones with
#' `skew = 0` and `tail = 1`, and an absent term has the coefficient 0. The fits
#' may come in any order, and each is tested against the next smaller.
#'
#' `anova()` refuses what the test does not hold for: fits of different data, of
#' which only one has a measure, by `method = "cumulants"`, with a `prior`, or
#' with `measure_weight` below 1. Where the smaller fit holds `beta` at 0, the
#' ratio has no chi-squared law, so the p-value is `NA`, with a warning. `AIC()`
#' and `BIC()` warn of a prior.
#'
#' @section Fits with a measure:
#' Their likelihood is that of the returns and the measure together. It compares
#' only with that of another fit to the same measure, at `measure_weight = 1`.
#' `AIC()` and `BIC()` of one such fit say so in a message. Given several fits
#' that do not compare, they warn, and use each one's `loglik_returns`: the log
#' density of every return given all earlier data. For a test that needs none of
#' these conditions, use [expou_backtest()] and [expou_compare()].
#'
#' @param object,... Results of [expou_fit()]. `AIC()` and `BIC()` take other
#'   models too.
#' @param test `"Chisq"` or `"LRT"`, two names of the same test.
#' @param k The penalty for each parameter.
#' @return `anova()` gives a table of class `"anova"` with a row for each fit,
#'   smallest first: its number of free `Parameters` and `logLik`, and the
#'   test's `Df`, statistic `Chisq` and p-value. `AIC()` and `BIC()` give a
#'   number for one fit, and a data frame for several.
#' @examples
#' plain <- expou_fit(EuStockMarkets[, "DAX"])
#' skewed <- update(plain, shocks = "skewed")
#' anova(plain, skewed)
#'
#' # Is there a leverage effect?
#' symmetric <- update(plain, fixed = c(rho = 0))
#' AIC(symmetric, plain, skewed)
#' @importFrom stats anova
#' @export
anova.expou_fit <- function(object, ..., test = c("Chisq", "LRT")) {
  check_choice(test, c("Chisq", "LRT"))
  fits <- check_tested_fits(list(object, ...))
  labels <- fit_labels(substitute(list(object, ...)))
  size <- lengths(lapply(fits, free_names))
  fits <- fits[order(size)]
  labels <- labels[order(size)]
  size <- sort(size)
  regular <- vapply(seq_along(fits)[-1], function(i) {
    check_nested(fits[[i - 1]], fits[[i]], labels[i - 1:0])
  }, NA)
  loglik <- vapply(fits, `[[`, 0, "loglik")
  ratio <- pmax(2 * diff(loglik), 0)
  p <- stats::pchisq(ratio, diff(size), lower.tail = FALSE)
  structure(
    data.frame(
      Parameters = size, logLik = loglik, Df = c(NA, diff(size)),
      Chisq = c(NA, ratio), `Pr(>Chisq)` = c(NA, ifelse(regular, p, NA)),
      row.names = labels, check.names = FALSE
    ),
    heading = c(
      "Likelihood-ratio tests of nested fits\n",
      paste0(labels, ": ", vapply(fits, describe_restrictions, "")), ""
    ),
    class = c("anova", "data.frame")
  )
}

#' @rdname anova.expou_fit
#' @importFrom stats AIC
#' @export
AIC.expou_fit <- function(object, ..., k = 2) {
  k <- check_number(k, lower = 0)
  labels <- fit_labels(substitute(list(object, ...)))
  information_criterion(list(object, ...), labels, "AIC", function(loglik) {
    stats::AIC(loglik, k = k)
  })
}

#' @rdname anova.expou_fit
#' @importFrom stats BIC
#' @export
BIC.expou_fit <- function(object, ...) {
  labels <- fit_labels(substitute(list(object, ...)))
  information_criterion(list(object, ...), labels, "BIC", stats::BIC)
}

# lmtest takes any logLik() for the maximum of a likelihood of the same data.
#' @exportS3Method lmtest::lrtest
lrtest.expou_fit <- function(object, ...) { # nolint: object_name_linter.
  table <- NextMethod()
  fits <- Filter(function(x) inherits(x, "expou_fit"), list(object, ...))
  tryCatch(
    {
      check_tested_fits(c(fits, list(object)))
      table
    },
    expou_error_not_nested = function(refusal) {
      warn("likelihood", "There is no p-value. ", conditionMessage(refusal))
      replace(table, "Pr(>Chisq)", NA_real_)
    }
  )
}

fit_labels <- function(call) {
  make.unique(argument_labels(unname(as.list(call)[-1]), "Fit", Inf))
}

check_tested_fits <- function(fits) {
  for (i in seq_along(fits)) {
    if (!inherits(fits[[i]], "expou_fit")) {
      name <- c(setdiff(names(fits)[i], ""), "...")[1]
      abort_argument(name, fits[[i]], "a result of `expou_fit()`")
    }
  }
  if (length(fits) < 2) {
    abort(
      "argument", "`anova()` compares two or more nested fits. Add one, as in ",
      "`anova(fit, update(fit, fixed = c(rho = 0)))`."
    )
  }
  fits <- lapply(unname(fits), check_format, "...")
  refuse <- function(...) abort("not_nested", ...)
  if (!all(vapply(fits, `[[`, "", "method") == "ml")) {
    refuse(
      "The likelihood-ratio test needs fits by maximum likelihood. Use ",
      "`update(fit, method = \"ml\")`."
    )
  }
  if (any(vapply(fits, has_prior, NA))) {
    refuse(
      "A fit with a `prior` is not at the maximum of its likelihood, so the ",
      "ratio test does not hold. Use `update(fit, prior = NULL)`, or compare ",
      "the `log_marginal` of `expou_posterior()`."
    )
  }
  if (!all_alike(fits, \(fit) c(attr(fit$returns, "dt"), fit$returns))) {
    refuse(
      "The fits are of different returns, or differ in `dt`, so their ",
      "likelihoods do not compare. Fit the same series, as `update()` does."
    )
  }
  if (!all_alike(fits, measure_used)) {
    refuse(
      "The fits do not have the same measure, so their likelihoods are of ",
      "different data. Compare them by `AIC()`, or by their backtests."
    )
  }
  if (any(vapply(fits, is_composite, NA))) {
    refuse(
      "With `measure_weight` below 1 the likelihood is composite, and the ",
      "ratio test does not hold. Use `confint()` of the larger fit, or refit ",
      "with `measure_weight = 1`."
    )
  }
  fits
}

all_alike <- function(models, property) {
  values <- lapply(models, function(model) as.double(property(model)))
  all(vapply(values, function(value) {
    isTRUE(all.equal(value, values[[1]], tolerance = 1e-12))
  }, NA))
}

# Says whether the ratio has its chi-squared law.
check_nested <- function(small, large, labels) {
  labels <- paste0("`", labels, "`")
  absent <- setdiff(names(coef(large)), names(coef(small)))
  held <- c(small$fixed, default_of(absent))
  absent <- setdiff(names(coef(small)), names(coef(large)))
  shared <- c(large$fixed, default_of(absent))
  freed <- setdiff(names(held), names(shared))
  if (length(freed) == 0 || !isTRUE(all(held[names(shared)] == shared)) ||
    !share_regressors(small, large)) {
    abort(
      "not_nested", labels[1], " (", describe_restrictions(small), ") is not ",
      "a special case of ", labels[2], " (", describe_restrictions(large),
      ") with fewer free parameters. Compare them by `AIC()`."
    )
  }
  if (large$loglik < small$loglik - 0.01) {
    warn(
      "convergence", labels[2], " has a lower likelihood than its special ",
      "case ", labels[1], ", so it is not at its maximum. Refit it with the ",
      "other's estimates as `start`."
    )
    return(FALSE)
  }
  if (isTRUE(held["beta"] == 0) && any(freed %in% c("alpha", "beta", "rho"))) {
    warn(
      "boundary", labels[1], " holds `beta` at 0, the end of its range, where ",
      "`alpha` and `rho` have no effect. The ratio then has no chi-squared ",
      "law, and no p-value. Simulate its law, or use `BIC()`."
    )
    return(FALSE)
  }
  TRUE
}

# Whether the terms that both fits have are of the same regressors.
share_regressors <- function(...) {
  x <- lapply(list(...), \(fit) do.call(cbind, term_regressors(fit$returns)))
  both <- intersect(colnames(x[[1]]), colnames(x[[2]]))
  length(both) == 0 || isTRUE(all.equal(x[[1]][, both], x[[2]][, both]))
}

describe_restrictions <- function(fit) {
  paste0(
    if (is_skewed_fit(fit)) "skewed" else "normal", " shocks",
    if (has_terms(fit)) paste(" and", describe_terms(fit$returns)),
    if (length(fit$fixed) > 0) paste0(", ", format_parameters(fit$fixed))
  )
}

# `criterion` takes a "logLik".
information_criterion <- function(models, labels, name, criterion) {
  for (model in models) {
    if (!is.object(model)) abort_argument("...", model, "fitted models")
  }
  if (any(vapply(models, \(x) inherits(x, "expou_fit") && has_prior(x), NA))) {
    warn(
      "prior", name, " is meant for maximum likelihood, and is too harsh on a ",
      "fit with a `prior`. Use `update(fit, prior = NULL)`, the ",
      "`log_marginal` of `expou_posterior()`, or `expou_backtest()`."
    )
  }
  logliks <- comparable_logliks(models, name)
  values <- vapply(logliks, criterion, 0)
  if (length(models) == 1) {
    return(values)
  }
  if (length(unique(unlist(lapply(logliks, attr, "nobs")))) > 1) {
    warn(
      "likelihood", "The models are not all fitted to the same number of ",
      "observations, so their ", name, " does not compare. Fit the same series."
    )
  }
  df <- vapply(logliks, attr, 0, "df")
  stats::setNames(data.frame(df, values, row.names = labels), c("df", name))
}

comparable_logliks <- function(models, name) {
  logliks <- lapply(models, logLik)
  measured <- lengths(lapply(models, measure_used)) > 0
  if (!any(measured)) {
    return(logliks)
  }
  if (length(models) == 1) {
    inform(
      "likelihood", "This ", name, " is of the returns and the measure ",
      "together. To compare fits, give them all to one call of `", name, "()`."
    )
  } else if (!all_alike(models, measure_used) ||
    any(vapply(models, is_composite, NA))) {
    warn(
      "likelihood", "Likelihoods with a measure compare only for the same ",
      "measure at `measure_weight = 1`. So this ", name, " is of the returns ",
      "alone, from each fit's `loglik_returns`. To compare forecasts out of ",
      "sample, use `expou_backtest()`."
    )
    for (i in which(measured)) logliks[[i]][] <- models[[i]]$loglik_returns
  }
  logliks
}
