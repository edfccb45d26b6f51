long <- check_position("long", "log")

# The `result` of mixture_forecast() for equal shares, and the number of laws
# that it `solved`.
mixed <- function(models, t, p, position = long) {
  mixture <- new_mixture(models, rep(1, length(models)))
  done <- 0
  found <- mixture_forecast(mixture, t, p, position, function(x) done <<- x)
  c(found[[1]], solved = round(done * length(models)))
}

# The relative errors of the edge and of the mean beyond it: a step of Newton's
# method on the mean distribution function, and an integral of the mean density.
errors_of <- function(found, models, t, p, position = long) {
  sign <- loss_sign(position)
  u <- seq(-12, 4, 0.1)
  reach <- found$moments[["sd"]] * exp(u)
  x <- found$edge + sign * c(0, reach)
  each <- suppressWarnings(classes = "expou_warning_tail", sapply(models, \(m) {
    tail <- pexpou(x[1], t, model = m, lower.tail = sign < 0)
    c(tail, dexpou(x, t, model = m))
  }))
  average <- rowMeans(each)
  excess <- on_scale(x[-1], position) - on_scale(x[1], position)
  beyond <- on_scale(x[1], position) +
    sum(0.1 * reach * average[-(1:2)] * excess) / p
  c((average[1] - p) / average[2] / found$edge, found$beyond / beyond - 1)
}

test_that("models that are far apart are mixed exactly", {
  m <- c(0.01, 0.2, 3)
  mu <- c(-1, 0.5, 2)
  share <- c(0.6, 0.39, 0.01)
  mixture <- new_mixture(Map(\(m, mu) expou(m, 1, 0, mu = mu), m, mu), share)
  p <- c(0.001, 0.3, 0.8, 0.999)
  edge <- mixture_forecast(mixture, 1, p, long)[[1]]$edge
  found <- vapply(edge, \(x) sum(share * pnorm(x, mu - m^2 / 2, m)), 0)
  expect_within(qlogis(found), qlogis(p), 1e-3)
})

test_that("a few solved laws give the mixture of many", {
  set.seed(1)
  about <- function(x, sd) x * exp(rnorm(1, 0, sd))
  models <- replicate(150, simplify = FALSE, expou(
    about(0.2, 0.15), about(10, 0.3), about(0.15, 0.2), about(-0.5, 0.15),
    mu = rnorm(1, 0, 0.2), y0 = rnorm(1, 0.2, 0.1), y0_var = about(0.04, 0.2)
  ))
  for (position in list(long, check_position("short", "simple"))) {
    found <- mixed(models, 20 / 252, 0.005, position)
    expect_lt(found$solved, 75)
    expect_within(errors_of(found, models, 20 / 252, 0.005, position), 0, 5e-4)
  }
  k <- do.call(rbind, lapply(models, expou_cumulants, 20 / 252))
  d <- k$k1 - mean(k$k1)
  fourth <- mean(k$k4 + 3 * k$k2^2 + 4 * k$k3 * d + 6 * k$k2 * d^2 + d^4)
  moments <- as.list(found$moments)
  expect_within(moments$sd^2 / mean(k$k2 + d^2), 1, 1e-3)
  expect_within((moments$kurtosis + 3) * moments$sd^4 / fourth, 1, 5e-3)
})

test_that("laws that cannot be interpolated are all solved", {
  # The outline knows nothing of gamma.
  set.seed(2)
  gammas <- rnorm(60, 0, 0.3)
  models <- lapply(gammas, \(x) expou(0.2, 20, 0.1, gamma = x, y0 = 0))
  found <- mixed(models, 0.1, 0.01)
  expect_equal(found$solved, 60)
  expect_within(errors_of(found, models, 0.1, 0.01), 0, 5e-5)
})

test_that("one model without a mean price makes a short's shortfall infinite", {
  tails <- replace(seq(1, 1.3, length.out = 200), 77, 2.1)
  models <- lapply(tails, \(x) expou_sampled(0.2, 5, 0.1, tail = x))
  found <- mixed(models, 1 / 252, 0.01, check_position("short", "simple"))
  expect_identical(c(is.finite(found$edge), found$beyond), c(1, Inf))
})
