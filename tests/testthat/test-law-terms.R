week <- c(0.12, -0.03, 0, 0.02, -0.08)

eventful <- function(model = bent_model(), ar = c(0.3, -0.2), steps = 40) {
  vol <- rep_len(week, steps) + 0.7 * (seq_len(steps) %in% c(2, 17))
  with_terms(model, vol, 0.002 * sin(seq_len(steps)), ar)
}

test_that("the law with terms matches the reference", {
  made_up <- reference_terms()
  p <- made_up$p
  start <- cpp_filter(
    made_up$series, c(as.list(p), dt = 1 / 252), integer(), "none", 0, integer()
  )$last
  own <- as.list(p[names(p) %in% model_parameters$sampled])
  model <- new_model("sampled", c(own, start[c("y0", "y0_var")]), start$y_law)
  day <- (as.POSIXlt(made_up$last$date)$wday + 0:4) %% 5 + 1
  ahead <- cbind(
    outer(day, c(1, 2, 4, 5), "=="), 0, log(made_up$last$implied),
    1:5 == 2, 2, 0
  )
  ahead[1, 9] <- utils::tail(made_up$series$returns, 1)
  parts <- (t(ahead) - made_up$centred) * p[names(made_up$centred)]
  model <- with_terms(
    model, colSums(parts[1:7, ]), colSums(parts[8:9, ]), p[["ar1"]]
  )
  reference <- read_fixture("terms_law.csv")
  found <- pexpou(reference$x, reference$steps / 252, model = model)
  expect_within(found, reference$cdf, 1e-8)
})

test_that("the transform with terms agrees with a dense recursion", {
  y <- seq(-4, 4, by = 0.08)
  fast <- bent_model(alpha = 60, rho = -0.4)
  cases <- list(
    list(eventful(fast), 1), list(eventful(fast), 0.3),
    list(eventful(fast), 2.5), list(eventful(lumpy_model(alpha = 60)), 4),
    # The weights of the first two steps are 0, and then negative.
    list(eventful(fast, ar = -1), 2),
    list(eventful(fast, ar = c(-1.4, -0.5)), 4)
  )
  for (case in cases) {
    expected <- dense_terms_cf(case[[1]], 35, case[[2]], y)
    for (simd in expou_simd(all = TRUE)) {
      found <- with_simd(simd, expou_cf(case[[1]], 35, case[[2]] / 252))
      expect_within(found, expected, 1e-9)
    }
  }
})

test_that("constant terms are another level and drift, at any horizon", {
  t <- c(0.4, 1, 7, 252.5, 5000) / 252
  for (model in list(bent_model(), bent_model(alpha = 0.05, beta = 0.02))) {
    constant <- with_terms(model, rep(0.3, 5000), 1e-3)
    moved <- update(model, m = model$m * exp(0.3), mu = model$mu + 0.252)
    q <- qexpou(0.02, t, model = moved)
    expect_within(pexpou(q, t, model = constant), 0.02, 1e-8)
    expect_equal(expou_cumulants(constant, t), expou_cumulants(moved, t))
    expect_equal(expou_volatility(constant, t), expou_volatility(moved, t))
    risk <- function(model) {
      expou_risk(model, t[1:3], side = "short", scale = "simple")
    }
    expect_equal(risk(constant), risk(moved), tolerance = 1e-7)
  }
})

test_that("at a certain volatility and with normal shocks the law is normal", {
  model <- expou_sampled(0.2, 30, 0, mu = 0.1, y0 = -1.5)
  model <- with_terms(model, c(0.5, -0.2, 0.1), c(1, 2, -4) / 100, 0.4)
  v <- 0.2 / sqrt(252) * exp(-1.5 * exp(-30 * 0:2 / 252) + model$terms$vol)
  weight <- c(1.56, 1.4, 1)
  mean <- sum(weight * (model$terms$mean + 0.1 / 252 - v^2 / 2))
  sd <- sqrt(sum((weight * v)^2))
  expect_equal(qexpou(0.1, 3 / 252, model = model), qnorm(0.1, mean, sd))
  k <- expou_cumulants(model, 3 / 252)
  expect_equal(c(k$k1, k$k2) / c(mean, sd^2), c(1, 1))
})

