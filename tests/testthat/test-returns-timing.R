prices <- weekday_prices()
step_of <- function(dates, ...) {
  table <- data.frame(time = dates, close = prices$Close[seq_along(dates)])
  attr(suppressMessages(expou_returns(table, ...)), "dt")
}
every <- function(by, n = 300) {
  seq(as.Date("1990-01-01"), by = by, length.out = n)
}

test_that("the step follows from the dates", {
  days <- every("day")
  weekday <- format(days, "%u")
  expect_equal(step_of(prices$Date), 1 / 252)
  expect_equal(step_of(prices$Date[4:7]), 1 / 252)
  expect_equal(step_of(days[!weekday %in% 5:6]), 1 / 252)
  expect_equal(step_of(days[weekday != 7]), 1 / 302)
  expect_equal(step_of(days), 1 / 365)
  expect_equal(step_of(every("week")), 1 / 52)
  expect_equal(step_of(every("week", 4)), 1 / 52)
  expect_equal(step_of(every("month")), 1 / 12)
  expect_equal(step_of(every("quarter", 80)), 1 / 4)
  expect_equal(step_of(every("year", 30)), 1)
  expect_equal(step_of(every("3 days")), 3 / 365.25)
  expect_equal(step_of(1951:2000), 1)
  expect_equal(step_of(2000 + 0:99 / 12), 1 / 12)
  expect_equal(step_of(1:100), 1 / 252)
  expect_equal(step_of(prices$Date, dt = 0.004), 0.004)
})

test_that("date-times give daily or intraday steps in any time zone", {
  withr::local_timezone("America/New_York")
  midnight <- as.POSIXct(format(prices$Date), "Europe/London")
  expect_equal(step_of(midnight), 1 / 252)
  expect_equal(step_of(.POSIXct(as.numeric(midnight), "UTC")), 1 / 252)
  session <- rep(midnight[1:30], each = 10) + 3600 * 8:17
  expect_equal(step_of(session), 1 / 2520)
  expect_equal(step_of(format(session, "%d/%m/%Y %I:%M %p")), 1 / 2520)
  expect_equal(step_of(midnight[1] + 3600 * 0:299), 1 / (365 * 24))
})

test_that("a ts uses its frequency, if that counts years", {
  step <- function(...) attr(quiet_returns(ts(prices$Close, ...)), "dt")
  expect_equal(step(frequency = 260, start = 1991), 1 / 260)
  expect_equal(step(frequency = 12), 1 / 12)
  expect_equal(step(start = 1700), 1)
  expect_equal(step(), 1 / 252)
  expect_equal(step(frequency = 7), 1 / 365)
})

test_that("rows are sorted, and duplicate dates refused", {
  shuffled <- prices[withr::with_seed(1, sample(300)), ]
  expect_reads_as(shuffled, prices)
  expect_message(expou_returns(shuffled), "Sorted", class = "expou_message")
  expect_refused(
    prices[c(1:300, 3), ], "duplicate_dates", "2021-01-06 is in rows 3 and 301"
  )
})

test_that("holes and mixed frequencies are warned of, but not holidays", {
  expect_warning(
    quiet_returns(prices[-(100:160), ]), "2021-05-20 to 2021-08-16",
    class = "expou_warning_gap"
  )
  expect_warning(
    quiet_returns(prices[c(seq(1, 150, 5), 151:300), ]), "30 gaps",
    class = "expou_warning_gap"
  )
  expect_reads_as(prices[-(100:107), ], prices[-(100:107), ])
})

test_that("plain times mean the same in zoo as in ts", {
  skip_if_not_installed("zoo")
  step <- function(x) attr(quiet_returns(x), "dt")
  for (start in c(1, 1400, 2100, 4001)) {
    expect_equal(step(ts(prices$Close, start)), 1 / 252)
    expect_equal(step(zoo::zoo(prices$Close, start + 0:299)), 1 / 252)
  }
  expect_equal(step(zoo::zooreg(prices$Close, frequency = 5)), 1 / 252)
  expect_equal(step(zoo::zooreg(prices$Close, 1991, frequency = 260)), 1 / 260)
  expect_message(expou_returns(ts(prices$Close, 1700)), "steps as years")
})

test_that("a step that is not in years is pointed out", {
  for (x in list(prices$Close, expou_returns(prices$Close))) {
    expect_warning(
      expou_returns(x, dt = 252), "in years.*dt = 1 / 252",
      class = "expou_warning_units"
    )
  }
  expect_silent(expou_returns(prices$Close, dt = 1))
  expect_silent(expou_returns(prices$Close, dt = 2, check = FALSE))
  for (frequency in c(1, 5, 7, 24)) {
    series <- ts(prices$Close, frequency = frequency)
    expect_message(
      expou_returns(series), "not years.*`dt`",
      class = "expou_message_series"
    )
    expect_silent(expou_returns(series, dt = 0.004))
  }
  expect_silent(expou_returns(ts(prices$Close, 1990, frequency = 12)))
})

