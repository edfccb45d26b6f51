# The forwards of a chain of American options, and the signs that it is one.

# Parity holds once each price has lost its premium for early exercise. That
# depends on the forward, so the two are found in turn. The rate cannot be had
# this way. If none is given, it is the one that gives these forwards when the
# share pays only what is known.
american_curves <- function(curves, quotes, chain) {
  european <- pairs <- nearest_pairs(quotes, chain)
  yield <- replace(curves$dividend, is.na(curves$dividend), 0)
  guessed <- nrow(pairs) > 0 && all(is.na(curves$rate))
  if (guessed) {
    curves[c("rate", "dividend")] <- list(0, NA)
    chain$sources[["rate"]] <- "the forwards"
  }
  for (round in 1:60) {
    found <- suppressWarnings(complete_curves(curves, european, chain))
    t <- found$t
    growth <- log(found$forward / (found$spot - escrow(found))) / t
    if (guessed) {
      curves$rate <- smooth_rates(t, growth + yield, pmin(2e-4 / t, 0.01))
      found$rate <- curves$rate
    }
    last <- european$price
    european$price <- pairs$price - shared_premium(on_curves(pairs, found))
    change <- max(abs(european$price - last), 0) / chain$spot
    if (change < 3e-6) break
  }
  excess <- (growth - found$rate - 0.015) * t
  doubt <- if (guessed) {
    paste(
      "Parity cannot give the rate of American options.",
      describe_span("A share that pays nothing else makes it", curves$rate),
      "here, and that is used."
    )
  } else if (change > 1e-4 || isTRUE(utils::tail(excess, 1) > 0.005)) {
    "The forwards of these American options do not agree with the rate."
  }
  if (!is.null(doubt)) {
    warn("rates", doubt, " Give the right `rate`, and any `dividends`.")
  }
  complete_curves(curves, european, chain)
}

# The calls and puts of each expiry at the ten strikes nearest the spot.
nearest_pairs <- function(quotes, chain) {
  quotes <- quotes[quotes$price > chain$tick, ]
  strike <- strike_key(quotes)
  quotes <- quotes[strike %in% strike[duplicated(strike)], ]
  distance <- abs(quotes$strike - chain$spot)
  quotes[stats::ave(distance, match(quotes$t, quotes$t), FUN = rank) <= 20, ]
}

# Both options at a strike take the volatility of the one out of the money,
# since the other's price may be all intrinsic value.
shared_premium <- function(pairs) {
  outside <- pairs[pairs$type == out_of_money_type(pairs), ]
  volatility <- market_volatility(outside$price, outside)
  twin <- match(strike_key(pairs), strike_key(outside))
  pairs$implied_vol <- volatility[twin]
  early_premium(pairs)
}

# Gives whether it warned.
warn_of_early_exercise <- function(quotes, chain) {
  quotes <- quotes[order(quotes$strike), ]
  signs <- vapply(by_expiry(quotes$t), function(rows) {
    shows_early_exercise(quotes[rows, ], chain$spot, chain$tick)
  }, NA)
  if (mean(signs) >= 0.2) {
    warn(
      "exercise", "The options are taken as European, but at ",
      count_of(sum(signs), "expiry", "expiries"), " their prices show early ",
      "exercise, which spoils rates, forwards and volatilities. ",
      american_advice
    )
  }
  mean(signs) >= 0.2
}

# Early exercise holds the dearest puts at their intrinsic value, where European
# ones would fall below it, and bends the line of parity beyond the spreads.
shows_early_exercise <- function(quotes, spot, tick) {
  slack <- 1e-4 * spot
  puts <- utils::tail(quotes[quotes$type %in% "put", ], 3)
  above <- puts$price - (puts$strike - spot)
  spread <- quote_spread(puts, tick) / 2 + slack
  carry <- puts$t * (puts$rate * puts$strike - puts$dividend * spot)
  pinned <- sum(abs(above) < spread & carry > 10 * spread, na.rm = TRUE) == 3
  pairs <- all_pairs(quotes, tick)
  n <- nrow(pairs)
  middle <- which.min(abs(pairs$strike - spot))
  bends <- vapply(seq_len(min(3, middle - 1, n - middle, n)), function(i) {
    three <- c(i, middle, n + 1 - i)
    strike <- pairs$strike[three]
    weight <- diff(strike[c(2, 3, 1, 2)]) / (strike[3] - strike[1])
    bend <- sum(weight * pairs$gap[three])
    room <- sum(abs(weight) * pairs$spread[three]) / 2 + slack
    sign(bend) * (abs(bend) > room)
  }, 0)
  pinned || abs(sum(bends)) >= 2 && all(above > -spread - 20 * slack)
}
