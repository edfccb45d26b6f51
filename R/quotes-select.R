# From the options of a raw chain to those that are kept. Each step gives a
# `reason` to those that it rules out, and the later steps look only at the
# others.

# As read_options(), for one day and one underlying, with one `spot`, a `price`
# or else an `implied_vol` for each option, and `notes` on the choices.
read_chain <- function(x, given) {
  sheet <- one_day_of(read_sheet(x), given)
  chain <- read_options(sheet, find_quote_columns(sheet), given)
  check_one_underlying(sheet, chain$quotes$root)
  chain$quotes$adjusted <- is_adjusted(sheet, chain$quotes)
  undated <- is.na(chain$quotes$t[!is.na(chain$quotes$strike)])
  if (sum(undated) > length(undated) / 2) {
    abort(
      "quotes", "Most options of `x` have no expiry. If it is written only ",
      "once for each group of rows, copy it into every row."
    )
  }
  if (is.null(chain$quotes$type)) chain$quotes$type <- NA_character_
  chain <- with_prices(chain, sheet, given$date_format)
  if (!is.null(chain$quotes$price)) {
    chain$quotes <- orient_sides(chain$quotes, names(chain$columns[[1]]))
  }
  chain$notes <- c(chain$notes, chain$timing$note)
  style <- given$exercise
  if (is.null(style)) style <- chain$quotes$exercise
  chain$quotes <- with_exercise(chain$quotes, style)
  today <- c(quote_day(chain$quotes), given$day)[1]
  attr(chain$quotes, "dividends") <- check_dividends(
    given$dividends, format = given$date_format,
    if (is.null(today)) sheet_day(sheet, given$date_format)$day else today
  )
  in_cash(with_one_spot(chain, sheet, given), sheet)
}

# Deribit quotes options in coins, each valued at the option's own forward.
in_cash <- function(chain, sheet) {
  quotes <- chain$quotes
  dearest <- max(quotes$price[quotes$type %in% "call"], 0, na.rm = TRUE)
  if (any(quotes$coin) && dearest > 0 && dearest < 1.5 && chain$spot > 100) {
    j <- utils::head(which(sheet$keys == "underlyingprice"), 1)
    coin <- c(sheet_numbers(sheet, j), list(quotes$spot))[[1]][quotes$at]
    prices <- intersect(c("price", "bid", "ask"), names(quotes))
    chain$quotes[prices] <- coin * quotes[prices]
    chain$notes <- c(chain$notes, "Prices turned from coins into cash.")
  }
  chain
}

# A table may list several series of one underlying, such as SPX and SPXW.
check_one_underlying <- function(sheet, roots) {
  named <- Filter(function(x) {
    is.character(x) && !holds_numbers(x) && !holds_symbols(x)
  }, sheet$cells[role_columns(sheet, "underlying")])
  for (cells in c(named, list(roots))) {
    names <- setdiff(clean_text(unique(cells)), "")
    stems <- sub("(?<=..)(W|P|PM|Q|[0-9])?(-\\w)?$", "", names, perl = TRUE)
    related <- startsWith(stems, stems[which.min(nchar(stems))])
    if (length(names) < length(cells) / 3 && !all(related)) {
      abort(
        "several_series", "`x` holds options on several underlyings: ",
        list_columns(names), ". Pass the rows of one."
      )
    }
  }
}

# After a merger or a split, the series XYZ1 delivers something other than the
# usual hundred shares of XYZ.
is_adjusted <- function(sheet, quotes) {
  column <- function(role) {
    cells <- sheet$cells[role_columns(sheet, role)]
    lapply(cells, function(x) toupper(clean_text(x))[quotes$at])
  }
  adjusted <- logical(nrow(quotes))
  for (x in c(column("underlying"), quotes[names(quotes) == "root"])) {
    adjusted <- adjusted | grepl("[A-Z][0-9]$", x) & sub(".$", "", x) %in% x
  }
  for (x in column("size")) {
    usual <- x %in% c("100", "REGULAR")
    adjusted <- adjusted | any(usual) & !usual & x != ""
  }
  adjusted
}

