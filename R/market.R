# Between prices, volatilities, forwards and yields, without the model. Quotes,
# calibrations and prices all use these. `terms` are as in american.R.

log_moneyness <- function(terms) {
  log(terms$strike) - log(terms$spot) - (terms$rate - terms$dividend) * terms$t
}

# Today's values of the `asset` and the `cash` that change hands at expiry.
# `parity` is 1 for a call in the money, -1 for such a put, and otherwise 0.
option_legs <- function(terms) {
  asset <- terms$spot * exp(-terms$dividend * terms$t)
  cash <- terms$strike * exp(-terms$rate * terms$t)
  parity <- (terms$type == "call") - (log_moneyness(terms) >= 0)
  list(
    asset = asset, cash = cash, parity = parity,
    intrinsic = pmax(parity * (asset - cash), 0)
  )
}

# 0 or Inf for a price that is not inside its bounds by more than rounding.
market_volatility <- function(price, terms) {
  legs <- option_legs(terms)
  rounding <- 1e-12 * pmax(legs$asset, legs$cash) * (legs$intrinsic > 0)
  worth <- price - legs$intrinsic
  worth[which(worth <= rounding)] <- 0
  sd <- cpp_implied_sd(log_moneyness(terms), worth / legs$asset)
  sd[which(worth >= pmin(legs$asset, legs$cash) - rounding)] <- Inf
  american_volatility(price, terms, sd / sqrt(pmax(terms$t, 0)))
}

# The European `price` and `vega` at `terms$implied_vol`.
market_values <- function(terms) {
  legs <- option_legs(terms)
  x <- log_moneyness(terms)
  root <- sqrt(pmax(terms$t, 0))
  sd <- terms$implied_vol * root
  d <- sd / 2 - x / sd
  side <- ifelse(x >= 0, 1, -1)
  list(
    price = legs$intrinsic + side * (legs$asset * stats::pnorm(side * d) -
      legs$cash * stats::pnorm(side * (d - sd))),
    vega = legs$asset * stats::dnorm(d) * root
  )
}

# An American option can be exercised against the spot.
out_of_money_type <- function(terms) {
  american <- which(terms$exercise == "american")
  above <- log_moneyness(terms) >= 0
  above[american] <- (terms$strike >= terms$spot)[american]
  c("put", "call")[1 + above]
}

# Without what early exercise adds.
time_value <- function(quotes) {
  american <- which(quotes$exercise == "american" & !is.na(quotes$price))
  quotes$price[american] <- market_values(quotes[american, ])$price
  quotes$price - option_legs(quotes)$intrinsic
}

# The dividend yield that gives `terms$forward`.
forward_yield <- function(terms) {
  growth <- log(terms$forward / terms$spot) / terms$t
  terms$rate - replace(growth, terms$t == 0, 0)
}

# The value at each of `t`, from those that are known, held level beyond them.
interpolate <- function(t, value, at = t) {
  known <- !is.na(value)
  if (length(unique(t[known])) < 2) {
    return(rep(mean(value[known]), length(at)))
  }
  stats::approx(t[known], value[known], at, rule = 2, ties = mean)$y
}

# The `spot`, `rate` and `dividend` that quotes imply at the times `t`, beside
# any that are `given`. The forward steps down on each dividend's date.
market_terms <- function(quotes, t, given = list()) {
  terms <- with_dividends(quotes, NULL)[c("spot", "rate", "dividend")]
  terms <- lapply(terms, interpolate, t = quotes$t, at = t)
  terms[c("t", names(given))] <- c(list(t), given)
  with_dividends(terms, if (is.null(given$dividend)) attr(quotes, "dividends"))
}

# The rows of each expiry, the shortest first.
by_expiry <- function(t) {
  unname(split(seq_along(t), match(t, sort(unique(t)))))
}

# Each quote's expiry's implied volatility at the strike nearest the money.
money_volatility <- function(quotes) {
  distance <- abs(log_moneyness(quotes))
  level <- quotes$implied_vol
  for (rows in by_expiry(quotes$t)) {
    level[rows] <- level[rows][which.min(distance[rows])]
  }
  level
}

describe_expiry <- function(t) {
  unit <- if (t < 1) c(day = 365) else c(year = 1)
  count_of(signif(unit[[1]] * t, 3), names(unit))
}
