prices <- dated_prices(exp(cumsum(as.numeric(seeded_returns(260)))))
run <- function(x = prices, window = 100, fixed = typical, ...) {
  quiet_backtest(x, window, Inf, ..., fixed = fixed)
}
flat <- replace(typical, "beta", 0)
a <- run(horizon = c(1, 5), level = c(0.9, 0.95))
b <- run(horizon = c(5, 1), level = c(0.95, 0.9), fixed = flat)

test_that("the differences are those of the two summaries", {
  found <- expou_compare(a, b)
  scores <- c("log_score", "quantile_loss")
  expected <- summary(a)$tests[scores] - summary(b)$tests[4:1, scores]
  expect_equal(c(found[scores]), c(expected))
  expect_identical(found$n, a$tests$n)
  expect_identical(expou_compare(b, a)$log_score_p[4:1], found$log_score_p)
  expect_output(print(found), "a less b.*Log score.*long position")
  expect_output(print(found[1:3]), "against")

  three <- expou_compare(a, b, itself = a)
  expect_identical(three$against, rep(c("b", "itself"), each = 4))
  expect_identical(three$quantile_loss_p[5:8], rep(1, 4))
})

test_that("the backtest that is written first is compared, under any names", {
  expected <- expou_compare(a, b)$log_score
  named <- function(found, first, other) {
    expect_identical(found$log_score[1:4], expected)
    expect_identical(c(found$backtest[1], found$against[1]), c(first, other))
  }
  named(expou_compare(new = a, old = b), "new", "old")
  named(expou_compare(new = a, b), "new", "b")
  named(expou_compare(new = a, old = b, a), "new", "old")
  named(expou_compare(b = b, a = a), "a", "b")
  named(expou_compare(b, a = a), "a", "b")
  named(do.call(expou_compare, list(a, old = b)), "backtest 1", "old")
  named((function(...) expou_compare(...))(new = a, old = b), "new", "old")
})

test_that("forecasts are matched by date, or by place if one has none", {
  later <- run(prices[-(1:30), ], 120, flat, level = 0.9)
  undated <- run(prices[[2]], 150, flat, level = 0.9)
  expect_identical(expou_compare(a, later)$n, later$tests$n)
  expect_equal(
    expou_compare(a, later)$log_score, expou_compare(a, undated)$log_score
  )
})

test_that("what does not compare is refused", {
  refuses <- function(pattern, ...) {
    expect_error(expou_compare(...), pattern, class = "expou_error_argument")
  }
  other <- replace(prices, 2, prices[[2]]^1.1)
  refuses("same series", a, run(other, fixed = flat, level = 0.9))
  refuses("in common", a, run(fixed = flat, level = 0.99))
  refuses("`side`", a, replace(b, "side", "short"))
  refuses("`b` is missing", a)
  refuses("`lag` must be a result", a, b, lag = 5)
})

test_that("the test is a t test on the cosine projections", {
  x <- withr::with_seed(1, rnorm(301, 0.1))
  waves <- sqrt(2 / 301) * cos(outer(1:17, 1:301 - 0.5) * pi / 301)
  error <- sqrt(mean((waves %*% x)^2) / 301)
  expect_equal(
    unlist(mean_test(data.frame(horizon = 1, x), "x"), use.names = FALSE),
    c(mean(x), error, 2 * pt(-abs(mean(x)) / error, 17))
  )
})

test_that("overlap does not make equal forecasts seem to differ", {
  withr::local_seed(1)
  p_values <- replicate(500, {
    x <- diff(cumsum(rnorm(510)), lag = 10)
    mean_test(list(horizon = 10, x = x), "x")$x_p
  })
  expect_within(mean(p_values < 0.05), 0.05, 0.025)
})

test_that("a sample without violations does not prove the lower risk right", {
  calm <- quiet_returns(as.numeric(seeded_returns(200)) / 5, type = "log")
  higher <- run(calm, fixed = flat)
  lower <- run(calm, fixed = replace(flat, "m", 0.12))
  expect_identical(lower$tests$violations, 0L)
  expect_gt(expou_compare(lower, higher)$quantile_loss_p, 0.2)
})
