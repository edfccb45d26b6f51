# Tables of options that are taken row by row: the quotes that a calibration
# fits, and the options that it values.

# `used` has the terms, `implied_vol` and `weight` of the quotes to fit, with
# `bid_vol` and `ask_vol` where the table has a spread. `omitted` has the `row`
# and `reason` of the others.
read_quotes <- function(x, weights) {
  check_quote_count(nrow(x), "quotes", "quotes")
  quotes <- read_table(x, "quotes")
  quoted <- !all(is.na(quotes$implied_vol))
  quotes <- with_volatilities(with_exercise(quotes, quotes$exercise), quoted)
  volatility <- quotes$implied_vol
  faults <- quote_faults(quotes, volatility, term_columns)
  faults[[outside_bounds]] <- volatility <= 0 | volatility == Inf
  reason <- first_reason(faults)
  typical <- stats::median(volatility[is.na(reason)])
  if (quoted) check_volatility_unit(typical)
  dated <- quotes[is.na(first_reason(faults[1:2])), ]
  if (nrow(dated) > 0) {
    check_time_unit(dated, typical, "`quotes$t`")
    check_one_spot(dated$spot, "`quotes`")
    warn_of_spot(dated)
    if (!quoted) warn_of_price_unit(dated)
  }
  warn_of_two_volatilities(quotes$price_vol, volatility, TRUE, "volatilities")
  quotes$weight <- quote_weights(weights, quotes, nrow(x))
  reason <- first_reason(list(
    "with a volatility that looks like per cent" =
      quoted & volatility > max(5, 25 * typical),
    "with a missing value" = is.na(quotes$weight),
    "with zero weight" = quotes$weight == 0
  ), reason)
  kept <- is.na(reason)
  check_quote_count(length(unique(quotes$t[kept])), "expiries", "quotes")
  if (!inherits(x, "expou_quotes")) {
    warn_of_doubtful_quotes(quotes[kept, ], quote_tick(quotes, piled = TRUE))
  }
  warn_of_placeholders(quotes$row[kept & volatility < typical / 10])
  row.names(quotes) <- row.names(quotes)
  columns <- c(term_columns, "type", "implied_vol", "bid_vol", "ask_vol")
  columns <- intersect(c(columns, "weight", "exercise"), names(quotes))
  used <- quotes[kept, columns]
  list(
    used = structure(used, dividends = attr(quotes, "dividends")),
    omitted = data.frame(row = quotes$row[!kept], reason = reason[!kept])
  )
}

# The options of the table that messages call `name`, with their quotes. Given
# the quotes of a `market`, it needs none, and takes from those what it lacks.
read_table <- function(x, name, market = NULL) {
  read <- tryCatch(
    about_argument(name, read_rows(own_sheet(x, name), is.null(market))),
    expou_error = function(e) {
      if (is.null(market)) e$message <- paste(e$message, raw_chain_advice)
      stop(e)
    }
  )
  quotes <- read$quotes
  check <- \(role, ...) check_term(quotes[[role]], paste0(name, "$", role), ...)
  check("strike", lower = 0)
  for (role in c("spot", "forward")) check(role, lower = 0, open = TRUE)
  for (role in c("rate", "dividend")) warn_of_rate_unit(quotes[[role]], role)
  has <- market_roles[read$sources != ""]
  from <- if (read$by_forward) "forward" else intersect("dividend", has)
  cash <- check_dividends(attr(x, "dividends"))
  if (!is.null(market)) {
    usual <- market_terms(market, check("t", lower = 0), quotes[has])
    quotes[market_roles[1:3]] <- usual[market_roles[1:3]]
    if (is.null(cash) || length(from) == 0) cash <- attr(usual, "dividends")
  } else if (length(from) == 0) {
    quotes$dividend[] <- 0
  }
  warn_of_two_forwards(quotes, read$sources, read$by_forward)
  if (read$by_forward) quotes$dividend <- forward_yield(quotes)
  rows <- attr(x, "row.names")[quotes$row]
  if (anyDuplicated(rows)) rows <- make.unique(as.character(rows))
  structure(quotes, row.names = rows, dividends = cash, yield_from = from)
}

raw_chain_advice <- "For a chain as it was downloaded, use `expou_quotes()`."

fitted_roles <- c("implied_vol", "price", "bid", "ask")

has_quotes <- function(roles) {
  any(fitted_roles[1:2] %in% roles) || all(fitted_roles[3:4] %in% roles)
}

# The sheet, with the columns that have a role's `own` name. Beside `price`, a
# column "Bid" changes nothing.
own_sheet <- function(x, name) {
  cells <- sheet_cells(x)
  keys <- name_key(names(cells))
  sheet <- list(cells = cells, keys = keys, rows = seq_len(nrow(x)))
  if (!"strike" %in% keys && nrow(x) > 0) sheet <- read_sheet(x)
  names <- names(sheet$cells)
  roles <- c(term_columns, "forward", "type", fitted_roles)
  loose <- match(sub("_", "", roles), sub("atility$", "", sheet$keys))
  loose[roles %in% c("type", if (has_quotes(names)) fitted_roles)] <- NA
  own <- ifelse(roles %in% names, match(roles, names), loose)
  sheet$own <- as.list(stats::setNames(own, roles)[!is.na(own)])
  for (j in own[!is.na(own) & roles %in% c(term_columns, "type")]) {
    cells <- sheet$cells[[j]]
    column <- paste0(name, "$", names[j])
    if (names[j] == "type") {
      sheet$cells[[j]] <- check_words(cells, option_types, column)
    } else if (!is.numeric(cells) && !holds_numbers(cells)) {
      check_numeric(cells, column)
    }
  }
  others <- if ("t" %in% names(sheet$own)) c("days", "time", "expiry")
  sheet$own[others] <- list(integer())
  sheet
}

