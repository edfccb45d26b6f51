table <- withr::with_seed(3, transform(
  weekday_prices(120),
  event = seq_len(120) %% 7 == 0, carry = rnorm(120), vix = runif(120, 10, 30)
))
both <- cbind(event = table$event, carry = table$carry)[-1, ]
lagged <- cbind(start = table$vix[-120], end = table$vix[-1])
vix <- data.frame(date = table$Date, close = table$vix)
column_of <- function(name, x, ...) attr(quiet_returns(x, ...), name)

# A fit as far as its series goes.
reading_of <- function(x, ...) {
  list(
    returns = quiet_returns(x, ...), arguments = list(...),
    last_price = x$Close[nrow(x)]
  )
}
joined <- function(fit, newdata, ...) {
  returns <- suppressMessages(extend_returns(fit, newdata, list(...)))
  attributes(returns)[c("vreg", "xreg", "implied")]
}

test_that("regressors follow their rows, however they are given", {
  names <- c("event", "carry")
  expect_equal(column_of("vreg", table[120:1, ], vreg = names), both)
  newest <- table[120:1, ]
  expect_equal(column_of("xreg", newest, xreg = newest[names]), both)
  expect_equal(column_of("vreg", table$Close, vreg = both), both)
  expect_equal(column_of("vreg", table, vreg = table[c("Date", names)]), both)
  text <- data.frame(lapply(table, as.character))
  expect_equal(column_of("vreg", text, vreg = names), both)
  holed <- table
  holed$Close[5] <- holed$carry[c(1, 5)] <- NA
  expect_equal(column_of("vreg", holed, vreg = names), both[-4, ])
  for (given in list(both, table[names])) {
    expect_equal(column_of("vreg", quiet_returns(table), vreg = given), both)
  }
  third <- quiet_returns(table, vreg = names)[3]
  expect_equal(attr(third, "vreg"), t(both[3, ]))
  named <- function(x) colnames(column_of("xreg", table, xreg = x))
  expect_identical(named(table$carry), "xreg")
  expect_identical(named(unname(both)), c("xreg1", "xreg2"))
  expect_identical(named(cbind("a b" = 1:120, "a b" = 0)), c("a.b", "a.b.1"))
  skip_if_not_installed("zoo")
  dated <- zoo::zoo(both, table$Date[-1])
  expect_equal(column_of("vreg", table, vreg = dated), both)
})

test_that("a regressor is never taken for the price", {
  x <- data.frame(table[1], last = table$vix, stock = table$Close)
  expect_reads_as(x, table, implied = "last")
  expect_reads_as(x, table, xreg = "last")
})

test_that("regressors that cannot be used are refused", {
  refuses <- function(text, x) expect_refused(table, "vreg", text, vreg = x)
  refuses("100 values.*120 obs", table$carry[1:100])
  refuses("missing.*row 9 ", replace(table$carry, 9, NA))
  refuses("infinite.*row 9 ", replace(table$carry, 9, Inf))
  refuses("model.matrix", factor(table$event))
  refuses("model.matrix", data.frame(day = weekdays(table$Date)))
  refuses("merge", data.frame(table$Date + 1, table$carry))
  expect_refused(table, "argument", "\"event\"", vreg = "evnet")
  carry <- ts(table$carry, start = 2001, frequency = 12)
  close <- ts(table$Close, start = 2001, frequency = 12)
  expect_equal(c(column_of("vreg", close, vreg = carry)), table$carry[-1])
  expect_refused(close, "vreg", "cbind", vreg = lag(carry, -1))
  expect_refused(table, "argument", "`vreg`", vreg = array(0, c(120, 2, 2)))
  expect_refused(table, "argument", "one column", implied = table[-2])
  expect_refused(table, "argument", "`xreg`", xreg = list(1, 2))
  expect_refused(quiet_returns(table), "vreg", "only returns", vreg = "event")
  reversed <- quiet_returns(table[120:1, ])
  expect_refused(reversed, "vreg", "120 values", vreg = rev(table$carry))
  for (wrong in list(replace(table$vix, 4, 0), transform(vix, close = -1))) {
    expect_refused(table, "implied", "above zero", implied = wrong)
  }
  expect_refused(table$Close, "implied", "join", implied = vix)
})

