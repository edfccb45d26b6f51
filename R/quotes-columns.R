# What each column of a chain holds, and the chain with a row for each option.

# Patterns for name_key(), the most telling first. Those of `quote_roles` may
# come twice, for calls and for puts.
quote_roles <- list(
  bid = "(best|px|closing)?bid(price|px|eod)?|geld",
  ask = "(best|px|closing)?(ask|offer)(price|px|eod)?|brief",
  price = c(
    "(option|market)?(price|premium)", "(px)?(mid|mark)(price|point|px)?",
    "(daily)?settle(ment)?(price)?", "value"
  ),
  last = c("(px)?last(price|sale|trade|tradeprice|tradedprice)?|ltp", "close"),
  implied_vol = c(
    "imp(l|lied)?vol(atility)?|iv(ol)?", "(mid|mark)iv|ivmid",
    "volatility|sigma"
  )
)
chain_roles <- list(
  type = paste0(
    "^((option|opt|contract)?(type|right|kind|side|class)|",
    "(callput|putcall|cp|pc)(flag|type)?)$"
  ),
  spot = c(
    "^spot(price|px)?$", "^index(price|last|level|value|close|px)$",
    "^(underlying|stock|und|asset)(price|last|level|value|close|px)$",
    "^(currentprice|underlying|index|s)$"
  ),
  forward = c(
    "^(forward|fwd)(price)?$", "^(parity|implied)(forward|fwd)$",
    "^(futures?(price)?|f)$"
  ),
  rate = c(
    "^rate$", "^(risk(free|less)(interest)?(rate)?|(interest|zero|rf)rate)$",
    "^((parity|implied)rate|rf?)$"
  ),
  dividend = c("^div(idend)?(yield|rate)$", "^(dividend|div|q)$"),
  expiry = paste0(
    "^(exp(iry|iration|ire|ires)?(date|day|timestamp)?|exdate|",
    "maturity(date)?|verfall)$"
  ),
  date = c(
    "^(quote|trade|trading|valuation|pricing|data|snapshot|download)?date$",
    "^(asof(date)?|datum|today|(quote)?(datetime|timestamp))$"
  ),
  traded = "^lasttrade(date|time|datetime)",
  days = "^(days|dte|(days?(to|until|till)|(maturity|expiry|ttm)(in)?days).*)$",
  years = "^(t|years?|years?to.*|(t|time.*|maturity|expiry|ttm)(in)?years)$",
  time = "^(time(to|until).*|ttm|tte|tau|tenor|term|maturity|expiry)$",
  underlying = "^(ticker|symbol|root|underlying(symbol|ticker)?)$"
)

# The column that has this role, or none. Where names are equally telling, the
# columns must agree.
find_role <- function(sheet, role, holds = function(x) TRUE,
                      patterns = chain_roles[[role]]) {
  for (pattern in patterns) {
    found <- grep(pattern, sheet$keys)
    found <- found[vapply(sheet$cells[found], function(x) {
      any(is_filled(x)) && holds(x)
    }, NA)]
    if (length(unique(sheet$cells[found])) > 1) {
      abort_several_columns(sheet, found, role)
    }
    if (length(found) > 0) {
      return(found[1])
    }
  }
  integer()
}

abort_several_columns <- function(sheet, found, role) {
  abort(
    "several_columns", "`x` has several columns that could hold the `", role,
    "`: ", list_columns(names(sheet$cells)[found]), ". Remove all but one."
  )
}

# The columns of a role in `quote_roles`, each named "call", "put" or "".
find_quote_role <- function(sheet, role) {
  side <- "(calls?|puts?|[cp]e?)?"
  patterns <- quote_roles[[role]]
  # A column that is called only "call" or "put".
  if (role == "price") patterns <- c(patterns, "")
  usable <- vapply(sheet$cells, holds_numbers, NA) & sheet$keys != ""
  for (pattern in patterns) {
    whole <- paste0("^", side, "(?:", pattern, ")", side, "[xy]?$")
    found <- which(usable & grepl(whole, sheet$keys, perl = TRUE) &
      !sheet$keys %in% c("x", "y", "px"))
    if (length(found) > 0) {
      marks <- capture(sheet$keys[found], whole)
      mark <- substr(paste0(marks[, 1], marks[, ncol(marks)]), 1, 1)
      sides <- c("call", "put", "")[match(mark, c("c", "p", ""))]
      if (any(sides != "")) found <- found[sides != ""]
      if (any(sides != "")) sides <- sides[sides != ""]
      if (length(found) > 2 || anyDuplicated(sides[sides != ""])) {
        abort_several_columns(sheet, found, role)
      }
      return(stats::setNames(found, sides))
    }
  }
  integer()
}

