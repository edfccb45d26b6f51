#' The Bayesian posterior of a fit
#'
#' Draws the free parameters of a likelihood fit from their posterior. The
#' filter integrates volatility out, so there is no Markov chain, burn-in or
#' thinning. [predict()][predict.expou_posterior] then gives forecasts that
#' carry the uncertainty of the parameters.
#'
#' # The prior
#'
#' The default is the fit's own prior, or a weak one if it has none. Under the
#' weak prior the parameters are independent, and each is normal on the scale
#' below. It suits returns of any frequency, with time in years. A
#' [term's][expou_terms] `reach` is its regressor's greatest distance from its
#' mean, and `sd` is that of the returns.
#'
#' | Normal quantity | Mean | Deviation | Central 95% of the parameter |
#' |---|---|---|---|
#' | `mu` | 0 | 1 | -2 to 2 |
#' | `log(m)` | `log(0.2)` | 1.5 | 0.01 to 3.8 |
#' | `log(alpha * dt)` | `log(0.04)` | 1.5 | A half-life of 1 to 330 steps |
#' | `log(beta)` | `log(0.15)` | 1.25 | 0.013 to 1.7 |
#' | `atanh(rho)` | 0 | 0.8 | -0.92 to 0.92 |
#' | `skew` | 0 | 0.5 | -1 to 1 |
#' | `log(tail)` | 0 | 0.5 | 0.38 to 2.7 |
#' | `measure_level` | 0 | 2 | -3.9 to 3.9 |
#' | `measure_sign`, `measure_size` | 0 | 0.75 | -1.5 to 1.5 |
#' | `log(measure_noise)` | `log(0.3)` | 1 | 0.04 to 2.1 |
#' | `vol_NAME * reach` | 0 | 2 | -3.9 to 3.9 |
#' | `mean_NAME * reach / sd` | 0 | 4 | -7.8 to 7.8 |
#' | `ar1`, ... | 0 | 0.5 | -1 to 1 |
#'
#' Any prior is cut off at the limits of the fit's search: `alpha * dt` from
#' `min(0.1 / n, 0.001)` to 5 for `n` returns, `beta` from 1e-6 to 5, `rho`
#' within 0.995 of 0, `tail` from 0.25 to 4, `measure_noise` from 0.02 to 5,
#' `skew`, `measure_sign`, `measure_size` and `ar1`, ... within 2 of 0, and
#' `vol_NAME * reach` within 10. The weak and the market prior are scaled to
#' keep a mass of 1. If the posterior presses against a limit, a warning of
#' class `"expou_warning_boundary"` says so.
#'
#' # Method and checks
#'
#' The draws come from importance sampling, starting with a Student t law about
#' the fit. That proposal is moved, and grown into a mixture, until the weights
#' have an effective sample size of at least `draws` and a Pareto shape of at
#' most `min(1 - 1 / log10(S), 0.7)` for `S` weights. If that fails, a warning
#' of class `"expou_warning_convergence"` says so. No such check can find a
#' second peak that lies far from the fit's.
#'
#' The weighted sample is then resampled to equal weights, so some draws are
#' repeated. The effective sizes and Monte Carlo errors of `summary()` allow for
#' that. They take the proposals as independent, and err on the safe side, since
#' those are stratified. One seed gives the same draws on any number of threads.
#'
#' # Comparing models
#'
#' The difference between two log marginal likelihoods is the log of the Bayes
#' factor. The fits must be of the same returns, and a prior of your own must
#' integrate to 1. A fit with a measure enters by the joint likelihood of the
#' returns and the measure, whatever its `measure_weight`. So its posterior need
#' not centre on the fit, and it compares only with fits of the same measure.
#'
#' In the package stochvol the mean return is 0 by default, or a regression on
#' its `designmatrix`. Here it is `mu - sigma^2 / 2`, which moves with
#' volatility. On a turbulent series that alone can part the two posteriors by
#' 0.3 of a deviation, even with `mu` fixed.
#'
#' @param fit A likelihood fit from [expou_fit()]. Its fixed parameters stay
#'   fixed.
#' @param draws The number of draws, from 10 to 1,000,000.
#' @param prior `NULL` for the default, `"market"` as in [expou_fit()], or a
#'   function that takes a named vector of the free parameters and returns the
#'   log of their joint density. That is a density of the parameters as `coef()`
#'   shows them, not of their logs. The function may instead have an argument
#'   for each parameter that it needs, as in `function(alpha, beta)`.
#' @param seed As in [stats::simulate()]. `NULL` draws from R's generator. A
#'   whole number fixes the draws and leaves R's generator as it was.
#' @param progress Whether a run of more than two seconds reports its progress,
#'   in messages.
#' @return A list of class `"expou_posterior"`, which has [its own
#'   methods][summary.expou_posterior]:
#'   * `draws`: a matrix with a row for each draw and a column for each free
#'     parameter.
#'   * `log_marginal`, `log_marginal_error`: the log marginal likelihood, and
#'     its Monte Carlo standard error.
#'   * `diagnostics`: the `effective_size` and the `pareto_shape` of the
#'     weights, whether both are `sound`, and the number of `evaluations` of the
#'     likelihood.
#'   * `fit`, `prior`: as given.
#' @references Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J.
#'   (2024). Pareto smoothed importance sampling. *Journal of Machine Learning
#'   Research* 25(72), 1-58.
#' @examples
#' fit <- expou_fit(window(EuStockMarkets[, "DAX"], start = 1997))
#' posterior <- expou_posterior(fit, draws = 200, seed = 1)
#' posterior
#' plot(posterior)
#'
#' # Is there leverage? The log Bayes factor against rho = 0
#' without <- expou_posterior(update(fit, fixed = c(rho = 0)), 200, seed = 1)
#' posterior$log_marginal - without$log_marginal
#'
#' # A prior of your own
#' \donttest{
#' prior <- function(p) {
#'   dnorm(p[["mu"]], 0.05, 0.05, log = TRUE) +
#'     dlnorm(p[["m"]], log(0.2), 0.5, log = TRUE) +
#'     dgamma(p[["alpha"]], 2, 0.2, log = TRUE) +
#'     dexp(p[["beta"]], 5, log = TRUE) + dunif(p[["rho"]], -1, 0, log = TRUE)
#' }
#' coef(expou_posterior(fit, prior = prior, seed = 1))
#' }
#' @export
expou_posterior <- function(fit, draws = 1000, prior = NULL, seed = NULL,
                            progress = TRUE) {
  fit <- check_posterior_fit(fit)
  draws <- check_count(draws, lower = 10, upper = 1e6)
  prior <- if (is.null(prior)) fit[["prior"]] else check_prior(prior)
  check_flag(progress)
  wanted <- max(draws, 200)
  start <- first_component(joint_fit(fit, prior))
  target <- posterior_target(fit, prior, progress)
  unfold <- funnel_map(fit, prior, start$centre)
  log_target <- function(points, planned) {
    mapped <- unfold(points)
    target$log_density(mapped$points, planned) + mapped$log_jacobian
  }
  found <- with_fixed_seed(seed, {
    weighted <- importance_sample(log_target, start, wanted)
    if (all(weighted$log_weight == -Inf)) abort_excluded(fit)
    c(weighted, list(kept = resample(weighted$log_weight, draws)))
  })
  points <- unfold(found$points[, found$kept, drop = FALSE])$points
  size <- effective_size(found$log_weight)
  diagnostics <- list(
    effective_size = size, pareto_shape = found$pareto_shape,
    sound = found$sound, evaluations = target$evaluations()
  )
  if (!found$sound) warn_unsound(found, wanted)
  warn_if_cut_off(points, prior_limits(fit$returns, rownames(points)))
  top <- max(found$log_weight)
  result <- list(
    draws = t(from_working(points)),
    log_marginal = top + log(mean(exp(found$log_weight - top))),
    log_marginal_error = sqrt(1 / size - 1 / length(found$log_weight)),
    diagnostics = diagnostics, fit = fit, prior = prior
  )
  new_result(result, "expou_posterior")
}

