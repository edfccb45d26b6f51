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
  short <- transform(model_quotes(t = 5 / 365), t = 5, price = NULL)
  expect_warning(read_quotes(short, NULL), "days")
  expect_warning(read_quotes(transform(quotes, rate = 3)[-7], NULL), "per cent")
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
  expect_identical(read_quotes(quotes, NULL)$used$dividend, rep(0.01, 15))
})

test_that("vega weights are the squared Black-Scholes vega", {
  quotes <- model_quotes()
  expect_equal(
    read_quotes(quotes, "vega")$used$weight,
    (black_scholes(quotes, quotes$implied_vol)$vega / 100)^2
  )
})

test_that("spread weights are the inverse square of the spread in volatility", {
  quotes <- model_quotes()
  width <- rep(c(0.002, 0.004, 0.008), 5)
  width[1] <- 1e-6
  quotes$bid <- black_scholes(quotes, quotes$implied_vol - width / 2)$price
  quotes$ask <- black_scholes(quotes, quotes$implied_vol + width / 2)$price
  wanted <- (0.004 / pmax(width, 4e-4))^2
  expect_equal(read_quotes(quotes, "spread")$used$weight, wanted)
  quotes <- transform(
    quotes,
    bid = implied_vol - width / 2, ask = implied_vol + width / 2
  )
  expect_equal(read_quotes(quotes, "spread")$used$weight, wanted)
  expect_refusal(read_quotes(model_quotes(), "spread"), "quotes", "`bid`")
})

test_that("a table is read as a series is, or refused by its cause", {
  lines <- c(
    "spot,strike,t,rate,implied_vol", "100,90,0.5,0.02,0.237",
    "100,100,0.5,0.02,0.204", "100,110,1,0.02,0.192"
  )
  used <- function(lines) read_quotes(read.csv(text = lines), NULL)$used
  expect_identical(used(sub("0.204", "n/a", lines))$strike, c(90, 110))
  expect_refusal(used(sub("0.204", "0.2 x", lines)), "not_number", "row 2")
  thousands <- sub("^100,([0-9]+)0,", "\"10,000\",\"\\1,000\",", lines)
  expect_identical(used(thousands)$strike, c(9000, 10000, 11000))
  capitals <- c("Spot,Strike,T,Rate,Implied Vol", lines[-1])
  expect_identical(used(capitals), used(lines))
  expect_refusal(used(gsub(",", ";", lines)), "separator", "`quotes`.*csv2")
  expect_equal(used(c("Options,,,,", lines)), used(lines), ignore_attr = TRUE)
  expect_refusal(expou_calibrate(long_chain()), "quotes", "`expou_quotes")
})

truth <- expou(m = 0.16, alpha = 4, beta = 0.3, rho = -0.7, y0 = 0.2)
whole <- expand.grid(
  strike = seq(50, 150, 2.5), t = c(0.04, 0.25, 1), type = c("call", "put")
)
whole <- with(whole, quietly(
  expou_option(truth, strike, t, 100, 0.05, 0.03, type)
))
whole <- cbind(
  whole[c("spot", "strike", "t", "rate", "type", "price")],
  forward = 100 * exp(0.02 * whole$t)
)
outside <- subset(whole, (type == "call") == (strike >= forward) & price > 0.05)

warnings_of <- function(quotes, weights = NULL) {
  found <- character()
  withCallingHandlers(read_quotes(quotes, weights), warning = function(w) {
    found[sub("expou_warning_", "", class(w)[1])] <<- conditionMessage(w)
    invokeRestart("muffleWarning")
  })
  found
}

test_that("a whole chain in ticks is warned of, and cleaning it cures it", {
  expect_length(c(warnings_of(outside), warnings_of(whole)), 0)
  ticked <- transform(whole, price = pmax(0.05, round(20 * price) / 20))
  expect_match(warnings_of(ticked)[["quotes"]], "`expou_quotes")
  cleaned <- suppressMessages(expou_quotes(ticked))
  found <- expect_silent(expou_calibrate(cleaned))
  expect_within(coef(found) / coef(truth)[names(coef(found))], 1, 0.15)

  deep <- subset(whole, type == "call" & t == 1 & strike < 80)
  expect_named(warnings_of(transform(deep, price = round(price, 2))), "quotes")
})

