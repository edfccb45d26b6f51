# The `root`, `expiry`, `type` and `strike` in contract symbols, as written by
# the Options Clearing Corporation (SPXW220207C02400000), by CBOE until 2019
# (11 Jan 1075.00 (SPXW1128A1075-E)) and by Deribit (BTC-27DEC24-50000-C).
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
  found
}

holds_symbols <- function(x) {
  is.character(x) &&
    share_of(x, function(cells) !is.na(parse_symbols(cells)$expiry)) > 0.5
}
