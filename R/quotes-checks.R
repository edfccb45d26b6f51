# Signs that a table of quotes is not what it seems: wrong units, or forwards
# that the prices contradict. `quotes` has the arguments of expou_option() and
# an `implied_vol`.

quote_limits <- c(quotes = 1e5, expiries = 500)

check_quote_count <- function(count, what, name) {
  if (count > quote_limits[[what]]) {
    abort(
      "limit", "`", name, "` holds ", format_count(count), " ", what, ", and ",
      "the limit is ", format_count(quote_limits[[what]]), ". Give a ",
      "selection from one day's quotes."
    )
  }
}

check_volatility_unit <- function(typical) {
  if (isTRUE(typical > 3)) {
    (if (typical > 5) abort else warn)(
      "units", "The median of `quotes$implied_vol` is ",
      format(typical, digits = 3), ", so it seems to be in per cent. ",
      "Divide it by 100: 0.2 for 20%."
    )
  }
}

# Days read as years put every strike near the money, or else make prices imply
# a tiny `typical` volatility, or none.
check_time_unit <- function(quotes, typical, name) {
  longest <- max(quotes$t)
  breadth <- diff(range(log(quotes$strike))) / (typical * sqrt(longest))
  shrunk <- min(quotes$t) >= 1 && longest > 1 &&
    !isTRUE(breadth > 0.5 && typical > 0.04)
  signs <- shrunk + (longest > 10) + (longest > 50)
  if (signs > 0) {
    (if (signs > 1) abort else warn)(
      "units", name, " reaches ", format(longest, digits = 4), ", so it ",
      "seems to be in days. Give years: days / 365."
    )
  }
}

usual_rate_limit <- 0.15

# Rates of 0.6% are far commoner than rates of 60%. The yield to a short expiry
# can be large because of one dividend, so the least of them decides.
warn_of_rate_unit <- function(x, name) {
  x <- abs(x[!is.na(x)])
  usual <- if (name == "rate") stats::median(x) else min(x[x > 0], Inf)
  if (name == "rate" && any(x >= 1)) usual <- max(x)
  if (is.finite(usual) && usual > usual_rate_limit) {
    warn(
      "units", "`", name, "` is ", format_percent(usual), " a year, so it may ",
      "be in per cent", if (name == "dividend") " or in cash",
      ". Give a decimal: 0.006 for 0.6%."
    )
  }
}

price_advice <- paste("The prices seem to be", c(
  "shares of the underlying, as on coin exchanges. Multiply them by the spot.",
  "in per cent of the underlying. Multiply them by the spot over 100.",
  "a hundredth of what the unit of the strikes asks.",
  "in cents, or for 100 options. Divide them by 100."
))

# Prices in the wrong unit imply absurd volatilities near the money, and a far
# flatter smile once they are put right.
warn_of_price_unit <- function(quotes) {
  quotes$exercise <- NULL
  shape <- function(factor) {
    quotes$implied_vol <- market_volatility(factor * quotes$price, quotes)
    valid <- quotes$implied_vol > 0 & quotes$implied_vol < Inf
    quotes <- quotes[which(valid), ]
    level <- money_volatility(quotes)
    c(
      level = stats::median(level), lost = 1 - mean(valid %in% TRUE),
      bend = mean(abs(log(quotes$implied_vol / level)))
    )
  }
  usual <- function(x) isTRUE(x[["level"]] > 0.03 && x[["level"]] < 3)
  given <- shape(1)
  if (usual(given) && given[["lost"]] < 0.3 && given[["bend"]] < 0.5) {
    return(invisible())
  }
  spot <- stats::median(quotes$spot)
  factors <- c(spot, spot / 100, 100, 0.01)
  flaw <- function(x) sum(x[["lost"]], x[["bend"]], na.rm = TRUE)
  flaws <- vapply(factors, function(factor) {
    found <- shape(factor)
    if (usual(found) && abs(log(factor)) > 1) flaw(found) else Inf
  }, 0)
  best <- which.min(flaws)
  if (flaws[best] < 0.7 * flaw(given)) warn("units", price_advice[best])
}

# Spots that differ by more than the ratio `limit` are refused.
check_one_spot <- function(spot, source, limit = Inf) {
  spot <- spot[which(spot > 0)]
  if (length(spot) > 0 && max(spot) > 1.005 * min(spot)) {
    (if (max(spot) > limit * min(spot)) abort else warn)(
      "several_series", "The spot in ", source, " runs from ", min(spot),
      " to ", max(spot), ". Pass the rows of one underlying at one time. If ",
      "these are futures, name the column `forward`, and give one `spot`."
    )
  }
}

