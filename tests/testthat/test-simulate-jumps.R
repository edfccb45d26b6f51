calm <- expou(0.2, 8, 0.2, -0.6, gamma = 0.1, y0 = 0.4, mu = 0.05)
jumpy <- update(calm, jump_rate = 3, jump_mean = -0.05, jump_sd = 0.08)

# What the jumps add to the paths of the same seed, less their compensation.
jump_sums <- function(model, ...) {
  paths <- simulate(model, seed = 1, ...)
  smooth <- simulate(update(model, jump_rate = 0), seed = 1, ...)
  expect_identical(paths$y, smooth$y)
  paths$x - smooth$x + paths$time * model$jump_rate *
    expm1(model$jump_mean + model$jump_sd^2 / 2)
}

test_that("jumps come as a Poisson process, however many fall in a step", {
  for (rate in c(0.3, 100, 5000)) {
    model <- expou(0.2, 1, 0, jump_rate = rate, jump_mean = -0.01)
    counts <- -100 * jump_sums(model, nsim = 1e4, steps = 1, at = c(0, 0.3, 1))
    expect_within(counts, round(counts), 1e-6)
    counts <- diff(round(counts))
    for (i in 1:2) {
      expected <- rate * c(0.3, 0.7)[i]
      seen <- unique(counts[i, ])
      expect_within(ecdf(counts[i, ])(seen), ppois(seen, expected), 0.02)
    }
    expect_within(cor(counts[1, ], counts[2, ]), 0, 0.04)
  }
})

test_that("with constant volatility, returns follow Merton's law", {
  for (rate in c(2, 100)) {
    model <- update(jumpy, beta = 0, gamma = 0, y0 = 0, jump_rate = rate)
    x <- simulate(model, 2e4, 1, t = 0.5, steps = 3, at = 0.5)$x
    drift <- (0.05 - 0.02 - rate * expm1(-0.05 + 0.0032)) / 2
    p <- 0
    for (n in 0:110) {
      p <- p + dpois(n, rate / 2) *
        pnorm(x, drift - 0.05 * n, sqrt(0.02 + 0.0064 * n))
    }
    expect_gt(ks.test(p, punif)$p.value, 0.001)
  }
})

test_that("jumps keep the price a martingale", {
  price <- exp(simulate(jumpy, 2e5, 1, steps = 32, at = 1)$x)
  expect_within(mean(price), exp(0.05), 4 * sd(price) / sqrt(2e5))
})

test_that("the jumps depend on neither the steps nor the scheme", {
  expected <- jump_sums(jumpy, nsim = 30, at = c(0.123, 1))
  expect_gt(sd(expected), 0.05)
  found <- jump_sums(jumpy, nsim = 30, at = c(0.123, 1), scheme = "euler")
  expect_within(found, expected, 1e-14)
  expect_same_paths(update(jumpy, jump_rate = 100))
})

test_that("extreme rates are simulated or refused", {
  expect_within(jump_sums(update(jumpy, jump_rate = 1e-320)), 0, 1e-15)
  expect_error(
    simulate(update(jumpy, jump_rate = 1e9)), "`jump_rate \\* t`",
    class = "expou_error_limit"
  )
  expect_warning(
    simulate(update(jumpy, jump_mean = 800)), "overflowed",
    class = "expou_warning_accuracy"
  )
  expect_output(print(simulate(jumpy)), "model with jumps")
})
