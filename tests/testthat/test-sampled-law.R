day <- 1 / 252

test_that("distribution functions at 1 to 60 steps are the reference's", {
  fits <- read_fixture("sampled_fits.csv")
  laws <- read_fixture("sampled_law.csv")
  bars <- read_fixture("ohlc_made_up.csv")
  for (i in seq_len(nrow(fits))) {
    p <- unlist(fits[i, 3:13])
    if (fits$series[i] == "ohlc_made_up") {
      r <- diff(log(bars$close))
      today <- lapply(bars[-1, c("open", "high", "low", "close")], log)
      move <- today$close - today$open
      returns <- new_returns(r, day, NULL)
      attr(returns, "measure") <- (r - move)^2 +
        (today$high - today$low)^2 / 2 - (2 * log(2) - 1) * move^2
    } else {
      r <- diff(log(as.numeric(EuStockMarkets[, fits$series[i]])))
      returns <- new_returns(r, day, NULL)
    }
    model <- run_filter(returns, p[!is.na(p)])$model
    law <- merge(laws, fits[i, c("series", "shocks")])
    expect_no_warning(found <- pexpou(law$x, law$steps * day, model = model))
    expect_within(found, law$cdf, 1e-8 + 2 * law$error)
  }
})

test_that("the log density of one step is the filter's term, even in a crash", {
  p <- c(typical, typical_shock)
  returns <- seeded_returns(300, p)
  returns[c(200, 250)] <- c(-0.3, 0.2)
  days <- c(1, 50, 199, 200, 249, 299)
  found <- evaluate_models(
    models_as_of(returns, p, days), day,
    list(log_density = as.numeric(returns)[days + 1])
  )
  expected <- run_filter(returns, p)$log_density[days + 1]
  expect_within(found$log_density, expected, 1e-6)
})

test_that("one step or less is a mixture of shocks, far into its tails", {
  for (model in list(bent_model(), lumpy_model(), bent_model(y0_var = 0))) {
    shock <- plain_shock(coef(model))
    start <- start_nodes(model, 0.05, depth = 20)
    x <- c(-0.25, -0.05, 0, 0.01, 0.15)
    for (t in c(1, 0.3) * day) {
      sd <- model$m * sqrt(t) * exp(start$y)
      e <- outer(1 / sd, x - model$mu * t) + sd / 2
      mixed <- function(each) log(drop(start$mass %*% each))
      z <- shock$score(e)
      expect_within(
        dexpou(x, t, model = model, log = TRUE),
        mixed(exp(shock$log_density(e)) / sd), 1e-7
      )
      for (lower in c(TRUE, FALSE)) {
        expect_within(
          pexpou(x, t, model = model, lower.tail = lower, log.p = TRUE),
          mixed(pnorm(z, lower.tail = lower)), 1e-7
        )
      }
    }
  }
})

test_that("the quantiles of one step invert it to rounding", {
  p <- c(1e-20, 1e-12, 1e-6, 0.01, 0.5, 0.9)
  for (model in list(bent_model(y0_var = 0.5), lumpy_model())) {
    for (lower in c(TRUE, FALSE)) {
      law <- function(f, x) f(x, day, model = model, lower.tail = lower)
      expect_no_warning(q <- law(qexpou, p))
      expect_within(law(pexpou, q) / p, 1, 1e-11)
    }
  }
  expect_identical(qexpou(c(0, NA, 1), day, model = model), c(-Inf, NA, Inf))
  expect_warning(
    qexpou(1e-40, day, model = model),
    class = "expou_warning_tail"
  )
})

test_that("two steps, or a step and a part, agree with quadrature", {
  models <- list(
    bent_model(), lumpy_model(), bent_model(rho = -1),
    bent_model(rho = 0, tail = 0.6), bent_model(beta = 0, y0_var = 0),
    bent_model(skew = 0, tail = 1, rho = 0.7), bent_model(alpha = 900),
    bent_model(alpha = 200, beta = 0.4, rho = 0.3), bent_model(alpha = 1e6),
    bent_model(alpha = 0.05, y0_var = 0), bent_model(dt = 1 / 12)
  )
  for (i in seq_along(models)) {
    model <- models[[i]]
    share <- c(1, 0.6)[1 + i %% 2]
    x <- c(-1, -0.3, 0, 0.5) * sqrt(model$dt)
    expect_within(
      pexpou(x, (1 + share) * model$dt, model = model),
      two_step_cdf(model, x, share, step = 0.05), 1e-8
    )
  }
})

