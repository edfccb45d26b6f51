calendar_of <- function(dates) find_calendar(new_returns(0, 1, dates))

test_that("weekdays and holidays are those of the series' usual days", {
  every <- as.Date("2024-01-01") + 0:139
  weekday <- as.POSIXlt(every)$wday
  # A week from Sunday to Thursday, with one Friday and a closure of 15 days.
  open <- replace(weekday %in% 0:4 | every == "2024-01-12", 60:80, FALSE)
  dates <- every[open]
  calendar <- calendar_of(dates)
  x <- calendar_regressors(calendar, clock_days(dates))
  expect_identical(colnames(x), paste0(
    "vol_", c("monday", "tuesday", "thursday", "sunday", "holiday")
  ))
  expect_equal(x[, "vol_sunday"], as.double(weekday[open] == 0))
  spans <- diff(cumsum(weekday %in% 0:4)[open])
  expect_equal(x[-1, "vol_holiday"], log(pmin(pmax(spans, 1), 10)))
  expect_identical(
    format(.Date(usual_times_after(calendar, clock_days(every[4]), 3))),
    c("2024-01-07", "2024-01-08", "2024-01-09")
  )
  expect_identical(calendar_of(every)$days, 1:7)
  expect_null(calendar_of(every[weekday == 5]))
})

test_that("days are those of the series' own time zone", {
  days <- weekday_prices(60)$Date
  tokyo <- as.POSIXct(format(days), "Asia/Tokyo")
  expect_identical(clock_days(tokyo), as.double(days))
  expect_identical(as_dates_like(clock_days(tokyo), tokyo), tokyo)
})

test_that("a session has terms for the time of day and the night", {
  times <- session_prices()$Date
  calendar <- calendar_of(times)
  x <- calendar_regressors(calendar, clock_days(times))
  opening <- format(times, "%H%M") == "0930"
  expect_equal(x[-1, "vol_overnight"], as.double(opening[-1]))
  expect_lte(max(rowSums(x)), 1)
  expect_identical(qr(cbind(1, x))$rank, ncol(x) + 1L)
  coming <- usual_times_after(calendar, clock_days(times[60]), 30)
  expect_identical(as_dates_like(coming, times), times[61:90])
})

test_that("the calendar mends an intraday pattern of volatility", {
  time <- as.POSIXct("2023-01-02", tz = "UTC") + 3600 * 0:2399
  hour <- as.POSIXlt(time)$hour
  size <- ifelse(hour %in% 13:15, 2.5, ifelse(hour %in% 7:18, 1, 0.5))
  close <- 100 * exp(cumsum(withr::with_seed(5, rnorm(2400)) * size * 0.002))
  backtest <- suppressWarnings(quiet_backtest(
    data.frame(time, close), 1000, Inf,
    level = 0.95, calendar = TRUE
  ))
  forecasts <- na.omit(as.data.frame(backtest))
  busy <- as.POSIXlt(forecasts$date + 3600)$hour %in% 13:15
  errors <- sqrt(0.05 * 0.95 / c(table(busy)))
  expect_within(tapply(forecasts$violation, busy, mean), 0.05, 3 * errors)
  expect_within(backtest$fits$vol_1400, log(5), 0.4)
})

test_that("undated new rows take the calendar's next days, with a warning", {
  days <- weekday_prices(310)
  fit <- quiet_fit(days[1:300, ], preset = "forecast")
  expect_warning(
    undated <- predict(fit, 3, newdata = days$Close[280:310]), "no dates",
    class = "expou_warning_newdata"
  )
  dated <- suppressMessages(predict(fit, 3, newdata = days))
  expect_equal(undated$var, dated$var)
})

test_that("new times in text draw a warning if the fit's have another zone", {
  days <- session_prices()
  days$Date <- as.POSIXct(format(days$Date), "America/New_York")
  fit <- quiet_fit(days[1:250, ], fixed = typical)
  new <- days[251:280, ]
  expect_length(kinds_raised(predict(fit, newdata = new)), 0)
  new$Date <- format(new$Date + 86400)
  expect_warning(
    suppressMessages(predict(fit, newdata = new)), "read as UTC",
    class = "expou_warning_newdata"
  )
})
