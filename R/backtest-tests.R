# The statistical tests of a backtest. Each takes forecasts that do not overlap,
# and gives its statistic and p-value.

backtest_tests <- function(forecasts) {
  rows <- lapply(split_forecasts(forecasts), function(x) {
    known <- x[!is.na(x$violation), ]
    n <- nrow(known)
    data.frame(
      x[1, c("horizon", "level")],
      n = n, violations = sum(known$violation), expected = n * (1 - x$level[1]),
      log_score = if (n > 0) mean(known$log_score) else NA_real_,
      as.list(overlapping_tests(known, x$horizon[1], 1 - x$level[1]))
    )
  })
  data.frame(do.call(rbind, rows), row.names = NULL)
}

# By horizon and level, in the order given.
split_forecasts <- function(forecasts) {
  keys <- lapply(forecasts[c("level", "horizon")], function(x) match(x, x))
  unname(split(forecasts, keys, drop = TRUE))
}

backtest_test_names <- c(
  "kupiec", "independence", "christoffersen", "shortfall"
)

# `p` is the probability of a violation.
overlapping_tests <- function(known, horizon, p) {
  subsets <- split(known, known$origin %% horizon)
  results <- vapply(subsets, function(x) {
    kupiec <- kupiec_statistic(x$violation, p)
    later <- x$violation[match(x$origin + horizon, x$origin)]
    independence <- independence_statistic(x$violation, later)
    ratios <- c(kupiec, independence, kupiec + independence)
    cbind(
      rbind(ratios, stats::pchisq(ratios, c(1, 1, 2), lower.tail = FALSE)),
      shortfall_test(x$pit, p)
    )
  }, matrix(0, 2, 4))
  tests <- vapply(1:4, function(test) {
    worst <- which.min(results[2, test, ])[1]
    found <- results[, test, worst]
    c(found[1], min(1, length(subsets) * found[2]))
  }, c(0, 0))
  names <- paste0(rep(backtest_test_names, each = 2), c("", "_p"))
  stats::setNames(c(tests), names)
}

# Twice the log of the likelihood ratio of counts against those expected.
count_deviance <- function(observed, expected) {
  max(0, 2 * sum((observed * log(observed / expected))[observed > 0]))
}

kupiec_statistic <- function(violation, p) {
  counts <- c(sum(violation), sum(!violation))
  count_deviance(counts, length(violation) * c(p, 1 - p))
}

# `later` is NA where a forecast has no successor.
independence_statistic <- function(violation, later) {
  counts <- matrix(tabulate(1 + violation + 2 * later, 4), 2)
  if (sum(counts) == 0) {
    return(NA_real_)
  }
  count_deviance(counts, outer(rowSums(counts), colSums(counts)) / sum(counts))
}

# Under the model, the depth of a violation is uniform on (0, 1).
shortfall_test <- function(pit, p) {
  n <- length(pit)
  depth <- sum(pmax(0, 1 - pit / p))
  z <- (depth - n * p / 2) / sqrt(n * p * (1 / 3 - p / 4))
  tails <- if (depth == 0) c((1 - p)^n, 1) else depth_tails(depth, n, p)
  c(z, min(1, 2 * tails))
}

# P(S <= s) and P(S > s), where S is the sum of a binomial number of uniforms.
# Either tail T of the sum of k uniforms obeys
#   k T[k](x) = x T[k - 1](x) + (k - x) T[k - 1](x - 1),
# which has no cancellation, unlike the closed form.
depth_tails <- function(s, n, p) {
  most <- max(stats::qbinom(1e-17, n, p, lower.tail = FALSE), ceiling(2 * s))
  weights <- stats::dbinom(0:min(most, n), n, p)
  x <- s - 0:floor(s)
  vapply(c(1, 0), function(at_zero) {
    tail <- rep(at_zero, length(x))
    total <- weights[1] * at_zero
    for (k in seq_along(weights[-1])) {
      share <- pmin(x / k, 1)
      tail <- share * tail + (1 - share) * c(tail[-1], 1 - at_zero)
      total <- total + weights[k + 1] * tail[1]
    }
    total
  }, 0)
}
