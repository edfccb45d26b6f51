# Which quotes of a chain to keep. Each step gives a `reason` to those that it
# rules out, and the later steps look only at the others.

# Rules out what can be judged without a forward, and finds the `tick`.
with_live_quotes <- function(chain, min_days) {
  quotes <- chain$quotes
  priced <- !is.null(quotes$price)
  value <- if (priced) quotes$price else quotes$implied_vol
  days <- round(365 * quotes$t, 6)
  if (is.null(min_days)) min_days <- 7 * any(days >= 7, na.rm = TRUE)
  faults <- list(
    "with a missing value" = is.na(value) | is.na(quotes$strike) |
      is.na(quotes$t) | priced & is.na(quotes$type),
    "with no time left or a zero strike" = days <= 0 | quotes$strike <= 0,
    short = days < min_days,
    "with a zero bid" = quotes$bid <= 0,
    "with the bid above the ask" = quotes$bid > quotes$ask,
    "with a zero price or volatility" = value <= 0,
    "last traded on an earlier day" = quotes$old
  )
  names(faults)[3] <- paste("within", count_of(min_days, "day"), "of expiry")
  reason <- first_reason(faults)
  live <- which(is.na(reason))
  check_quote_count(length(unique(quotes$t[live])), "expiries", "x")
  if (!is.null(quotes$root)) {
    minor <- in_minor_series(quotes$root[live], quotes$t[live])
    reason[live[minor]] <- "of a second series at one expiry"
    live <- live[!minor]
  }
  reason[live[is_repeat(quotes[live, ], value[live])]] <- "repeated"
  quotes$reason <- reason
  check_some_left(quotes)
  once <- quotes[!reason %in% "repeated", ]
  prices <- if (is.null(once$bid)) once$price else c(once$bid, once$ask)
  chain$tick <- price_tick(prices)
  chain$quotes <- quotes
  chain
}

in_minor_series <- function(root, t) {
  minor <- logical(length(t))
  for (rows in by_expiry(t)) {
    counts <- table(root[rows])
    minor[rows] <- !root[rows] %in% c(NA, names(which.max(counts)))
  }
  minor
}

# All but the narrowest quote of each option. Many repeats at other prices are
# those of another time.
is_repeat <- function(quotes, value) {
  option <- paste(match(quotes$t, quotes$t), quotes$strike, quotes$type)
  rank <- order(quote_spread(quotes, 0))
  repeated <- duplicated(option[rank])[order(rank)]
  differing <- abs(value / value[match(option, option)] - 1) > 0.2
  if (sum(differing) > 0.15 * length(value)) {
    abort(
      "several_series", "`x` quotes many options more than once, at different ",
      "prices. Pass the quotes of one underlying at one time, with a column ",
      "for the `expiry` and one for the `type`."
    )
  }
  repeated
}

check_some_left <- function(quotes) {
  if (!anyNA(quotes$reason)) {
    abort(
      "quotes", "`x` has no usable quote",
      if (nrow(quotes) > 0) paste0(": it has ", describe_omitted(quotes)), ".",
      if ("in the money" %in% quotes$reason) {
        " Check `spot`, or give `in_money = TRUE`."
      }
    )
  }
}

# Gives each quote its expiry's `rate`, `forward` and `dividend`.
with_market_terms <- function(chain) {
  quotes <- chain$quotes
  live <- is.na(quotes$reason)
  if (max(quotes$t[live]) > 50) {
    check_time_unit(quotes[live, ], NA, "The time to expiry")
  }
  expiries <- by_expiry(quotes$t[live])
  curves <- list2DF(lapply(c(list(t = quotes$t), chain$terms), function(x) {
    x <- x[live]
    vapply(expiries, function(rows) stats::median(x[rows], na.rm = TRUE), 0)
  }))
  paired <- quotes[live, ]
  if (is.null(paired$price)) paired$price <- 0
  found <- complete_curves(
    curves, paired, chain$spot, chain$tick, chain$sources
  )
  at <- match(quotes$t, curves$t)
  quotes$spot <- chain$spot
  quotes$rate <- found$curves$rate[at]
  quotes$forward <- found$curves$forward[at]
  quotes$dividend <- quotes$rate - log(quotes$forward / quotes$spot) / quotes$t
  quotes$reason <- first_reason(
    list("at an expiry with no forward" = is.na(quotes$forward)), quotes$reason
  )
  chain$quotes <- quotes
  chain$notes <- c(chain$notes, found$notes)
  chain
}

# Completes the `price` and `implied_vol` of the live quotes, and rules out
# those that say little about volatility.
select_quotes <- function(quotes, tick, in_money) {
  live <- which(is.na(quotes$reason))
  found <- quotes[live, ]
  warn_of_spot(found)
  found <- if (is.null(found$price)) {
    select_volatilities(found)
  } else {
    select_prices(found, tick, in_money)
  }
  quotes[setdiff(names(found), names(quotes))] <- NA
  quotes[live, names(found)] <- found
  check_some_left(quotes)
  quotes
}

# Whether each quote is in the money, and whether the other type is quoted out
# of the money at its strike.
money_sides <- function(quotes) {
  inside <- quotes$type != out_of_money_type(quotes)
  strike <- paste(match(quotes$t, quotes$t), quotes$strike)
  list(inside = inside, twinned = inside & strike %in% strike[which(!inside)])
}

select_volatilities <- function(quotes) {
  typical <- stats::median(quotes$implied_vol)
  quotes$reason <- first_reason(list(
    "in the money" = money_sides(quotes)$twinned,
    "with a volatility far from all others" =
      abs(log(quotes$implied_vol / typical)) > log(25)
  ))
  quotes$type <- out_of_money_type(quotes)
  quotes$price <- market_values(quotes)$price
  quotes
}

select_prices <- function(quotes, tick, in_money) {
  warn_of_price_unit(quotes$price, quotes)
  vendor <- quotes$implied_vol
  quotes$implied_vol <- market_volatility(quotes$price, quotes)
  sides <- money_sides(quotes)
  time_value <- quotes$price - option_legs(quotes)$intrinsic
  quotes$reason <- first_reason(list(
    "in the money" = if (in_money) sides$twinned else sides$inside,
    "on or outside the arbitrage bounds" = quotes$implied_vol %in% c(0, Inf),
    "worth too little" = time_value < pmax(4.99 * tick, 1e-4 * quotes$forward),
    "with a wide spread" = quote_spread(quotes, 0) > time_value / 2
  ))
  sound <- which(is.na(quotes$reason))
  if (length(sound) == 0) {
    return(quotes)
  }
  warn_of_forwards(quotes[sound, ], paste(
    "Leave out `dividend` and any column of forwards, so that parity decides."
  ))
  for (rows in by_expiry(quotes$t[sound])) {
    rows <- sound[rows]
    broken <- rows[breaks_smile(quotes[rows, ], tick)]
    quotes$reason[broken] <- "out of line with their neighbours"
  }
  warn_of_vendor(quotes$implied_vol[sound], vendor[sound])
  quotes
}

# A wrong day or unit of time scales every volatility.
warn_of_vendor <- function(implied, vendor) {
  ratio <- stats::median((implied / vendor)[which(vendor > 0.01)])
  if (isTRUE(abs(log(ratio)) > log(1.3))) {
    warn(
      "units", "The prices imply ", format(ratio, digits = 2), " times the ",
      "volatilities that `x` itself lists. Check `date`, `spot` and the unit ",
      "of the time to expiry."
    )
  }
}
