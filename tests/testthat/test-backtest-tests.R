# Forecasts with these probability integral transforms.
tests_of <- function(pit, level = 0.95, horizon = 1) {
  backtest_tests(data.frame(
    origin = seq_along(pit), horizon, level, pit, violation = pit < 1 - level,
    log_score = 0, var = 1
  ))
}

test_that("the likelihood ratios are those of logistic regressions", {
  pit <- withr::with_seed(1, pnorm(arima.sim(list(ar = 0.4), 600)))
  found <- tests_of(as.numeric(pit))
  hit <- as.numeric(pit < 0.05)
  rate <- glm(hit ~ 1, binomial)
  claimed <- -2 * sum(dbinom(hit, 1, 0.05, log = TRUE))
  expect_equal(found$kupiec, claimed - deviance(rate))
  chain <- glm(hit[-1] ~ hit[-600], binomial)
  expect_equal(found$independence, chain$null.deviance - deviance(chain))
  expect_equal(found$christoffersen, found$kupiec + found$independence)
})

test_that("the p-values are those of listing every sequence of violations", {
  n <- 8
  sequences <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), n)))
  count <- rowSums(sequences)
  for (p in c(0.05, 0.7)) {
    found <- as.data.frame(t(apply(sequences, 1, function(violation) {
      known <- list2DF(list(origin = 1:n, violation = violation))
      overlapping_tests(cbind(known, pit = 1 - violation), 1, p)
    })))
    chance <- p^count * (1 - p)^(n - count)
    as_large <- function(x) outer(x, x, function(a, b) b >= a - 1e-9)
    for (test in c("kupiec", "christoffersen")) {
      expected <- drop(as_large(found[[test]]) %*% chance)
      expect_equal(found[[paste0(test, "_p")]], expected)
    }
    alike <- outer(count, count, "==")
    expected <- rowSums(as_large(found$independence) & alike) / rowSums(alike)
    expect_equal(found$independence_p, expected)
  }
})

test_that("with many violations the p-values near the chi-squared ones", {
  for (n in c(2400, 1e5)) {
    found <- tests_of(withr::with_seed(2, runif(n)), level = 0.8)
    ratios <- unlist(found[backtest_test_names[1:3]])
    expect_within(
      unlist(found[paste0(names(ratios), "_p")]),
      pchisq(ratios, c(1, 1, 2), lower.tail = FALSE), 0.04
    )
  }
})

test_that("no violation in 260 is no reason to reject", {
  # The chi-squared law gives 0.022, though it happens in 7% of samples.
  found <- tests_of(rep(0.5, 520), 0.99, horizon = 2)
  either <- 0.99^260 + pbinom(7, 260, 0.01, lower.tail = FALSE)
  expect_equal(found$kupiec_p, 2 * either)
})

test_that("no violations, and nothing else, give finite tests", {
  none <- tests_of(rep(0.5, 100))
  expect_equal(none$kupiec, -200 * log(0.95))
  expect_equal(none$independence_p, 1)
  expect_equal(none$shortfall_p, 2 * 0.95^100)
  expect_lt(tests_of(rep(0, 100))$shortfall_p, 1e-100)
})

test_that("the shortfall's null law is a binomial mixture of Irwin-Hall laws", {
  irwin_hall <- function(k, s) {
    j <- 0:min(k, floor(s))
    sum((-1)^j * choose(k, j) * (s - j)^k) / factorial(k)
  }
  for (s in c(0.3, 1, 2.7, 6)) {
    below <- sum(dbinom(0:15, 15, 0.2) * vapply(0:15, irwin_hall, 0, s))
    expect_equal(depth_tails(s, 15, 0.2), c(below, 1 - below))
  }
  large <- tests_of(withr::with_seed(1, runif(20000)))
  expect_within(large$shortfall_p, 2 * pnorm(-abs(large$shortfall)), 0.01)
})

test_that("the shortfall test sees losses that are too deep", {
  pit <- ppoints(2000)
  deep <- tests_of(ifelse(pit < 0.05, pit / 10, pit))
  expect_equal(deep$kupiec_p, 1, tolerance = 1e-5)
  expect_lt(deep$shortfall_p, 1e-5)
  expect_gt(deep$shortfall, 0)
})

test_that("overlapping horizons do not reject a true model too often", {
  withr::local_seed(1)
  columns <- paste0(backtest_test_names, "_p")
  rejected <- replicate(100, {
    pit <- pnorm(diff(cumsum(rnorm(1005)), lag = 5) / sqrt(5))
    unlist(rbind(tests_of(pit, horizon = 5), tests_of(pit))[columns]) < 0.05
  })
  rates <- matrix(rowMeans(rejected), 2)
  expect_lte(max(rates[1, ]), 0.1)
  expect_gt(min(rates[2, ]), 0.15)
})
