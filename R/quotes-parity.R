# The rate and the forward of each expiry. By put-call parity,
#
#   call - put = exp(-rate t) (forward - strike)
#
# is a straight line in the strike, whatever the model.

# The strikes that have a live call and put, with the `gap` between their prices
# and its `spread`.
all_pairs <- function(quotes, tick) {
  quotes <- quotes[quotes$price > tick, ]
  calls <- quotes[quotes$type == "call", ]
  puts <- quotes[quotes$type == "put", ]
  puts <- puts[match(calls$strike, puts$strike), ]
  spread <- sqrt(quote_spread(calls, tick)^2 + quote_spread(puts, tick)^2)
  pairs <- list2DF(list(
    strike = calls$strike, gap = calls$price - puts$price,
    spread = pmax(spread, 1e-9 * calls$strike)
  ))
  pairs[!is.na(pairs$gap), ]
}

# Those near the money, with a `weight`. Mid prices stray further than in
# proportion to their spreads, so the weights fall as the fourth power.
parity_pairs <- function(quotes, tick) {
  pairs <- all_pairs(quotes, tick)
  money <- stats::median(utils::head(pairs$strike[order(abs(pairs$gap))], 5))
  distance <- abs(log(pairs$strike / money))
  pairs <- pairs[distance <= 0.1 | rank(distance) <= 5, ]
  narrow <- pmax(min(pairs$spread, Inf), stats::median(pairs$spread) / 4)
  pairs$weight <- (narrow / pmax(pairs$spread, narrow))^4
  if (nrow(pairs) < 4) pairs else pairs[!is_stale_pair(pairs), ]
}

# Whether each pair is far from a line that half of them could not move.
is_stale_pair <- function(pairs) {
  some <- unique(round(seq(1, nrow(pairs), length.out = 40)))
  slopes <- outer(pairs$gap[some], pairs$gap[some], "-") /
    outer(pairs$strike[some], pairs$strike[some], "-")
  slope <- stats::median(apply(slopes, 1, stats::median, na.rm = TRUE))
  error <- pairs$gap - slope * pairs$strike
  error <- abs(error - stats::median(error))
  error > pmax(pairs$spread, 6 * stats::median(error))
}

# The `discount` factor of the pairs, and its `error`. Mid prices lean across
# the strikes by a part of the spread, which no residual shows.
parity_discount <- function(pairs) {
  n <- nrow(pairs)
  if (n < 2) {
    return(c(discount = NA, error = NA))
  }
  centred <- function(x) x - stats::weighted.mean(x, pairs$weight)
  strike <- centred(pairs$strike)
  gap <- centred(pairs$gap)
  information <- sum(pairs$weight * strike^2)
  discount <- -sum(pairs$weight * strike * gap) / information
  scatter <- sum(pairs$weight * (gap + discount * strike)^2) / max(n - 2, 1)
  lean <- max(0.05, 0.5 / n) * stats::median(pairs$spread) / diff(range(strike))
  c(discount = discount, error = sqrt(scatter / information + lean^2))
}

# A curve through the rates that are measured at the sorted times `t` with these
# errors: the mean of a random walk in sqrt(t) that moves by 1% in a year. So an
# expiry keeps a rate that it fixes well, and otherwise borrows its neighbours'.
# NULL if even the best is not known to 2%.
smooth_rates <- function(t, rate, error) {
  measured <- is.finite(rate) & is.finite(error)
  if (!any(measured) || sum(error[measured]^-2) < 0.02^-2) {
    return(NULL)
  }
  rate[!measured] <- 0
  precision <- ifelse(measured, pmax(error, 1e-8)^-2, 0)
  steps <- diff(diag(length(t))) / (0.01 * sqrt(pmax(diff(sqrt(t)), 1e-6)))
  walk <- if (length(t) > 1) crossprod(steps) else 0
  drop(solve(walk + diag(precision, length(t)), precision * rate, tol = 0))
}

american_advice <- paste(
  "For American options, give `exercise = \"american\"`, `rate` and any",
  "`dividends`."
)

on_curves <- function(quotes, curves) {
  at <- match(quotes$t, curves$t)
  quotes[c("rate", "forward")] <- list(curves$rate[at], curves$forward[at])
  replace(quotes, "dividend", forward_yield(quotes))
}

# `curves` has a row for each expiry in order, with its `t` and any `rate`,
# `dividend` and `forward` that were given. Completes the rates and forwards
# from the live `quotes`, and says how in the attribute `notes`.
complete_curves <- function(curves, quotes, chain) {
  expiry <- factor(match(quotes$t, curves$t), seq_len(nrow(curves)))
  pairs <- lapply(split(quotes, expiry), parity_pairs, tick = chain$tick)
  lines <- vapply(pairs, parity_discount, c(discount = 0, error = 0))
  check_parity_slope(lines["discount", ], curves$t, chain$spot, quotes$strike)
  curves <- with_rates(curves, lines, chain)
  implied <- mapply(function(pairs, discount) {
    stats::weighted.mean(pairs$strike + pairs$gap / discount, pairs$weight)
  }, pairs, exp(-curves$rate * curves$t))
  with_forwards(curves, unname(implied), chain$sources)
}