with_one_spot <- function(chain, sheet, given) {
  values <- chain$quotes$spot
  source <- chain$sources[["spot"]]
  if (source == "") {
    title <- grep("^Last[:.]", sheet$titles, value = TRUE)
    values <- suppressWarnings(as.double(sub("^Last[:. ]+", "", title)))
    source <- "the title"
  }
  values <- values[which(values > 0)]
  if (length(values) == 0) {
    abort(
      "quotes", "`x` does not give the price of the underlying. Give it as ",
      "`spot`. In CBOE's files it follows \"Last:\", above the header."
    )
  }
  check_one_spot(values, source, 1.02)
  for (j in if (!is.null(given$spot)) find_optional_term(sheet, "spot")) {
    check_one_spot(sheet_numbers(sheet, j)[[1]], quote_name(sheet, j))
  }
  chain$quotes$spot <- chain$spot <- stats::median(values)
  chain$notes <- c(chain$notes, if (is.null(given$spot)) {
    paste0("Spot ", format(chain$spot, digits = 7), " from ", source, ".")
  })
  chain
}

# Bids and asks come first, then other prices, and a vendor's volatilities last:
# those rest on the vendor's own forwards. Outside trading hours some sources
# set every bid to 0.
with_prices <- function(chain, sheet, format) {
  quotes <- chain$quotes
  columns <- chain$columns
  live <- colSums(quotes[setdiff(names(columns), "ask")] > 0, na.rm = TRUE)
  role <- names(live)[live >= max(live) / 4][1]
  quotes$price <- if (role != "implied_vol") quotes[[role]]
  how <- if (role == "implied_vol") "Volatilities from " else "Prices from "
  used <- columns[[role]]
  if (role == "bid") {
    quotes$price <- (quotes$bid + quotes$ask) / 2
    how <- "Prices midway between "
    used <- c(used[1], columns$ask[1])
  } else {
    quotes$bid <- quotes$ask <- NULL
  }
  if (role == "last") {
    warn(
      "stale", "`x` has ", if ("bid" %in% names(live)) "few" else "no",
      " bids, so its last prices are used. Trades of different times make ",
      "rough smiles. Use bids and asks from trading hours if you can."
    )
    quotes$implied_vol <- NULL
    for (j in find_role(sheet, "traded", holds_dates)) {
      traded <- column_days(sheet, j, format)[quotes$at]
      quotes$old <- !traded %in% max(traded, na.rm = TRUE)
    }
  }
  volatility <- quotes$implied_vol
  per_cent <- isTRUE(stats::median(volatility[which(volatility > 0)]) > 3)
  if (per_cent) quotes$implied_vol <- volatility / 100
  chain$notes <- paste0(
    how, quote_name(sheet, used),
    if (per_cent && role == "implied_vol") ", in per cent",
    if (length(columns[[1]]) == 2) ", calls and puts side by side", "."
  )
  chain$own_volatility <- "implied_vol" %in% names(sheet$cells)
  replace(chain, "quotes", list(quotes))
}

