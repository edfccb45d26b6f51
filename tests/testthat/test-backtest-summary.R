returns <- seeded_returns(400, seed = 5)
backtest <- quiet_backtest(
  returns, 100, Inf, c(1, 3), c(0.9, 0.99),
  fixed = typical
)

test_that("the quantile loss is the mean of the check function", {
  tests <- summary(backtest)$tests
  expect_identical(tests[names(backtest$tests)], backtest$tests)
  for (i in 1:4) {
    rows <- merge(backtest$forecasts, tests[i, c("horizon", "level")])
    u <- rows$realised + rows$var
    p <- 1 - tests$level[i]
    expected <- mean(pmax(p * u, (p - 1) * u), na.rm = TRUE)
    expect_equal(tests$quantile_loss[i], expected)
  }
})

test_that("the traffic light has Basel's zones, on the latest 250 days", {
  expect_identical(
    traffic_light(0:11, 250, 0.01),
    rep(c("green", "yellow", "red"), c(5, 5, 2))
  )
  expect_identical(traffic_light(0, 3, 0.01), "green")
  changed <- backtest
  changed$forecasts$violation <- with(
    backtest$forecasts, ifelse(is.na(realised), NA, origin < 157)
  )
  tests <- summary(changed)$tests
  expect_identical(tests$latest_violations, c(7L, 7L, NA, NA))
  expect_identical(tests$traffic_light, c("green", "yellow", NA, NA))
  expect_output(print(summary(changed)), "traffic light +green +yellow")
})

test_that("the traffic light counts a day without a forecast as a violation", {
  r <- diff(log(EuStockMarkets[601:1051, "FTSE"]))
  r[1:230] <- 0
  stale <- suppressWarnings(quiet_backtest(r, 200, 50, type = "log"))
  tests <- summary(stale)$tests
  expect_identical(tests$lost, 50L)
  expect_identical(tests$latest_violations, tests$violations + 50L)
  expect_identical(tests$traffic_light, "red")
  expect_output(print(summary(stale)), "lost forecast as a violation")

  # Not one that is older than 250 days, or that has no outcome yet.
  lose <- function(origins) {
    rows <- backtest$forecasts$origin %in% origins
    backtest$forecasts$violation <- FALSE
    backtest$forecasts[rows, c("var", "violation")] <- NA
    summary(backtest)$tests$latest_violations[1]
  }
  expect_identical(lose(c(100:149, 400)), 0L)
  expect_identical(lose(c(149:152, 399)), 4L)
})

test_that("tidy, glance and augment give the backtest's own figures", {
  skip_if_not_installed("generics")
  tidy <- generics::tidy(backtest)
  expect_identical(dim(tidy), c(16L, 5L))
  row <- subset(tidy, horizon == 3 & level == 0.9 & test == "shortfall")
  expect_identical(row$statistic, backtest$tests$shortfall[3])
  expect_identical(row$p.value, backtest$tests$shortfall_p[3])
  glance <- generics::glance(backtest, 3, 0.99)
  expect_identical(glance$nobs, 298L)
  rows <- subset(generics::augment(backtest), horizon == 3 & level == 0.99)
  expect_identical(rows$.loss > rows$var, rows$violation)
  expect_equal(glance$quantile_loss, mean(rows$.quantile_loss, na.rm = TRUE))
})

test_that("data.frame() takes a backtest", {
  expect_identical(data.frame(backtest), backtest$forecasts)
})
