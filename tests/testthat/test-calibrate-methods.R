# The model misses each quote by `errors`, and the spread is 0.8 points wide.
errors <- c(1:5, -(6:10), 0, 0, 0, 0, 20) * 0.0009
quotes <- transform(model_quotes(), implied_vol = implied_vol + errors)
quotes <- quotes[names(quotes) != "price"]
quotes$bid <- black_scholes(quotes, quotes$implied_vol - 0.004)$price
quotes$ask <- black_scholes(quotes, quotes$implied_vol + 0.004)$price
calibration <- calibrate_held(quotes)

test_that("the summary gives errors by expiry, the worst and the spread", {
  found <- summary(calibration, worst = 2)
  expect_equal(found$rmse, sqrt(mean(errors^2)))
  expect_equal(found$inside_spread, 8 / 15)
  each <- matrix(errors, 5)
  expect_equal(found$by_expiry, data.frame(
    t = c(0.1, 0.5, 1.5), quotes = 5L, bias = colMeans(each),
    rmse = sqrt(colMeans(each^2)), max_error = c(5, 10, 20) * 0.0009,
    inside_spread = c(0.8, 0, 0.8)
  ))
  expect_identical(row.names(found$worst), c("15", "10"))
  expect_output(print(found), "spread: 53.3%.*by expiry.*worst quotes")
  plain <- summary(calibrate_held(model_quotes()), worst = 0)
  expect_identical(plain$inside_spread, NA_real_)
  expect_false(any(grepl("spread|worst", capture.output(print(plain)))))
  expect_refusal(summary(calibration, worst = -1), "argument", "`worst`")
})

test_that("Greeks are slopes of prices at the calibration's own terms", {
  new <- data.frame(strike = c(95, 110), t = 0.3, type = c("put", "call"))
  found <- predict(calibration, new, "greeks")
  expect_equal(found[c("spot", "rate", "dividend")], data.frame(
    spot = c(100, 100), rate = 0.03, dividend = 0.01
  ))
  price <- \(spot) unname(predict(calibration, cbind(new, spot), "price"))
  prices <- vapply(100 + c(-0.05, 0, 0.05), price, c(0, 0))
  expect_equal(found$price, prices[, 2])
  expect_within(found$delta, drop(prices %*% c(-1, 0, 1)) / 0.1, 1e-5)
  expect_within(found$gamma, drop(prices %*% c(1, -2, 1)) / 0.05^2, 1e-5)
  moved <- function(by) {
    calibration$model$y0 <- log(exp(0.3) + by / 0.2)
    unname(predict(calibration, new, "price"))
  }
  expect_within(found$vega, (moved(1e-3) - moved(-1e-3)) / 2e-3, 1e-3)
  expect_equal(
    predict(calibration, type = "greeks")$implied_vol,
    unname(fitted(calibration))
  )
  expect_refusal(predict(calibration, new[1:2], "greeks"), "quotes", "`type`")
})

test_that("update() changes only the arguments that it is given", {
  expect_identical(update(calibration), calibration)
  held <- coef(calibration)[-1]
  weighted <- update(calibration, fixed = held, weights = 1:15)
  expect_identical(weighted, expou_calibrate(quotes, held, weights = 1:15))
  expect_identical(
    update(weighted, weights = NULL), expou_calibrate(quotes, held)
  )
  expect_refusal(update(weighted, quotes = quotes[-1, ]), "argument", "weights")
  expect_error(update(calibration, alpha = 3), "alpha", class = "expou_error")
  expect_identical(update(calibration, quotes), calibration)
})

test_that("tidy(), glance() and augment() give data frames", {
  skip_if_not_installed("generics")
  found <- update(calibration, fixed = coef(calibration)[-1])
  expect_identical(generics::tidy(found), data.frame(
    term = names(coef(found)), estimate = unname(coef(found)),
    fixed = c(FALSE, TRUE, TRUE, TRUE, TRUE)
  ))
  expect_equal(generics::glance(calibration), data.frame(
    rmse = sqrt(mean(errors^2)), max_error = 0.018, inside_spread = 8 / 15,
    nobs = 15L, expiries = 3L, omitted = 0L, method = "exact", jumps = FALSE,
    converged = TRUE
  ))
  expect_equal(generics::augment(calibration)$.resid, errors)
  new <- data.frame(strike = 95, t = 1, note = "kept")
  expect_identical(
    generics::augment(calibration, newdata = new),
    cbind(new, .fitted = unname(predict(calibration, new)))
  )
})

test_that("no method swallows an argument", {
  for (method in list(summary, coef, nobs)) {
    expect_warning(method(calibration, horizon = 2), class = "expou_warning")
  }
  for (method in list(predict, update, fitted, residuals)) {
    expect_error(method(calibration, horizon = 2), class = "expou_error")
  }
})

test_that("a linear calibration has one volatility today", {
  held <- c(m = 0.2, alpha = 5, beta = 0.05, rho = -0.5, y0 = -0.4)
  linear <- quietly(expou_calibrate(quotes, held, method = "linear"))
  expect_output(print(linear), "Volatility 12% today")
  expect_equal(expou_volatility(linear, 0)$mean, 0.12)
})

test_that("a calibration stored in format version 1 has every method", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))$results$calibration
  expect_equal(summary(stored)$rmse / sqrt(mean(residuals(stored)^2)), 1)
  expect_identical(nrow(predict(stored, type = "greeks")), 9L)
  again <- update(stored)
  expect_equal(coef(again), coef(stored), tolerance = 1e-5)
  expect_identical(again$fixed, c(alpha = 10))
  stored$quotes$weight <- 1:9
  expect_equal(update(stored, fixed = coef(stored))$quotes$weight, 1:9)
})

test_that("newdata's own spot and rate count in any letter case", {
  terms <- data.frame(strike = 100, t = 0.3, spot = 93, rate = 0.07)
  expected <- predict(calibration, terms)
  for (i in 3:4) {
    other <- terms
    names(other)[i] <- toupper(names(terms)[i])
    expect_identical(predict(calibration, other), expected)
  }
})