check_posterior_fit <- function(fit) {
  wanted <- "a likelihood fit from `expou_fit()`"
  if (missing(fit)) abort_missing("fit", wanted)
  if (!inherits(fit, "expou_fit")) abort_argument("fit", fit, wanted)
  fit <- check_format(fit, "fit")
  if (fit$method != "ml") {
    abort(
      "argument", "`fit` was made by the paper's calibration, and a posterior ",
      "needs a likelihood fit. Use `update(fit, method = \"ml\")`.",
      fields = list(argument = "fit")
    )
  }
  if (length(free_names(fit)) == 0) {
    abort(
      "argument", "Every parameter of `fit` is fixed, so there is nothing to ",
      "draw. Leave at least one out of `fixed`.",
      fields = list(argument = "fit")
    )
  }
  fit
}

# The maximum of a composite likelihood may lie many deviations from the joint
# one, which is the place to start. So may that of a fit under another prior.
joint_fit <- function(fit, prior) {
  # The sampler finds its own way to a function, whose mode may be at an edge.
  if (is.function(prior) && !identical(prior, fit[["prior"]])) prior <- NULL
  if (!is_composite(fit) && identical(prior, fit[["prior"]])) {
    return(fit)
  }
  stale <- isTRUE(fit$diagnostics$distorted)
  task <- fit_task(fit$returns, names(coef(fit)), fit$fixed, 1, stale)
  task$prior <- prior
  suppressWarnings(fit_ml(task, coef(fit)), classes = "expou_warning")
}

# The default prior, updated by the fit's normal approximation of the
# likelihood. A parameter without a standard error, as on a boundary, keeps the
# prior's breadth.
first_component <- function(fit) {
  normal <- normal_prior(fit$returns, free_names(fit))
  centre <- normal$mean
  scale <- diag(normal$sd^2, length(centre))
  estimate <- coef(fit)[names(centre)]
  slope <- working_slope(estimate)
  error <- fit$vcov[names(centre), names(centre), drop = FALSE] /
    outer(slope, slope)
  known <- is.finite(diag(error))
  if (any(known)) {
    error <- error[known, known, drop = FALSE]
    # In the prior's deviations, since a regressor may have any unit.
    sd <- normal$sd[known]
    gain <- solve(diag(length(sd)) + error / outer(sd, sd)) * outer(sd, 1 / sd)
    centre[known] <- centre[known] +
      gain %*% (to_working(estimate) - centre)[known]
    scale[known, known] <- gain %*% error
  }
  list(share = 1, centre = centre, scale = (scale + t(scale)) / 2)
}

