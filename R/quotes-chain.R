# From the sheet of a raw chain to a row for each option, with its price.

# `quotes` has the `row`, `strike`, `t` and `type` of every option, its `price`
# or `implied_vol`, and whichever of `bid`, `ask`, `root` and `expiry` the chain
# gives. `terms` has the given `rate`, `dividend` and `forward` of each, and
# `sources` names their origins. `in_years` says if `t` was taken as it stood.
read_chain <- function(x, given, day, format, decimal) {
  sheet <- one_day_of(read_sheet(x), day, format)
  symbols <- read_symbols(sheet)
  check_one_underlying(sheet, symbols)
  j <- find_role(sheet, "strike", patterns = strike_names)
  if (length(j) == 0 && is.null(symbols)) {
    abort_no_column("strikes", "strike", sheet)
  }
  strike <- c(sheet_numbers(sheet, j, decimal), list(symbols$strike))[[1]]
  columns <- find_quote_columns(sheet)
  timing <- read_expiries(sheet, symbols, day, format, decimal)
  quotes <- stack_quotes(sheet, columns, symbols, decimal)
  at <- quotes$at
  quotes$row <- sheet$rows[at]
  quotes$strike <- strike[at]
  quotes$t <- timing$t[at]
  quotes$expiry <- timing$expiry[at]
  quotes$root <- symbols$root[at]
  check_expiries_filled(timing$t[!is.na(strike)])
  priced <- choose_prices(quotes, sheet, columns, format)
  spot <- read_spot(sheet, given$spot, decimal)
  terms <- Map(function(role) {
    read_term(sheet, role, given[[role]], nrow(x), decimal)
  }, c("rate", "dividend", "forward"))
  list(
    quotes = orient_sides(priced$quotes, names(columns[[1]])),
    spot = spot$value, in_years = identical(timing$unit, "years"),
    terms = lapply(terms, function(term) term$values[at]),
    sources = vapply(terms, `[[`, "", "source"),
    notes = c(priced$note, timing$notes, spot$note)
  )
}

check_expiries_filled <- function(t) {
  if (sum(is.na(t)) > length(t) / 2) {
    abort(
      "quotes", "Of ", count_of(length(t), "row"), " with a strike, ",
      format_count(sum(is.na(t))), " have no expiry. If it is written only ",
      "once for each group of rows, copy it into every row."
    )
  }
}

# A term from its argument, which has one value or one for each row of `x`, or
# else from its column.
read_term <- function(sheet, role, argument, n, decimal) {
  if (!is.null(argument)) {
    if (!length(argument) %in% c(1, n)) {
      abort_argument(role, argument, "one number, or one for each row of `x`")
    }
    values <- rep_len(argument, n)[sheet$rows]
    return(list(values = values, source = paste0("`", role, "`")))
  }
  j <- find_role(sheet, role, holds_numbers)
  if (length(j) == 0) {
    return(list(values = rep(NA_real_, length(sheet$rows)), source = ""))
  }
  list(
    values = sheet_numbers(sheet, j, decimal)[[1]],
    source = quote_name(sheet, j)
  )
}

read_spot <- function(sheet, spot, decimal) {
  if (!is.null(spot)) {
    return(list(value = spot))
  }
  # A column "index" may only count the rows.
  j <- find_role(sheet, "spot", function(x) {
    holds_numbers(x) && (length(x) < 3 || anyDuplicated(x) > 0)
  })
  title <- sub("^Last[:. ]+", "", grep("^Last[:.]", sheet$titles, value = TRUE))
  values <- if (length(j) > 0) {
    sheet_numbers(sheet, j, decimal)[[1]]
  } else if (length(title) == 1) {
    suppressWarnings(as.double(title))
  }
  values <- values[which(values > 0)]
  if (length(values) == 0) {
    abort(
      "quotes", "`x` does not give the price of the underlying. Give it as ",
      "`spot`. In CBOE's files it follows \"Last:\", above the header."
    )
  }
  source <- if (length(j) > 0) quote_name(sheet, j) else "the title"
  if (max(values) > 1.02 * min(values)) {
    abort(
      "several_series", "The spot in ", source, " runs from ", min(values),
      " to ", max(values), ". Pass the rows of one underlying at one time, or ",
      "give `spot`."
    )
  }
  value <- stats::median(values)
  list(
    value = value,
    note = paste0("Spot ", format(value, digits = 7), " from ", source, ".")
  )
}

# Bids and asks come first, then other prices, and a vendor's volatilities last:
# those rest on the vendor's own forwards. Outside trading hours some sources
# set every bid to 0.
choose_prices <- function(quotes, sheet, columns, format) {
  live <- vapply(names(columns), function(role) {
    sum(quotes[[role]] > 0, na.rm = TRUE)
  }, 0)
  live <- live[names(live) != "ask"]
  role <- names(live)[live >= max(live) / 4][1]
  used <- if (role == "bid") c("bid", "ask") else role
  source <- quote_name(sheet, unlist(columns[used]))
  quotes$price <- switch(role,
    bid = (quotes$bid + quotes$ask) / 2,
    implied_vol = NULL,
    quotes[[role]]
  )
  if (role != "bid") quotes$bid <- quotes$ask <- NULL
  if (role == "last") {
    warn(
      "stale", "`x` has ", if ("bid" %in% names(live)) "few" else "no",
      " bids, so its last prices are used. Trades of different times make ",
      "rough smiles. Use bids and asks from trading hours if you can."
    )
    quotes$implied_vol <- NULL
    j <- find_role(sheet, "traded", holds_dates)
    if (length(j) > 0) {
      traded <- column_days(sheet, j, format)[quotes$at]
      quotes$old <- !traded %in% max(traded, na.rm = TRUE)
    }
  }
  volatility <- quotes$implied_vol
  per_cent <- isTRUE(stats::median(volatility[which(volatility > 0)]) > 3)
  if (per_cent) quotes$implied_vol <- volatility / 100
  note <- switch(role,
    bid = paste("Prices midway between", quote_name(sheet, c(
      columns$bid[1], columns$ask[1]
    ))),
    implied_vol = paste0(
      "Volatilities from ", source, if (per_cent) ", in per cent"
    ),
    paste("Prices from", source)
  )
  list(quotes = quotes, note = paste0(
    note, if (length(columns[[1]]) == 2) ", calls and puts side by side", "."
  ))
}

# Calls fall with the strike and puts rise. That tells unlabelled `sides` apart,
# and shows labels that are wrong.
orient_sides <- function(quotes, sides) {
  if (is.null(quotes$price)) {
    return(quotes)
  }
  known <- quotes[which(quotes$price > 0 & !is.na(quotes$type)), ]
  known <- known[order(known$type, known$t, known$strike), ]
  n <- nrow(known)
  step <- diff(known$t) == 0 & known$type[-1] == known$type[-n] &
    diff(known$strike) > 0
  moves <- sign(diff(known$price)) * ifelse(known$type[-1] == "put", 1, -1)
  moves <- moves[which(step)]
  if (length(moves) >= 4 && all(moves == 0)) {
    abort(
      "quotes", "The prices of `x` are the same at every strike, so they may ",
      "be the underlying's. Name that column `spot`, and the options' `price`."
    )
  }
  if (sum(moves < 0) > 2 * sum(moves > 0) + 1) {
    if (!identical(sides, c("", ""))) {
      abort(
        "quotes", "The calls of `x` rise with the strike, or its puts fall, ",
        "so their labels seem to be exchanged. Correct them."
      )
    }
    quotes$type <- ifelse(quotes$type == "call", "put", "call")
  }
  quotes
}
