chain <- long_chain()
quotes <- clean_chain(chain)
years <- as.numeric(chain$expiry - chain_day) / 365
is_call <- chain$type == "call"

reason_of <- function(quotes, row) {
  omitted <- attr(quotes, "omitted")
  omitted$reason[match(row, omitted$row)]
}

test_that("a chain gives back its smile, its rate and its forwards", {
  expect_named(quotes, c(
    "spot", "strike", "t", "rate", "forward", "type", "price", "implied_vol",
    "bid", "ask", "expiry"
  ))
  expect_identical(unique(quotes$t), c(35, 98, 280) / 365)
  expect_within(quotes$rate, 0.04, 5e-4)
  expect_within(quotes$forward, chain_forward(quotes$t), 0.025)
  expect_within(quotes$implied_vol, chain_smile(quotes$strike, quotes$t), 1e-3)
  expect_identical(quotes$type == "call", quotes$strike > quotes$forward)
  expect_identical(quotes$price, (quotes$bid + quotes$ask) / 2)
  expect_same_quotes(suppressMessages(expou_quotes(quotes)))
})

test_that("every option is kept or counted, and the choices are told", {
  omitted <- attr(quotes, "omitted")
  kept <- chain[-omitted$row, ]
  kept <- kept[order(kept$expiry, kept$strike), ]
  expect_identical(kept$bid, quotes$bid)
  expect_identical(sum(omitted$reason == "in the money"), 57L)
  expect_message(
    expou_quotes(chain, 4000, chain_day),
    "55 quotes at 3 expiries.*\"bid\" and \"ask\".*parity.*57 in the money",
    class = "expou_message_quotes"
  )
  expect_output(print(quotes, n = 2), "Left out 57.*and 53 more")
  expect_identical(class(quotes[1:3, ]), "data.frame")
  later <- structure(quotes, format_version = 99L)
  expect_error(print(later), class = "expou_error_format")
})

test_that("each kind of poor quote is left out for its own reason", {
  rows <- which(!is_call & years > 0.5)[1:6]
  chain$bid[rows[1:4]] <- c(NA, 0, 1000, 5)
  chain[rows[5], c("bid", "ask")] <- 1.5 * chain[rows[5], c("bid", "ask")]
  wider <- transform(chain[rows[6], ], bid = bid - 1)
  expiring <- transform(chain[c(11, 11), ], expiry = chain_day + c(0, 3))
  found <- clean_chain(rbind(chain, wider, expiring))
  expect_identical(
    reason_of(found, c(rows, 115:117)),
    c(
      "with a missing value", "with a zero bid", "with the bid above the ask",
      "with a wide spread", "out of line with their neighbours", NA, "repeated",
      "with no time left or a zero strike", "within 7 days of expiry"
    )
  )
  expect_within(found$implied_vol, chain_smile(found$strike, found$t), 1e-3)
  expect_identical(min(clean_chain(chain, min_days = 40)$t), 98 / 365)
  short <- clean_chain(long_chain(3, seq(3900, 4100, 10)), rate = 0.04)
  expect_identical(unique(short$t), 3 / 365)
})

test_that("of two series at one expiry, the larger is kept", {
  chain$symbol <- contract_symbols(chain, "IDXW")
  other <- chain[years < 0.1 & abs(chain$strike - 4000) < 400, ]
  other <- transform(other, symbol = contract_symbols(other), ask = ask + 1)
  found <- clean_chain(rbind(other, chain))
  expect_same_quotes(found)
  expect_match(reason_of(found, seq_len(nrow(other))), "second series")
})

test_that("stale and wide pairs do not move the rate or the forward", {
  moved <- function(chain, rows, bid, ask) {
    chain$bid[rows] <- chain$bid[rows] + bid
    chain$ask[rows] <- chain$ask[rows] + ask
    chain
  }
  dense <- long_chain(strike = seq(3500, 4500, 25))
  calls <- dense$type == "call"
  stale <- moved(dense, calls & dense$strike %in% c(3700, 3725), 30, 30)
  wide <- moved(dense, calls & dense$strike < 3800, -2, 14)
  for (found in list(clean_chain(stale), clean_chain(wide))) {
    expect_within(found$rate, 0.04, 1e-3)
    expect_within(found$forward, chain_forward(found$t), 0.05)
  }
  # The plain regression that these prices would mislead.
  pairs <- stats::setNames(wide_chain(wide), c("day", "a", "b", "k", "c", "d"))
  plain <- lm((a + b - c - d) / 2 ~ k, pairs, day == day[1])
  expect_gt(abs(-log(-coef(plain)[[2]]) * 365 / 35 - 0.04), 0.05)
})

