#' Forecast from a posterior
#'
#' As [predict()][predict.expou_fit] for a fit, but without taking the
#' parameters as known. That matters most for short series and long horizons.
#'
#' Each draw gives a model, which starts from the volatility that the filter
#' finds at that draw. The forecast is the mixture of their laws. Its moments,
#' value at risk and expected shortfall are those of that mixture, not averages
#' over the draws. `newdata` moves each filter forward and leaves the draws as
#' they are.
#'
#' The time taken is in proportion to the draws times the horizons. So name the
#' horizons that you need, as in `n.ahead = c(1, 10)`, or lower `draws`. The fan
#' of `plot()` mixes only 30 draws, so it is rougher than the table.
#'
#' @inheritParams predict.expou_fit
#' @inheritParams expou_posterior
#' @param object A result of [expou_posterior()].
#' @param draws The most draws to use. Fewer than the posterior has are spread
#'   evenly by today's volatility and the drift. The default is all.
#' @return A forecast with the columns of [predict()][predict.expou_fit] for a
#'   fit. Its attribute `"model"` holds the fan's `models` and their `share`.
#' @examples
#' fit <- expou_fit(window(EuStockMarkets[, "DAX"], start = 1997))
#' posterior <- expou_posterior(fit, draws = 50, seed = 1)
#' predict(posterior, n.ahead = c(1, 20))
#'
#' # With the parameters taken as known
#' predict(fit, n.ahead = c(1, 20))
#' @export
predict.expou_posterior <- function(object,
                                    n.ahead = 1, # nolint: object_name_linter.
                                    level = 0.99, newdata = NULL, ...,
                                    side = c("long", "short"),
                                    scale = c("log", "simple"), overlap = TRUE,
                                    draws = NULL, progress = TRUE) {
  object <- check_format(object)
  fit <- check_format(object$fit)
  horizon <- check_steps_ahead(n.ahead)
  level <- check_levels(level)
  position <- check_position(side, scale)
  draws <- if (is.null(draws)) Inf else check_count(draws)
  check_flag(progress)
  report <- if (progress) progress_reporter(label = "Forecasting") else identity
  returns <- returns_so_far(fit, newdata, overlap, ...)

  # A draw that repeats is filtered and solved once.
  first <- first_copies(object$draws)
  sets <- with_fixed(object$draws[unique(first), , drop = FALSE], fit)
  models <- attr(log_likelihoods(returns, sets, last = TRUE), "models")
  if (any(lengths(models) == 0)) abort_grid(sets[which.min(lengths(models)), ])
  if (!is.null(newdata)) warn_filter_accuracy(run_filter(returns, sets[1, ]))
  repeats <- tabulate(first)[unique(first)]
  mixture <- thin_mixture(new_mixture(models, repeats), draws)
  t <- horizon * attr(returns, "dt")
  new_forecast(
    horizon, level, mixture_moments(mixture, t),
    mixture_losses(mixture, t, level, position, report), position, returns,
    thin_mixture(mixture, 30), "expou_posterior_forecast"
  )
}

#' @rdname predict.expou_posterior
#' @export
plot.expou_posterior_forecast <- function(x, bands = c(0.5, 0.8, 0.95), ...) {
  x <- check_format(x)
  quantiles <- function(p, t) {
    found <- numeric(length(p))
    found[t > 0] <- mixture_tails(attr(x, "model"), t[t > 0], p[t > 0])$edge
    found
  }
  draw_fan(x, bands, quantiles, ...)
}

# The law of the log return under a mixture: a list of `models` of one kind, and
# the `share` of each.

new_mixture <- function(models, weight) {
  list(models = models, share = weight / sum(weight))
}

# At most `n` of the models. Today's volatility decides a short horizon and the
# drift a long one, so they are taken at even steps through bands of the first,
# each in the order of the second.
thin_mixture <- function(mixture, n) {
  if (length(mixture$models) <= n) {
    return(mixture)
  }
  level <- vapply(mixture$models, function(x) log(x[["m"]]) + x[["y0"]], 0)
  band <- ceiling(rank(level) / length(level) * floor(sqrt(n)))
  drift <- vapply(mixture$models, `[[`, 0, "mu")
  order <- order(band, drift * (-1)^band, level)
  marks <- (seq_len(n) - 0.5) / n
  kept <- rle(order[1 + findInterval(marks, cumsum(mixture$share[order]))])
  new_mixture(mixture$models[kept$values], kept$lengths)
}

# The moments and the expected volatility at each horizon, as a forecast has
# them.
mixture_moments <- function(mixture, t) {
  cumulants <- lapply(mixture$models, expou_cumulants, t)
  volatility <- lapply(mixture$models, expou_volatility, t)
  each <- function(tables, name) do.call(cbind, lapply(tables, `[[`, name))
  average <- function(x) drop(x %*% mixture$share)
  k <- lapply(paste0("k", 1:4), each, tables = cumulants)
  mean <- average(k[[1]])
  d <- k[[1]] - mean
  variance <- average(k[[2]] + d^2)
  third <- average(k[[3]] + 3 * k[[2]] * d + d^3)
  fourth <- average(k[[4]] + 4 * k[[3]] * d + 3 * (k[[2]] + d^2)^2 - 2 * d^4)
  list(
    mean = mean, sd = sqrt(variance), skewness = third / variance^1.5,
    kurtosis = fourth / variance^2 - 3,
    volatility = average(each(volatility, "mean"))
  )
}