test_that("the characteristic function agrees with a dense recursion", {
  steps <- c(1, 2, 7, 60, 1000)
  for (model in list(bent_model(alpha = 30), lumpy_model(alpha = 30))) {
    for (u in c(-3, 25)) {
      expected <- dense_cf(model, u, 1000, seq(-3.5, 3.5, by = 0.08))[steps]
      expect_within(expou_cf(model, u, steps * day), expected, 1e-9)
    }
  }
  edges <- expou_cf(model, c(0, NA, 1e40), 5 * day)
  expect_identical(edges, c(1, NA_complex_, 0))
})

test_that("a small part of a step has the shock's characteristic function", {
  model <- bent_model(y0 = 0, y0_var = 0, mu = 0)
  t <- 1e-6 * day
  sd <- model$m * sqrt(t)
  z <- seq(-9, 9, by = 0.01)
  x <- sd * plain_shock(coef(model))$of(z) - sd^2 / 2
  u <- c(0.5, 3, 8) / sd
  expected <- colSums(exp(1i * outer(x, u)) * dnorm(z)) / 100
  expect_within(expou_cf(model, u, t), expected, 1e-9)
})

test_that("certain volatility and normal shocks give a normal law", {
  for (y0 in c(-3, 0, 2)) {
    model <- expou_sampled(0.2, 30, 0, mu = 0.1, y0 = y0)
    each <- 0.04 * day * exp(2 * y0 * exp(-30 * day * 0:40))
    variance <- sum(each[1:40]) + each[41] / 4
    mean <- 0.1 * 40.25 * day - variance / 2
    expect_equal(
      qexpou(0.01, 40.25 * day, model = model),
      qnorm(0.01, mean, sqrt(variance)),
      tolerance = 1e-12
    )
    k <- expou_cumulants(model, 40.25 * day)
    expect_equal(c(k$k1, k$k2, k$kurtosis), c(mean, variance, 0))
  }
  expect_identical(pexpou(c(-1e-9, 0), 0, model = bent_model()), c(0, 1))
})

test_that("short steps approach the continuous model", {
  x <- c(-0.2, -0.05, 0, 0.1)
  limit <- pexpou(x, 0.25, 0.16, 8, 0.15, rho = -0.6, y0 = 0.3)
  at <- function(dt) {
    model <- expou_sampled(0.16, 8, 0.15, rho = -0.6, dt = dt, y0 = 0.3)
    pexpou(x, 0.25, model = model)
  }
  expect_within(2 * at(1 / 80000) - at(1 / 40000), limit, 2e-8)
})

test_that("cumulants are the density's, and grow evenly in the end", {
  for (model in list(bent_model(), lumpy_model())) {
    t <- c(0.5, 1, 3.5, 20) * day
    k <- expou_cumulants(model, t)
    for (i in seq_along(t)) {
      w <- seq(-6.5, 6.5, by = 0.02)
      x <- sqrt(k$k2[i]) * sinh(w) / 2
      mass <- dexpou(x, t[i], model = model) * sqrt(k$k2[i]) * cosh(w) / 100
      moment <- function(n) sum(mass * (x - k$k1[i])^n) / k$k2[i]^(n / 2)
      expect_within(
        vapply(0:4, moment, 0), c(1, 0, 1, k$skewness[i], k$kurtosis[i] + 3),
        c(1e-8, 1e-8, 1e-7, 1e-5, 1e-3)
      )
    }
  }
  long <- expou_cumulants(bent_model(), c(4, 5, 1004))[2:5]
  expect_equal(
    unlist(long[3, ] - long[1, ]), 1000 * unlist(long[2, ] - long[1, ]),
    tolerance = 1e-7
  )
  expect_identical(expou_cumulants(bent_model(), 0)$k2, 0)
  expect_identical(nrow(expou_cumulants(bent_model(), numeric())), 0L)
})

test_that("simulated paths and draws follow the law", {
  model <- lumpy_model()
  for (t in c(1, 2.5, 30) * day) {
    x <- c(simulate(model, 1e5, seed = 1, t = t, at = t)$x)
    expect_gt(ks.test(x, pexpou, t = t, model = model)$p.value, 0.001)
  }
  draws <- withr::with_seed(1, rexpou(1e5, t, model = model))
  expect_gt(ks.test(draws, x)$p.value, 0.001)
})

