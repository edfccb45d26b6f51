calibration <- expou_calibrate(model_quotes())

test_that("known parameters are recovered from volatilities and from prices", {
  expect_equal(
    coef(calibration), c(m = 0.2, alpha = 5, beta = 0.25, rho = -0.6, y0 = 0.3),
    tolerance = 1e-5
  )
  cases <- list(
    exact = expou(0.5, 0.7, 0.9, 0.4, y0 = -0.5),
    exact = expou(0.08, 60, 0.1, -0.9, y0 = 0.6),
    linear = expou(0.2, 3, 0.05, -0.5, y0 = 0.2)
  )
  for (i in seq_along(cases)) {
    method <- names(cases)[i]
    quotes <- model_quotes(cases[[i]], method = method)
    quotes$implied_vol <- NULL
    found <- quietly(expou_calibrate(quotes, method = method))
    expect_within(coef(found) / coef(cases[[i]])[names(coef(found))], 1, 1e-4)
  }
})

test_that("the result minimises the weighted errors of noisy quotes", {
  quotes <- model_quotes()
  noise <- withr::with_seed(1, rnorm(15, sd = 0.01))
  quotes$implied_vol <- quotes$implied_vol + noise
  weights <- rep(c(1, 3, 10, 3, 1), 3)
  found <- expou_calibrate(quotes, c(alpha = 4), weights = weights)
  expect_identical(coef(found)[["alpha"]], 4)
  loss <- function(model) {
    options <- expou_option(model, quotes$strike, quotes$t, 100, 0.03, 0.01)
    sum(weights * (quotes$implied_vol - options$implied_vol)^2)
  }
  least <- sum(weights * residuals(found)^2)
  expect_equal(loss(found), least)
  for (name in c("m", "beta", "rho", "y0")) {
    for (factor in c(0.998, 1.002)) {
      moved <- found$model
      moved[[name]] <- factor * moved[[name]]
      expect_gt(loss(moved), least)
    }
  }
  expect_equal(unname(fitted(found) + residuals(found)), quotes$implied_vol)
  expect_output(print(found), "Fixed: alpha.*weighted")
})

test_that("one free parameter, or a hopeless start, still finds the optimum", {
  truth <- coef(calibration)
  found <- expou_calibrate(model_quotes(), fixed = truth[-4])
  expect_equal(coef(found), truth, tolerance = 1e-5)
  found <- expou_calibrate(model_quotes(), start = c(m = 9, rho = 1, beta = 0))
  expect_equal(coef(found), truth, tolerance = 1e-5)
})

test_that("a real chain calibrates", {
  skip_if_not_installed("NMOF")
  puts <- NMOF::optionData$pricesPut[, 1:3]
  quotes <- data.frame(
    spot = NMOF::optionData$index, rate = 0.007, type = "put", price = c(puts),
    strike = as.numeric(rownames(puts)), t = c(35, 126, 224)[col(puts)] / 365,
    forward = unname(NMOF::optionData$future)[col(puts)]
  )
  quotes <- na.omit(quotes[quotes$strike > 5000 & quotes$strike < 7200, ])
  found <- expou_calibrate(quotes)
  expect_lt(sqrt(mean(residuals(found)^2)), 0.005)
  expect_lt(coef(found)[["rho"]], -0.5)
})

test_that("one expiry holds y0 unless asked not to", {
  quotes <- model_quotes(update(skewed_model(), y0 = 0), t = 0.5)
  expect_message(
    found <- expou_calibrate(quotes, c(alpha = 5)),
    class = "expou_message_one_expiry"
  )
  expect_within(coef(found), c(0.2, 5, 0.25, -0.6, 0), 1e-5)
  held <- c(alpha = 5, beta = 0.25)
  found <- expou_calibrate(model_quotes(t = 0.5), held, start = c(y0 = 0))
  expect_within(coef(found)[["y0"]], 0.3, 1e-3)
})