test_that("a short expiry borrows its rate, and an unpaired one its forward", {
  short <- long_chain(7, seq(3950, 4050, 25))
  lean <- (short$type == "call") * (short$strike - 4000) / 250
  short <- transform(short, bid = bid + lean - 1, ask = ask + lean + 1)
  expect_within(clean_chain(rbind(short, chain))$rate, 0.04, 5e-3)
  expect_refusal(clean_chain(short), "quotes", "too short.*Give `rate`")

  found <- clean_chain(chain[is_call | years != 98 / 365, ])
  expect_within(found$forward, chain_forward(found$t), 0.2)
  expect_match(attr(found, "notes"), "interpolated at 1 expiry", all = FALSE)
  far <- rbind(chain[years < 0.1, ], chain[is_call & years > 0.5, ])
  expect_match(reason_of(clean_chain(far), 39:57), "no forward")
})

test_that("without pairs, the rate and the dividend are asked for", {
  calls <- chain[is_call, ]
  expect_refusal(clean_chain(calls), "quotes", "Give `rate` and `dividend`")
  expect_warning(
    clean_chain(calls, rate = 0.04), "Give `dividend`",
    class = "expou_warning_quotes"
  )
  for (in_money in c(FALSE, TRUE)) {
    found <- clean_chain(
      calls,
      rate = 0.04, dividend = 0.015, in_money = in_money
    )
    expect_equal(found$forward, chain_forward(found$t))
    expect_within(found$implied_vol, chain_smile(found$strike, found$t), 1e-3)
    expect_identical(any(found$strike < 4000), in_money)
  }
})

test_that("arguments come before columns, and columns before parity", {
  chain <- cbind(chain, Rate = "4.1%", Fwd = chain_forward(years) + 0.5)
  found <- clean_chain(chain)
  expect_equal(found$rate, rep(0.041, 55))
  expect_equal(found$forward, chain_forward(found$t) + 0.5)
  found <- clean_chain(chain, rate = rep(0.04, 114), dividend = 0.015)
  expect_equal(found$forward, chain_forward(found$t))
})

test_that("terms that the prices contradict draw a warning", {
  warns <- function(code, kind, cause) {
    expect_warning(code, cause, class = paste0("expou_warning_", kind))
  }
  warns(clean_chain(chain, dividend = 0), "forwards", "parity decides")
  warns(clean_chain(cbind(chain, future = 4000)), "forwards", "280 days")
  warns(clean_chain(chain, rate = 0), "rates", "parity gives 4%")
  warns(clean_chain(chain, rate = 0.5), "units", "per cent")
  warns(clean_chain(chain, spot = 400), "units", "Check the spot")
  chain$iv <- chain_smile(chain$strike, years)
  warns(clean_chain(chain, date = chain_day - 365), "units", "Check `date`")
})

test_that("prices in another unit than the strikes are refused", {
  scaled <- function(by) transform(chain, bid = by * bid, ask = by * ask)
  expect_refusal(clean_chain(scaled(1 / 4000)), "units", "shares of the")
  expect_refusal(clean_chain(scaled(100)), "units", "falls by 100")
  for (by in c(1, 0.225)) {
    large <- transform(scaled(by), strike = 1000 * by * strike)
    expect_refusal(clean_chain(large, 4000 * by), "units", "thousandths")
  }
  expect_warning(
    clean_chain(scaled(100)[is_call, ], rate = 0.04, dividend = 0.015),
    "cents",
    class = "expou_warning_units"
  )
})

test_that("volatilities are taken as they are, and give prices", {
  table <- cbind(chain[1:3], IV = 100 * chain_smile(chain$strike, years))
  table$IV[15] <- 1e-3
  found <- clean_chain(table, rate = 0.04, dividend = 0.015)
  expect_identical(nrow(found), 56L)
  expect_equal(found$implied_vol, chain_smile(found$strike, found$t))
  terms <- cbind(found, dividend = 0.015)
  expect_equal(found$price, black_scholes(terms, found$implied_vol)$price)
})

test_that("last prices serve, with a warning, when there are no bids", {
  chain <- transform(
    chain,
    lastPrice = (bid + ask) / 2, bid = 0, ask = 0,
    lastTradeDate = chain_day - (strike == 3500)
  )
  expect_warning(
    found <- clean_chain(chain, date = NULL),
    class = "expou_warning_stale"
  )
  expect_within(found$implied_vol, chain_smile(found$strike, found$t), 1e-3)
  expect_match(reason_of(found, which(chain$strike == 3500)), "earlier day")
})

test_that("bad arguments are named", {
  bad <- list(
    spot = -1, spot = 1:2, date = 20240315, date = NA, rate = "4%", rate = 1:2,
    dividend = Inf, min_days = -1, in_money = NA, decimal = ";",
    date_format = "dmy"
  )
  for (i in seq_along(bad)) {
    expect_refusal(
      do.call(clean_chain, c(list(chain), bad[i])), "argument", names(bad)[i]
    )
  }
  expect_refusal(expou_quotes(), "argument", "`x`")
  expect_refusal(expou_quotes("chain.csv"), "file", "no such file")
  expect_refusal(expou_quotes(split(chain, is_call)), "argument", "rbind")
  expect_refusal(clean_chain(chain, spot = NULL), "quotes", "`spot`")
  expect_refusal(clean_chain(chain, date = NULL), "quotes", "`date = ")
  expect_refusal(clean_chain(chain, date = "2025-01-01"), "quotes", "No expiry")
  expect_refusal(clean_chain(chain, min_days = 400), "quotes", "114 within")
})

