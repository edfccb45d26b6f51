# A plain binomial tree on a spot of 100, with escrowed dividends. Its gain from
# early exercise is added to the formula.
binomial <- function(strike, t, type, volatility, rate, paid, n = 300) {
  owed <- function(now) {
    due <- paid$t > now & paid$t <= t
    sum(paid$amount[due] * exp(-rate * (paid$t[due] - now)))
  }
  risky <- 100 - owed(0)
  sign <- ifelse(type == "call", 1, -1)
  up <- exp(volatility * sqrt(t / n))
  p <- (exp(rate * t / n) - 1 / up) / (up - 1 / up)
  payoff <- function(i) {
    sign * outer(-strike, risky * up^seq(-i, i, 2) + owed(i * t / n), "+")
  }
  back <- \(x) (p * x[, -1] + (1 - p) * x[, -ncol(x)]) / exp(rate * t / n)
  early <- late <- pmax(payoff(n), 0)
  for (i in (n - 1):0) {
    late <- back(late)
    early <- pmax(back(early), payoff(i))
  }
  terms <- list(
    type = type, spot = risky, strike = strike, t = t, rate = rate, dividend = 0
  )
  black_scholes(terms, volatility)$price + early - late
}

american_chain <- function(volatility, rate, paid, strike = seq(80, 130, 5)) {
  do.call(rbind, lapply(c(91, 365, 730), function(days) {
    x <- expand.grid(strike = strike, days = days, type = c("call", "put"))
    price <- binomial(x$strike, days / 365, x$type, volatility, rate, paid)
    cbind(x, bid = round(price - 0.01, 4), ask = round(price + 0.01, 4))
  }))
}

none <- data.frame(t = numeric(), amount = numeric())
quarterly <- data.frame(t = seq(30, 730, 91) / 365, amount = 0.8)
calm <- american_chain(0.15, 0.055, none)
wild <- american_chain(0.45, 0.05, none, seq(60, 160, 10))
paying <- american_chain(0.25, 0.04, quarterly)

read <- function(x, ...) suppressMessages(expou_quotes(x, 100, ...))

expect_recovered <- function(found, volatility, rate, paid = none) {
  owed <- vapply(found$t, function(t) {
    sum((paid$t <= t) * paid$amount * exp(-rate * paid$t))
  }, 0)
  forward <- (100 - owed) * exp(rate * found$t)
  expect_within(found$forward / forward, 1, 4e-4)
  expect_within(found$implied_vol, volatility, 5e-4)
  testthat::expect_gt(nrow(found), 20)
}

test_that("American chains give back their volatilities and forwards", {
  found <- expect_silent(read(calm, rate = 0.055, exercise = "american"))
  expect_recovered(found, 0.15, 0.055)
  expect_equal(found$price, (found$bid + found$ask) / 2)
  expect_identical(found$type == "call", found$strike >= 100)
  found <- read(calm, rate = 0.055, dividend = 0, exercise = "A")
  expect_recovered(found, 0.15, 0.055)
  dated <- list(ExDate = chain_day + 365 * quarterly$t, Amount = rep(0.8, 8))
  found <- expect_silent(
    read(paying, chain_day, 0.04, exercise = "american", dividends = dated)
  )
  expect_recovered(found, 0.25, 0.04, quarterly)
  puts <- paying[paying$type == "put", ]
  found <- expect_silent(read(
    puts,
    rate = 0.04, in_money = TRUE, exercise = "american", dividends = quarterly
  ))
  expect_within(found$implied_vol[found$strike <= 110], 0.25, 1e-3)
})

test_that("a column may say that the options are American", {
  for (column in list(
    list(exercise_style = "A"), list(exercise = "American"),
    list(isAmerican = TRUE), list(type = ifelse(wild$type == "put", "PA", "CA"))
  )) {
    found <- read(replace(wild, names(column), column), rate = 0.05)
    expect_recovered(found, 0.45, 0.05)
  }
  expect_warning(
    found <- read(cbind(wild, exercise_style = "A")), "Give the right `rate`",
    class = "expou_warning_rates"
  )
  expect_recovered(found, 0.45, 0.05)
  expect_refusal(read(wild, exercise = "american"), "quotes", "need a `rate`")
  expect_warning(read(wild, rate = 0, exercise = "american"), "not agree")
  expect_same_quotes(clean_chain(cbind(long_chain(), style = "E", grade = "A")))
})

test_that("a chain taken as European says that it is not, and what to do", {
  warnings_of <- function(...) testthat::capture_warnings(read(...))
  for (found in list(
    warnings_of(wild), warnings_of(paying), warnings_of(calm),
    warnings_of(calm, rate = 0.055),
    warnings_of(calm, rate = 0.055, dividend = 0),
    warnings_of(calm[calm$type == "put", ], rate = 0.055, dividend = 0)
  )) {
    expect_match(found[1], "early exercise")
    expect_match(found, "give `exercise = \"american\"`, `rate`")
  }
})

test_that("a calibration to American quotes gives back their prices", {
  quotes <- read(paying, rate = 0.04, exercise = "a", dividends = quarterly)
  held <- c(m = 0.25, alpha = 1, beta = 0, rho = 0, y0 = 0)
  found <- expect_silent(expou_calibrate(quotes, held))
  expect_within(residuals(found), 0, 5e-4)
  expect_gt(summary(found)$inside_spread, 0.8)
  expect_within(predict(found, type = "price"), quotes$price, 0.02)
  prices <- quotes[names(quotes) != "implied_vol"]
  attr(prices, "dividends") <- quarterly
  expect_within(residuals(expou_calibrate(prices, held)), 0, 5e-4)

  # Between the expiries, and on each side of a dividend.
  for (t in c(120, 122) / 365) {
    new <- data.frame(strike = c(80, 110), t, type = c("call", "put"))
    wanted <- binomial(new$strike, t, new$type, 0.25, 0.04, quarterly)
    expect_within(predict(found, new, "price", "american"), wanted, 0.02)
    expect_within(predict(found, new, "price", "a", quarterly), wanted, 0.02)
  }
  expect_message(predict(found, new, "price"), "taken as European")
})
