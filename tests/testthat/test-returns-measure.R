bars <- weekday_bars()
by_hand <- function(x, adjusted = x$Close) {
  vapply(2:nrow(x), function(i) {
    day <- log(x$Close[i] / x$Open[i])
    ends <- range(x[i, c("Open", "High", "Low", "Close")])
    (log(adjusted[i] / adjusted[i - 1]) - day)^2 +
      log(ends[2] / ends[1])^2 / 2 - (2 * log(2) - 1) * day^2
  }, 0)
}
right <- by_hand(bars)
measure_of <- function(x, measure = "range", ...) {
  attr(quiet_returns(x, measure = measure, ...), "measure")
}
changed <- function(column, rows, values) {
  bars[rows, column] <- values
  bars
}

test_that("the range is found wherever the close is", {
  expect_equal(measure_of(bars), right)
  expect_equal(measure_of(bars[300:1, 5:1]), right)
  expect_equal(measure_of(as.matrix(bars[-1])), right)
  expect_equal(measure_of(ts(bars[-1])), right)
  expect_equal(measure_of(unname(as.matrix(bars[-1])), price = 4), right)
  text <- data.frame(bars[1], lapply(bars[-1], format, big.mark = ","))
  expect_equal(measure_of(text), right)
  for (names in list(
    c("Otwarcie", "Najwyzszy", "Najnizszy", "Zamkniecie"),
    c("Er\u00f6ffn.", "Hoch", "Tief", "Zuletzt"),
    c("Abertura", "M\u00e1xima", "M\u00ednima", "\u00daltimo"),
    c("\u59cb\u5024", "\u9ad8\u5024", "\u5b89\u5024", "\u7d42\u5024"),
    c("PX_OPEN", "PX_HIGH", "PX_LOW", "PX_LAST"),
    paste0(c("Open", "High", "Low", "Close"), "_LOW")
  )) {
    table <- setNames(bars, c("Date", names))[c(1, 5, 2:4)]
    expect_equal(measure_of(table), right)
  }
  decoys <- cbind(
    high_52w = 2000 + 1:300, open_interest = 5e4 + 1:300,
    prev_close = bars$Close[c(1, 1:299)], bars
  )
  expect_equal(measure_of(decoys), right)
})

test_that("a split is no gap, and a ticker is no word", {
  skip_if_not_installed("xts")
  raw <- bars
  raw[1:100, -1] <- 2 * raw[1:100, -1]
  quantmod <- function(ticker, raw, adjusted) {
    x <- xts::xts(cbind(raw[-1], Volume = 1e6 + 1:300, adjusted), raw$Date)
    colnames(x) <- paste0(ticker, ".", c(names(raw)[-1], "Volume", "Adjusted"))
    x
  }
  for (ticker in c("AAPL", "SUN", "NOT", "LOW", "OPEN", "BRK.B", "sun")) {
    x <- quantmod(ticker, raw, bars$Close)
    expect_reads_as(x, bars)
    expect_equal(measure_of(x), right)
  }
  table <- cbind(bars, split_unadjusted_close = raw$Close)
  expect_refused(table, "several_columns", "price = \"Close\"")
  other <- data.frame(bars[1], bars[300:1, -1])
  both <- merge(quantmod("A", other, other$Close), x)
  expect_equal(measure_of(both, price = "sun.Adjusted"), right)
  expect_equal(measure_of(both, price = "A.Close"), by_hand(other))
})

test_that("a day without a usable range counts through its return", {
  for (x in list(
    changed("High", 11, bars$Low[11] - 1), changed("Low", 11, 0),
    changed("Open", 11, NA), changed("High", 11, Inf)
  )) {
    expect_equal(measure_of(x), replace(right, 10, NA))
  }
  flat <- changed(2:4, 1:250, bars$Close[1:250])
  expect_equal(measure_of(flat), replace(right, 1:249, NA))
  suppressMessages(expect_message(
    expou_returns(flat, measure = "range"), "249 of 299",
    class = "expou_message_measure"
  ))
  for (x in list(
    changed(2:4, 1:300, bars$Close), changed(3:4, 1:300, bars[4:3]),
    changed("Open", 1:300, 2 * bars$Open), bars[-2], bars$Close
  )) {
    expect_refused(x, "measure", "needs an open", measure = "range")
  }
  empty <- changed("Close", 1:300, NA)
  expect_refused(empty, "too_few", "missing", measure = "range")
})

test_that("a stale open widens the range, and a stuck one is left out", {
  stale <- changed("Open", 2:300, bars$Close[-300])
  expect_equal(measure_of(stale), by_hand(stale))
  stuck <- changed("Open", 101:200, bars$Open[100])
  outside <- with(stuck, Open > High | Open < Low)[-1]
  expect_equal(measure_of(stuck), replace(by_hand(stuck), outside, NA))
  adjusted <- changed("Close", 1:50, 0.9 * bars$Close[1:50])
  expect_identical(which(is.na(measure_of(adjusted))), 1:49)
})