test_that("real settlement prices give the forwards of the futures", {
  skip_if_not_installed("NMOF")
  dax <- NMOF::optionData
  calls <- dax$pricesCall[, 1:3]
  table <- data.frame(
    strike = rownames(calls), days = c(35, 126, 224)[col(calls)],
    call = c(calls), put = c(dax$pricesPut[, 1:3])
  )
  found <- expect_silent(clean_chain(table, dax$index))
  expect_within(unique(found$forward), unname(dax$future), 1.5)
  expect_within(found$rate, 0.006, 0.002)
})

# The volatility is 15% to the `days` that truly remain.
timed_chain <- function(days, ...) {
  x <- expand.grid(strike = seq(3800, 4200, 25), type = c("call", "put"))
  terms <- cbind(x, t = days / 365, spot = 4000, rate = 0.04, dividend = 0)
  cbind(x, price = black_scholes(terms, 0.15)$price, ...)
}

expect_timed <- function(x, date = NULL) {
  found <- clean_chain(x, date = date, rate = 0.04)
  expect_within(found$implied_vol, 0.15, 1e-6)
}

test_that("times of day count where the quotes and the expiries have them", {
  now <- as.POSIXct("2024-03-07 23:20", "UTC")
  end <- as.POSIXct("2024-03-15 08:00", "UTC")
  days <- as.numeric(end - now)
  for (spell in list(
    identity, format, function(x) 1000 * as.numeric(x),
    function(x) format(x, "%Y-%m-%dT%H:%M:%S%z", tz = "Asia/Tokyo"),
    function(x) as.numeric(x) / 86400 + 25569
  )) {
    expect_timed(timed_chain(days, timestamp = spell(now), expiry = spell(end)))
  }
  expect_timed(timed_chain(days, expiry = end), "2024-03-07 23:20")
  expect_timed(timed_chain(8, expiry = end), "2024-03-07")
  expect_timed(timed_chain(8, expiry = "2024-03-15", timestamp = now))
  expect_timed(timed_chain(0.25, expiry = end), end - 6 * 3600)
})

test_that("monthly options may settle at the open, or be dated Saturday", {
  listed <- function(days, root, expiry) {
    x <- timed_chain(days, expiry = as.Date(expiry))
    cbind(symbol = contract_symbols(x, root), x["price"])
  }
  expect_timed(listed(7 - 6.5 / 24, "SPX", "2013-03-16"), "2013-03-08")
  expect_timed(listed(7, "XYZ", "2013-03-16"), "2013-03-08")
  expect_timed(listed(8, "XYZ", "2024-03-16"), "2024-03-08")
  expect_timed(listed(7, "SPXW", "2024-03-15"), "2024-03-08")
  both <- rbind(
    listed(7 - 6.5 / 24, "SPX", "2024-03-15"), listed(14, "SPXW", "2024-03-22")
  )
  expect_timed(both, "2024-03-08")
  expect_lt(min(clean_chain(both, 4000, "2024-03-08", rate = 0.04)$t), 0.02)
  expect_timed(
    timed_chain(7 - 6.5 / 24, root = "NDX", expiry = "2024-03-15"), "2024-03-08"
  )
})

test_that("an adjusted series is left out, however many its strikes", {
  other <- long_chain(c(35, 160), seq(3000, 4800, 50))
  other[c("strike", "bid", "ask")] <- 1.7 * other[c("strike", "bid", "ask")]
  both <- rbind(other, chain)
  adjusted <- seq_len(nrow(both)) <= nrow(other)
  root <- ifelse(adjusted, "XYZ1", "XYZ")
  for (column in list(
    contract_symbols(both, root), list(symbol = root),
    list(multiplier = ifelse(adjusted, 170, 100))
  )) {
    found <- clean_chain(cbind(both, column))
    expect_same_quotes(found)
    expect_match(reason_of(found, 10:30), "adjusted")
  }
})

test_that("quotes that were cleaned are not sent to be cleaned again", {
  x <- expand.grid(
    strike = seq(70, 135, 0.5), t = c(14, 21, 28, 35) / 365,
    type = c("call", "put"), spot = 100, rate = 0, dividend = 0
  )
  x$bid <- floor(100 * black_scholes(x, 0.3)$price) / 100
  cleaned <- clean_chain(cbind(x, ask = x$bid + 0.01), 100, NULL)
  expect_gt(sum(cleaned$bid == min(cleaned$bid)), 3)
  for (table in list(cleaned, cleaned[-1, ])) {
    expect_silent(read_quotes(table, NULL))
  }
})