# The slower and wider the swings of volatility, the less a series tells of its
# level. So the posterior is a funnel, which no t law fits. This map stretches
# log(m) about the `centre` by its rough deviation at each point's `alpha` and
# `beta`, and what is sampled before it is nearly a cylinder.
funnel_map <- function(fit, prior, centre) {
  if (!"m" %in% names(centre)) {
    return(function(points) list(points = points, log_jacobian = 0))
  }
  around <- centre + outer(names(centre) == "m", c(-0.1, 0, 0.1))
  rownames(around) <- names(centre)
  firmness <- -sum(c(1, -2, 1) * log_prior(prior, fit, around)) / 0.1^2
  firmness <- if (is.finite(firmness)) max(firmness, 1) else 1
  n <- length(fit$returns)
  deviation <- function(points) {
    sets <- with_fixed(t(from_working(clamp(points, -50, 50))), fit)
    spells <- 1 + n * pmin(sets[, "alpha"] * attr(fit$returns, "dt"), 2) / 2
    1 / sqrt(firmness + 1 / (0.5 / n + sets[, "beta"] / spells))
  }
  function(points) {
    stretch <- unname(deviation(points) / deviation(as.matrix(centre)))
    points["m", ] <- centre[["m"]] + stretch * (points["m", ] - centre[["m"]])
    list(points = points, log_jacobian = log(stretch))
  }
}

# The log-likelihood errs by about 1e-3 at most, far less than sampling does.
posterior_resolution <- list(fineness = 0.85, bits = 20L)

# The log of the prior times the likelihood, and a count of its evaluations.
posterior_target <- function(fit, prior, progress) {
  report <- if (progress) progress_reporter(label = "Sampling") else identity
  chunk <- max(64, 2e6 %/% length(fit$returns))
  done <- 0
  log_density <- function(points, planned) {
    density <- log_prior(prior, fit, points)
    possible <- which(density > -Inf)
    if (length(possible) == 0 && done == 0) check_prior_at_fit(prior, fit)
    total <- done + length(possible) + planned
    for (part in in_chunks(possible, chunk)) {
      sets <- with_fixed(t(from_working(points[, part, drop = FALSE])), fit)
      density[part] <- density[part] +
        log_likelihoods(fit$returns, sets, resolution = posterior_resolution)
      done <<- done + length(part)
      report(done / total)
    }
    density
  }
  list(log_density = log_density, evaluations = function() done)
}

# Rows of free parameters, with the fit's fixed ones added.
with_fixed <- function(draws, fit) {
  sets <- t(coef(fit))[rep(1, nrow(draws)), , drop = FALSE]
  sets[, colnames(draws)] <- draws
  sets
}

# For each draw, the number of the first that is the same point.
first_copies <- function(draws) match(draws[, 1], draws[, 1])

check_prior_at_fit <- function(prior, fit) {
  estimate <- as.matrix(coef(fit)[free_names(fit)])
  if (log_prior(prior, fit, to_working(estimate)) == -Inf) abort_excluded(fit)
}

abort_excluded <- function(fit) {
  abort(
    "argument", "`prior` excludes the whole neighbourhood of the fit, which ",
    "is at ", format_parameters(coef(fit)[free_names(fit)]), ". Check that it ",
    "returns a log density of the parameters as `coef(fit)` shows them. To ",
    "hold a parameter at one value, give it in `fixed` of `expou_fit()`.",
    fields = list(argument = "prior")
  )
}

warn_unsound <- function(found, wanted) {
  limit <- format(max_pareto_shape(length(found$log_weight)), digits = 2)
  warn(
    "convergence", "The draws may not represent the posterior: the weights ",
    "have an effective size of ", round(effective_size(found$log_weight)),
    " and a Pareto shape of ", format(found$pareto_shape, digits = 2), ", ",
    "where at least ", format_count(wanted), " and at most ", limit,
    " are wanted. Use a firmer prior, fix a parameter that the data do not ",
    "determine, or use a longer series."
  )
}

# If a normal posterior lost an eighth of its mass to a limit, 2% of the rest
# would lie within a tenth of a deviation of it.
warn_if_cut_off <- function(points, limits) {
  gap <- pmin(points - limits$lower, limits$upper - points)
  near <- rowSums(gap < 0.1 * apply(points, 1, stats::sd))
  pressed <- rownames(points)[near > 2 + 0.02 * ncol(points)]
  if (length(pressed) > 0) {
    warn(
      "boundary", "The posterior of ", enumerate(pressed, quote = "`"),
      " presses against a limit of the fit's search, where the prior is cut ",
      "off, so the result depends on that limit. Use a prior that falls to 0 ",
      "before it, and check the series for stale prices.",
      fields = list(parameters = pressed)
    )
  }
}