# The slope is a discount factor only if prices and strikes are in one unit.
check_parity_slope <- function(discount, t, spot, strike) {
  slope <- stats::median(discount * exp(0.03 * t), na.rm = TRUE)
  if (is.na(slope) || slope > 0.3 && slope < 3) {
    return(invisible())
  }
  # Near a spot of 1000, only the strikes tell this from thousandths.
  shares <- abs(slope * spot - 1) < 0.3 && stats::median(strike) < 30 * spot
  if (shares) abort("units", price_advice[1])
  abort(
    "units", "A call less a put should fall by about 1 for each unit of ",
    "strike, but here it falls by ", format(slope, digits = 2), ". Give the ",
    "prices of one option and the strikes in one unit",
    if (abs(1000 * slope - 1) < 0.3) ": the strikes seem to be in thousandths",
    "."
  )
}

with_rates <- function(curves, lines, chain) {
  given <- curves$rate
  source <- chain$sources[["rate"]]
  if (!all(is.na(given))) {
    warn_of_rate_unit(given, "rate")
    rate <- ifelse(is.na(given), interpolate(curves$t, given), given)
    if (chain$sources[["dividend"]] == "" && !chain$american && !chain$early) {
      warn_of_given_rate(rate, curves$t, lines)
    }
  } else {
    discount <- pmax(lines["discount", ], 0)
    error <- lines["error", ] / discount / curves$t
    rate <- smooth_rates(curves$t, -log(discount) / curves$t, error)
    if (is.null(rate)) abort_no_rate(all(is.na(discount)), curves)
    if (any(rate < -0.015 | rate > usual_rate_limit)) {
      warn(
        "rates", describe_span("Put-call parity gives a rate of", rate), ". ",
        "If that is wrong, give `rate`, and check `date`. ", american_advice
      )
    }
    source <- "put-call parity"
  }
  note <- paste0(describe_span("Rate", rate), " from ", source, ".")
  structure(replace(curves, "rate", rate), notes = note)
}

# An error of 1% in the discount factor is one of about 1% in the volatility.
warn_of_given_rate <- function(rate, t, lines) {
  gap <- abs(lines["discount", ] - exp(-rate * t))
  off <- which(gap > pmax(0.01, 0.015 * t, 6 * lines["error", ]))
  off <- off[abs(rate[off]) <= usual_rate_limit & lines["discount", off] > 0]
  if (length(off) > 0) {
    i <- off[which.max(gap[off] / lines["error", off])]
    warn(
      "rates", "At ", describe_expiry(t[i]), " the rate is given as ",
      format_percent(rate[i]), ", but put-call parity gives ",
      format_percent(-log(lines["discount", i]) / t[i], 2), ". Leave the rate ",
      "out, so that parity decides. ", american_advice
    )
  }
}

abort_no_rate <- function(unpaired, curves) {
  needs_dividend <- unpaired && all(is.na(c(curves$dividend, curves$forward)))
  cause <- "the expiries are too short or the prices too rough"
  if (unpaired) cause <- "no expiry has both a call and a put at two strikes"
  abort(
    "quotes", "Put-call parity cannot give the interest rate, since ", cause,
    ". Give `rate`", if (needs_dividend) " and `dividend`",
    ", as in `rate = 0.04", if (needs_dividend) ", dividend = 0.01", "`."
  )
}

with_forwards <- function(curves, implied, sources) {
  t <- curves$t
  grown <- (curves$spot - escrow(curves)) * exp(curves$rate * t)
  warn_of_rate_unit(curves$dividend, "dividend")
  offers <- cbind(curves$forward, grown * exp(-curves$dividend * t), implied)
  colnames(offers) <- c(sources[c("forward", "dividend")], "put-call parity")
  # The user's argument comes before a column.
  order <- if (sources[["dividend"]] == "`dividend`") c(2, 1, 3) else 1:3
  choice <- apply(offers > 0, 1, function(valid) order[which(valid[order])[1]])
  forward <- offers[cbind(seq_along(t), choice)]
  used <- colnames(offers)[intersect(order, choice)]
  if (length(used) == 0) {
    if (is.null(attr(curves, "dividends"))) {
      warn(
        "quotes", "Put-call parity cannot give the forwards, so the dividend ",
        "yield is taken to be 0. Give `dividend`, even if it is 0."
      )
    }
    forward <- grown
    used <- "a dividend yield of 0"
  }
  # A yield is not carried far beyond the expiries that show it.
  last <- max(t[!is.na(forward)])
  near <- is.na(forward) & t <= 1.5 * last + 0.1
  paid <- interpolate(c(0, t), c(0, log(grown / forward)), t)
  curves$forward <- ifelse(near, grown / exp(paid * pmax(t / last, 1)), forward)
  gaps <- count_of(sum(near), "expiry", "expiries")
  structure(curves, notes = c(attr(curves, "notes"), paste0(
    "Forwards from ", enumerate(used),
    if (any(near)) paste(", interpolated at", gaps), "."
  )))
}

# "Rate 4.1%" or "Rate 4.1% to 5%"
describe_span <- function(label, x) {
  ends <- unique(format_percent(round(range(x, na.rm = TRUE), 4)))
  paste(label, paste(ends, collapse = " to "))
}
