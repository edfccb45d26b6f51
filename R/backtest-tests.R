# The statistical tests of a backtest. Each takes forecasts that do not overlap.
# Violations are too rare for the chi-squared law, so the p-values are exact.

backtest_tests <- function(forecasts, side = "long") {
  if (side == "short") forecasts$pit <- 1 - forecasts$pit
  rows <- lapply(split_forecasts(forecasts), function(x) {
    known <- x[!is.na(x$violation), ]
    n <- nrow(known)
    data.frame(
      x[1, c("horizon", "level")],
      n = n, violations = sum(known$violation), expected = n * (1 - x$level[1]),
      log_score = mean_or_na(known$log_score),
      as.list(overlapping_tests(known, x$horizon[1], 1 - x$level[1])),
      lost = count_lost(x)
    )
  })
  data.frame(do.call(rbind, rows), row.names = NULL)
}

mean_or_na <- function(x) if (length(x) > 0) mean(x) else NA_real_

count_lost <- function(forecasts) sum(is.na(forecasts$var))

# By horizon and level, in the order given.
split_forecasts <- function(forecasts) {
  keys <- lapply(forecasts[c("level", "horizon")], function(x) match(x, x))
  unname(split(forecasts, keys, drop = TRUE))
}

backtest_test_names <- c(
  "kupiec", "independence", "christoffersen", "shortfall"
)

# `p` is the probability of a violation, and `known$pit` that of a larger loss.
# Each test reports the most extreme of the subsets, with Bonferroni's bound,
# which holds however the subsets depend on each other.
overlapping_tests <- function(known, horizon, p) {
  subsets <- split(seq_len(nrow(known)), known$origin %% horizon)
  ratios <- vapply(subsets, function(rows) {
    violation <- known$violation[rows]
    origin <- known$origin[rows]
    kupiec <- kupiec_statistic(sum(violation), length(rows), p)
    later <- violation[match(origin + horizon, origin)]
    independence <- independence_statistic(count_pairs(violation, later))
    c(kupiec, independence, kupiec + independence)
  }, numeric(3))
  p_values <- list(kupiec_p_value, independence_p_value, coverage_p_value)
  tests <- vapply(1:3, function(test) {
    worst <- which.max(ratios[test, ])
    if (length(worst) == 0) {
      return(c(NA_real_, NA_real_))
    }
    violation <- known$violation[subsets[[worst]]]
    c(ratios[test, worst], p_values[[test]](violation, p))
  }, numeric(2))
  depths <- vapply(subsets, \(i) shortfall_test(known$pit[i], p), numeric(2))
  tests <- cbind(tests, depths[, which.min(depths[2, ])[1]])
  tests[2, ] <- pmin(1, length(subsets) * tests[2, ])
  names <- paste0(rep(backtest_test_names, each = 2), c("", "_p"))
  stats::setNames(c(tests), names)
}

# Twice the log of the likelihood ratio of each row of counts against those
# expected.
count_deviance <- function(observed, expected) {
  terms <- observed * log(observed / expected)
  terms[observed == 0] <- 0
  pmax(0, 2 * rowSums(terms))
}

# For `k` violations in `n` forecasts.
kupiec_statistic <- function(k, n, p) {
  count_deviance(cbind(k, n - k), rep(n * c(p, 1 - p), each = length(k)))
}

# How often a forecast and its successor are violated: neither, the first, the
# second and both. `later` is NA where a forecast has no successor.
count_pairs <- function(violation, later = c(violation[-1], NA)) {
  rbind(as.double(tabulate(1 + violation + 2 * later, 4)))
}

independence_statistic <- function(pairs) {
  total <- rowSums(pairs)
  first <- pairs[, 2] + pairs[, 4]
  second <- pairs[, 3] + pairs[, 4]
  expected <- cbind(total - first, first, total - first, first) *
    cbind(total - second, total - second, second, second) / total
  ifelse(total > 0, count_deviance(pairs, expected), NA_real_)
}

# The probability of a statistic as large as that `observed`, up to rounding.
upper_tail <- function(statistic, probability, observed) {
  sum(probability[statistic >= observed - 1e-9 * (1 + observed)])
}

kupiec_p_value <- function(violation, p) {
  n <- length(violation)
  statistic <- kupiec_statistic(0:n, n, p)
  upper_tail(statistic, stats::dbinom(0:n, n, p), statistic[sum(violation) + 1])
}

# Among all orders of the same violations, so their frequency has no say. Here
# and below, the forecasts on either side of a gap count as neighbours.
independence_p_value <- function(violation, p) {
  law <- independence_law(sum(violation), length(violation), spread = 40)
  observed <- independence_statistic(count_pairs(violation))
  upper_tail(law$statistic, law$probability, observed)
}

# The sum leaves out less than 1e-16. Once 100 pairs of violations are expected
# it is long, and the chi-squared law is as good.
coverage_p_value <- function(violation, p) {
  n <- length(violation)
  observed <- kupiec_statistic(sum(violation), n, p) +
    independence_statistic(count_pairs(violation))
  if (n * min(p, 1 - p)^2 > 100) {
    return(stats::pchisq(observed, 2, lower.tail = FALSE))
  }
  k <- which(stats::dbinom(0:n, n, p) > 1e-19) - 1
  law <- independence_law(k, n, spread = 10)
  left_out <- 1e-16
  left_out + upper_tail(
    kupiec_statistic(law$k, n, p) + law$statistic,
    stats::dbinom(law$k, n, p) * law$probability, observed
  )
}

# The law of the independence statistic when `k` violations fall at random among
# `n` forecasts, for each `k`. Their runs take some of the n - k + 1 slots that
# the other forecasts leave, and the number of runs is hypergeometric. That
# number and how many of the two end slots are taken give the counts of pairs.
# Numbers of runs beyond `spread` standard deviations are left out.
independence_law <- function(k, n, spread) {
  slots <- n - k + 1
  centre <- k * slots / n
  reach <- spread * (2 + k / n * (n - k) / sqrt(n))
  fewest <- pmax(pmin(k, 1), floor(centre - reach))
  sizes <- pmin(k, slots, ceiling(centre + reach)) - fewest + 1
  runs <- rep(sequence(sizes, fewest), each = 3)
  k <- rep(k, 3 * sizes)
  slots <- n - k + 1
  ends <- rep_len(0:2, length(k))
  probability <- stats::dhyper(runs, slots, pmax(k - 1, 0), k) * ifelse(
    k == n, ends == 2, stats::dhyper(ends, runs, slots - runs, pmin(slots, 2))
  )
  pairs <- cbind(
    slots - runs - 2 + ends, runs - (ends > 0), runs - (ends > 1), k - runs
  )
  possible <- probability > 0
  list(
    k = k[possible], probability = probability[possible],
    statistic = independence_statistic(pairs[possible, , drop = FALSE])
  )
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
