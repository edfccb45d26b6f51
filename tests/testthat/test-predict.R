at_typical <- function(...) quiet_fit(..., fixed = typical)

prices <- dax_prices[1:300]
fit <- at_typical(prices[1:250])
whole <- predict(at_typical(prices))$var

test_that("a forecast is the law of the fit's model", {
  forecast <- predict(fit, n.ahead = 3, level = c(0.95, 0.99))
  expect_named(forecast, c(
    "horizon", "level", "mean", "sd", "skewness", "kurtosis", "volatility",
    "var", "es"
  ))
  expect_identical(forecast$horizon, rep(1:3, each = 2))
  t <- forecast$horizon / 252
  expect_equal(pexpou(-forecast$var, t, model = fit), 1 - forecast$level)
  expect_identical(predict(fit, c(3, 1))$es, forecast$es[c(6, 2)])
})

test_that("a forecast agrees with simulated paths", {
  forecast <- predict(fit, c(1, 20), level = 0.95)[2, ]
  paths <- simulate(fit, 1e5, seed = 1, t = 20 / 252, at = 20 / 252)
  x <- drop(paths$x)
  expect_within(mean(x < -forecast$var), 0.05, 4 * sqrt(0.05 * 0.95 / 1e5))
  tail <- x[x < -forecast$var]
  expect_within(-mean(tail), forecast$es, 4 * sd(tail) / sqrt(length(tail)))
  expect_within(mean(x), forecast$mean, 4 * sd(x) / sqrt(1e5))
  expect_within(sd(x) / forecast$sd, 1, 0.015)
  expect_equal(0.16 * mean(exp(paths$y)), forecast$volatility, tolerance = 5e-3)
})

test_that("new prices may follow the series or overlap it to any extent", {
  for (first in c(251:246, 100, 1)) {
    expect_equal(predict(fit, newdata = prices[first:300])$var, whole)
  }
  expect_equal(predict(fit, newdata = prices[1:250])$var, predict(fit)$var)
  nearly <- at_typical(prices[1:299])
  expect_equal(predict(nearly, newdata = prices[300])$var, whole)
  expect_equal(predict(update(fit), newdata = prices[251:300])$var, whole)
  expect_equal(predict(fit, newdata = 7 * prices)$var, whole)
})

test_that("new returns are read as the series was", {
  r <- 100 * diff(log(prices))
  of_returns <- at_typical(r[1:249], type = "percent")
  for (first in c(250, 240, 1)) {
    expect_equal(predict(of_returns, newdata = r[first:299])$var, whole)
  }
  expect_equal(predict(fit, newdata = r[250:299], type = "percent")$var, whole)
  expect_equal(predict(fit, newdata = expou_returns(prices))$var, whole)
  expect_equal(predict(of_returns, newdata = prices, type = "price")$var, whole)
  expect_warning(
    predict(of_returns, newdata = prices[251:300], type = "prices"),
    class = "expou_warning_newdata"
  )
})

test_that("dates place the new data", {
  table <- dated_prices(prices)
  dated <- at_typical(table[1:250, ])
  for (rows in list(251:300, 250:300, 300:1)) {
    expect_equal(predict(dated, newdata = table[rows, ])$var, whole)
  }
  nearly <- at_typical(table[1:299, ])
  expect_equal(predict(nearly, newdata = table[300, ])$var, whole)
  series <- ts(prices, start = 2000, frequency = 252)
  early <- at_typical(window(series, end = time(series)[250]))
  expect_equal(predict(early, newdata = series)$var, whole)
  late <- window(series, start = time(series)[251])
  expect_equal(predict(early, newdata = late)$var, whole)
})

test_that("new data that do not continue the series are caught", {
  table <- dated_prices(prices)
  dated <- at_typical(table[1:250, ])
  refuses <- function(...) {
    expect_error(predict(...), "`newdata`", class = "expou_error")
  }
  refuses(dated, newdata = table[1:100, ])
  refuses(dated, newdata = table[seq(250, 300, 5), ])
  refuses(fit, newdata = prices[1:100])
  refuses(fit, newdata = diff(log(prices)))
  refuses(fit, newdata = -1)
  refuses(fit, newdata = expou_returns(prices, dt = 1 / 12))
  expect_warning(
    predict(dated, newdata = table[280:300, ]),
    class = "expou_warning_gap"
  )
  expect_warning(
    predict(fit, newdata = 2 * prices[251:300]),
    class = "expou_warning_jump"
  )
})

test_that("wrong arguments are refused", {
  for (n in list(0, 0.5, NA, numeric(), "1")) {
    expect_error(predict(fit, n), "`n.ahead`", class = "expou_error_argument")
  }
  expect_error(predict(fit, 1e9), class = "expou_error_limit")
  expect_error(predict(fit, level = 99), class = "expou_error_argument")
  expect_error(predict(fit, h = 5), class = "expou_error_argument")
})

test_that("the fan chart spans the value at risk", {
  with_null_device({
    for (n in c(1, 12)) {
      forecast <- predict(fit, n, c(0.95, 0.999))
      expect_identical(plot(forecast), forecast)
      expect_lt(par("usr")[3], -100 * max(forecast$var))
    }
    expect_error(plot(forecast[1:2]), class = "expou_error_argument")
  })
})

test_that("side and scale reach the forecast, its printout and its chart", {
  forecast <- predict(fit, c(1, 10), side = "short", scale = "simple")
  risk <- expou_risk(fit, c(1, 10) / 252, side = "short", scale = "simple")
  expect_identical(c(forecast[c("var", "es")]), c(risk[c("var", "es")]))
  expect_identical(forecast$sd, predict(fit, c(1, 10))$sd)
  expect_output(print(forecast[c("sd", "var")]), "log return.*short position")
  expect_output(print(predict(fit)["var"]), "^Losses of a long.*0.01 is 1%")
  with_null_device({
    plot(forecast, bands = 0.5)
    expect_gt(par("usr")[4], 100 * max(forecast$var))
  })
})

test_that("`overlap = FALSE` takes all of `newdata` as new", {
  r <- as.numeric(seeded_returns(249, seed = 1))
  of_returns <- at_typical(r, type = "log")
  expect_equal(
    predict(of_returns, newdata = r[230:249], overlap = FALSE)$var,
    predict(at_typical(c(r, r[230:249]), type = "log"))$var
  )
  expect_error(predict(fit, overlap = NA), class = "expou_error_argument")
})

test_that("a skewed fit forecasts with the sampled model", {
  skewed <- quiet_fit(
    prices,
    shocks = "skewed", fixed = c(typical, skew = -0.2, tail = 1.4)
  )
  forecast <- predict(skewed, c(1, 5), level = 0.95)
  expect_s3_class(attr(forecast, "model"), "expou_sampled")
  x <- simulate(skewed, 1e5, seed = 1, t = 5 / 252, at = c(1, 5) / 252)$x
  expect_within(rowMeans(x < -forecast$var), 0.05, 4 * sqrt(0.05 * 0.95 / 1e5))
  with_null_device(expect_identical(plot(forecast), forecast))
})
