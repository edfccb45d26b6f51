# The sheet of a table of options, and what each of its columns holds.

# The table, read from its file if `x` is a path.
check_quote_table <- function(x, name, decimal = NULL) {
  wanted <- "a data frame with a row for each option, or a file's path"
  if (missing(x)) abort_missing(name, wanted)
  x <- from_path(x, decimal, name)
  if (!is.data.frame(x)) {
    fix <- if (is.list(x) && !is.object(x)) "Stack its tables with `rbind()`."
    abort_argument(name, x, wanted, fix)
  }
  x
}

sheet_cells <- function(x) {
  spans <- vapply(x, inherits, NA, "difftime")
  x <- replace(as.list(x), spans, lapply(as.list(x)[spans], as.double, "days"))
  names(x)[spans & grepl(chain_roles[["t"]], tolower(names(x)))] <- "days"
  plain_columns(x)
}

# The sheet of a chain, without blank rows, notes, totals and repeats of the
# header.
read_sheet <- function(x) {
  cells <- sheet_cells(x)
  if (min(dim(x)) == 0) check_layout(cells)
  row_names <- if (is.character(attr(x, "row.names"))) text_row_names(x)
  named <- any(grepl(chain_roles$strike, name_key(names(cells))))
  moved <- if (named) realigned(cells, row_names, starts_chain)
  if (!is.null(moved)) {
    cells <- moved
  } else if (!is.null(row_names) && (!named || holds_symbols(row_names))) {
    cells <- c(list("row names" = row_names), cells)
  }
  sheet <- as_sheet(cells, attr(x, "heading"), chain_roles$strike)
  strikes <- sheet$cells[role_columns(sheet, "strike")]
  if (length(strikes) == 0) {
    check_layout(sheet_cells(x), row_names)
  } else if (!named && any(!holds_numbers(strikes[[1]]), sheet$header[1] > 5 &
    length(sheet$header) > 1)) {
    abort_wrapped()
  }
  filled <- Reduce(`+`, lapply(sheet$cells, is_filled))
  header <- Reduce(`|`, lapply(strikes, names_strike), FALSE)
  total <- grepl("^(?i)(grand |sub)?totals?:?$", clean_text(sheet$cells[[1]]))
  with_strike_letters(keep_sheet_rows(sheet, filled > 1 & !header & !total))
}

# Barchart writes a call struck at 55 as "55.00C".
with_strike_letters <- function(sheet) {
  for (j in role_columns(sheet, "strike")) {
    part <- capture(clean_text(sheet$cells[[j]]), "^(.*[0-9]) *([CPcp])$")
    if (sum(part[, 2] != "") > nrow(part) / 2) {
      sheet$cells[[j]][part[, 2] != ""] <- part[part[, 2] != "", 1]
      sheet <- with_column(sheet, "letter", part[, 2])
    }
  }
  sheet
}

with_column <- function(sheet, name, values) {
  column <- list(rep(values, length.out = length(sheet$rows)))
  sheet$cells <- c(sheet$cells, stats::setNames(column, name))
  sheet$keys <- c(sheet$keys, "")
  sheet
}

# Whether a separator that ends each row has moved `name` off the first column.
starts_chain <- function(name, cells) {
  !any(is_filled(cells[[length(cells)]])) && names(cells)[1] != "V1" &&
    (!holds_symbols(cells[[1]]) ||
      grepl("symbol|contract|name|option", name_key(name)))
}

names_strike <- function(cells) {
  words <- unique(grep("[0-9]", cells, invert = TRUE, value = TRUE))
  cells %in% words[grepl(chain_roles$strike, name_key(words))]
}