test_that("a grid of times is not taken for the series", {
  expected <- diff(log(prices$Close))
  timed <- quiet_returns(data.frame(t = 0:299 / 52, px = prices$Close))
  expect_equal(as.numeric(timed), expected)
  expect_equal(attr(timed, "dt"), 1 / 52)
  ticker <- data.frame(u = round(0:299 / 252, 4), T = prices$Close)
  expect_equal(as.numeric(quiet_returns(ticker)), expected)
})

test_that("Sunday evening and Saturday morning are no trading days", {
  hours <- as.POSIXct("2024-01-07 22:00", tz = "UTC") +
    3600 * c(outer(0:119, 168 * 0:9, "+"))
  close <- weekday_prices(1200)$Close
  for (zone in c("UTC", "America/New_York", "Asia/Tokyo", "Pacific/Auckland")) {
    returns <- quiet_returns(close, date = .POSIXct(as.numeric(hours), zone))
    expect_equal(attr(returns, "dt"), 1 / (252 * 24))
  }
})

test_that("as.ts() keeps the step of dated series, or it is asked for", {
  skip_if_not_installed("xts")
  hours <- as.POSIXct("2020-01-06", tz = "UTC") + 3600 * 0:299
  for (dates in list(every("week"), every("2 weeks"), hours)) {
    for (make in list(zoo::zoo, xts::xts)) {
      returns <- expect_no_warning(
        quiet_returns(as.ts(make(prices$Close, dates)))
      )
      expect_equal(attr(returns, "dt"), step_of(dates))
    }
  }
  monthly <- data.frame(Date = every("month"), Close = prices$Close)
  series <- as.ts(zoo::zoo(monthly$Close, monthly$Date))
  expect_reads_as(series, monthly)
  expect_equal(attr(quiet_returns(series), "dt"), 1 / 12)
  unknown <- ts(prices$Close, deltat = 5)
  expect_refused(unknown, "units", "steps of 5.*`dt`")
  expect_silent(expou_returns(unknown, dt = 1 / 52))
  expect_warning(step_of(2.5 * 1:50), class = "expou_warning_units")
  for (frequency in c(4, 12)) {
    series <- zoo::zooreg(prices$Close, frequency = frequency)
    expect_equal(attr(quiet_returns(series), "dt"), 1 / frequency)
  }
})

test_that("dated returns are put back in order", {
  returns <- quiet_returns(weekday_bars(), measure = "range")[1:299]
  for (moved in list(rev(returns), sort(returns))) {
    expect_warning(sorted <- expou_returns(moved), class = "expou_warning_date")
    expect_identical(sorted, returns)
  }
  drawn <- returns[c(9:1, 9)]
  expect_warning(kept <- expou_returns(drawn), "resample")
  expect_identical(as.numeric(kept), as.numeric(drawn))
})

test_that("with many days missing, the step is the mean one", {
  for (days in list(weekday_prices(1500)$Date, every("day", 1500))) {
    for (share in c(0.12, 0.2, 0.45)) {
      kept <- withr::with_seed(1, sort(sample(1500, 1500 * (1 - share))))
      table <- data.frame(days[kept], Close = weekday_prices(1500)$Close[kept])
      years <- as.numeric(diff(range(days[kept]))) / 365.25
      dt <- attr(quiet_returns(table, check = FALSE), "dt")
      expect_equal(dt * (length(kept) - 1) / years, 1, tolerance = 0.07)
    }
  }
  expect_message(expou_returns(table, check = FALSE), "many days are missing")
  # Twenty holidays a year are no missing days.
  expect_equal(step_of(prices$Date[-seq(5, 300, 13)]), 1 / 252)
})

test_that("days that start at midnight keep their dates in winter", {
  for (days in list(every("day"), prices$Date)) {
    winter <- seq_along(days) %in% 100:200
    stamps <- paste(
      format(days - winter, "%d.%m.%Y"),
      ifelse(winter, "23:00:00.000 GMT+0200", "00:00:00.000 GMT+0300")
    )
    table <- transform(prices, Date = days)
    expect_reads_as(transform(table, Date = stamps), table)
    seconds <- 86400 * as.numeric(days) - 3600 * winter
    expect_reads_as(transform(table, Date = seconds), table)
  }
})

test_that("the years of other calendars are read or warned of", {
  in_era <- function(table, first) {
    year <- as.POSIXlt(table$Date)$year + 1901 - first
    transform(table, Date = paste0(year, format(Date, "/%m/%d")))
  }
  for (from in c("2010-06-01", "2021-01-04")) {
    table <- weekday_prices(from = from)
    expect_reads_as(in_era(table, 1912), table)
  }
  expect_refused(
    in_era(table, 1912), "date", "`date = FALSE`",
    date_format = "%Y/%m/%d"
  )
  expect_warning(
    quiet_returns(in_era(prices, -542)), "end on 2565",
    class = "expou_warning_date"
  )
  early <- in_era(weekday_prices(200, "2007-03-05"), 1912)
  expect_warning(quiet_returns(early), "span weekends")
  expect_warning(quiet_returns(transform(prices, Date = Date + 1)), "a day off")
  expect_no_warning(quiet_returns(early, check = FALSE))
})