test_that("parameters that the quotes do not settle are reported", {
  flat <- transform(model_quotes(), implied_vol = 0.2, price = NULL)
  expect_warning(
    found <- expou_calibrate(flat, c(beta = 0, alpha = 2)), "`rho`",
    class = "expou_warning_singular"
  )
  expect_within(coef(found)[c("m", "y0")], c(0.2, 0), 1e-6)
  expect_warning(
    found <- expou_calibrate(flat, c(rho = -0.5, alpha = 2)), "beta = ",
    class = "expou_warning_boundary"
  )
  expect_output(print(found), "limit of the search")
  expect_error(
    expou_calibrate(flat, c(beta = 100)),
    class = "expou_error_calibration"
  )
  expect_error(
    expou_calibrate(flat, c(mu = 0)), "`fixed`",
    class = "expou_error_argument"
  )
})

test_that("a calibration serves as a model, with the market's forward", {
  model <- update(skewed_model(), mu = 0.02)
  expect_equal(as_expou(calibration), model, tolerance = 1e-5)
  expect_within(expou_risk(calibration, 1)$es, expou_risk(model, 1)$es, 1e-5)
  expect_identical(
    simulate(calibration, 2, 1)$x, simulate(calibration$model, 2, 1)$x
  )
  # Breeden and Litzenberger: the density is the curvature of prices in strike.
  calls <- expou_option(calibration, 95 + c(-0.1, 0, 0.1), 0.5, 100, 0.03, 0.01)
  expect_equal(
    dexpou(log(0.95), 0.5, model = calibration) / 95,
    exp(0.015) * diff(calls$price, differences = 2) / 0.01,
    tolerance = 1e-4
  )
})

test_that("predictions take the market's terms unless given others", {
  expect_identical(predict(calibration), fitted(calibration))
  expect_identical(nobs(calibration), 15L)
  quotes <- transform(model_quotes(), rate = 0.02 * t)
  found <- calibrate_held(quotes)
  new <- data.frame(strike = 95, t = c(1, 3), type = "put")
  wanted <- expou_option(found, 95, new$t, 100, c(0.02, 0.03), 0.01, "put")
  expect_equal(unname(predict(found, new[1:2])), wanted$implied_vol)
  expect_equal(unname(predict(found, new, type = "price")), wanted$price)
  expect_equal(
    unname(predict(found, cbind(new, spot = 90, rate = 0, forward = 90), "p")),
    expou_option(found, 95, new$t, 90, 0, 0, "put")$price
  )
  expect_length(predict(found, new[0, ]), 0)
  expect_error(predict(found, new[1:2], "price"), class = "expou_error_quotes")
  expect_error(predict(found, new[1]), "`newdata` has no column `t`")
  expect_error(predict(found, strike = 95), "Unused")
})

test_that("a calibration is plain data with a format version", {
  expect_identical(unserialize(serialize(calibration, NULL)), calibration)
  later <- structure(calibration, format_version = 99L)
  for (method in list(coef, fitted, residuals, predict, print, plot, nobs)) {
    expect_error(method(later), class = "expou_error_format")
  }
})

test_that("the plot has a panel for each expiry and restores the device", {
  panels <- 0
  hooks <- getHook("plot.new")
  withr::defer(setHook("plot.new", hooks, "replace"))
  setHook("plot.new", function() panels <<- panels + 1)
  with_null_device({
    before <- par("mfrow", "mar", "cex")
    expect_invisible(plot(calibration))
    expect_identical(par("mfrow", "mar", "cex"), before)
    expect_identical(panels, 3)
    plot(calibration, t = 0.4, main = "Six months")
    expect_identical(panels, 4)
    expect_error(plot(calibration, t = numeric()), "`t`")
  })
})

test_that("a linear calibration is read as the linear model", {
  truth <- expou(0.2, 4, 0.05, -0.5, y0 = 0.5)
  quotes <- model_quotes(truth, method = "linear")
  linear <- suppressMessages(expou_calibrate(quotes, method = "linear"))
  model <- as_expou(linear)
  priced <- with(linear$quotes, expou_option(
    linear, strike, t, spot, rate, dividend
  ))
  expect_equal(priced$implied_vol, unname(fitted(linear)))
  expect_identical(
    dexpou(0, model = linear), dexpou(0, model = model, method = "linear")
  )
  expect_identical(expou_risk(linear, method = "exact"), expou_risk(model))
  expect_identical(simulate(linear)$dynamics, "linear")
})
