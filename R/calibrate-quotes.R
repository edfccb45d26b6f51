# From a table of option quotes to the implied volatilities that can be fitted.

# `used` has the terms, `implied_vol` and `weight` of the quotes to fit, with
# `bid_vol` and `ask_vol` where the table has a spread. `omitted` has the `row`
# and `reason` of the others.
read_quotes <- function(quotes, weights) {
  quotes <- standard_table(quotes, "quotes")
  check_quote_count(nrow(quotes), "quotes", "quotes")
  terms <- read_terms(quotes, "quotes")
  market <- read_market(quotes, terms)
  used <- cbind(terms, market$volatilities)
  reason <- first_reason(list(
    "with a missing value" = !stats::complete.cases(terms[term_columns]),
    "with no time left or a zero strike" = terms$t <= 0 | terms$strike == 0
  ))
  dated <- is.na(reason)
  reason <- first_reason(market$faults, reason)
  typical <- stats::median(used$implied_vol[is.na(reason)])
  if (market$quoted) check_volatility_unit(typical)
  if (any(dated)) {
    check_time_unit(terms[dated, ], typical, "`quotes$t`")
    warn_of_spot(terms[dated, ])
    if (!market$quoted) warn_of_price_unit(market$price[dated], terms[dated, ])
  }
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
  check_quote_count(length(unique(used$t[kept])), "expiries", "quotes")
  if (any(kept)) warn_of_doubtful_quotes(used[kept, ], market, kept)
  warn_of_placeholders(kept & used$implied_vol < typical / 10)
  row.names(used) <- row.names(quotes)
  list(
    used = used[kept, ],
    omitted = data.frame(row = which(!kept), reason = reason[!kept])
  )
}

term_columns <- c("strike", "t", "spot", "rate", "dividend")

# The table with numbers in place of text. One that lacks a column has its names
# matched in any case and punctuation. A complete one is taken as it is, so that
# a column "Bid" beside its `price` changes nothing.
standard_table <- function(table, name, complete = is_complete_table) {
  table <- as.data.frame(check_quote_table(table, name))
  if (!complete(names(table))) {
    known <- c(
      term_columns, "forward", "implied_vol", "price", "bid", "ask", "type"
    )
    keys <- sub("atility$", "", name_key(names(table)))
    found <- match(gsub("_", "", known), keys)
    renamed <- !is.na(found) & !known %in% names(table)
    names(table)[found[renamed]] <- known[renamed]
  }
  if (!"strike" %in% names(table) && nrow(table) > 0) {
    sheet <- about_argument(name, read_sheet(table))
    if (any(grepl(strike_names, sheet$keys)) && sheet$header[1] > 1) {
      abort_layout(
        "header", "Titles stand above the header of `", name, "`. Read the ",
        "file with `skip = ", sheet$header[1] - 1, "`, plus any blank lines."
      )
    }
  }
  table
}

is_complete_table <- function(names) {
  all(c("strike", "t", "spot", "rate") %in% names) && (
    "implied_vol" %in% names || all(c("type", "price") %in% names) ||
      all(c("type", "bid", "ask") %in% names))
}

raw_chain_advice <- "For a chain as it was downloaded, use `expou_quotes()`."

# A numeric column of the table that messages call `name`.
read_column <- function(table, column, name, ...) {
  if (!column %in% names(table)) {
    fix <- switch(column,
      t = "Add the time to expiry in years, such as `days / 365`.",
      rate = "Add the interest rate as a decimal, which may be 0.",
      paste0("Its columns are ", enumerate(names(table), quote = "`"), ".")
    )
    if (name == "quotes") fix <- paste(fix, raw_chain_advice)
    abort("quotes", "`", name, "` has no column `", column, "`. ", fix)
  }
  values <- table[[column]]
  if (is.character(values) || is.factor(values)) {
    sheet <- list(cells = sheet_cells(table))
    numbers <- tryCatch(
      sheet_numbers(sheet, match(column, names(table)))[[1]],
      expou_error_ambiguous_number = function(e) {
        e$message <- sub("Give `", "Use `expou_quotes()` with `", e$message)
        stop(e)
      }
    )
    if (!all(is.na(numbers))) values <- numbers
  }
  check_term(values, paste0(name, "$", column), ...)
}