# The value at risk and the expected shortfall, for each level within each
# horizon.
mixture_losses <- function(mixture, t, level, position, report) {
  found <- mixture_tails(
    mixture, rep(t, each = length(level)), rep(1 - level, length(t)), position,
    report
  )
  list(
    var = loss_of(found$edge, position), es = loss_sign(position) * found$beyond
  )
}

# The `edge` of the tail that holds `p` over the horizon `t`, for vectors of one
# length. That is the lower tail, unless the `position` is short. With a
# position, also the mean `beyond` the edge, on its scale.
#
# The mixture's edge lies among those of its models, and nearly always among
# those of a few. Every model is solved for nodes across that range, and the
# mixture's cubic between two of them is read at the log odds of `p`. Only
# models that differ widely need further, narrower passes.
mixture_tails <- function(mixture, t, p, position = NULL, report = identity) {
  lower <- !identical(position$side, "short")
  range_of <- function(models) {
    edges <- under_each(models, t, list(quantile = p), lower)$quantile
    apply(edges, 1, range)
  }
  bracket <- function(ends) {
    mixture_bracket(mixture, ends, t, p, position, lower, report)
  }
  at <- bracket(range_of(thin_mixture(mixture, 16)$models))
  if (anyNA(at$x)) at <- bracket(range_of(mixture$models))
  for (pass in 1:8) {
    chord <- rep(diff(at$x) / diff(at$odds), each = 2)
    straight <- abs(at$slope / chord - 1) < 0.05
    if (anyNA(at$x) || isTRUE(all(straight, abs(diff(at$odds)) < 0.5))) break
    at <- bracket(at$x)
  }
  read <- function(value, slope) {
    vapply(seq_along(p), function(i) {
      if (!all(is.finite(value[, i] + slope[, i]))) {
        return(mean(value[, i]))
      }
      cubic <- stats::splinefunH(at$odds[, i], value[, i], slope[, i])
      clamp(cubic(stats::qlogis(p[i])), min(value[, i]), max(value[, i]))
    }, 0)
  }
  found <- list(edge = read(at$x, at$slope))
  if (!is.null(position)) {
    excess <- on_scale(at$x, position) - at$beyond
    found$beyond <- read(at$beyond, excess * stats::plogis(-at$odds))
  }
  found
}

# Of nodes across each column of `ends`, the two that lie either side of the
# edge, or NA. Gives two rows each of their `x`, the log `odds` of the tail, the
# `slope` of x by those odds, and with a `position` the mean `beyond`.
mixture_bracket <- function(mixture, ends, t, p, position, lower, report) {
  nodes <- 17
  width <- 1.002 * abs(ends[2, ] - ends[1, ]) + 1e-6 * abs(ends[1, ]) + 1e-10
  x <- outer(seq(-0.5, 0.5, length.out = nodes), if (lower) width else -width) +
    rep(colMeans(ends), each = nodes)
  asked <- list(cdf = c(x), density = c(x))
  if (!is.null(position)) {
    asked[[paste0(tail_mean_name(position), "_at")]] <- c(x)
  }
  # What is a far tail to one model weighs nothing in the mixture.
  each <- suppressWarnings(
    under_each(mixture$models, rep(t, each = nodes), asked, lower, report),
    classes = "expou_warning_tail"
  )
  average <- function(values) matrix(values %*% mixture$share, nodes)
  mass <- pmin(average(each$cdf), 1)
  rise <- average(each$density) * if (lower) 1 else -1
  at <- list(x = x, odds = stats::qlogis(mass))
  at$slope <- mass * (1 - mass) / rise
  if (!is.null(position)) {
    at$beyond <- average(ifelse(each$cdf == 0, 0, each$cdf * each[[3]])) / mass
  }
  before <- colSums(mass < rep(p, each = nodes))
  before[before %in% c(0, nodes)] <- NA
  pairs <- rep(before + nodes * (seq_along(p) - 1), each = 2) + 0:1
  lapply(at, function(values) matrix(values[pairs], 2))
}

# As evaluate_models(), with a column for each model. Each kind of warning is
# given once, and none for an error far below that of any sample of models.
under_each <- function(models, t, asked, lower, report = identity) {
  seen <- character()
  sift <- function(w) {
    if (class(w)[1] %in% seen || isTRUE(w$error < 1e-5)) {
      invokeRestart("muffleWarning")
    }
    seen <<- c(seen, class(w)[1])
  }
  parts <- lapply(in_chunks(seq_along(models), 16), function(part) {
    which <- rep(seq_along(part), each = length(t))
    if (part[1] > 1) report((part[1] - 1) / length(models))
    withCallingHandlers(
      evaluate_models(models[part], t, asked, which, lower = lower),
      expou_warning = sift
    )
  })
  lapply(do.call(Map, c(c, parts)), matrix, length(t))
}
