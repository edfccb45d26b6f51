plain <- expou(
  m = 0.2, alpha = 4, beta = 0.2, rho = -0.5, y0 = 0.3, mu = 0.05,
  jump_rate = 0.5, jump_mean = -0.1, jump_sd = 0.05
)
clocked <- plain
clocked$clock <- data.frame(t = c(0.1, 0.3), speed = c(3, 0.25))
# Within the first stretch, at its end, between the two, and beyond the last.
t <- c(0.05, 0.1, 0.2, 0.5)
tau <- c(0.15, 0.3, 0.325, 0.55)
late <- 0.05 * (t - tau)

test_that("the law runs on the clock, and the drift on the calendar", {
  for (method in c("exact", "linear")) {
    expect_within(
      pexpou(-0.1, t, model = clocked, method = method),
      pexpou(-0.1 - late, tau, model = plain, method = method), 1e-8
    )
  }
  expect_within(
    dexpou(0.02, t, model = clocked), dexpou(0.02 - late, tau, model = plain),
    1e-6
  )
  expect_within(
    qexpou(0.05, t, model = clocked), qexpou(0.05, tau, model = plain) + late,
    1e-7
  )
  draw <- function(...) with_fixed_seed(1, rexpou(4, ...))
  expect_within(draw(t, model = clocked), draw(tau, model = plain) + late, 1e-7)
  expect_within(
    expou_risk(clocked, t)$es, expou_risk(plain, tau)$es - late, 1e-7
  )
  expect_within(
    Mod(expou_cf(clocked, 3, t) - expou_cf(plain, 3, tau) * exp(3i * late)), 0,
    1e-8
  )
  expected <- expou_cumulants(plain, tau)
  expected[c("t", "k1")] <- list(t, expected$k1 + late)
  expect_equal(expou_cumulants(clocked, t), expected)
  expect_identical(pexpou(c(0, 0), c(0, NA), model = clocked), c(1, NA))
  expect_warning(pexpou(0, -1, model = clocked), class = "expou_warning_nan")
})

test_that("volatility is per calendar year", {
  expect_equal(
    expou_volatility(clocked, c(t, Inf))$mean,
    expou_volatility(plain, c(tau, Inf))$mean * sqrt(c(3, 0.25, 0.25, 1, 1))
  )
  paths <- as.data.frame(simulate(clocked, seed = 1, t = 0.5, at = t))
  expect_equal(paths$volatility, 0.2 * exp(paths$y) * sqrt(c(3, 0.25, 0.25, 1)))
})

test_that("paths follow the clock", {
  paths <- simulate(clocked, 3000, seed = 1, t = 0.5, steps = 50, at = t)
  twins <- simulate(plain, 3000, seed = 1, t = 0.55, steps = 50, at = tau)
  expect_identical(paths$time, t)
  expect_equal(paths$x, twins$x + late)
  expect_equal(paths$y, twins$y)
  expect_equal(simulate(clocked, t = 0.5)$time, 0:126 / 252)
})

test_that("a model keeps its clock, shows it and checks it", {
  expect_identical(update(clocked, m = 0.3)$clock, clocked$clock)
  expect_identical(as_expou(clocked, "stationary")$clock, clocked$clock)
  expect_identical(coef(clocked), coef(plain))
  expect_output(print(clocked), "46.8% at the start and 20% in the long run")
  expect_output(print(clocked), "36.5 +110 \n +3.00 +0.250")
  for (wrong in list(1, list(t = 2:1, speed = 1:2), list(t = 1, speed = 0))) {
    clocked$clock <- wrong
    expect_error(pexpou(0, model = clocked), "`clock`", class = "expou_error")
  }
})