test_that("laws that are solved together are those solved apart", {
  apart <- function(models, t) {
    mapply(function(model, t) pexpou(-0.04, t, model = model), models, t)
  }
  # Origins along one calendar share the ends of their horizons.
  days <- rep_len(week, 30) + 0.3 * (1:30 == 14)
  models <- lapply(1:16, function(i) {
    model <- bent_model(y0 = sin(i) / 3, m = if (i < 15) 0.16 else 0.2)
    if (i == 7) model else with_terms(model, days[i + 0:9], i / 1e3)
  })
  t <- rep(c(10, 4.5), 16) / 252
  which <- rep(1:16, each = 2)
  together <- evaluate_models(models, t, list(cdf = -0.04), which)$cdf
  expect_within(together, apart(models[which], t), 1e-9)
  # The horizons of one model share their beginnings.
  t <- c(1:40, 12.5) / 252
  some <- c(2, 3, 17, 18, 40, 41)
  fast <- bent_model(alpha = 400, beta = 0.6)
  for (model in list(eventful(), eventful(ar = NULL), eventful(fast, NULL))) {
    together <- pexpou(-0.04, t, model = model)
    expect_within(together[some], apart(list(model), t[some]), 1e-9)
    k <- expou_cumulants(model, t)
    expect_equal(k[18, ], expou_cumulants(model, t[18]), ignore_attr = TRUE)
  }
})

test_that("the cache tells models apart by their terms", {
  models <- list(
    bent_model(), eventful(), eventful(ar = NULL), eventful(ar = 0.1),
    with_terms(bent_model(), c(0.1, 0, 0)), with_terms(bent_model(), 0:2 / 10)
  )
  q <- vapply(models, function(x) qexpou(0.01, 3 / 252, model = x), 0)
  expect_gt(min(dist(q)), 1e-4)
  shifted <- with_terms(bent_model(), c(0.1, 0, 0), 0.01)
  expect_equal(qexpou(0.01, 3 / 252, model = shifted), q[5] + 0.03)
})

test_that("the law with terms agrees with paths of random models", {
  withr::local_seed(3)
  n <- 2e5
  for (i in 1:6) {
    model <- bent_model(
      alpha = exp(runif(1, 1, 4)), beta = runif(1, 0, 0.2),
      rho = runif(1, -0.9, 0.5), mu = rnorm(1),
      skew = if (i > 2) rnorm(1, 0, 0.2) else 0,
      tail = if (i > 2) runif(1, 0.8, 1.6) else 1
    )
    ar <- runif(i %% 4, -0.4, 0.4)
    model <- with_terms(model, rnorm(30, 0, 0.3), rnorm(30, 0, 0.005), ar)
    t <- c(1, sample(2:12, 1), runif(1, 13, 30)) / 252
    paths <- simulate(model, n, seed = i, t = t[3], at = t)
    for (p in c(0.01, 0.5, 0.95)) {
      below <- rowMeans(paths$x <= qexpou(p, t, model = model))
      expect_within(below, p, 4.5 * sqrt(p * (1 - p) / n))
    }
    seen <- summary(paths)
    expected <- c(t(expou_cumulants(model, t)[-1]))
    expect_within(seen$estimate, expected, 5 * seen$std_error)
    risk <- expou_risk(model, t[3], 0.95, side = "short", scale = "simple")
    loss <- expm1(paths$x[3, ])
    beyond <- pmax(loss - risk$var, 0) / 0.05
    expect_within(risk$var + mean(beyond), risk$es, 4.5 * sd(beyond) / sqrt(n))
  }
})

test_that("cumulants with terms are the derivatives of the transform", {
  model <- eventful(lumpy_model())
  for (t in c(0.5, 3, 20.5) / 252) {
    k <- expou_cumulants(model, t)
    u <- 0.02 / sqrt(k$k2)
    series <- sum(unlist(k[2:5]) * (1i * u)^(1:4) / factorial(1:4))
    expect_within(log(expou_cf(model, u, t)), series, 1e-9)
  }
})

test_that("paths with terms are the plain paths' shocks, rescaled and echoed", {
  # So many steps that the paths are put aside and taken up again.
  steps <- 8300
  for (plain in list(bent_model(), bent_model(skew = 0, tail = 1))) {
    model <- eventful(plain, steps = steps)
    base <- simulate(plain, 9, seed = 1, t = steps / 252)
    sd <- plain$m / sqrt(252) * exp(base$y[-(steps + 1), ])
    e <- (diff(base$x) - plain$mu / 252) / sd + sd / 2
    sd <- sd * exp(model$terms$vol)
    own <- model$terms$mean + plain$mu / 252 - sd^2 / 2 + sd * e
    expected <- stats::filter(own, model$terms$ar, "recursive")
    for (simd in expou_simd(all = TRUE)) {
      paths <- with_simd(simd, simulate(model, 9, seed = 1, t = steps / 252))
      expect_within(c(diff(paths$x)), c(expected), 1e-12)
    }
    volatility <- matrix(as.data.frame(paths)$volatility, ncol = 9)
    expect_equal(volatility[-(steps + 1), ], sd * sqrt(252))
  }
})