# Patterns for name_key(), the most telling first. Those of `quote_roles` may
# come twice, for calls and for puts.
quote_roles <- list(
  bid = c("(best|px|closing)?bid(price|px|eod)?|geld", "l(ast)?bid"),
  ask = c("(best|px|closing)?(ask|offer)(price|px|eod)?|brief", "l(ast)?ask"),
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
  strike = "^(strikes?(price|px)?|exercise(price)?|strkprc|basispreis|k)$",
  type = paste0(
    "^((option|opt|contract)?(type|right|kind|side|class)|",
    "(callput|putcall|cp|pc)(flag|type)?)$"
  ),
  spot = c(
    "^spot(price|px)?$", "^index(price|last|level|value|close|px)$",
    "^(underlying|stock|und|asset)(price|last|level|value|close|px)$",
    "^(currentprice|underlying|index|s)$", "^undl?prc$"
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
  vol = "^vols?$",
  expiry = paste0(
    "^(exp(iry|iration|ire|ires)?(date|day|timestamp)?|exdate|",
    "maturity(date)?|verfall|expr?dt)$"
  ),
  date = c(
    "^(quote|trade|trading|valuation|pricing|data|snapshot|download)?date$",
    "^(asof(date)?|datum|today|(quote)?(datetime|timestamp))$"
  ),
  dated = "^(trad(e|ing)|quote|business|price|asof)(dt|day)$|^datepulled$",
  exercise = "exer|style|american",
  root = c("^(option)?root$", "^cls$"),
  size = "^(contractsize|(contract)?multiplier)$",
  traded = "^lasttrade(date|time|datetime)",
  days = "^(days|dte|(days?(to|until|till)|(maturity|expiry|ttm)(in)?days).*)$",
  t = "^(t|years?|years?to.*|(t|time.*|maturity|expiry|ttm)(in)?years)$",
  time = "^(time(to|until).*|ttm|tte|tau|tenor|term|maturity|expiry)$",
  underlying = "^(ticker|symbol|root|underlying(symbol|ticker)?)$"
)

# The columns that have a name for any of these `roles`.
role_columns <- function(sheet, roles) {
  grep(paste(unlist(chain_roles[roles]), collapse = "|"), sheet$keys)
}

# The column that has this role, or none. Where names are equally telling, the
# columns must agree. Roles in `sheet$own` are settled already.
find_role <- function(sheet, role, holds = function(x) TRUE) {
  if (role %in% names(sheet$own)) {
    return(sheet$own[[role]])
  }
  usable <- Filter(function(j) {
    any(is_filled(sheet$cells[[j]])) && holds(sheet$cells[[j]])
  }, role_columns(sheet, role))
  found <- best_named(sheet$keys, chain_roles[[role]], usable)
  if (length(unique(sheet$cells[found])) > 1) {
    abort_several_columns(sheet, found, role)
  }
  utils::head(found, 1)
}

quote_name <- function(sheet, j) {
  enumerate(unique(names(sheet$cells)[j]), quote = "\"")
}

abort_no_column <- function(what, name, sheet, fix = NULL) {
  names <- names(sheet$cells)
  empty <- !vapply(sheet$cells, function(x) any(is_filled(x)), NA)
  abort(
    "quotes", "`x` has no column `", name, "`, and no column of ", what, " by ",
    "another name. Add it", fix, ". The columns are ", list_columns(names), ".",
    if (any(empty)) paste0(" Nothing is in ", list_columns(names[empty]), ".")
  )
}

abort_several_columns <- function(sheet, found, role) {
  abort(
    "several_columns", "`x` has several columns that could hold the `", role,
    "`: ", list_columns(names(sheet$cells)[found]), ". Remove all but one."
  )
}

# The columns of a role in `quote_roles`, each named "call", "put" or "".
find_quote_role <- function(role, sheet, usable) {
  side <- "(calls?|puts?|[cp]e?)?"
  # A column of prices may be called only "call" or "put".
  for (pattern in c(quote_roles[[role]], if (role == "price") "")) {
    whole <- paste0("^", side, "(?:", pattern, ")", side, "[xy]?$")
    found <- which(usable & grepl(whole, sheet$keys, perl = TRUE))
    if (length(found) > 0) {
      marks <- capture(sheet$keys[found], whole)
      mark <- substr(paste0(marks[, 1], marks[, ncol(marks)]), 1, 1)
      names(found) <- c("call", "put", "")[match(mark, c("c", "p", ""))]
      if (any(mark != "")) found <- found[mark != ""]
      if (length(found) > 2 || anyDuplicated(mark[mark != ""])) {
        abort_several_columns(sheet, found, role)
      }
      return(found)
    }
  }
}

# The columns that hold the quotes, by role.
find_quote_columns <- function(sheet) {
  usable <- vapply(sheet$cells, holds_numbers, NA) &
    !sheet$keys %in% c("", "x", "y", "px")
  found <- Map(find_quote_role, names(quote_roles), list(sheet), list(usable))
  if (length(found$bid) != length(found$ask)) {
    lacking <- if (length(found$bid) < length(found$ask)) "bid" else "ask"
    abort_no_column(paste0(lacking, "s"), lacking, sheet)
  }
  if (all(lengths(found) == 0)) found$implied_vol <- find_role(sheet, "vol")
  if (all(lengths(found) == 0)) {
    abort_no_column(
      "prices or volatilities", "price", sheet,
      ", or `implied_vol`, or `bid` and `ask`"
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

parse_types <- function(cells) {
  key <- name_key(cells)
  type <- rep(NA_character_, length(key))
  type[grepl("^(c[ea]?|(european|american)?calls?(option)?)$", key)] <- "call"
  type[grepl("^(p[ea]?|(european|american)?puts?(option)?)$", key)] <- "put"
  type
}

exercise_styles <- c("european", "american")

# One of those for each row, or NULL if no column says. Initials and flags count
# only under a telling name, and the NSE writes "CA" and "PE".
read_styles <- function(sheet) {
  telling <- grepl(chain_roles$exercise, sheet$keys)
  for (j in order(!telling)) {
    cells <- sheet$cells[[j]]
    if (grepl("^(is)?american$", sheet$keys[j])) {
      cells <- exercise_styles[1 + as.logical(cells)]
    }
    if (!is.character(cells)) next
    words <- setdiff(cells, c(NA, ""))
    key <- name_key(utils::head(words, 50))
    known <- grepl("^(american|european|[cp][ae]$)", key) |
      telling[j] & grepl("^(a|am|amer|e|eu|eur|euro)$", key)
    other <- !known & key != "" &
      grepl("^exercise(style|type)?$", sheet$keys[j])
    if (any(other)) {
      warn(
        "quotes", "Column ", quote_name(sheet, j), " has the style ",
        describe(words[which(other)[1]]), ", which is taken as European."
      )
    }
    if (length(key) > 0 && all(known | other)) {
      american <- words[grepl("^([cp]?a$|am)", key)]
      return(exercise_styles[1 + cells %in% american])
    }
  }
}

# Any column of those words serves, whatever its name.
find_type_columns <- function(sheet) {
  typed <- which(vapply(sheet$cells, function(x) {
    is.character(x) && mean(!is.na(parse_types(utils::head(x, 200)))) > 0.5
  }, NA))
  typed[order(!grepl(chain_roles$type, sheet$keys[typed]))]
}

# The `root`, `expiry`, `type` and `strike` in contract symbols, as written by
# the Options Clearing Corporation (SPXW220207C02400000), by CBOE until 2019
# (11 Jan 1075.00 (SPXW1128A1075-E)) and by Deribit (BTC-27DEC24-50000-C). The
# last are options on a `coin`.
parse_symbols <- function(cells) {
  text <- toupper(clean_text(cells))
  none <- rep(NA, length(text))
  found <- list2DF(list(root = none, expiry = none, type = none, strike = none))
  fill <- function(root, year, month, day, call, strike) {
    year <- 2000 + as.double(year)
    expiry <- as.double(make_date(year, month, strtoi(day, 10)))
    read <- list(root, expiry, ifelse(call, "call", "put"), as.double(strike))
    found[!is.na(expiry), ] <<- list2DF(read)[!is.na(expiry), ]
  }
  two <- "([0-9]{2})"
  part <- capture(text, paste0(
    "^(?:O:)?(\\S+?) *", two, two, two, "([CP])([0-9]{8})$"
  ))
  fill(
    part[, 1], part[, 2], strtoi(part[, 3], 10), part[, 4], part[, 5] == "C",
    as.double(part[, 6]) / 1000
  )
  part <- capture(text, paste0(
    "(?:^|[(])([A-Z]+[0-9]?)", two, two, "([A-X])([0-9.]+)(-\\w)?[)]?$"
  ))
  code <- match(part[, 4], LETTERS) - 1
  fill(
    paste0(part[, 1], part[, 6]), part[, 2], code %% 12 + 1, part[, 3],
    code < 12, part[, 5]
  )
  part <- capture(
    text, "^(\\w+)-([0-9]{1,2})([A-Z]{3})([0-9]{2})-([0-9.]+)-([CP])$"
  )
  fill(
    part[, 1], part[, 4], match(part[, 3], toupper(month.abb)), part[, 2],
    part[, 6] == "C", part[, 5]
  )
  found$coin <- part[, 1] != ""
  found
}

holds_symbols <- function(x) {
  is.character(x) &&
    share_of(x, function(cells) !is.na(parse_symbols(cells)$expiry)) > 0.5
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