# Strikes surround the spot, and the forwards lead back to it. A yield that one
# expiry alone shows may be from -2% to 10%.
warn_of_spot <- function(quotes) {
  t <- quotes$t
  paid <- (quotes$dividend - cash_yield(quotes)) * t
  i <- which.min(t)
  yield <- (paid[which.max(t)] - paid[i]) / (max(t) - t[i])
  if (max(t) < 1.2 * t[i]) yield <- clamp(paid[i] / t[i], -0.02, 0.1)
  off <- min(abs(paid[i] - c(0, yield * t[i]))) > 0.025
  ratio <- quotes$strike / quotes$spot
  if (min(ratio) > 5 || max(ratio) < 0.2) {
    warn(
      "units", "The strikes are ", format(stats::median(ratio), digits = 2),
      " times the spot. Check the spot, and give both in one unit."
    )
  } else if (off || any(abs(paid) > 0.05 + 0.5 * t)) {
    if (!off) i <- which.max(abs(paid) - 0.5 * t)
    forward <- quotes$spot[i] * exp((quotes$rate - quotes$dividend)[i] * t[i])
    warn(
      "units", "The forward at ", describe_expiry(t[i]), " is ",
      format(forward, digits = 5), ", far from the spot of ",
      format(quotes$spot[i], digits = 5), ". Check the spot, and the units of ",
      "the forwards and dividends."
    )
  }
}

# A wrong forward lifts the volatilities of calls and lowers those of puts, or
# the reverse. The step between them is measured near the money, beside a cubic
# for the smile.
warn_of_forwards <- function(quotes, cure) {
  z <- log_moneyness(quotes) / (money_volatility(quotes) * sqrt(quotes$t))
  steps <- vapply(by_expiry(quotes$t), function(rows) {
    rows <- rows[abs(z[rows]) < 1.5]
    call <- quotes$type[rows] == "call"
    if (min(sum(call), sum(!call)) < 3 || length(rows) < 8) {
      return(0)
    }
    others <- qr(outer(z[rows], 0:3, "^"))
    call <- qr.resid(others, as.double(call))
    smile <- qr.resid(others, log(quotes$implied_vol[rows]))
    step <- sum(call * smile) / sum(call^2)
    scatter <- sum((smile - step * call)^2) / (length(rows) - 5)
    if (isTRUE(step^2 * sum(call^2) > 36 * scatter)) step else 0
  }, 0)
  worst <- which.max(abs(steps))
  if (isTRUE(abs(steps[worst]) > 0.05)) {
    warn(
      "forwards", "At ", describe_expiry(sort(unique(quotes$t))[worst]),
      ", calls imply ", format_percent(abs(expm1(steps[worst])), 2),
      if (steps[worst] > 0) " more" else " less", " volatility than puts, so ",
      "the prices conflict with the forward. ", cure
    )
  }
}

# Where a table has both a dividend yield and a forward, only one can be used.
warn_of_two_forwards <- function(terms, sources, by_forward) {
  carried <- terms$spot * exp((terms$rate - terms$dividend) * terms$t)
  gap <- max(0, abs(terms$forward / carried - 1), na.rm = TRUE)
  sources <- sources[c("dividend", "forward")]
  if (gap > 5e-4 && all(startsWith(sources, "\""))) {
    warn(
      "forwards", "The columns ", enumerate(sources), " conflict about the ",
      "forwards by up to ", format_percent(gap, 2), ", and ",
      sources[1 + by_forward], " is used. To use the other, remove `",
      names(sources)[1 + by_forward], "`."
    )
  }
}

# A vendor's volatilities rest on its own forwards, but a wrong day or unit of
# time scales them all. The table's `own` should agree with its prices.
warn_of_two_volatilities <- function(implied, listed, own, used) {
  known <- which(listed > 0.01 & implied > 0 & implied < Inf)
  gap <- stats::median(abs(log(implied / listed))[known])
  if (isTRUE(gap > if (own) 0.03 else log(1.3))) {
    warn(
      "units", "The prices conflict with the table's volatilities, typically ",
      "by ", format_percent(expm1(gap), 2), " of them, and the ", used, " are ",
      "used. Check `date`, `spot` and the unit of the time to expiry, or ",
      "remove the column that is wrong."
    )
  }
}