# The columns that hold the quotes, by role.
find_quote_columns <- function(sheet) {
  found <- lapply(stats::setNames(nm = names(quote_roles)), function(role) {
    find_quote_role(sheet, role)
  })
  if (length(found$bid) != length(found$ask)) {
    lacking <- if (length(found$bid) < length(found$ask)) "bid" else "ask"
    abort_no_column(paste0(lacking, "s"), lacking, sheet)
  }
  if (all(lengths(found) == 0)) {
    found$implied_vol <- utils::head(grep("^vols?$", sheet$keys), 1)
    names(found$implied_vol) <- rep("", length(found$implied_vol))
  }
  if (all(lengths(found) == 0)) {
    abort_no_column(
      "prices or volatilities", "price", sheet,
      ", `implied_vol`, or `bid` and `ask`"
    )
  }
  # Beside two columns of quotes, a single "price" is the underlying's.
  found <- found[lengths(found) == max(lengths(found))]
  # Where each row has its type, two bids are those of two times or sources.
  if (identical(names(found[[1]]), c("", "")) &&
    length(find_type_columns(sheet)) == 1) {
    abort_several_columns(sheet, found[[1]], names(found)[1])
  }
  found
}

# What the contract symbols say of each row, or NULL. Where calls and puts stand
# side by side, either symbol serves for all but the type.
read_symbols <- function(sheet) {
  columns <- Filter(holds_symbols, sheet$cells)
  Reduce(function(first, second) {
    first[is.na(first$expiry), ] <- second[is.na(first$expiry), ]
    first
  }, lapply(columns, parse_symbols))
}

parse_types <- function(cells) {
  key <- name_key(cells)
  type <- rep(NA_character_, length(key))
  type[grepl("^(ce?|(european)?calls?(option)?)$", key)] <- "call"
  type[grepl("^(pe?|(european)?puts?(option)?)$", key)] <- "put"
  type
}

# Any column of those words serves, whatever its name.
find_type_columns <- function(sheet) {
  typed <- which(vapply(sheet$cells, function(x) {
    is.character(x) && mean(!is.na(parse_types(utils::head(x, 200)))) > 0.5
  }, NA))
  typed[order(!grepl(chain_roles$type, sheet$keys[typed]))]
}

# "call" or "put" for each row of a long chain, or NULL.
read_types <- function(sheet, symbols) {
  typed <- find_type_columns(sheet)
  if (length(typed) == 0) {
    return(symbols$type)
  }
  cells <- sheet$cells[[typed[1]]]
  parse_types(unique(cells))[match(cells, unique(cells))]
}

# The quotes with a row for each option: `at`, its place in the sheet, its
# `type`, and a column for each role in `columns`.
stack_quotes <- function(sheet, columns, symbols, decimal) {
  n <- length(sheet$rows)
  sides <- names(columns[[1]])
  values <- list()
  for (role in names(columns)) {
    j <- columns[[role]]
    if (all(sides != "") && setequal(names(j), sides)) j <- j[sides]
    # Once most options have a bid, a flaw in their other prices is no matter.
    spare <- role != "ask" && sum(values$bid > 0, na.rm = TRUE) > n / 2
    values[[role]] <- tryCatch(
      unlist(sheet_numbers(sheet, j, decimal), use.names = FALSE),
      expou_error = \(e) if (spare) rep(NA_real_, n * length(j)) else stop(e)
    )
  }
  type <- if (all(sides != "")) {
    rep(sides, each = n)
  } else if (length(sides) == 2) {
    rep(c("call", "put"), each = n)
  } else {
    read_types(sheet, symbols)
  }
  if (is.null(type)) {
    if (!identical(names(columns), "implied_vol")) {
      abort(
        "quotes", "`x` has prices, but nothing says which are of calls and ",
        "which of puts. Add a column `type` that says \"call\" or \"put\"."
      )
    }
    type <- rep(NA_character_, n)
  }
  list2DF(c(list(at = rep(seq_len(n), length(sides)), type = type), values))
}

# A table may list several series of one underlying, such as SPX and SPXW.
check_one_underlying <- function(sheet, symbols) {
  named <- sheet$cells[grepl(chain_roles$underlying, sheet$keys)]
  named <- Filter(function(x) {
    is.character(x) && !holds_numbers(x) && !holds_symbols(x)
  }, named)
  for (cells in c(named, list(symbols$root))) {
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