# As read_options(), and whether the forward decides the yield. Unless the table
# is `quoted`, it needs only strikes and expiries.
read_rows <- function(sheet, quoted) {
  # Beside options to value, these could be anything.
  if (!quoted) sheet$keys[sheet$keys %in% c("r", "s", "index")] <- ""
  for (role in setdiff(market_roles, names(sheet$own))) {
    sheet$own[[role]] <- find_optional_term(sheet, role)
  }
  own <- sheet$own[intersect(fitted_roles, names(sheet$own))]
  read <- read_options(sheet, if (quoted) {
    if (has_quotes(names(own))) own else find_quote_columns(sheet)
  })
  for (role in c("spot", "rate")[quoted & read$sources[1:2] == ""]) {
    abort_no_column(paste0(role, "s"), role, sheet)
  }
  if (quoted) warn_of_days(sheet)
  roles <- c("dividend", "forward")
  rank <- lengths(sheet$own[roles]) + roles %in% names(sheet$cells)
  if (all(rank == 0)) warn_of_unused(sheet)
  c(read, by_forward = rank[[2]] > rank[[1]])
}

warn_of_unused <- function(sheet) {
  for (j in grep("^div|^q$|^yield$|forward|fwd|^future", sheet$keys)) {
    if (any(sheet$cells[[j]] != 0, na.rm = TRUE)) {
      warn(
        "quotes", "The column ", quote_name(sheet, j), " is not used. If it ",
        "holds yields, name it `dividend`, and if forwards, `forward`."
      )
    }
  }
}

warn_of_days <- function(sheet) {
  for (j in role_columns(sheet, c("date", "dated"))) {
    days <- attempt(column_days(sheet, j, NULL))
    if (is.null(days) && holds_dates(sheet$cells[[j]])) days <- sheet$cells[[j]]
    if (length(setdiff(days, NA)) > 1) {
      warn(
        "several_series", "Column ", quote_name(sheet, j), " holds several ",
        "days, but a calibration has one volatility today. Pass one day's rows."
      )
    }
  }
}

# Completes `type`, `price` and `implied_vol`, and adds the volatilities of the
# bid and the ask. The table's own are fitted if it is `quoted` in them.
with_volatilities <- function(quotes, quoted) {
  absent <- setdiff(c("type", "bid", "ask"), names(quotes))
  quotes[absent] <- list(rep(NA, nrow(quotes)))
  untyped <- is.na(quotes$type)
  quotes$mid <- (quotes$bid + quotes$ask) / 2
  priced <- intersect(c("price", "mid"), names(quotes))[1]
  quotes$price <- replace(quotes[[priced]], untyped, NA)
  listed <- quotes$implied_vol
  spread <- quotes[c("bid", "ask")]
  # Some markets bid and ask in volatility.
  inside <- mean(spread$bid <= listed & listed <= spread$ask, na.rm = TRUE)
  if (isTRUE(inside > 0.9)) {
    quotes[c("bid_vol", "ask_vol", "price")] <- c(spread, NA)
  } else if (!all(untyped | is.na(quotes$mid))) {
    quotes[c("bid_vol", "ask_vol")] <- lapply(spread, market_volatility, quotes)
  }
  quotes$price_vol <- market_volatility(quotes$price, quotes)
  if (!quoted) quotes$implied_vol <- quotes$price_vol
  quotes$type[untyped] <- out_of_money_type(quotes)[untyped]
  quotes
}

warn_of_doubtful_quotes <- function(quotes, tick) {
  # Prices in ticks come from a market, and are seldom good to 1% of themselves.
  noise <- if (tick > 0) pmax(2.5 * tick, quotes$price / 100) else -Inf
  noise <- pmax(quotes$ask - quotes$bid, noise, na.rm = TRUE)
  vague <- (time_value(quotes) < noise) %in% TRUE
  if (sum(quotes$weight[vague]) > 0.05 * sum(quotes$weight)) {
    warn(
      "quotes", "The time value of ", format_count(sum(vague)), " of ",
      count_of(length(vague), "quote"), " is within two ticks, the spread or ",
      "1% of the price. Such quotes, deep in or far out of the money, say ",
      "little about volatility and can dominate the fit. Clean the table ",
      "with `expou_quotes()`."
    )
  }
  warn_of_forwards(quotes[!vague, ], paste(
    "Check `rate`, `dividend` and `forward`, or let `expou_quotes()` find",
    "them from put-call parity."
  ))
}

# Vendors write a volatility such as 1e-5 where they found none.
warn_of_placeholders <- function(rows) {
  if (length(rows) > 0) {
    warn(
      "quotes", "The volatility of ", count_of(length(rows), "quote"), " is ",
      "under a tenth of the median, first in row ", rows[1], ". That can ",
      "dominate the fit. If it stands for a missing value, set it to NA."
    )
  }
}

quote_weights <- function(weights, quotes, n) {
  if (is.null(weights)) {
    rep(1, nrow(quotes))
  } else if (identical(weights, "vega")) {
    (market_values(quotes)$vega / quotes$spot)^2
  } else if (identical(weights, "spread")) {
    spread_weights(quotes)
  } else if (is.numeric(weights) && length(weights) == n) {
    check_term(weights, lower = 0)[quotes$row]
  } else {
    wanted <- paste("\"vega\", \"spread\" or", count_of(n, "number"))
    abort_argument("weights", weights, wanted, "Give one for each row.")
  }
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