# The arguments of expou_option(). Those that the table lacks come from the
# `market`, if there is one. Without a `type`, options are out of the money.
read_terms <- function(table, name, market = NULL) {
  terms <- list2DF(list(
    strike = read_column(table, "strike", name, lower = 0),
    t = read_column(table, "t", name, lower = if (is.null(market)) -Inf else 0)
  ))
  term <- function(column, ...) {
    if (is.null(market) || column %in% names(table)) {
      read_column(table, column, name, ...)
    } else {
      interpolate(market$t, market[[column]], terms$t)
    }
  }
  terms$spot <- term("spot", lower = 0, open = TRUE)
  terms$rate <- term("rate")
  terms$dividend <- if ("dividend" %in% names(table)) {
    term("dividend")
  } else if ("forward" %in% names(table)) {
    forward <- term("forward", lower = 0, open = TRUE)
    growth <- log(forward / terms$spot) / terms$t
    terms$rate - replace(growth, terms$t == 0, 0)
  } else {
    warn_of_unused_dividends(table)
    if (is.null(market)) numeric(nrow(terms)) else term("dividend")
  }
  for (column in intersect(c("rate", "dividend"), names(table))) {
    warn_of_rate_unit(terms[[column]], column)
  }
  warn_of_unused_forwards(table, terms)
  terms$type <- if ("type" %in% names(table)) {
    check_option_type(table[["type"]], paste0(name, "$type"))
  } else {
    out_of_money_type(terms)
  }
  terms
}

warn_of_unused_dividends <- function(table) {
  named <- grepl("^div|^q$|^yield$", names(table), ignore.case = TRUE)
  for (column in names(table)[named]) {
    if (any(table[[column]] != 0, na.rm = TRUE)) {
      warn(
        "quotes", "The column `", column, "` is not used. If it is the ",
        "dividend yield, name it `dividend`."
      )
    }
  }
}

# A column of forwards that is not used, and that differs from those that are.
warn_of_unused_forwards <- function(table, terms) {
  forward <- terms$spot * exp((terms$rate - terms$dividend) * terms$t)
  named <- grepl("forward|fwd|^futures?(price)?$|^f$", name_key(names(table)))
  if ("forward" %in% names(table)) named <- names(table) == "forward"
  for (column in names(table)[named & vapply(table, is.numeric, NA)]) {
    gap <- max(0, abs(table[[column]] / forward - 1), na.rm = TRUE)
    if (gap > 5e-4) {
      warn(
        "forwards", "The forwards in column `", column, "` are not used, and ",
        "conflict by up to ", format_percent(gap, 2), " with those that are. ",
        "To use them, ", enumerate(c(
          if (column != "forward") "name the column `forward`",
          if ("dividend" %in% names(table)) "remove `dividend`"
        )), "."
      )
    }
  }
}

# The `volatilities` of each quote, whether they were `quoted` as such, its
# `price`, `bid` and `ask` where known, and the `faults` that rule quotes out.
read_market <- function(quotes, terms) {
  column <- function(name) {
    if (!name %in% names(quotes)) {
      return(rep(NA_real_, nrow(quotes)))
    }
    read_column(quotes, name, "quotes")
  }
  quoted <- is_quoted_in_volatility(quotes)
  typed <- "type" %in% names(quotes)
  bid <- column("bid")
  ask <- column("ask")
  # Beside volatilities a price is not needed, and so cannot be at fault.
  price <- if (quoted) quotes[["price"]] else column("price")
  if (!"price" %in% names(quotes) || !is.numeric(price)) {
    price <- (bid + ask) / 2
  }
  price[!typed | is.na(terms$type)] <- NA
  value <- if (quoted) column("implied_vol") else price
  volatility <- if (quoted) value else market_volatility(value, terms)
  volatilities <- list2DF(list(implied_vol = volatility))
  # Some markets bid and ask in volatility.
  if (quoted && isTRUE(mean(bid <= value & value <= ask, na.rm = TRUE) > 0.9)) {
    volatilities[c("bid_vol", "ask_vol")] <- list(bid, ask)
    price[] <- NA
  } else if (typed && !all(is.na(bid + ask))) {
    volatilities[c("bid_vol", "ask_vol")] <-
      lapply(list(bid, ask), market_volatility, terms)
  }
  faults <- list(
    "with a zero bid" = bid <= 0,
    "with a missing value" = is.na(value),
    "with the bid above the ask" = bid > ask,
    "on or outside the arbitrage bounds" = volatility <= 0 | volatility == Inf
  )
  list(
    volatilities = volatilities, quoted = quoted, faults = faults,
    price = price, bid = bid, ask = ask
  )
}

