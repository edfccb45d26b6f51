chain <- long_chain()
wide <- wide_chain()
wanted <- clean_chain(chain)
days <- as.numeric(chain$expiry - chain_day)
is_call <- chain$type == "call"

reads <- function(x, ...) expect_same_quotes(clean_chain(x, ...), wanted)
from_lines <- function(lines, ...) utils::read.csv(text = lines, ...)

test_that("calls and puts side by side are told apart", {
  named <- function(...) stats::setNames(wide, c(...))
  reads(from_lines(csv_lines(wide)))
  reads(wide[c(1, 5, 6, 4, 2, 3)])
  reads(named("expiry", "bid.c", "ask.c", "K", "bid.p", "ask.p")[6:1])
  reads(named("EXPIRE_DATE", "[C_BID]", "[C_ASK]", "STRIKE", "P_BID", "P_ASK"))
  reads(merge(chain[!is_call, ], chain[is_call, ], c("strike", "expiry")))
})

test_that("CBOE's layout is read, with or without its titles", {
  expiries <- paste("Fri", c("Apr 19", "Jun 21", "Dec 20"), 2024)
  cboe <- data.frame(
    `Expiration Date` = rep(expiries, each = 19),
    Calls = contract_symbols(chain[is_call, ]), `Last Sale` = 0, wide[2:3],
    IV = 0, Strike = wide$Strike, Puts = contract_symbols(chain[!is_call, ]),
    `Last Sale` = "about 1", Bid = wide[[5]], Ask = wide[[6]], IV = 0,
    check.names = FALSE
  )
  titles <- c(
    "Some Index,Last: 4000,Change: 1,,,,,,,,,",
    "\"Date: March 17, 2024 at 10:42 PM EDT\",Bid: 3999,Ask: 4001,,,,,,,,,"
  )
  lines <- c(titles, csv_lines(cboe))
  reads(from_lines(lines, skip = 2))
  reads(from_lines(lines), spot = NULL, date = NULL)
})

test_that("contract symbols give the expiry, the type and the strike", {
  prices <- chain[c("bid", "ask")]
  date <- as.POSIXlt(chain$expiry)
  symbols <- list(
    contract_symbols(chain), contract_symbols(chain, "O:IDX   "),
    paste0(
      "(IDX24", date$mday, LETTERS[date$mon + 1 + 12 * !is_call], chain$strike,
      "-E)"
    ),
    paste0(
      "BTC-", date$mday, toupper(month.abb[date$mon + 1]), "24-", chain$strike,
      ifelse(is_call, "-C", "-P")
    )
  )
  for (symbol in symbols) reads(cbind(symbol, prices))
  reads(data.frame(Strike = chain$strike, prices, row.names = symbols[[1]]))
  yfinance <- data.frame(
    X = 0:113, contractSymbol = symbols[[1]], strike = chain$strike, prices,
    lastTradeDate = paste(chain_day - 0:1, "15:23:52+00:00"), lastPrice = 1,
    inTheMoney = "True", ticker = "^IDX", spotPrice = 4000
  )
  reads(yfinance, spot = NULL, date = NULL)
})

test_that("expiries may be dates in any spelling, days or years", {
  spelled <- lapply(
    c("%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%Y%m%d", "%Y-%m-%dT20:00:00Z"),
    function(format) format(chain$expiry, format)
  )
  seconds <- 86400 * as.numeric(chain$expiry)
  others <- list(
    seconds, 1000 * seconds, seconds / 86400 + 25569, days, days / 365,
    chain$expiry - chain_day, paste0(days / 7, "W"),
    as.POSIXct(paste(chain$expiry, "22:00"), tz = "America/New_York")
  )
  for (value in c(spelled, others)) reads(replace(chain, "expiry", list(value)))
  reads(cbind(chain[-2], DTE = days), date = NULL)
  short <- transform(chain, expiry = format(expiry, "%y%m%d"))
  expect_refusal(clean_chain(short), "date", "row 1.*`date_format")
  reads(short, date_format = "%y%m%d")
})

test_that("a doubtful expiry is refused", {
  refuses <- function(expiry, kind, cause) {
    expect_refusal(clean_chain(replace(chain, 2, list(expiry))), kind, cause)
  }
  refuses(format(chain$expiry, "%Y-%m"), "date", "not a day")
  refuses(round(days / 30), "units", "days, months or years")
  refuses("05/06/2024", "ambiguous_date", "date_format")
  refuses(replace(chain$expiry, duplicated(days), NA), "quotes", "every row")
  expect_refusal(clean_chain(cbind(chain[-2], t = days)), "units", "days / 365")
})

test_that("numbers may be text, and tables may be untidy", {
  text <- function(...) {
    numbers <- c("strike", "bid", "ask")
    spelled <- lapply(chain[numbers], formatC, digits = 2, format = "f", ...)
    replace(chain, numbers, spelled)
  }
  reads(text(big.mark = ","))
  reads(text(big.mark = ".", decimal.mark = ","))
  reads(transform(chain, strike = format(strike, big.mark = ",")))
  reads(transform(chain, bid = paste0(" $", bid), type = toupper(type)))
  lines <- csv_lines(chain)
  reads(from_lines(lines, stringsAsFactors = TRUE))
  reads(from_lines(lines, header = FALSE))
  reads(from_lines(c("Options,,,,", ",,,,", lines, "Source: made up,,,,")))
  reads(from_lines(c(lines[1:20], ",,,,", lines[1], lines[-(1:20)])))
  named <- csv_lines(cbind(symbol = contract_symbols(chain), chain))
  reads(from_lines(c(named[1], paste0(named[-1], ","))))
  ended <- from_lines(c(lines[1], paste0(lines[-1], ",")), row.names = NULL)
  reads(ended)
  spots <- csv_lines(cbind(chain, spot = 4000))
  reads(from_lines(c(spots, "Total,,,9,9,456000")), spot = NULL)
  reads(utils::read.csv2(text = csv_lines(chain, utils::write.csv2)))
  reads(chain[rev(seq_along(days)), 5:1])
})