test_that("implied volatility is lagged, and joined by date", {
  for (implied in list("vix", table$vix, vix, vix[120:1, ], table["vix"])) {
    expect_equal(column_of("implied", table, implied = implied), lagged)
  }
  for (implied in list(table$vix, vix)) {
    found <- column_of("implied", quiet_returns(table), implied = implied)
    expect_equal(found, lagged)
  }
  weekly <- column_of("implied", table[5 * 1:24, ], implied = vix)
  expect_equal(weekly[, "start"], table$vix[5 * 1:23])
  session <- session_prices()
  found <- column_of("implied", session, implied = vix)
  expect_equal(found[, "end"], rep(c(NA, table$vix[1:19]), each = 14)[-1])
  skip_if_not_installed("zoo")
  dated <- zoo::zoo(vix$close, vix$date)
  expect_equal(column_of("implied", table, implied = dated), lagged)
})

test_that("a missing implied volatility is the last one, never the next", {
  lost <- c(1:3, 50:51)
  right <- replace(table$vix, lost, c(NA, NA, NA, table$vix[c(49, 49)]))
  for (implied in list(vix[-lost, ], replace(table$vix, lost, NA))) {
    suppressMessages(expect_message(
      returns <- expou_returns(table, implied = implied), "2 took.* 2 came",
      class = "expou_message_implied"
    ))
    expect_equal(c(attr(returns, "implied")), c(right[-120], right[-1]))
  }
  warns <- function(implied, pattern) {
    expect_warning(
      quiet_returns(table, implied = implied), pattern,
      class = "expou_warning_implied"
    )
  }
  warns(vix[1:100, ], "out of date")
  warns(replace(table$vix, 30:60, NA), "out of date")
  warns(transform(vix, date = date + 1000), "no value")
})

test_that("new data bring their regressors", {
  right <- list(
    vreg = both, xreg = both[, "carry", drop = FALSE], implied = lagged
  )
  for (implied in list("vix", vix)) {
    fit <- reading_of(
      table[1:100, ],
      vreg = table[1:100, c("event", "carry")], xreg = "carry",
      implied = implied
    )
    for (first in c(1, 100, 101)) {
      expect_equal(joined(fit, table[first:120, 5:1]), right)
    }
  }
  new <- table[101:120, 1:2]
  expect_equal(
    joined(fit, new, vreg = both[100:119, 2:1], xreg = table$carry[101:120]),
    right
  )
  expect_error(joined(fit, new), "`newdata` does", class = "expou_error_vreg")
  expect_error(
    joined(reading_of(table[1:100, ]), table, xreg = "carry"),
    class = "expou_error_xreg"
  )
  expect_warning(
    held <- joined(reading_of(table[1:100, ], implied = "vix"), new),
    class = "expou_warning_implied"
  )
  expect_true(all(held$implied[100:119, ] == table$vix[100]))
})

test_that("update() keeps, replaces and drops regressors", {
  fit <- suppressWarnings(
    quiet_fit(table[1:100, ], "ml", typical, vreg = "event", implied = "vix")
  )
  anew <- function(...) suppressWarnings(suppressMessages(update(fit, ...)))
  expect_equal(attr(anew(table)$returns, "implied"), lagged)
  expect_identical(columns_held(anew(vreg = NULL)$returns), "implied")
  expect_identical(columns_held(anew(table, implied = NULL)$returns), "vreg")
  other <- anew(vreg = table[1:100, "carry", drop = FALSE])
  expect_equal(attr(other$returns, "vreg"), both[1:99, 2, drop = FALSE])
  expect_error(anew(table[1:2]), "event", class = "expou_error_vreg")
  expect_true("implied" %in% kinds_raised(update(fit, table[1:3])))
})
