# The one reader of options. It gives a row for each, whatever the layout.

# `quotes` has the place `at` which the sheet holds each option, its `row` of
# the user's table, its `strike`, `t` and `market_roles`, a column for each role
# in `columns`, and whatever else the sheet says of it. `given` holds the user's
# arguments, which come before columns. `sources` names the origin of each term,
# or is "".
read_options <- function(sheet, columns, given = list()) {
  symbols <- if (is.null(sheet$own[["t"]])) read_symbols(sheet)
  j <- find_role(sheet, "strike", function(x) {
    !is.character(x) || any(grepl("[0-9]", x))
  })
  if (length(j) == 0 && is.null(symbols)) {
    abort_no_column("strikes", "strike", sheet)
  }
  strike <- c(sheet_numbers(sheet, j, given$decimal), list(symbols$strike))[[1]]
  force(columns)
  root <- symbols$root
  for (k in if (is.null(root)) find_role(sheet, "root", is.character)) {
    root <- clean_text(sheet$cells[[k]])
  }
  timing <- read_expiries(sheet, symbols, root, given)
  terms <- Map(read_term, market_roles, list(sheet), list(given))
  rows <- c(
    list(row = sheet$rows, strike = strike, root = root, coin = symbols$coin),
    list(exercise = read_styles(sheet)),
    timing$columns, lapply(terms, `[[`, "values")
  )
  quotes <- stack_quotes(sheet, columns, symbols, given$decimal)
  rows <- lapply(Filter(Negate(is.null), rows), `[`, quotes$at)
  list(
    quotes = list2DF(c(quotes, rows)), columns = columns, timing = timing,
    sources = vapply(terms, `[[`, "", "source")
  )
}

market_roles <- c("spot", "rate", "dividend", "forward")

find_term <- function(sheet, role) {
  # A column "index" may only count the rows.
  find_role(sheet, role, function(x) {
    holds_numbers(x) && (role != "spot" || length(x) < 3 || anyDuplicated(x))
  })
}

# None, if it is in doubt or cannot be read.
find_optional_term <- function(sheet, role) {
  readable <- function(j) j[lengths(sheet_numbers(sheet, j)) > 0]
  attempt(readable(find_term(sheet, role)), otherwise = integer())
}

read_term <- function(role, sheet, given) {
  j <- if (is.null(given[[role]])) find_term(sheet, role)
  if (length(j) > 0) {
    values <- sheet_numbers(sheet, j, given$decimal)[[1]]
    return(list(values = values, source = quote_name(sheet, j)))
  }
  list(
    values = as.double(given[[role]])[sheet$rows],
    source = if (is.null(j)) paste0("`", role, "`") else ""
  )
}

# "call" or "put" for each row of a long chain, or NULL.
read_types <- function(sheet, symbols, priced) {
  for (j in c(sheet$own[["type"]], find_type_columns(sheet))) {
    cells <- sheet$cells[[j]]
    return(parse_types(unique(cells))[match(cells, unique(cells))])
  }
  if (priced && is.null(symbols)) {
    abort(
      "quotes", "`x` has prices, but nothing says which are of calls and ",
      "which of puts. Add a column `type` that says \"call\" or \"put\"."
    )
  }
  symbols$type
}

# The place `at` and the `type` of each option, and its quotes.
stack_quotes <- function(sheet, columns, symbols, decimal) {
  n <- length(sheet$rows)
  first <- c(names(columns), "implied_vol")[1]
  sides <- setdiff(names(columns[[first]]), "")
  quotes <- list(at = rep(seq_len(n), max(1, lengths(columns))))
  for (role in names(columns)) {
    j <- columns[[role]]
    if (length(sides) == 2 && setequal(names(j), sides)) j <- j[sides]
    # Once most options have a quote, a flaw in their others is no matter.
    spare <- role != "ask" & sum(quotes[[first]] > 0, na.rm = TRUE) > n / 2
    values <- attempt(sheet_numbers(sheet, j, decimal), !spare, NA * quotes$at)
    quotes[[role]] <- unlist(values, use.names = FALSE)
  }
  if (length(columns[[first]]) == 2) sides <- c(sides, "call", "put")[1:2]
  quotes$type <- if (length(sides) > 0) {
    rep(sides, each = n)
  } else {
    read_types(sheet, symbols, first != "implied_vol")
  }
  quotes
}
