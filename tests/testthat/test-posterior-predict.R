returns <- seeded_returns(260)
predict <- function(object, ...) {
  quiet <- "expou_message_progress"
  suppressMessages(stats::predict(object, ...), classes = quiet)
}
posterior <- quiet_posterior(short_fit(returns[1:250]), 12)

# The mixture by its definition: a root of the mean distribution function, and
# integrals of the mean density.
expect_mixture <- function(forecast, models) {
  position <- position_of(forecast)
  long <- position$side == "long"
  for (i in seq_len(nrow(forecast))) {
    row <- forecast[i, ]
    mixed <- function(f, x, ...) {
      each <- lapply(models, \(m) f(x, row$horizon / 252, model = m, ...))
      Reduce(`+`, each) / length(models)
    }
    edge <- loss_sign(position) * row$var
    if (position$scale == "simple") edge <- log1p(edge)
    tail <- mixed(pexpou, edge, lower.tail = long)
    expect_within(tail / (1 - row$level), 1, 1e-4)

    step <- 0.002
    u <- seq(-5.5, 5.5, step)
    x <- row$mean + row$sd * sinh(u)
    mass <- mixed(dexpou, x) * row$sd * cosh(u) * step
    z <- (x - row$mean) / row$sd
    expect_within(
      colSums(mass * outer(z, 1:4, "^")),
      c(0, 1, row$skewness, row$kurtosis + 3), c(1e-5, 1e-4, 2e-3, 0.05)
    )
    excess <- sum(mass * pmax(loss_of(x, position) - row$var, 0)) / tail
    expect_within((row$var + excess) / row$es, 1, 1e-4)
  }
}

test_that("the forecast is that of the mixture, on each side and scale", {
  models <- models_of_draws(posterior)
  forecast <- predict(posterior, c(1, 60), c(0.9, 0.995))
  expect_named(forecast, names(predict(posterior$fit)))
  expect_mixture(forecast, models)
  each <- vapply(models, function(m) expou_volatility(m, 60 / 252)$mean, 0)
  expect_equal(forecast$volatility[4], mean(each), tolerance = 1e-6)
  expect_mixture(predict(posterior, 2, side = "short"), models)
  expect_mixture(predict(posterior, 1, 0.95, scale = "simple"), models)
})

test_that("draws of the sampled model keep the filter's whole law", {
  truth <- c(typical, typical_shock, typical_measure)
  skewed <- quiet_posterior(
    short_fit(seeded_returns(250, truth), shocks = "skewed"), 10
  )
  models <- models_of_draws(skewed)
  expect_mixture(predict(skewed, 2), models)
  skewed$draws[1, "tail"] <- 2.5
  forecast <- predict(skewed, side = "short", scale = "simple")
  expect_identical(c(is.finite(forecast$var), forecast$es), c(1, Inf))
})

test_that("new data move each draw's filter", {
  forecast <- predict(posterior, newdata = returns[251:260])
  expect_mixture(forecast, models_of_draws(posterior, returns))
})

test_that("a few draws stand for many", {
  many <- quiet_posterior(posterior$fit, 1000)
  few <- predict(many, draws = 25)
  expect_lte(length(attr(few, "model")$models), 25)
  all <- predict(many)
  expect_within(few$sd / all$sd, 1, 0.03)
  expect_within(few$mean, all$mean, 0.15 * sd(many$draws[, "mu"]) / 252)
})

test_that("the forecast follows the terms", {
  event <- rep(c(0, 0, 0, 0, 1), 50)
  fit <- quiet_fit(returns[1:250], vreg = cbind(event), ar = 1, fixed = typical)
  posterior <- quiet_posterior(fit, 100)
  expect_error(predict(posterior), class = "expou_error_newxreg")
  ahead <- data.frame(event = c(0, 1))
  forecast <- predict(posterior, 2, newxreg = ahead)[2, ]
  tails <- apply(posterior$draws, 1, function(x) {
    x <- c(typical, x)
    model <- run_filter(fit$returns, x)$model
    later <- steps_to_come(ahead, fit$returns)
    model$terms <- terms_as_of(fit$returns, x, 250, later)[[1]]
    pexpou(-forecast$var, 2 / 252, model = model)
  })
  expect_within(mean(tails) / 0.01, 1, 2e-3)
})

test_that("a forecast prints and plots, and refuses what it does not use", {
  forecast <- predict(posterior, 3, draws = 3)
  expect_output(print(forecast), "Losses of a long position")
  expect_identical(with_null_device(plot(forecast)), forecast)
  expect_error(predict(posterior, days = 2), "days", class = "expou_error")
  expect_error(predict(posterior, draws = 0), "`draws`", class = "expou_error")
})

test_that("what is not one model is refused, with where to find one", {
  refusal <- function(x, text) {
    expect_error(expou_risk(x), text, class = "expou_error_argument")
  }
  refusal(posterior, "mixture")
  refusal(predict(posterior), "mixture")
  refusal(predict(posterior$fit), "holds its model")
})
