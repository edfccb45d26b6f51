# From a table of option quotes to the implied volatilities that can be fitted.

quote_limits <- c(quotes = 1e5, expiries = 500)

# `used` has the terms, `implied_vol` and `weight` of the quotes to fit, and
# `omitted` the `row` and `reason` of the others.
read_quotes <- function(quotes, weights) {
  if (missing(quotes)) abort_missing("quotes", "a data frame of option quotes")
  check_quote_table(quotes, "quotes")
  check_quote_count(nrow(quotes), "quotes")
  terms <- read_terms(quotes, "quotes")
  market <- read_market(quotes, terms)
  used <- cbind(terms, implied_vol = market$implied_vol)
  reason <- first_reason(list(
    "with a missing value" = !stats::complete.cases(terms[term_columns]),
    "with no time left or a zero strike" = terms$t <= 0 | terms$strike == 0
  ))
  dated <- is.na(reason)
  reason <- first_reason(market$faults, reason)
  typical <- stats::median(used$implied_vol[is.na(reason)])
  if (market$quoted) check_volatility_unit(typical)
  if (any(dated)) check_time_unit(terms[dated, ], typical)
  used$weight <- quote_weights(weights, used)
  reason <- first_reason(
    list(
      "with a volatility that looks like per cent" =
        market$quoted & used$implied_vol > max(5, 25 * typical),
      "with a missing value" = is.na(used$weight),
      "with zero weight" = used$weight == 0
    ),
    reason
  )
  used$type <- ifelse(is.na(used$type), out_of_money_type(used), used$type)
  kept <- is.na(reason)
  check_quote_count(length(unique(used$t[kept])), "expiries")
  row.names(used) <- row.names(quotes)
  list(
    used = used[kept, ],
    omitted = data.frame(row = which(!kept), reason = reason[!kept])
  )
}

term_columns <- c("strike", "t", "spot", "rate", "dividend")

check_quote_table <- function(x, name) {
  if (!is.data.frame(x)) {
    abort_argument(name, x, "a data frame with a row for each option")
  }
}

check_quote_count <- function(count, what) {
  if (count > quote_limits[[what]]) {
    abort(
      "limit", "`quotes` holds ", format_count(count), " ", what, ", and the ",
      "limit is ", format_count(quote_limits[[what]]), ". Give a selection ",
      "from one day's quotes."
    )
  }
}

# A numeric column of the table that messages call `name`.
read_column <- function(table, column, name, ...) {
  if (!column %in% names(table)) {
    fix <- switch(column,
      t = "Add the time to expiry in years, such as `days / 365`.",
      rate = "Add the interest rate as a decimal, which may be 0.",
      paste0("Its columns are ", enumerate(names(table), quote = "`"), ".")
    )
    abort("quotes", "`", name, "` has no column `", column, "`. ", fix)
  }
  check_term(table[[column]], paste0(name, "$", column), ...)
}

# The arguments of expou_option(). Without a `type`, options are out of the
# money.
read_terms <- function(table, name) {
  terms <- list2DF(list(
    strike = read_column(table, "strike", name, lower = 0),
    t = read_column(table, "t", name),
    spot = read_column(table, "spot", name, lower = 0, open = TRUE),
    rate = read_column(table, "rate", name)
  ))
  terms$dividend <- read_dividend(table, terms, name)
  warn_of_rates(terms)
  terms$type <- if ("type" %in% names(table)) {
    check_option_type(table[["type"]], paste0(name, "$type"))
  } else {
    out_of_money_type(terms)
  }
  terms
}

out_of_money_type <- function(terms) {
  c("put", "call")[1 + (log_moneyness(terms) >= 0)]
}

