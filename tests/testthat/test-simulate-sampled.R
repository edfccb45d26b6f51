skewed <- expou_sampled(
  0.2, 8, 0.2, -0.6,
  mu = 0.05, dt = 1 / 250, skew = -0.3, tail = 1.7, y0 = 0.4, y0_var = 0.05
)

test_that("paths equal a plain loop, and end with a shorter step", {
  z <- simulated_normals(301, 11)
  lengths <- c(rep(1, 300), 0.4) / 250
  shapes <- list(c(-0.3, 1.7), c(0, 1), c(2, 0.25), c(0, 4))
  for (shape in shapes) {
    model <- update(skewed, skew = shape[1], tail = shape[2])
    paths <- simulate(model, 11, 1, t = sum(lengths))
    expected <- plain_sampled(model, paths$y[1, ], lengths, z)
    expect_equal(paths$time, cumsum(c(0, lengths)))
    expect_within(paths$x, expected$x, 1e-11)
    expect_within(paths$y, expected$y, 1e-12)
  }
})

test_that("the start is normal, or the law on the grid", {
  start <- function(model) simulate(model, 1e5, 1, at = 0)$y
  expect_gt(ks.test(start(skewed), pnorm, 0.4, sqrt(0.05))$p.value, 0.001)

  law <- list(first = -2, spacing = 0.25, mass = c(0, 0.5, 0, 0.1, 0.4, 0))
  nodes <- -2:3 / 4
  values <- unclass(skewed)
  values$y0 <- sum(law$mass * nodes)
  values$y0_var <- sum(law$mass * (nodes - values$y0)^2)
  y <- start(new_model("sampled", values, law))
  expect_setequal(y, nodes[law$mass > 0])
  expect_within(table(factor(y, nodes)) / 1e5, law$mass, 0.006)
})

test_that("a path depends on its seed and number alone", {
  expect_same_paths(update(skewed, dt = 1 / 2e4))
  short <- simulate(skewed, 3, 1, t = 0.1)
  expect_identical(simulate(skewed, 3, 1)$x[1:26, ], short$x)
})

test_that("rounding neither adds a step nor splits one", {
  for (n in c(1, 3, 7, 29, 113)) {
    expect_length(simulate(skewed, t = n * skewed$dt)$time, n + 1)
  }
  expect_identical(simulate(skewed, t = 1e-9)$time, c(0, 1e-9))
  at <- cumsum(rep(skewed$dt, 250))
  expect_within(
    simulate(skewed, 2, 1, at = at)$x, simulate(skewed, 2, 1)$x[-1, ], 1e-15
  )
})

test_that("what the sampled model lacks is refused, with the reason", {
  refused <- function(pattern, ...) {
    expect_error(simulate(skewed, ...), pattern, class = "expou_error_argument")
  }
  refused("Euler.*continuous", scheme = "euler")
  refused("Linear.*continuous", dynamics = "linear")
  refused("`steps` must be left out, or 250.*`dt`", steps = 100)
  refused("`at` must be whole numbers of steps.*0.501", at = c(0.501, 1))
  expect_length(simulate(skewed, steps = 250, at = c(0.5, 0.501))$x, 2)
  expect_error(simulate(skewed, t = 1e308, at = 1), class = "expou_error_limit")
})

test_that("the methods of paths apply", {
  paths <- simulate(skewed, 200, 1, t = 0.1)
  expect_output(print(paths), "of the sampled.*25 steps to t = 0.1, kept")
  expect_equal(as.data.frame(paths)$volatility, 0.2 * exp(c(paths$y)))
  expect_equal(summary(paths)$estimate[7], mean(paths$x[2, ]))
  expect_identical(with_null_device(plot(paths)), paths)
})
