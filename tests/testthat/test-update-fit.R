table <- dated_prices(dax_prices[1:700])
held <- function(...) quiet_fit(..., fixed = typical)
anew <- function(...) suppressMessages(update(...))

test_that("dates that came as a vector stay with their series", {
  fit <- held(table$close[1:500], date = table$date[1:500])
  moved <- anew(fit, table[51:550, ])
  expect_equal(attr(moved$returns, "dates"), table$date[52:550])
  expect_null(attr(anew(fit, table$close[51:550])$returns, "dates"))
  expect_identical(anew(fit), fit)
  undated <- held(table, date = FALSE)
  expect_null(attr(anew(undated, table[1:500, ])$returns, "dates"))
})

test_that("update() reads whatever predict() reads, and alike", {
  wide <- data.frame(day = table$date, A = table$close, B = rev(table$close))
  fit <- held(wide[1:600, ], price = "A", date = "day")
  right <- predict(held(table[1:620, ]))$var
  for (x in list(
    wide[1:620, ], wide$A[1:620], wide[1:620, "A", drop = FALSE],
    quiet_returns(table[1:620, ])
  )) {
    expect_equal(predict(anew(fit, x))$var, right)
    expect_equal(predict(fit, newdata = x)$var, right)
  }
})

test_that("a fit to returns that were read hands on how they were read", {
  bars <- weekday_bars()
  law <- c(typical, typical_measure)
  returns <- quiet_returns(bars[1:200, ], measure = "range")
  fit <- quiet_fit(returns, fixed = law)
  expect_equal(
    anew(fit, bars)$loglik, quiet_fit(bars, "ml", law, measure = "range")$loglik
  )
  expect_warning(
    closes <- anew(fit, bars$Close),
    class = "expou_warning_no_measure"
  )
  expect_identical(coef(closes), typical)
  session <- session_prices()
  days <- held(quiet_returns(session[1:140, ], overnight = FALSE))
  expect_identical(nobs(anew(days, session)), 260L)
  expect_identical(nobs(anew(days, table)), 699L)
})

test_that("the checks can be turned off without the series", {
  split <- table$close / rep(c(1, 1.5), c(400, 300))
  expect_warning(fit <- held(split), class = "expou_warning_jump")
  accepted <- expect_no_warning(update(fit, check = FALSE))
  expect_length(accepted$diagnostics$flaws, 0)
  expect_no_warning(update(accepted, split[-1]))
  expect_warning(update(accepted, check = TRUE), class = "expou_warning_jump")
})

test_that("new data keep their dates, in the class of the fit's", {
  at <- function(days) as.POSIXct(paste(days, "17:30"), "Europe/Berlin")
  timed <- transform(table, date = at(date))
  for (old in list(table, timed)) {
    for (new in list(table, timed)) {
      joined <- extend_returns(held(old[1:600, ]), new[590:700, ], list())
      expect_equal(attr(joined, "dates"), old$date[-1])
    }
  }
  joined <- extend_returns(held(table[1:600, ]), table$close[601], list())
  expect_null(attr(joined, "dates"))
})
