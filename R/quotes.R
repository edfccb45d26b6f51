#' Clean an option chain
#'
#' Turns one day's option chain, from its file or as a table, into quotes for
#' [expou_calibrate()]. It finds the columns, takes each expiry's forward and
#' rate from put-call parity, and keeps the quotes that say something about
#' volatility. A message tells what it chose and what it left out.
#'
#' Most index options are European, and need nothing more. Options on shares and
#' funds are nearly all American: give `exercise = "american"`, `rate` and any
#' `dividends`.
#'
#' @section Layouts:
#' A chain may have a row for each option, as yfinance writes it, or calls and
#' puts side by side, as CBOE does. The titles of CBOE's file give the spot and
#' the day. Deribit's prices in coins are turned into cash.
#'
#' Names may have any letter case and punctuation. If a column is not found,
#' give it the first name in its row:
#'
#' | Holds | Names |
#' |---|---|
#' | Strike | `strike`, `strike price`, `K` |
#' | Expiry, as a date | `expiry`, `expiration`, `maturity` |
#' | Or in days | `days`, `dte` |
#' | Or in years | `t`, `years` |
#' | Or in either | `time to maturity`, `tenor` |
#' | Quote | `bid` and `ask` |
#' | Or else | `price`, `mid`, `settlement`; then `last`; then `implied_vol` |
#' | Call or put | `type`, or any column of those words or their initials |
#' | Underlying | `spot`, `underlying price` |
#' | Optional | `date`, `rate`, `dividend`, `forward` and `exercise` |
#'
#' Side by side, the quotes' names come twice, or are marked as in `call_bid`,
#' `bid.p`, or just `call` and `put`. Contract symbols such as
#' `SPXW260320C06980000` supply the expiry, the type and the strike. Numbers and
#' dates may be text, as in [expou_returns()], and volatilities may be in per
#' cent.
#'
#' @section Time to expiry:
#' A year has 365 days. A column of days or years is taken as it is. Dates count
#' from close to close, except that:
#'
#' * Times of day count if both the quotes and the expiries have them. Times
#'   without a zone are taken to be in UTC.
#' * The monthly series SPX, NDX, RUT, DJX and MNX settle at the open, 6.5 hours
#'   sooner. They are known by their symbols, or by a column `root`.
#' * Until 2015, monthly options were dated Saturday. They end on the Friday.
#'
#' Of several days' quotes, `date` picks one. Without it, a column with a usual
#' name for the day gives an error, and any other the last day and a warning.
#'
#' @section American options:
#' A quote's volatility is the constant one at which a tree gives its price, as
#' in [expou_option()], and the calibration treats it as a European one. Parity
#' holds for the prices less their premiums for early exercise, so the forwards
#' and the premiums are found in turn until they settle. Whatever the forwards
#' show besides `dividends`, such as a fee for borrowing the share, is a yield.
#'
#' The rate cannot be found this way, so it must be given. If only a column says
#' that the options are American, the rate is that of a share that pays nothing
#' else, with a warning. A chain that is taken as European warns if its prices
#' show early exercise.
#'
#' @section Forwards and rates:
#' What you give comes first, then the chain's own columns, and then parity. A
#' rate, forward or spot that the prices contradict draws a warning, as do two
#' spots, or two columns that conflict.
#'
#' By parity, a call less a put is `exp(-rate * t) * (forward - strike)`. That
#' line is fitted to each expiry within 10% of the money, without stale pairs,
#' and with weights that fall as the fourth power of the spread. A short expiry
#' fixes its forward but hardly its rate, so each rate leans on its neighbours
#' as far as its own error allows. An expiry with no pairs gets an interpolated
#' forward. With only calls, or only very short expiries, you are asked for the
#' `rate` and the `dividend`.
#'
#' @section Quotes left out:
#' * Those with a missing value, a zero bid, a bid above the ask, or a price
#'   outside the arbitrage bounds.
#' * Those in the money, whose price is mostly intrinsic value. For American
#'   options that is judged by the spot, and otherwise by the forward.
#' * Those of an adjusted series, such as XYZ1 beside XYZ after a merger.
#' * Those that expire within `min_days`, where hours matter.
#' * Those whose time value is under five ticks, under 1e-4 of the forward, or
#'   under twice the spread.
#' * Those that offer an arbitrage against the neighbouring strikes, beyond the
#'   spreads. They are usually stale.
#' * Repeats of an option. Where two series share an expiry, as SPX and SPXW do,
#'   they settle hours apart, and only the one with more quotes is kept.
#'
#' A table of volatilities has no prices to judge, and keeps one quote for each
#' strike and expiry.
#'
#' @param x The path of a text file, or a data frame: see Layouts. For
#'   `print()`, the result.
#' @param spot The price of the underlying when the options were quoted.
#' @param date The day of the quotes, as a `Date` or as text such as
#'   `"2024-03-15"`. It also picks one day from a table of several. The default
#'   is the chain's own date, or else that of its latest trade.
#' @param rate,dividend The interest rate and the dividend yield, continuously
#'   compounded and as decimals: one number, or one for each row of `x`.
#' @param min_days The fewest days to expiry that a quote may have. The default
#'   is 7, or 0 for a chain with no longer expiry.
#' @param in_money Whether to keep a quote in the money where its strike has no
#'   other, as in a chain of calls alone. Its volatility depends strongly on the
#'   forward.
#' @param decimal,date_format The decimal mark and the spelling of dates, as in
#'   [expou_returns()]. An error asks for them if they are needed.
#' @param exercise `"american"` or `"european"`. The default is what a column of
#'   the chain says, or else European.
#' @param dividends Cash dividends, besides any yield: a data frame with the
#'   `amount` of each and the `date` on which the share goes ex, or the years
#'   `t` until then.
#' @param expiry The expiry of a chain that does not state it, as for `date`.
#' @param n The number of quotes to print.
#' @param ... Passed to [print.data.frame()].
#' @return A data frame of class `"expou_quotes"`, sorted by expiry and strike,
#'   with the columns `spot`, `strike`, `t` (in years), `rate`, `forward`,
#'   `type`, the market's `price`, and `implied_vol`. `bid` and `ask` follow
#'   where the chain has them, `expiry` where `t` comes from dates, and
#'   `exercise` where options are American. The attribute `"omitted"` gives the
#'   `row` of `x`, the `type` and the `reason` of every other quote, and
#'   `"dividends"` any that are still to come.
#' @seealso [expou_calibrate()], and `vignette("options", package = "expou")`.
#' @examples
#' chain <- read.csv(text = "
#' Expiration,Bid,Ask,Strike,Bid,Ask
#' 2024-06-21,20.85,21.25,80,0.15,0.25
#' 2024-06-21,11.70,11.90,90,0.85,0.95
#' 2024-06-21,4.35,4.45,100,3.50,3.60
#' 2024-06-21,0.80,0.90,110,9.75,9.95
#' 2024-06-21,0.05,0.15,120,18.80,19.20
#' 2024-12-20,23.25,23.65,80,1.60,1.70
#' 2024-12-20,15.05,15.25,90,3.00,3.10
#' 2024-12-20,8.15,8.25,100,5.75,5.85
#' 2024-12-20,3.55,3.65,110,10.80,11.00
#' 2024-12-20,1.25,1.35,120,18.10,18.50
#' ")
#' quotes <- expou_quotes(chain, spot = 100, date = "2024-03-15")
#' quotes
#' attr(quotes, "omitted")
#'
#' # A made-up American chain, whose share pays 0.60 a quarter
#' paid <- data.frame(date = as.Date("2024-04-12") + 91 * 0:3, amount = 0.6)
#' file <- system.file("extdata", "chain.csv", package = "expou")
#' expou_quotes(file, rate = 0.05, exercise = "american", dividends = paid)
#' @export
expou_quotes <- function(x, spot = NULL, date = NULL, rate = NULL,
                         dividend = NULL, min_days = NULL, in_money = FALSE,
                         decimal = NULL, date_format = NULL, exercise = NULL,
                         dividends = NULL, expiry = NULL) {
  given <- check_spelling(decimal, date_format)
  x <- check_quote_table(x, "x", given$decimal)
  if (!is.null(spot)) check_number(spot, lower = 0, open = TRUE)
  given$spot <- for_each_row(spot, x)
  given$rate <- for_each_row(rate, x)
  given$dividend <- for_each_row(dividend, x)
  if (!is.null(min_days)) check_number(min_days, lower = 0)
  check_flag(in_money)
  if (!is.null(date)) given$day <- check_quote_date(date, date_format)
  if (!is.null(expiry)) check_quote_date(expiry, date_format, "expiry")
  if (is.character(exercise)) exercise <- tolower(exercise)
  if (!is.null(exercise)) exercise <- check_choice(exercise, exercise_styles)
  given[c("date", "expiry", "dividends")] <- list(date, expiry, dividends)
  given$exercise <- exercise
  chain <- with_live_quotes(read_chain(x, given), min_days)
  if (identical(given$exercise, "american") && chain$sources[["rate"]] == "") {
    abort("quotes", "American options need a `rate`, which parity cannot give.")
  }
  chain <- with_market_terms(chain)
  result <- new_quotes(select_quotes(chain, in_money), chain$notes)
  if (identical(chain$timing$unit, "years")) {
    typical <- stats::median(result$implied_vol)
    check_time_unit(result, typical, "The time to expiry")
  }
  inform("quotes", paste(describe_quotes(result), collapse = "\n"))
  result
}