test_that("a table that cannot be read is refused by its cause", {
  refuses <- function(x, ...) expect_refusal(clean_chain(x), ...)
  refuses(from_lines(gsub(",", ";", csv_lines(chain))), "separator", "csv2")
  refuses(chain[0, ], "too_few", "empty")
  for (name in names(chain)) {
    refuses(chain[names(chain) != name], "quotes", paste0("`", name, "`"))
  }
  refuses(transform(chain, ask = NA), "quotes", "Nothing is in \"ask\"")
  refuses(
    transform(chain, bid = replace(bid, 7, "1 or 2")), "not_number", "row 7"
  )
  refuses(transform(chain, type = rev(type)), "quotes", "exchanged")
  refuses(cbind(chain[1:3], price = 4000), "quotes", "the underlying's")
  twice <- cbind(chain, bid_eod = chain$bid, ask_eod = chain$ask)
  refuses(twice, "several_columns", "bid_eod")
})

test_that("several days or underlyings are not mixed", {
  other <- transform(chain, bid = 2 * bid, ask = 2 * ask)
  both <- rbind(chain, other)
  refuses <- function(x, cause, ...) {
    expect_refusal(clean_chain(x, ...), "several_series", cause)
  }
  dated <- cbind(both, date = rep(chain_day - 0:1, each = 114))
  reads(dated)
  refuses(dated, "2 days", date = NULL)
  refuses(cbind(both, ticker = rep(c("AB", "XYZ"), each = 114)), "XYZ")
  refuses(cbind(both, spot = rep(1:2, each = 114)), "runs from", spot = NULL)
  refuses(both, "more than once")
})

by_path <- function(table, ..., titles = NULL) {
  path <- withr::local_tempfile(fileext = ".csv")
  writeLines(c(titles, csv_lines(table)), path)
  suppressMessages(expou_quotes(path, ...))
}

test_that("a chain is read from its file, in each source's own terms", {
  titles <- c("", "Index,Last: 4000,Change: 1", "\"Date: March 15, 2024\"")
  expect_same_quotes(by_path(wide, titles = titles), wanted)
  stamp <- function(x) format(x, "%Y%m%d")
  expect_same_quotes(wanted = wanted, by_path(data.frame(
    TRADE_DT = stamp(chain_day), EXPR_DT = stamp(chain$expiry),
    STRK_PRC = chain$strike, PC = ifelse(is_call, "C", "P"), LAST = 0,
    L_BID = chain$bid, L_ASK = chain$ask, UNDL_PRC = 4000
  )))
  one <- chain[days == 280, ]
  lettered <- data.frame(
    Strike = sprintf("%.2f%s", one$strike, toupper(substr(one$type, 1, 1))),
    one[c("bid", "ask")]
  )
  expect_refusal(by_path(lettered, 4000, chain_day), "quotes", "`expiry`")
  expect_same_quotes(
    by_path(lettered, 4000, chain_day, expiry = "2024-12-20"), clean_chain(one)
  )
  expect_refusal(clean_chain(one, expiry = "2024-12-20"), "argument", "its own")
  path <- withr::local_tempfile(lines = csv_lines(model_quotes()))
  found <- suppressMessages(calibrate_held(path))
  expect_within(suppressMessages(predict(found, path)), fitted(found), 1e-12)
})

test_that("Deribit's prices are turned from coins into cash", {
  date <- as.POSIXlt(chain$expiry)
  forward <- chain_forward(days / 365)
  coins <- data.frame(
    instrument_name = paste0(
      "BTC-", date$mday, toupper(month.abb[date$mon + 1]), "24-", chain$strike,
      ifelse(is_call, "-C", "-P")
    ),
    chain[c("bid", "ask")] / forward, index_price = 4000,
    underlying_price = forward
  )
  expect_same_quotes(
    clean_chain(coins, NULL, rate = 0.04, min_days = 90),
    clean_chain(chain, rate = 0.04, min_days = 90)
  )
})

test_that("days under any name are not mixed", {
  later <- transform(chain, bid = 1.01 * bid + 0.05, ask = 1.01 * ask)
  both <- rbind(later, chain)
  day <- rep(chain_day - 1:0, each = 114)
  for (column in list(
    list(TRADE_DT = as.numeric(format(day, "%Y%m%d"))), list(Stichtag = day)
  )) {
    reads(cbind(both, column))
    expect_warning(
      reads(cbind(both, column), date = NULL), names(column),
      class = "expou_warning_several_series"
    )
  }
  expect_warning(clean_chain(both, rate = 0.04, dividend = 0.015), "than once")
  reads(cbind(chain, Stichtag = chain_day - 0:1))
  dated <- cbind(model_quotes(), date = chain_day - 0:2)
  expect_warning(calibrate_held(dated), "several days")
})

test_that("a spot that parity contradicts, or a second spot, is noticed", {
  for (spot in c(3800, 4200)) {
    expect_warning(clean_chain(chain, spot), "Check the spot")
    expect_warning(clean_chain(chain[days == 98, ], spot), "Check the spot")
  }
  expect_silent(clean_chain(chain, 4020))
  two <- cbind(chain, spot = c(4000, 4040))
  for (spot in list(NULL, 4000)) {
    expect_warning(clean_chain(two, spot), "from 4000 to 4040")
  }
  two <- rbind(model_quotes(), transform(model_quotes(), spot = 101))[-7]
  expect_warning(calibrate_held(two), class = "expou_warning_several_series")
})