read_dividend <- function(table, terms, name) {
  if ("dividend" %in% names(table)) {
    return(read_column(table, "dividend", name))
  }
  if ("forward" %in% names(table)) {
    forward <- read_column(table, "forward", name, lower = 0, open = TRUE)
    growth <- log(forward / terms$spot) / terms$t
    return(terms$rate - replace(growth, terms$t == 0, 0))
  }
  for (column in grep("^div", names(table), ignore.case = TRUE, value = TRUE)) {
    if (any(table[[column]] != 0, na.rm = TRUE)) {
      warn(
        "quotes", "The column `", column, "` is not used, so the dividend ",
        "yield is 0. To use it, name it `dividend`."
      )
    }
  }
  numeric(nrow(terms))
}

# The `implied_vol` of each quote, whether it was `quoted` as one, and the
# `faults` that rule quotes out.
read_market <- function(quotes, terms) {
  has <- function(...) all(c(...) %in% names(quotes))
  column <- function(name) read_column(quotes, name, "quotes")
  bid <- if (has("bid")) column("bid") else NA
  ask <- if (has("ask")) column("ask") else NA
  priced <- has("price") || has("bid", "ask")
  quoted <- has("implied_vol") &&
    !(priced && all(is.na(quotes[["implied_vol"]])))
  if (quoted) {
    value <- volatility <- column("implied_vol")
  } else if (priced && has("type")) {
    value <- if (has("price")) column("price") else (bid + ask) / 2
    value[is.na(terms$type)] <- NA
    volatility <- market_volatility(value, terms)
  } else if (priced) {
    abort(
      "quotes", "`quotes` has prices but no column `type`. Add one that says ",
      "\"call\" or \"put\"."
    )
  } else {
    abort(
      "quotes", "`quotes` needs a column `implied_vol`, or `price` and ",
      "`type`, or `bid`, `ask` and `type`. Its columns are ",
      enumerate(names(quotes), quote = "`"), "."
    )
  }
  faults <- list(
    "with a zero bid" = bid <= 0,
    "with a missing value" = is.na(value),
    "with the bid above the ask" = bid > ask,
    "on or outside the arbitrage bounds" = volatility <= 0 | volatility == Inf
  )
  list(implied_vol = volatility, quoted = quoted, faults = faults)
}

# 0 or Inf for a price that is not inside its bounds by more than rounding.
market_volatility <- function(price, terms) {
  legs <- option_legs(terms)
  rounding <- 1e-12 * pmax(legs$asset, legs$cash) * (legs$intrinsic > 0)
  time_value <- price - legs$intrinsic
  time_value[which(time_value <= rounding)] <- 0
  sd <- cpp_implied_sd(log_moneyness(terms), time_value / legs$asset)
  sd[which(time_value >= pmin(legs$asset, legs$cash) - rounding)] <- Inf
  sd / sqrt(pmax(terms$t, 0))
}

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

quote_weights <- function(weights, quotes) {
  if (is.null(weights)) {
    return(rep(1, nrow(quotes)))
  }
  if (identical(weights, "vega")) {
    sd <- quotes$implied_vol * sqrt(pmax(quotes$t, 0))
    density <- stats::dnorm(sd / 2 - log_moneyness(quotes) / sd)
    return(quotes$t * (exp(-quotes$dividend * quotes$t) * density)^2)
  }
  if (!is.numeric(weights) || length(weights) != nrow(quotes)) {
    abort_argument(
      "weights", weights,
      paste("\"vega\" or", count_of(nrow(quotes), "number")),
      "Give one for each row of `quotes`."
    )
  }
  check_term(weights, lower = 0)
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
check_time_unit <- function(terms, typical) {
  longest <- max(terms$t)
  breadth <- diff(range(log(terms$strike))) / (typical * sqrt(longest))
  shrunk <- min(terms$t) >= 1 && longest > 1 &&
    !isTRUE(breadth > 0.5 && typical > 0.04)
  signs <- shrunk + (longest > 10) + (longest > 50)
  if (signs > 0) {
    (if (signs > 1) abort else warn)(
      "units", "`quotes$t` reaches ", format(longest, digits = 4), ", so it ",
      "seems to be in days. Give years: days / 365."
    )
  }
}
