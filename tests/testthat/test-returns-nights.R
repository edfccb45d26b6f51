session <- session_prices()
all_steps <- diff(log(session$Close))
by_day <- diff(as.Date(session$Date)) == 0

test_that("nights are dropped, and the steps left make up the day", {
  returns <- quiet_returns(session, overnight = FALSE)
  expect_equal(as.numeric(returns), all_steps[by_day])
  expect_equal(attr(returns, "dates"), session$Date[-1][by_day])
  expect_equal(attr(returns, "dt"), 1 / (252 * 13))
  read <- quiet_returns(session)
  expect_equal(quiet_returns(read, overnight = FALSE), returns)
  expect_equal(quiet_returns(returns[1:50], overnight = FALSE), returns[1:50])
  given <- quiet_returns(session, dt = 1e-4, overnight = FALSE)
  expect_equal(attr(given, "dt"), 1e-4)
  expect_refused(weekday_prices(), "overnight", "times", overnight = FALSE)
})

test_that("a night is a pause, not midnight or lunch", {
  for (seconds in list(1800 * 44:57, 1800 * c(18:24, 27:33))) {
    returns <- quiet_returns(session_prices(seconds), overnight = FALSE)
    expect_equal(as.numeric(returns), all_steps[by_day])
  }
})

test_that("a first return at the open spans a night, and measures follow", {
  table <- data.frame(time = session$Date[-1], ret = all_steps)[-(1:13), ]
  variances <- 1e-4 + seq_len(nrow(table)) / 1e7
  returns <- quiet_returns(table, "log", measure = variances, overnight = FALSE)
  expect_equal(as.numeric(returns), table$ret[by_day[-(1:13)]])
  expect_equal(attr(returns, "measure"), variances[by_day[-(1:13)]])
})

test_that("newdata loses its nights too, wherever the fit ends", {
  for (last in c(196, 200)) {
    fit <- quiet_fit(session[1:last, ], overnight = FALSE, fixed = typical)
    for (newdata in list(
      session, session[last:280, ], session[-(1:last), ],
      quiet_returns(session), quiet_returns(session, overnight = FALSE)
    )) {
      joined <- expect_no_warning(extend_returns(fit, newdata, list()))
      expect_equal(as.numeric(joined), all_steps[by_day])
    }
  }
  expect_error(
    predict(fit, newdata = session$Close[201]),
    class = "expou_error_overnight"
  )
})
