flat <- function(volatility) expou(volatility, 1, 0)
paid <- data.frame(t = c(0.1, 0.35, 0.6), amount = 1.5)

american <- function(model, strike, t, spot = 100, rate = 0.05, ...) {
  quietly(expou_option(model, strike, t, spot, rate, ..., exercise = "a"))
}

# The fixture is what inst/bench/quantlib-american.py writes.
test_that("the tree agrees with QuantLib", {
  grid <- utils::read.csv(test_path("fixtures", "american.csv"))
  for (rows in split(grid, grid[c("volatility", "cash")])) {
    found <- american(
      flat(rows$volatility[1]), rows$strike, rows$days / 365, 100, rows$rate,
      rows$dividend, rows$type,
      dividends = data.frame(t = seq(20, 730, 91) / 365, amount = rows$cash[1])
    )
    expect_within(found$price, rows$price, 3e-3)
    if (rows$cash[1] == 0) expect_within(found$price, rows$tree, 3e-3)
  }
})

test_that("a call with one dividend is the better of two choices on that day", {
  for (day in c(0.003, 0.2, 0.497, 0.5)) {
    risky <- 100 - 3 * exp(-0.05 * day)
    best <- function(z) {
      spot <- risky * exp((0.05 - 0.3^2 / 2) * day + 0.3 * sqrt(day) * z)
      held <- black_scholes(list(
        type = "call", spot = spot, strike = 95, t = max(0.5 - day, 1e-12),
        rate = 0.05, dividend = 0
      ), 0.3)$price
      stats::dnorm(z) * pmax(spot + 3 - 95, held)
    }
    wanted <- exp(-0.05 * day) * 1e-3 * sum(best(seq(-9, 9, 1e-3)))
    found <- american(flat(0.3), 95, 0.5, dividends = list(t = day, amount = 3))
    expect_within(found$price, wanted, 1e-3)
  }
})

test_that("cash dividends are escrowed", {
  model <- skewed_model()
  found <- expou_option(model, 95, c(0.05, 0.4), 100, 0.05, dividends = paid)
  risky <- 100 - c(0, sum(1.5 * exp(-0.05 * paid$t[1:2])))
  wanted <- expou_option(model, 95, c(0.05, 0.4), risky, 0.05)
  expect_equal(found[7:11], wanted[7:11], ignore_attr = TRUE)
  expect_equal(100 * exp(-found$dividend * found$t), risky)
  halves <- rbind(paid[3:1, ], paid, list(-0.2, 3))
  halves$amount <- halves$amount / 2
  expect_equal(
    expou_option(model, 95, found$t, 100, 0.05, dividends = halves), found
  )
})

test_that("Greeks are slopes of the price, with either style of exercise", {
  strike <- c(85, 100, 108, 90, 100, 112)
  type <- rep(c("put", "call"), each = 3)
  jumping <- update(skewed_model(), jump_rate = 0.5, jump_mean = -0.2)
  for (case in list(
    list("american", NULL), list("american", paid), list("european", paid)
  )) {
    value <- function(spot = 0, gone = 0, rate = 0, vol = 0) {
      cash <- case[[2]]
      if (!is.null(cash)) cash$t <- cash$t - gone
      expou_option(
        update(jumping, y0 = log(exp(0.3) + vol / 0.2)), strike, 0.65 - gone,
        100 + spot, 0.05 + rate, 0.01, type,
        exercise = case[[1]], dividends = cash
      )
    }
    found <- value()
    slope <- function(name, by, of = "price") {
      at <- function(by) do.call(value, stats::setNames(list(by), name))[[of]]
      (at(by) - at(-by)) / (2 * by)
    }
    expect_within(found$delta, slope("spot", 0.6), 3e-4)
    expect_within(found$gamma / slope("spot", 0.3, "delta"), 1, 0.01)
    expect_within(found$vega / slope("vol", 0.01), 1, 3e-3)
    expect_within(found$theta, slope("gone", 0.005), 0.03)
    expect_within(found$rate_sensitivity / slope("rate", 0.002), 1, 5e-3)
  }
})

test_that("the edges of early exercise are exact", {
  model <- skewed_model()
  deep <- american(model, 200, c(1, 0), type = "put")
  expect_identical(deep$price, c(100, 100))
  expect_identical(unlist(deep[1, 9:13], use.names = FALSE), c(-1, 0, 0, 0, 0))
  calls <- american(model, c(90, 110), 1)
  expect_identical(calls[-14], expou_option(model, calls$strike, 1, 100, 0.05))
  expect_identical(american(model, 0, 1, dividend = 0.1)$price, 100)
  mixed <- expou_option(
    model, c(110, 110, 110, NA), 1, 100, 0.05, 0, "put",
    exercise = c("e", "a", NA, "a")
  )
  expect_gt(mixed$price[2], mixed$price[1] + 0.1)
  expect_identical(is.na(mixed$price), c(FALSE, FALSE, TRUE, TRUE))
  expect_identical(nrow(american(model, numeric(), 1, dividends = paid)), 0L)
  puts <- function() american(model, 80:120, 1, type = "put", dividends = paid)
  expect_identical(with_threads(2, puts()), with_threads(1, puts()))
})

test_that("bad dividends and styles are named", {
  value <- function(...) expou_option(skewed_model(), 100, 1, 100, ...)
  expect_refusal(value(exercise = "bermudan"), "argument", "`exercise`")
  bad <- list(
    "use `dividend`" = 0.02, "`amount`" = paid[1],
    "at least 0" = -paid, "dividends\\$t" = list(t = NA, amount = 1),
    "more than the spot" = list(t = 0.5, amount = 150),
    "column `t`" = list(date = "2024-06-21", amount = 1)
  )
  for (cause in names(bad)) {
    expect_refusal(value(dividends = bad[[cause]]), "argument", cause)
  }
  expect_warning(value(dividends = list(t = 30, amount = 1)), "days / 365")
})

test_that("predict() values the contract that it is asked for", {
  calibration <- calibrate_held(model_quotes())
  puts <- data.frame(strike = c(100, 150), t = 1, type = "put")
  wanted <- american(skewed_model(), puts$strike, 1, 100, 0.03, 0.01, "put")
  expect_equal(predict(calibration, puts, "greeks", "american"), wanted)
  for (column in list(list(exercise = "american"), list(Style = "A"))) {
    found <- predict(calibration, cbind(puts, column), "price")
    expect_equal(unname(found), wanted$price)
  }
  expect_warning(
    predict(calibration, cbind(puts, exercise = "bermudan"), "price"),
    "taken as European"
  )
  wanted <- american(
    skewed_model(), puts$strike, 1, 100, 0.03, 0.01, "put",
    dividends = paid
  )
  expect_equal(predict(calibration, puts, "greeks", "a", paid), wanted)
  expect_equal(predict(calibration, wanted, "greeks"), wanted)
  expect_warning(
    predict(calibration, puts, dividends = list(t = 0.5, amount = 1)), "twice"
  )
})
