prices <- weekday_prices()
written <- function(big = "", decimal = ".", digits = 2, x = prices$Close) {
  text <- formatC(x, format = "f", digits = digits, big.mark = "_")
  gsub("_", big, sub(".", decimal, text, fixed = TRUE), fixed = TRUE)
}
with_close <- function(text) transform(prices, Close = text)

test_that("the usual spellings of numbers give the same series", {
  texts <- list(
    written(), written(","), written(".", ","), written("", ","),
    written(" ", ","), written("\u00a0", ","), written("\u202f", ","),
    written("'"), paste0(" $", written(",")), paste("R$", written(".", ",")),
    paste(written(".", ","), "\u20ac"), paste0("\u00a3", written(",")),
    paste("USD", written()), sprintf("%.6e", prices$Close), factor(written()),
    chartr("0-9", "\uff10-\uff19", written()),
    iconv(paste0("\u00a3", written()), "UTF-8", "latin1", mark = FALSE)
  )
  for (locale in c("C", Sys.getlocale("LC_CTYPE"))) {
    withr::local_locale(c(LC_CTYPE = locale))
    for (text in texts) expect_reads_as(with_close(text), prices)
  }
})

test_that("marks for a missing value are skipped and counted", {
  text <- written()
  text[11:17] <- c("null", ".", "", "-", "n/a", "#DIV/0!", NA)
  expect_reads_as(with_close(text), prices[-(11:17), ])
  suppressMessages(
    expect_message(
      expou_returns(with_close(text)), "Skipped 7 missing prices",
      class = "expou_message_missing"
    )
  )
})

test_that("1.234 is never misread", {
  whole <- with_close(round(prices$Close))
  for (big in c(".", ",")) {
    expect_reads_as(with_close(written(big, digits = 0)), whole)
  }
  # read.csv() has already made 1.004 of 1,004.
  torn <- with_close(as.numeric(written(".", digits = 0)))
  expect_refused(torn, "ambiguous_number", "colClasses")
  text <- c("1,234", "-2,100", "1,050")
  expect_refused(text, "ambiguous_number", "`decimal", type = "percent")
  expect_equal(
    as.numeric(quiet_returns(text, "percent", decimal = ",")),
    c(0.01234, -0.021, 0.0105)
  )
})

test_that("a cell that is no number is named", {
  text <- written()
  text[5] <- "about 990"
  expect_refused(with_close(text), "not_number", "row 5 .*about 990")
  text[5] <- "990,25"
  expect_refused(with_close(text), "ambiguous_number", "comma in row 5")
  expect_refused(with_close(written()), "not_number", "decimal", decimal = ",")
})

test_that("a per cent sign is honoured", {
  text <- c("1.5%", "-0.25%", "(2.0%)")
  expected <- c(0.015, -0.0025, -0.02)
  expect_equal(as.numeric(quiet_returns(text, "simple")), log1p(expected))
  expect_equal(as.numeric(quiet_returns(text, "percent")), expected)
})