# Whether the table's volatilities are fitted, or else its prices.
is_quoted_in_volatility <- function(quotes) {
  has <- function(...) all(c(...) %in% names(quotes))
  priced <- has("price") || has("bid", "ask")
  if (has("implied_vol") && !(priced && all(is.na(quotes[["implied_vol"]])))) {
    return(TRUE)
  }
  if (!priced) {
    abort(
      "quotes", "`quotes` needs a column `implied_vol`, or `price` and ",
      "`type`, or `bid`, `ask` and `type`. Its columns are ",
      enumerate(names(quotes), quote = "`"), ". ", raw_chain_advice
    )
  }
  if (!has("type")) {
    abort(
      "quotes", "`quotes` has prices but no column `type`. Add one that says ",
      "\"call\" or \"put\"."
    )
  }
  FALSE
}

# `quotes` are those that are `kept` of the `market`.
warn_of_doubtful_quotes <- function(quotes, market, kept) {
  tick <- price_tick(if (all(is.na(market$bid + market$ask))) {
    market$price
  } else {
    c(market$bid, market$ask)
  })
  price <- market$price[kept]
  time_value <- price - option_legs(quotes)$intrinsic
  # Prices in ticks come from a market, and are seldom good to 1% of themselves.
  noise <- if (tick > 0) pmax(2.5 * tick, price / 100) else -Inf
  noise <- pmax(noise, (market$ask - market$bid)[kept], na.rm = TRUE)
  vague <- (time_value < noise) %in% TRUE
  if (sum(quotes$weight[vague]) > 0.05 * sum(quotes$weight)) {
    warn(
      "quotes", "The time value of ", format_count(sum(vague)), " of ",
      count_of(length(vague), "quote"), " is within two ticks, the spread or ",
      "1% of the price. Such quotes, deep in or far out of the money, say ",
      "little about volatility and can dominate the fit. Clean the table ",
      "with `expou_quotes()`."
    )
  }
  if (!all(vague)) {
    warn_of_forwards(quotes[!vague, ], paste(
      "Check `rate`, `dividend` and `forward`, or let `expou_quotes()` find",
      "them from put-call parity."
    ))
  }
}

# Vendors write a volatility such as 1e-5 where they found none.
warn_of_placeholders <- function(tiny) {
  if (any(tiny)) {
    warn(
      "quotes", "The volatility of ", count_of(sum(tiny), "quote"), " is ",
      "under a tenth of the median, first in row ", which(tiny)[1], ". That ",
      "can dominate the fit. If it stands for a missing value, set it to NA."
    )
  }
}

quote_weights <- function(weights, quotes) {
  if (is.null(weights)) {
    return(rep(1, nrow(quotes)))
  }
  if (identical(weights, "vega")) {
    return((market_values(quotes)$vega / quotes$spot)^2)
  }
  if (identical(weights, "spread")) {
    return(spread_weights(quotes))
  }
  if (!is.numeric(weights) || length(weights) != nrow(quotes)) {
    abort_argument(
      "weights", weights,
      paste("\"vega\", \"spread\" or", count_of(nrow(quotes), "number")),
      "Give one for each row of `quotes`."
    )
  }
  check_term(weights, lower = 0)
}

# The inverse square of the spread in volatility. A floor keeps a quote whose
# bid meets its ask from taking all the weight.
spread_weights <- function(quotes) {
  spread <- quotes$ask_vol - quotes$bid_vol
  usual <- stats::median(spread[is.finite(spread) & spread > 0])
  if (is.na(usual)) {
    abort(
      "quotes", "`weights = \"spread\"` needs the columns `bid`, `ask` and ",
      "`type` in `quotes`, with asks above the bids. Without them, use ",
      "`weights = \"vega\"`."
    )
  }
  (usual / pmax(spread, usual / 10))^2
}
