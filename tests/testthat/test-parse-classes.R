session <- session_prices()
day <- as.Date(session$Date)
seconds <- as.numeric(session$Date) %% 86400
expect_clock <- function(time, date = day, name = "time") {
  table <- data.frame(date, close = session$Close)
  table[[name]] <- time
  expect_reads_as(table, session)
}

test_that("a time of day in plain numbers is read in the unit that fits", {
  clock <- function(format) as.numeric(format(session$Date, format))
  for (time in list(
    clock("%H%M"), clock("%H%M%S"), seconds, seconds / 60, seconds / 3600,
    seconds / 86400, 1000 * seconds
  )) {
    expect_clock(time)
  }
  expect_clock(clock("%H%M%S"), as.numeric(format(day, "%y%m%d")), "V3")
  stacked <- data.frame(day, bar = seconds, close = session$Close)
  expect_refused(stacked, "several_series", "whole times")
})

test_that("a time of day is read by its class, whatever its name", {
  expect_clock(.difftime(seconds / 60, "mins"), name = "at")
  expect_clock(structure(seconds / 86400, class = "times"), name = "at")
  midnight <- as.POSIXct(format(day), "Asia/Tokyo")
  expect_clock(as.POSIXct("1899-12-31", "UTC") + seconds, midnight)
  skip_if_not_installed("hms")
  expect_clock(hms::hms(seconds), name = "at")
  skip_if_not_installed("data.table")
  expect_clock(data.table::as.ITime(session$Date), data.table::as.IDate(day))
  split <- cbind(data.table::IDateTime(session$Date), close = session$Close)
  expect_reads_as(split, session)
})

test_that("chron's dates count from their own origin", {
  dates <- structure(
    as.numeric(session$Date) / 86400 - 7305,
    origin = c(month = 1, day = 1, year = 1990),
    class = c("chron", "dates", "times")
  )
  expect_reads_as(session$Close, session, date = dates)
})

test_that("64-bit integers are read as the numbers they stand for", {
  skip_if_not_installed("bit64")
  cents <- bit64::as.integer64(round(100 * session$Close))
  time <- bit64::as.integer64(as.numeric(session$Date)) * 1000000000L
  expect_reads_as(data.frame(time, close = cents), session)
  expect_equal(as.numeric(expou_returns(cents)), diff(log(session$Close)))
})

test_that("tsibble's weeks, months and quarters are dates", {
  table <- weekday_prices(60)
  steps <- c(yearweek = "week", yearmonth = "month", yearquarter = "quarter")
  for (class in names(steps)) {
    table$Date <- seq(as.Date("1990-01-01"), by = steps[[class]], length = 60)
    given <- data.frame(close = table$Close)
    given$when <- structure(as.numeric(table$Date), class = class)
    expect_reads_as(given, table)
  }
  withr::local_timezone("UTC")
  skip_if_not_installed("tsibble")
  for (frequency in c(4, 12)) {
    series <- ts(table$Close, start = 1975, frequency = frequency)
    returns <- quiet_returns(tsibble::as_tsibble(series))
    expect_equal(attr(returns, "dt"), 1 / frequency)
    expect_equal(as.numeric(returns), diff(log(table$Close)))
  }
  weekly <- data.frame(w = tsibble::yearweek("1990 W01") + 0:59, table["Close"])
  expect_equal(attr(quiet_returns(weekly), "dt"), 1 / 52)
})
