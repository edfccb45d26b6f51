test_that("value at risk is a quantile and shortfall the mean beyond it", {
  model <- expou(0.15, 5, 0.1, -0.4, y0 = 0.3, y0_var = 0.05, mu = 0.06)
  for (method in c("exact", "linear", "edgeworth")) {
    risk <- expou_risk(model, c(0.01, 0.5), c(0.95, 0.999), method)
    expect_named(risk, c("t", "level", "var", "es"))
    expect_identical(risk$t, c(0.01, 0.01, 0.5, 0.5))
    for (i in 1:4) {
      law <- function(f, x) f(x, risk$t[i], model = model, method = method)
      expect_equal(law(pexpou, -risk$var[i]), 1 - risk$level[i])
      beyond <- integrate(
        function(x) -x * law(dexpou, x), -40 * risk$var[i], -risk$var[i],
        rel.tol = 1e-9
      )
      shortfall <- beyond$value / (1 - risk$level[i])
      expect_equal(risk$es[i], shortfall, tolerance = 1e-7)
    }
  }
})

test_that("at a level near 0 the shortfall is minus the mean", {
  model <- expou(0.3, 2, 0.3, -0.7, mu = 0.1)
  risk <- suppressWarnings(expou_risk(model, 1, 1e-9), "expou_warning_level")
  expect_within(risk$es, -expou_cumulants(model)$k1, 1e-8)
})

test_that("the normal law has its closed form", {
  risk <- expou_risk(expou(0.2, 1, 0, mu = 0.02), 0:1, 0.975)
  expect_equal(risk$var, c(0, 0.2 * qnorm(0.975)))
  expect_equal(risk$es, c(0, 0.2 * dnorm(qnorm(0.975)) / 0.025))
})

test_that("levels are checked, and a level past the table warns", {
  model <- expou(0.2, 1, 0.1)
  expect_error(expou_risk(model, 1, 99), "give 0.99", class = "expou_error")
  expect_warning(
    expou_risk(model, 1, 1 - 1e-13), "extrapolated",
    class = "expou_warning_tail"
  )
})

test_that("a tail probability given as the level warns", {
  model <- expou(0.2, 10, 0)
  fit <- quiet_fit(dax_prices[1:60], fixed = typical)
  warns <- function(code) {
    expect_warning(code, "`level = 0.99`", class = "expou_warning_level")
  }
  warns(expou_risk(model, 1, c(0.95, 0.01)))
  warns(predict(fit, level = 0.01))
  warns(quiet_backtest(fit$returns, 50, Inf, level = 0.01, fixed = typical))
  expect_no_warning(expou_risk(model, 1, 0.5))
  expect_no_warning(with_null_device(plot(predict(fit), bands = 0.2)))
})

test_that("printed risk names its unit, and is a data frame all the same", {
  model <- expou(0.2, 10, 0)
  long <- expou_risk(model, 1:2)
  short <- expou_risk(model, 1:2, side = "short", scale = "simple")
  expect_output(print(long), "long position, in log return \\(0.01 is 1%")
  for (part in list(short[2, ], short["es"], rbind(short, short))) {
    expect_output(print(part), "short position, as a share of its value")
  }
  expect_identical(short[, "es"], short$es)
  bare <- data.frame(t = c(1, 2), level = 0.99, var = long$var, es = long$es)
  expect_identical(as.data.frame(long), bare)
  expect_identical(class(rbind(long, short)), "data.frame")
  expect_identical(rbind(long, short)$var, c(long$var, short$var))
  for (wrong in list(list(side = "buy"), list(scale = 100))) {
    expect_error(
      do.call(expou_risk, c(list(model), wrong)), names(wrong),
      class = "expou_error_argument"
    )
  }
})

test_that("each side and scale agrees with quadrature", {
  models <- list(
    expou(0.25, 10, 0.2, -0.6),
    expou(0.4, 3, 0.1, 0.3, y0 = 0.2, y0_var = 0.05, mu = 0.1),
    expou(0.2, 5, 0.1, -0.5, jump_rate = 3, jump_mean = -0.05, jump_sd = 0.08),
    expou_sampled(0.2, 8, 0.15, -0.6, skew = -0.1, tail = 0.9, y0_var = 0.04)
  )
  losses <- list(
    long = list(log = function(x) -x, simple = function(x) 1 - exp(x)),
    short = list(log = function(x) x, simple = function(x) exp(x) - 1)
  )
  t <- 10 / 252
  for (model in models) {
    for (side in names(losses)) {
      p <- if (side == "long") 0.025 else 0.975
      edge <- qexpou(p, t, model = model)
      ends <- sort(edge + c(0, sign(edge)))
      for (scale in c("log", "simple")) {
        loss <- losses[[side]][[scale]]
        beyond <- integrate(
          function(x) loss(x) * dexpou(x, t, model = model), ends[1], ends[2],
          rel.tol = 1e-9
        )
        risk <- expou_risk(model, t, 0.975, side = side, scale = scale)
        expect_equal(risk$var, loss(edge))
        expect_equal(risk$es, beyond$value / 0.025, tolerance = 1e-6)
      }
    }
  }
})

test_that("a short position's shortfall is infinite if the price has no mean", {
  model <- expou_sampled(0.2, 8, 0.15, tail = 2.2)
  risk <- expou_risk(model, 1 / 252, side = "short", scale = "simple")
  expect_identical(risk$es, Inf)
  expect_lt(risk$var, 0.1)
})

test_that("a table of risk serves wherever a data frame does", {
  risk <- expou_risk(expou(0.2, 5, 0.1), c(0.1, 1))
  plain <- data.frame(t = risk$t, level = 0.99, var = risk$var, es = risk$es)
  expect_identical(data.frame(risk), plain)
  expect_identical(cbind(name = "a", risk), cbind(name = "a", plain))
  expect_identical(transform(risk, x = 2 * es), transform(plain, x = 2 * es))
  expect_identical(as.data.frame(risk, check.names = FALSE), plain)
  expect_identical(row.names(as.data.frame(risk, c("a", "b"))), c("a", "b"))
})
