# How far a quote can be trusted, alone and beside its neighbours.

# The step in which the prices move, or the floor on which the least of them sit
# if that is larger. 0 if they show neither. A cut also leaves several at the
# least price, but only a floor has them `piled` up there.
quote_tick <- function(quotes, piled = FALSE) {
  prices <- c(quotes$bid, quotes$ask)
  if (all(is.na(quotes$bid + quotes$ask))) prices <- quotes$price
  prices <- prices[which(prices > 0)]
  steps <- c(1, outer(c(0.5, 0.25, 0.1), 10^-(0:5)))
  on_grid <- vapply(steps, function(step) {
    mean(abs(prices / step - round(prices / step)) < 1e-4) > 0.98
  }, NA)
  tick <- max(0, steps[which(on_grid)])
  least <- min(prices, Inf)
  higher <- piled * sum(prices > least & prices < least + 2.5 * tick)
  floored <- sum(prices == least) > max(3, higher) &&
    least < stats::median(prices) / 10
  if (floored) max(tick, least) else tick
}

# The gap between bid and ask, and at least a tick.
quote_spread <- function(quotes, tick) {
  spread <- if (is.null(quotes$bid)) NA * quotes$t else quotes$ask - quotes$bid
  pmax(spread, tick, na.rm = TRUE)
}

# What rules out a quote of this `value` in any table. It needs those `terms`.
quote_faults <- function(quotes, value, terms) {
  late <- quotes$t <= 0 | quotes$strike <= 0
  list(
    "with a missing value" = !stats::complete.cases(quotes[terms]) |
      is.na(value) & !late,
    "with no time left or a zero strike" = late,
    "with a zero bid" = quotes$bid <= 0,
    "with the bid above the ask" = quotes$bid > quotes$ask
  )
}

outside_bounds <- "on or outside the arbitrage bounds"

# For each quote without a `reason` yet, the name of its first fault.
first_reason <- function(faults, reason = NULL) {
  if (is.null(reason)) reason <- rep(NA_character_, length(faults[[1]]))
  for (i in seq_along(faults)) {
    reason[which(is.na(reason) & faults[[i]])] <- names(faults)[i]
  }
  reason
}

# "3 with a zero bid and 1 with a missing value"
describe_omitted <- function(omitted) {
  counts <- sort(table(omitted$reason), decreasing = TRUE)
  enumerate(paste(vapply(counts, format_count, ""), names(counts)))
}

strike_key <- function(quotes) paste(quotes$t, quotes$strike)

# Which quotes of one expiry break with their neighbours. Calls must fall with
# the strike and be convex in it. A butterfly that pays, after the spreads and
# 2% of each volatility, holds a stale quote: the one whose volatility is
# furthest from the running median.
breaks_smile <- function(quotes, tick) {
  legs <- option_legs(quotes)
  call <- time_value(quotes) + pmax(legs$asset - legs$cash, 0)
  vega <- market_values(quotes)$vega
  slack <- quote_spread(quotes, tick) / 2 + 0.02 * quotes$implied_vol * vega
  kept <- order(quotes$strike)
  while (length(kept) >= 4) {
    n <- length(kept)
    # A call struck at 0 is the asset, and one struck far away is worthless.
    strike <- c(0, quotes$strike[kept], 1e6 * quotes$strike[kept[n]])
    ask <- c(legs$asset[1], (call + slack)[kept], 0)
    share <- diff(strike)[1:n] / diff(strike, 2)
    chord <- (1 - share) * ask[1:n] + share * ask[2 + 1:n]
    gain <- ((call - slack)[kept] - chord) / slack[kept]
    worst <- which(gain > 0 & gain >= c(0, gain[-n]) & gain > c(gain[-1], 0))
    if (length(worst) == 0) break
    volatility <- quotes$implied_vol[kept]
    stray <- abs(volatility - stats::runmed(volatility, if (n > 4) 5 else 3))
    legs_of <- cbind(worst, pmax(worst - 1, 1), pmin(worst + 1, n))
    choice <- max.col(matrix(stray[legs_of], ncol = 3), "first")
    kept <- kept[-legs_of[cbind(seq_along(worst), choice)]]
  }
  !seq_len(nrow(quotes)) %in% kept
}