test_that("forwards that are not used, or that prices contradict, are named", {
  renamed <- stats::setNames(outside, sub("forw", "our_forw", names(outside)))
  renamed <- subset(renamed, type == "put")
  expect_match(warnings_of(renamed), "if forwards, `forward`")
  expect_match(
    warnings_of(cbind(subset(outside, type == "put"), dividend = 0)),
    "remove `dividend`"
  )
  expect_length(warnings_of(cbind(outside, dividend = 0.03)), 0)
  expect_match(warnings_of(outside[1:6])[["forwards"]], "calls imply .* less")
})

test_that("rates in per cent and prices in other units are named", {
  low <- with(outside, expou_option(truth, strike, t, 100, 0.006, 0, type))
  low <- low[names(outside)[1:6]]
  expect_match(warnings_of(transform(low, rate = 0.6)), "per cent", all = FALSE)
  in_unit <- function(by) {
    warnings_of(transform(outside, price = by * price))[["units"]]
  }
  expect_match(in_unit(1 / 100), "shares of the underlying")
  expect_match(in_unit(100), "cents")
})

test_that("a fit that misses by a quarter of the volatility says so", {
  rough <- transform(model_quotes(), implied_vol = c(0.1, 0.2, 0.5))[-7]
  found <- calibrate_held(rough)
  expect_warning(
    warn_of_poor_fit(found$quotes), "`expou_quotes",
    class = "expou_warning_quotes"
  )
})

test_that("a placeholder volatility and an unused yield draw a warning", {
  quotes <- model_quotes()[c(term_columns, "implied_vol")]
  expect_warning(
    calibrate_held(transform(quotes, implied_vol = c(1e-5, implied_vol[-1]))),
    "row 1", class = "expou_warning_quotes"
  )
  for (name in c("div_pct", "Yield")) {
    renamed <- stats::setNames(quotes, sub("dividend", name, names(quotes)))
    expect_warning(
      calibrate_held(renamed), "name it `dividend`",
      class = "expou_warning_quotes"
    )
  }
})

test_that("both readers take a table's columns by the same names", {
  bare <- outside[1:6]
  wanted <- read_quotes(outside, NULL)$used$implied_vol
  days <- transform(outside, t = as.difftime(365 * t, units = "days"))
  for (table in list(
    cbind(bare, Dividend = 0.03), cbind(bare, q = 0.03), days,
    cbind(bare, Fwd = outside$forward),
    stats::setNames(outside, c("S", "K", "Years", "r", "C/P", "Mid", "F"))
  )) {
    found <- expect_silent(read_quotes(table, NULL))
    expect_equal(found$used$implied_vol, wanted)
    cleaned <- suppressMessages(expou_quotes(table))
    expect_within(cleaned$forward, 100 * exp(0.02 * cleaned$t), 1e-9)
  }
  calibration <- calibrate_held(model_quotes())
  value <- function(columns) predict(calibration, list2DF(columns))
  expect_identical(
    value(list(Strike = 90, DTE = 73, Dividend = 0.1)),
    value(list(strike = 90, t = 0.2, dividend = 0.1, r = 1))
  )
  expect_warning(
    value(list(strike = 90, t = 1, dividend = 0, forward = 90)), "conflict"
  )
  expect_length(value(list(strike = numeric(), t = numeric())), 0)
  expect_identical(value(list(strike = 1, t = NA)), c("1" = NA_real_))
})

test_that("where columns conflict, each reader keeps its choice and warns", {
  puts <- subset(outside, type == "put")
  clean <- function(x) suppressMessages(expou_quotes(x))
  truly <- read_quotes(puts, NULL)$used$implied_vol
  yields <- cbind(puts, dividend = 0)
  expect_warning(found <- read_quotes(yields, NULL), "\"dividend\" is used")
  expect_true(all(found$used$dividend == 0))
  expect_warning(found <- clean(yields), "\"forward\" is used")
  expect_equal(found$implied_vol, truly)
  listed <- cbind(puts, implied_vol = 1.1 * truly)
  expect_warning(found <- read_quotes(listed, NULL), "10% .* volatilities are")
  expect_equal(found$used$implied_vol, 1.1 * truly)
  expect_warning(found <- clean(listed), "10% .* prices are used")
  expect_equal(found$implied_vol, truly)
})
