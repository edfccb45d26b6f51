# A made-up chain of Friday 15 March 2024, with a row for each option. The spot
# is 4000, the rate 4% and the dividend yield 1.5%. Prices come from the formula
# of Black and Scholes at chain_smile(), and move in ticks of 0.05.
chain_day <- as.Date("2024-03-15")

chain_forward <- function(t) 4000 * exp(0.025 * t)

chain_smile <- function(strike, t) {
  z <- log(strike / chain_forward(t)) / sqrt(t)
  sqrt(0.02 + 0.08 * (sqrt(z^2 + 0.04) - 0.7 * z))
}

long_chain <- function(days = c(35, 98, 280), strike = seq(3000, 4800, 100)) {
  chain <- expand.grid(
    strike = strike, expiry = chain_day + days, type = c("call", "put"),
    stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE
  )
  t <- as.numeric(chain$expiry - chain_day) / 365
  terms <- cbind(chain, t, spot = 4000, rate = 0.04, dividend = 0.015)
  price <- black_scholes(terms, chain_smile(chain$strike, t))$price
  half <- 0.05 + 0.001 * price
  chain$bid <- pmax(floor(20 * (price - half)) / 20, 0)
  chain$ask <- ceiling(20 * (price + half)) / 20
  chain
}

# Calls to the left of the strike and puts to its right.
wide_chain <- function(chain = long_chain()) {
  calls <- chain[chain$type == "call", ]
  puts <- chain[chain$type == "put", ]
  data.frame(
    Expiration = calls$expiry, Bid = calls$bid, Ask = calls$ask,
    Strike = calls$strike, Bid = puts$bid, Ask = puts$ask, check.names = FALSE
  )
}

contract_symbols <- function(chain, root = "IDX") {
  paste0(
    root, format(chain$expiry, "%y%m%d"), toupper(substr(chain$type, 1, 1)),
    sprintf("%08.0f", 1000 * chain$strike)
  )
}

csv_lines <- function(table, write = utils::write.csv) {
  utils::capture.output(write(table, row.names = FALSE))
}

clean_chain <- function(x, spot = 4000, date = chain_day, ...) {
  suppressMessages(expou_quotes(x, spot, date, ...))
}

# Whether `quotes` are those of long_chain(), whatever the layout was.
expect_same_quotes <- function(quotes, wanted = clean_chain(long_chain())) {
  columns <- c("spot", "strike", "t", "rate", "forward", "type", "implied_vol")
  testthat::expect_equal(quotes[columns], wanted[columns], tolerance = 1e-9)
}

expect_refusal <- function(code, kind, cause) {
  testthat::expect_error(code, cause, class = paste0("expou_error_", kind))
}