for_each_row <- function(term, x, name = deparse(substitute(term))) {
  if (!is.null(term) && !length(term) %in% c(1, nrow(x))) {
    abort_argument(name, term, "one number, or one for each row of `x`")
  }
  if (!is.null(term)) rep_len(check_term(term, name), nrow(x))
}

new_quotes <- function(quotes, notes) {
  left <- quotes[!is.na(quotes$reason), ]
  omitted <- left[order(left$row), c("row", "type", "reason")]
  quotes <- quotes[is.na(quotes$reason), ]
  columns <- c(
    "spot", "strike", "t", "rate", "forward", "type", "price", "implied_vol",
    "bid", "ask", "expiry", "exercise"
  )
  quotes <- quotes[order(quotes$t, quotes$strike), ]
  cash <- attr(quotes, "dividends")
  quotes <- quotes[intersect(columns, names(quotes))]
  row.names(quotes) <- row.names(omitted) <- NULL
  notes <- c(
    notes, if (!is.null(quotes$exercise)) "Early exercise taken out.",
    if (nrow(omitted) > 0) paste0("Left out ", describe_omitted(omitted), ".")
  )
  new_result(
    structure(quotes, omitted = omitted, notes = notes, dividends = cash),
    c("expou_quotes", "data.frame")
  )
}

describe_quotes <- function(x) {
  expiries <- count_of(length(unique(x$t)), "expiry", "expiries")
  ends <- vapply(unique(range(x$t)), describe_expiry, "")
  c(paste0(
    count_of(nrow(x), "quote"), " at ", expiries, ": ",
    paste(ends, collapse = " to ")
  ), strwrap(attr(x, "notes"), indent = 2, exdent = 4))
}

#' @rdname expou_quotes
#' @export
print.expou_quotes <- function(x, n = 10, ...) {
  check_dots_among(table_print_arguments, ...)
  x <- check_format(x)
  if (!identical(n, Inf)) check_count(n, lower = 0)
  if (!is.null(x[["t"]])) writeLines(describe_quotes(x))
  print(x[seq_len(min(n, nrow(x))), , drop = FALSE], ...)
  if (nrow(x) > n) cat("and", format_count(nrow(x) - n), "more\n")
  invisible(x)
}

# The notes describe the whole, so a part is a plain data frame.
#' @export
`[.expou_quotes` <- function(x, ...) {
  attributes(x)[c("omitted", "notes", "format_version")] <- NULL
  class(x) <- "data.frame"
  x[...]
}
