model <- expou(0.2, 8, 0.2, -0.6, gamma = 0.1, y0 = 0.4, mu = 0.05)

# The paper's scheme as a plain loop over the given times and normals.
plain_euler <- function(model, time, z, dynamics) {
  x <- y <- matrix(0, length(time), ncol(z$a))
  y[1, ] <- model$y0
  mbar <- model$m * exp(model$gamma)
  for (i in seq_len(length(time) - 1)) {
    h <- time[i + 1] - time[i]
    level <- 1 + y[i, ] - model$gamma
    sigma <- if (dynamics == "linear") mbar * level else model$m * exp(y[i, ])
    square <- if (dynamics == "linear") mbar^2 * (2 * level - 1) else sigma^2
    x[i + 1, ] <- x[i, ] + (model$mu - square / 2) * h +
      sigma * sqrt(h) * z$a[i, ]
    noise <- model$rho * z$a[i, ] + sqrt(1 - model$rho^2) * z$b[i, ]
    y[i + 1, ] <- y[i, ] + model$alpha * (model$gamma - y[i, ]) * h +
      sqrt(2 * model$alpha * model$beta * h) * noise
  }
  list(x = x, y = y)
}

test_that("the Euler scheme equals a plain loop, on and off the grid", {
  z <- simulated_normals(310, 11)
  at <- c(1e-9, 0.1, 0.1001, 0.1002, 0.5555, 0.9999)
  split_grid <- sort(c(0:300 / 300, at[-2]))
  for (dynamics in c("exponential", "linear")) {
    run <- function(...) {
      simulate(
        model, 11, 1,
        steps = 300, scheme = "euler", dynamics = dynamics, ...
      )
    }
    expected <- plain_euler(model, 0:300 / 300, z, dynamics)
    expect_within(run()$x, expected$x, 1e-13)
    expect_within(run()$y, expected$y, 1e-13)
    expected <- plain_euler(model, split_grid, z, dynamics)
    expect_within(run(at = at)$x, expected$x[match(at, split_grid), ], 1e-12)
  }
})

test_that("Y is exact in the accurate scheme, even inside a long step", {
  start <- update(model, y0_var = 0.05)
  at <- c(0, 0.03, 0.25)
  y <- simulate(start, 2e5, 1, t = 0.25, steps = 1, at = at)$y
  decay <- exp(-8 * at)
  sd <- sqrt(0.05 * decay^2 + 0.2 * (1 - decay^2))
  for (i in 1:3) {
    test <- ks.test(y[i, ], pnorm, 0.1 + 0.3 * decay[i], sd[i])
    expect_gt(test$p.value, 0.001)
  }
})

test_that("a constant volatility gives the normal law in one step", {
  constant <- expou(0.3, 50, 0, rho = -0.9, mu = 0.1)
  paths <- expect_silent(simulate(constant, 2e5, 1, t = 2, steps = 1))
  test <- ks.test(paths$x[2, ], pnorm, 2 * (0.1 - 0.045), 0.3 * sqrt(2))
  expect_gt(test$p.value, 0.001)
})

test_that("default steps reproduce the reference cumulants", {
  for (case in reference_cases("cumulants.csv")) {
    if (case$method == "edgeworth") next
    dynamics <- if (case$method == "exact") "exponential" else "linear"
    paths <- simulate(
      row_model(case), 2e5, 1,
      t = case$t, at = case$t, dynamics = dynamics
    )
    expect_within(cumulant_scores(paths, case), 0, 4)
  }
})

test_that("a million paths at the default steps follow the exact law", {
  x <- simulate(model, 1e6, 1, t = 0.25, at = 0.25)$x
  expect_gt(ks.test(x, pexpou, t = 0.25, model = model)$p.value, 0.001)
})

test_that("the price is a martingale", {
  price <- exp(simulate(model, 5e5, 1, steps = 32, at = 1)$x)
  expect_within(mean(price), exp(0.05), 4 * sd(price) / sqrt(5e5))
})

test_that("times are laid out as documented", {
  paths <- simulate(model, 3, 1, t = 2)
  expect_equal(paths$time, 0:504 / 252)
  expect_identical(dim(paths$x), c(505L, 3L))
  expect_identical(paths$x[1, ], c(0, 0, 0))
  expect_equal(paths$y[1, ], rep(0.4, 3))
  expect_identical(simulate(model, at = c(1, 0.5, 1))$time, c(0.5, 1))
  expect_equal(simulate(model, scheme = "euler")$steps, 1000)
  expect_equal(simulate(update(model, alpha = 400))$steps %% 252, 0)
})

test_that("bad arguments are named", {
  refused <- function(pattern, ...) {
    expect_error(simulate(model, ...), pattern, class = "expou_error_argument")
  }
  refused("`nsim`", nsim = 0)
  refused("`nsim`", nsim = 1.5)
  refused("`seed`", seed = NA)
  refused("`seed`", seed = 2^31)
  refused("`t`", t = 0)
  refused("`steps`", steps = -1)
  refused("`at`.*raise `t`", at = 2)
  refused("`at`", at = c(0.5, NA))
  refused("`at`", at = numeric())
  refused("`offset`", offset = -1)
  refused("`scheme`", scheme = "milstein")
  refused("`horizon`", horizon = 2)
})

test_that("long steps and overflow warn", {
  expect_warning(
    simulate(model, steps = 3, scheme = "euler"), "diverge",
    class = "expou_warning_accuracy"
  )
  expect_warning(
    simulate(model, steps = 3), "biased",
    class = "expou_warning_accuracy"
  )
  for (simd in expou_simd(all = TRUE)) {
    expect_warning(
      with_simd(simd, simulate(update(model, y0 = 800), 2, steps = 100)),
      "overflowed on 2 paths",
      class = "expou_warning_accuracy"
    )
  }
})

test_that("one very long path can be stopped, and R goes on", {
  expected <- simulate(model, seed = 1)
  stopped <- tryCatch(
    {
      setTimeLimit(elapsed = 0.1, transient = TRUE)
      simulate(model, steps = 1e9, at = 1, progress = FALSE)
    },
    error = conditionMessage,
    finally = setTimeLimit()
  )
  expect_identical(stopped, gettext("reached elapsed time limit", domain = "R"))
  expect_identical(simulate(model, seed = 1), expected)
})

test_that("a run pauses within one path, and while it writes many times", {
  rounds <- function(nsim, steps, at) {
    shares <- 0
    cpp_simulate(
      model, NULL, nsim, 1, steps, at,
      "euler", "linear", c(1, 2), 0,
      function(share) shares <<- c(shares, share)
    )
    expect_identical(max(shares), 1)
    diff(shares)
  }
  expect_within(rounds(1, 1e5, 1), 0.05, 0.05)
  expect_lt(max(rounds(3e4, 100, 0:100 / 100)), 0.5)
})

test_that("progress is told sparingly", {
  now <- 0
  report <- progress_reporter(function() now)
  expect_silent(report(0.1))
  now <- 3
  expect_message(
    report(0.25), "25% done, about 9 seconds left",
    class = "expou_message_progress"
  )
  now <- 6
  expect_silent(report(0.3))
  now <- 40
  expect_message(report(0.31), "31%", class = "expou_message_progress")
})