test_that("an absurd tick is left out with a warning, and a crash is kept", {
  tick <- changed("High", 51, 10 * bars$High[51])
  expect_warning(
    found <- measure_of(tick), format(bars$Date[51]),
    class = "expou_warning_measure"
  )
  expect_equal(found, replace(right, 50, NA))
  expect_equal(measure_of(tick, check = FALSE), by_hand(tick))
  crash <- changed("Low", 51, 0.88 * bars$Low[51])
  expect_equal(expect_no_warning(measure_of(crash)), by_hand(crash))
})

test_that("realised variance follows its rows", {
  table <- data.frame(bars[1], stock = bars$Close, rv = c(1e-4, right))
  expect_equal(measure_of(table[300:1, ], "rv"), right)
  expect_equal(measure_of(bars[300:1, ], rev(table$rv)), right)
  expect_equal(measure_of(bars$Close, right), right)
  expect_equal(measure_of(changed("Close", 5, NA), table$rv), right[-4])
  expect_equal(measure_of(quiet_returns(bars), right), right)
  percent <- 100 * diff(log(bars$Close))
  expect_equal(measure_of(percent, 1e4 * right, type = "percent"), right)
  expect_equal(measure_of(bars, replace(right, 3, 0)), replace(right, 3, NA))
  expect_refused(bars, "measure", "298 values", measure = right[-1])
  expect_refused(bars[300:1, ], "measure", "299 values", measure = right)
  expect_refused(bars, "measure", "exp\\(\\)", measure = log(right))
  expect_refused(bars, "measure", "No step", measure = 0 * right)
  expect_refused(bars, "argument", "\"Close\"", measure = "rnage")
  expect_refused(bars, "argument", "`measure`", measure = TRUE)
  expect_warning(measure_of(bars, sqrt(right)), class = "expou_warning_units")
  skip_if_not_installed("zoo")
  expect_equal(measure_of(bars, zoo::zoo(right, bars$Date[-1])), right)
  late <- zoo::zoo(right, bars$Date[-300])
  expect_refused(bars, "measure", "merge", measure = late)
})

test_that("the measure, and an unused range, follow the returns", {
  returns <- quiet_returns(bars, measure = "range")
  expect_equal(attr(returns[11:20], "measure"), right[11:20])
  expect_equal(measure_of(returns), right)
  expect_equal(as.data.frame(returns)$measure, right)
  expect_null(attr(returns, "has_range"))
  expect_true(attr(quiet_returns(bars)[1:9], "has_range"))
  expect_null(attr(quiet_returns(bars[c(1, 5)]), "has_range"))
  expect_null(attr(quiet_returns(EuStockMarkets, price = 4), "has_range"))
  expect_reads_as(changed("High", 3, "1x"), bars)
})

test_that("the measure travels through newdata", {
  fit_of <- function(x, measure) {
    fixed <- c(typical, if (!is.null(measure)) typical_measure)
    quiet_fit(x, measure = measure, fixed = fixed)
  }
  after <- function(fit, newdata, ...) {
    returns <- suppressMessages(extend_returns(fit, newdata, list(...)))
    attr(returns, "measure")
  }
  fit <- fit_of(bars[1:250, ], "range")
  expect_equal(after(fit, bars), right)
  whole <- predict(fit_of(bars, "range"))$var
  expect_equal(predict(fit, newdata = bars[251:300, ])$var, whole)
  expect_equal(after(fit, bars[251:300, ]), right)
  expect_equal(after(fit, bars[251, ]), right[1:250])
  expect_equal(after(fit, quiet_returns(bars, measure = "range")), right)
  for (x in list(bars[c(1, 5)], bars$Close, quiet_returns(bars))) {
    expect_warning(found <- after(fit, x), class = "expou_warning_measure")
    expect_equal(found, replace(right, 250:299, NA))
  }
  expect_warning(
    after(fit, changed("Low", 251, 1)[251, ]), "`newdata`",
    class = "expou_warning_measure"
  )
  expect_error(after(fit, bars, measure = right), class = "expou_error_measure")

  table <- cbind(bars, rv = c(NA, right))
  expect_equal(after(fit_of(table[1:250, ], "rv"), table[240:300, ]), right)
  fit <- fit_of(bars[1:250, ], right[1:249])
  expect_equal(after(fit, bars[251, ], measure = right[250]), right[1:250])
  expect_warning(after(fit, bars[1:250 + 1, ]), class = "expou_warning_measure")
  expect_warning(
    moved <- suppressMessages(update(fit, x = bars[1:250 + 1, ])),
    class = "expou_warning_no_measure"
  )
  expect_null(attr(moved$returns, "measure"))
  expect_warning(
    after(fit, bars, measure = sqrt(right)),
    class = "expou_warning_units"
  )
  expect_error(
    after(fit_of(bars[1:250, ], NULL), bars, measure = "range"),
    class = "expou_error_measure"
  )
})
