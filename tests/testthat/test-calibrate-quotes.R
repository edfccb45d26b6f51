test_that("prices, mid prices and forwards give the same volatilities", {
  quotes <- model_quotes(type = c("call", "put", "put"))
  quotes$price <- black_scholes(quotes, seq(0.1, 0.8, by = 0.05))$price
  quotes$implied_vol <- NULL
  spread <- transform(quotes, bid = price - 1e-9, ask = price + 1e-9)
  spread$price <- NULL
  forwards <- transform(quotes, forward = 100 * exp(0.02 * t))
  forwards$dividend <- NULL
  for (table in list(quotes, spread, forwards)) {
    expect_within(
      read_quotes(table, NULL)$used$implied_vol, seq(0.1, 0.8, by = 0.05), 1e-8
    )
  }
})

test_that("unusable quotes are left out, with a count and a reason", {
  quotes <- transform(model_quotes(), bid = price, ask = price)
  quotes$implied_vol <- NULL
  quotes$price[c(1, 2, 3)] <- c(1, NA, 101)
  quotes$bid[c(5, 6)] <- c(0, 99)
  quotes$t[7] <- 0
  quotes$rate[8] <- NA
  expect_message(
    found <- calibrate_held(quotes, weights = c(rep(1, 14), 0)),
    "8 of 15 quotes: .*2 on or outside the arbitrage bounds.*1 with a zero bid",
    class = "expou_message_omitted"
  )
  expect_identical(found$omitted$row, c(1:3, 5:8, 15L))
  reasons <- c(
    "bounds", "missing", "bounds", "zero bid", "above the ask", "no time",
    "missing", "weight"
  )
  expect_true(all(mapply(grepl, reasons, found$omitted$reason)))
  expect_named(residuals(found), as.character(c(4, 9:14)))
  expect_output(print(found), "Left out: 2")
})

test_that("a price at its intrinsic value gives no volatility", {
  quotes <- model_quotes()[c("spot", "strike", "t", "rate", "type", "price")]
  quotes$price[1] <- 100 - quotes$strike[1] * exp(-0.03 * 0.1)
  expect_true(1 %in% read_quotes(quotes, NULL)$omitted$row)
})

test_that("volatilities need no type", {
  quotes <- model_quotes()
  quotes$type[1] <- NA
  expect_within(residuals(calibrate_held(quotes)), 0, 1e-10)
  expect_within(residuals(calibrate_held(quotes[-6])), 0, 1e-10)
})

test_that("wrong units are named", {
  quotes <- model_quotes()
  refuses <- function(table, cause) {
    expect_error(expou_calibrate(table), cause, class = "expou_error_units")
  }
  refuses(transform(quotes, implied_vol = 100 * implied_vol), "per cent")
  for (t in list(c(0.1, 0.5), c(7, 14) / 365)) {
    days <- transform(model_quotes(t = t), t = 365 * t)
    refuses(days, "days")
    refuses(days[names(days) != "implied_vol"], "days")
  }
  expect_warning(
    read_quotes(transform(model_quotes(t = 5 / 365), t = 5), NULL), "days"
  )
  expect_warning(read_quotes(transform(quotes, rate = 3), NULL), "per cent")
  expect_silent(read_quotes(model_quotes(t = c(1, 2, 5, 10)), NULL))
  quotes$implied_vol[2] <- 25
  expect_match(read_quotes(quotes, NULL)$omitted$reason, "per cent")
})

test_that("a table that cannot be read says what it lacks", {
  quotes <- model_quotes()
  lacks <- function(columns, fix) {
    expect_error(
      expou_calibrate(quotes[setdiff(names(quotes), columns)]), fix,
      class = "expou_error_quotes"
    )
  }
  lacks("t", "days / 365")
  lacks("rate", "`rate`")
  lacks("strike", "`strike`")
  lacks(c("implied_vol", "type"), "`type`")
  lacks(c("implied_vol", "price"), "`implied_vol`")
  for (rows in list(0, c(1, 2, 6))) {
    expect_error(expou_calibrate(quotes[rows, ]), "at least 5")
  }
  expect_error(expou_calibrate(), class = "expou_error_argument")
  expect_error(expou_calibrate(as.matrix(quotes)), "data frame")
  expect_error(
    expou_calibrate(transform(quotes, strike = "high")), "quotes\\$strike"
  )
  expect_error(expou_calibrate(quotes, weights = 1:2), "`weights`")
  expect_error(expou_calibrate(quotes, weights = -(1:15)), "`weights`")
  many <- data.frame(spot = 1, strike = 1, rate = 0, implied_vol = 0.2)
  expect_error(
    expou_calibrate(cbind(many, t = 1:501 / 500)),
    class = "expou_error_limit"
  )
  names(quotes)[5] <- "dividend_yield"
  expect_warning(read_quotes(quotes, NULL), "dividend_yield")
})

test_that("vega weights are the squared Black-Scholes vega", {
  quotes <- model_quotes()
  expect_equal(
    read_quotes(quotes, "vega")$used$weight,
    (black_scholes(quotes, quotes$implied_vol)$vega / 100)^2
  )
})