test_that("volatility is that of the step which begins at t", {
  model <- with_terms(lumpy_model(), c(0.5, -0.2, 0.1))
  t <- c(0, 0.5, 1, 2, 3, 50, Inf) / 252
  found <- expou_volatility(model, t)
  plain <- expou_volatility(lumpy_model(), t)
  expect_equal(log(found$mean / plain$mean), c(5, 5, -2, 1, 1, 1, 0) / 10)
  expect_equal(found$sd / found$mean, plain$sd / plain$mean)
  expect_identical(found$y_mean, plain$y_mean)
})

test_that("a model keeps its terms, and shows them", {
  model <- eventful(lumpy_model())
  expect_identical(as_expou(model), model)
  expect_identical(update(model, y0 = 0)$terms, model$terms)
  expect_identical(coef(model), coef(lumpy_model()))
  expect_identical(
    as_expou(model, "stationary"), as_expou(lumpy_model(), "stationary")
  )
  expect_equal(
    pexpou(0.01, 3 / 252, y0 = 0.1, model = model),
    pexpou(0.01, 3 / 252, model = eventful(update(lumpy_model(), y0 = 0.1)))
  )
  expect_output(print(model), "with terms.*scale volatility by 1.13 ")
  expect_identical(with_null_device(plot(model, t = 5 / 252)), model)
  draws <- withr::with_seed(1, rexpou(1e4, 2 / 252, model = model))
  expect_gt(ks.test(pexpou(draws, 2 / 252, model = model), punif)$p.value, 0.01)
  expect_identical(pexpou(0.1, c(0, NA), model = model), c(1, NA))
})

test_that("terms that are unknown, damaged or too many are refused", {
  uses <- list(
    function(model, t) dexpou(0, t, model = model),
    function(model, t) expou_cf(model, 1, t), expou_cumulants, expou_risk,
    function(model, t) simulate(model, t = t, at = t)
  )
  for (use in uses) {
    expect_error(use(eventful(), 40.1 / 252), class = "expou_error_newxreg")
    expect_error(
      use(with_terms(bent_model(), c(0, NA)), 2 / 252), "`terms`",
      class = "expou_error_argument"
    )
    expect_error(use(eventful(), 1e4), class = "expou_error_limit")
  }
  wild <- list(
    with_terms(bent_model(), c(0, 800, 0)), eventful(ar = 1e300),
    with_terms(bent_model(), rep(-800, 3))
  )
  for (model in wild) {
    expect_warning(
      q <- qexpou(0.1, 3 / 252, model = model),
      class = "expou_warning_accuracy"
    )
    expect_identical(q, NaN)
  }
})

test_that("steps in a subspace are those on the nodes", {
  # Steps that all differ, if only in their last digits, have no short cut.
  unlike <- function(model, vol) with_terms(model, vol + seq_along(vol) * 1e-15)
  models <- list(
    bent_model(), lumpy_model(alpha = 1, rho = -0.95),
    bent_model(beta = 1e-6, y0 = 1.5, y0_var = 0),
    bent_model(alpha = 0.5, beta = 0.8, rho = 0.9, y0 = -2, tail = 0.7)
  )
  u <- c(0.5, 3, 10, 25)
  for (model in models) {
    for (vol in list(numeric(300), rep(week, 100))) {
      t <- length(vol) / 252
      expected <- expou_cf(unlike(model, vol), u, t)
      for (simd in expou_simd(all = TRUE)) {
        found <- with_simd(simd, expou_cf(with_terms(model, vol), u, t))
        expect_within(found, expected, 1e-10)
      }
    }
  }
  days <- rep_len(week, 120) + 0.3 * (1:120 %in% c(30, 55, 57))
  models <- lapply(1:60, function(i) {
    with_terms(bent_model(y0 = sin(i) / 2), days[i + 0:59])
  })
  solve <- function() evaluate_models(models, 60 / 252, list(cdf = -0.3))$cdf
  together <- with_threads(2, solve())
  for (i in c(1, 29, 56, 60)) {
    alone <- unlike(models[[i]], days[i + 0:59])
    expect_within(together[i], pexpou(-0.3, 60 / 252, model = alone), 1e-10)
  }
})