# Calls fall with the strike and puts rise. That tells unlabelled `sides` apart,
# and shows labels that are wrong.
orient_sides <- function(quotes, sides) {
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

# Rules out what can be judged without a forward, and finds the `tick`.
with_live_quotes <- function(chain, min_days) {
  quotes <- chain$quotes
  priced <- !is.null(quotes$price)
  value <- if (priced) quotes$price else quotes$implied_vol
  days <- quotes$days
  if (is.null(min_days)) min_days <- 7 * any(days >= 7, na.rm = TRUE)
  short <- list(days < min_days)
  names(short) <- paste("within", count_of(min_days, "day"), "of expiry")
  faults <- quote_faults(quotes, value, c("strike", "t", if (priced) "type"))
  reason <- first_reason(c(append(faults, short, 2), list(
    "with a zero price or volatility" = value <= 0,
    "last traded on an earlier day" = quotes$old,
    "of an adjusted series" = quotes$adjusted
  )))
  live <- which(is.na(reason))
  check_quote_count(length(unique(quotes$t[live])), "expiries", "x")
  for (rows in if (!is.null(quotes$root)) by_expiry(quotes$t[live])) {
    root <- quotes$root[live[rows]]
    minor <- !root %in% c(NA, names(which.max(table(root))))
    reason[live[rows][minor]] <- "of a second series at one expiry"
  }
  live <- which(is.na(reason))
  reason[live[is_repeat(quotes[live, ], value[live])]] <- "repeated"
  quotes$reason <- reason
  chain$quotes <- check_some_left(quotes)
  chain$tick <- quote_tick(quotes[!reason %in% "repeated", ])
  chain
}

# All but the narrowest quote of each option. Many repeats at other prices are
# those of another time.
is_repeat <- function(quotes, value) {
  option <- paste(strike_key(quotes), quotes$type)
  rank <- order(quote_spread(quotes, 0))
  repeated <- duplicated(option[rank])[order(rank)]
  gap <- abs(value / value[match(option, option)] - 1)
  if (sum(gap > 1e-3) > 0.15 * length(value)) {
    (if (sum(gap > 0.2) > 0.15 * length(value)) abort else warn)(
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
  quotes
}

# Gives each quote its expiry's `rate`, `forward` and `dividend`.
with_market_terms <- function(chain) {
  live <- chain$quotes[is.na(chain$quotes$reason), ]
  if (max(live$t) > 50) check_time_unit(live, NA, "The time to expiry")
  expiries <- by_expiry(live$t)
  given <- list2DF(lapply(live[c("t", market_roles)], function(x) {
    vapply(expiries, function(rows) stats::median(x[rows], na.rm = TRUE), 0)
  }))
  if (is.null(live$price)) live$price <- 0
  attr(given, "dividends") <- attr(live, "dividends")
  chain$american <- !is.null(live$exercise)
  chain$early <- !chain$american && warn_of_early_exercise(live, chain)
  complete <- if (chain$american) american_curves else complete_curves
  curves <- complete(given, live, chain)
  warn_of_two_forwards(replace(given, "rate", curves$rate), chain$sources, TRUE)
  chain$quotes <- on_curves(chain$quotes, curves)
  lost <- is.na(chain$quotes$reason) & is.na(chain$quotes$forward)
  chain$quotes$reason[lost] <- "at an expiry with no forward"
  chain$notes <- c(chain$notes, attr(curves, "notes"))
  chain
}

# Completes the `price` and `implied_vol` of the live quotes, and rules out
# those that say little about volatility.
select_quotes <- function(chain, in_money) {
  quotes <- chain$quotes
  live <- which(is.na(quotes$reason))
  found <- quotes[live, ]
  warn_of_spot(found)
  inside <- found$type != out_of_money_type(found)
  strike <- strike_key(found)
  # Whether the other type is quoted out of the money at the same strike.
  twinned <- inside & strike %in% strike[which(!inside)]
  found <- if (is.null(found$price)) {
    select_volatilities(found, twinned)
  } else {
    select_prices(found, if (in_money) twinned else inside, chain)
  }
  quotes[setdiff(names(found), names(quotes))] <- NA
  quotes[live, names(found)] <- found
  check_some_left(quotes)
}

select_volatilities <- function(quotes, inside) {
  typical <- stats::median(quotes$implied_vol)
  quotes$reason <- first_reason(list(
    "in the money" = inside,
    "with a volatility far from all others" =
      abs(log(quotes$implied_vol / typical)) > log(25)
  ))
  quotes$type <- out_of_money_type(quotes)
  quotes$price <- market_values(quotes)$price + early_premium(quotes)
  quotes
}

select_prices <- function(quotes, inside, chain) {
  warn_of_price_unit(quotes)
  listed <- quotes$implied_vol
  quotes$price[inside] <- NA
  quotes$implied_vol <- market_volatility(quotes$price, quotes)
  worth <- time_value(quotes)
  faults <- list("in the money" = inside)
  faults[[outside_bounds]] <- quotes$implied_vol %in% c(0, Inf)
  quotes$reason <- first_reason(c(faults, list(
    "worth too little" = worth < pmax(4.99 * chain$tick, 1e-4 * quotes$forward),
    "with a wide spread" = quote_spread(quotes, 0) > worth / 2
  )))
  sound <- which(is.na(quotes$reason))
  cure <- paste(
    "Check `spot`, or leave out `dividend` and any column of forwards, so that",
    "parity decides."
  )
  warn_of_forwards(quotes[sound, ], if (chain$early) american_advice else cure)
  for (rows in by_expiry(quotes$t[sound])) {
    broken <- breaks_smile(quotes[sound[rows], ], chain$tick)
    quotes$reason[sound[rows][broken]] <- "out of line with their neighbours"
  }
  warn_of_two_volatilities(
    quotes$implied_vol[sound], listed[sound], chain$own_volatility, "prices"
  )
  quotes
}