test_that("shortfalls are the density's, on both sides and scales", {
  cases <- expand.grid(
    side = c("long", "short"), scale = c("log", "simple"), t = c(1, 10) * day,
    stringsAsFactors = FALSE
  )
  for (model in list(lumpy_model(), bent_model(skew = 0, tail = 1))) {
    for (i in seq_len(nrow(cases))) {
      case <- cases[i, ]
      sign <- if (case$side == "long") -1 else 1
      scaled <- if (case$scale == "log") identity else expm1
      edge <- qexpou(0.5 + sign * 0.49, case$t, model = model)
      expected <- integrate(function(d) {
        x <- edge + sign * d
        sign * scaled(x) * dexpou(x, case$t, model = model)
      }, 0, 2, rel.tol = 1e-9)$value / 0.01
      expect_no_warning(
        risk <- expou_risk(model, case$t, side = case$side, scale = case$scale)
      )
      expect_equal(risk$var, sign * scaled(edge))
      expect_equal(risk$es, expected, tolerance = 1e-6)
    }
  }
})

test_that("a short position's shortfall in money is infinite past tail = 2", {
  short <- function(...) {
    model <- bent_model(...)
    expou_risk(model, c(1, 10) * day, side = "short", scale = "simple")
  }
  risk <- short(tail = 2.1)
  expect_identical(risk$es, c(Inf, Inf))
  expect_true(all(is.finite(risk$var)))
  expect_warning(
    short(tail = 1.9, m = 3, rho = 0.5, skew = 0.2),
    class = "expou_warning_heavy_tail"
  )
})

test_that("laws that are solved together are those solved alone", {
  models <- list(lumpy_model(), bent_model(y0 = -1), bent_model(m = 0.3))
  rows <- expand.grid(t = c(0, 1, 2, 2.5, 500) * day, which = 1:3)
  together <- evaluate_models(models, rows$t, list(cdf = -0.02), rows$which)
  alone <- mapply(function(t, which) {
    pexpou(-0.02, t, model = models[[which]])
  }, rows$t, rows$which)
  expect_within(together$cdf, alone, 1e-8)
})

test_that("a new start replaces the filter's law, and nothing else does", {
  at <- function(...) pexpou(-0.05, 3 * day, ...)
  model <- lumpy_model()
  normal <- model
  normal$y_law <- NULL
  expect_gt(abs(at(model = model) - at(model = normal)), 1e-4)
  expect_equal(at(model = model, y0 = 0.1), at(model = normal, y0 = 0.1))
  expect_equal(at(model = model, m = 0.2), at(model = lumpy_model(m = 0.2)))
})

test_that("every instruction set and number of threads gives the same law", {
  at <- function() {
    c(
      pexpou(-0.03, c(1, 4, 3000) * day, model = lumpy_model(alpha = 0.5)),
      expou_cumulants(lumpy_model(), 4 * day)$kurtosis
    )
  }
  expect_within(with_simd("portable", at()), at(), 1e-9)
  cf <- function() expou_cf(lumpy_model(), 1:50, 9 * day)
  expect_identical(with_threads(1, cf()), with_threads(2, cf()))
})

test_that("approximations of the continuous model are refused", {
  model <- bent_model()
  for (method in c("linear", "edgeworth")) {
    for (law in list(dexpou, pexpou, qexpou)) {
      expect_error(
        law(0.5, model = model, method = method), "sampled model",
        class = "expou_error_argument"
      )
    }
    expect_error(expou_cf(model, 1, method = method), "sampled model")
    expect_error(expou_cumulants(model, method = method), "sampled model")
    expect_error(expou_risk(model, method = method), "sampled model")
  }
  expect_error(expou_option(model, 100, 100, 1), "sampled model")
})

test_that("a law beyond the solver's reach is NaN with a warning", {
  wild <- bent_model(beta = 50)
  expect_warning(p <- pexpou(0, 1, model = wild), "failed")
  expect_identical(p, NaN)
  expect_warning(expou_cumulants(wild), class = "expou_warning_accuracy")
  expect_error(
    expou_cumulants(bent_model(dt = 1e-9)), "steps",
    class = "expou_error_limit"
  )
})

test_that("within one step, no move of volatility counts, however wide", {
  at <- function(beta) {
    model <- expou_sampled(0.2, 8, beta, -0.6, skew = -0.2, y0_var = 0.1)
    expou_cumulants(model, c(0.3, 1) / 252)
  }
  expect_equal(at(1000), at(0.1))
  expect_equal(at(1000)$k1, -0.02 * exp(0.2) * c(0.3, 1) / 252)
})
