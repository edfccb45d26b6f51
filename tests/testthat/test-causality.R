# No forecast of a backtest depends on data after its origin.

law <- c(typical, typical_measure)

# The forecasts up to `origin`, without what followed them.
forecasts_to <- function(origin, x, ...) {
  run <- suppressWarnings(quiet_backtest(x, 60, 25, level = 0.95, ...))
  run$forecasts[run$forecasts$origin <= origin, c("date", "var", "es")]
}

# The steps up to `origin`, as a backtest reads them.
steps_to <- function(origin, x, ...) {
  reading <- replace(reading_options(...), "known", 60)
  suppressMessages(read_returns(x, reading))$returns[seq_len(origin)]
}

# The filter sizes its grid for the whole run, which moves the last digits.
expect_same <- function(changed, plain, ...) {
  testthat::expect_equal(changed, plain, tolerance = 1e-8, ...)
}

# Each changes the rows `later` of a table of bars.
spoilers <- list(
  wilder = function(x, later) {
    prices <- c("open", "high", "low", "close")
    level <- x$close[later[1] - 1]
    x[later, prices] <- level * (x[later, prices] / level)^6
    x$rv[later] <- 3000 * x$rv[later]
    x
  },
  calmer = function(x, later) within(x, rv[later] <- rv[later] / 1000),
  outside = function(x, later) within(x, close[later] <- 1.1 * high[later]),
  stuck = function(x, later) within(x, open[later] <- open[later[1] - 1]),
  swapped = function(x, later) {
    x[later, c("high", "low")] <- x[later, c("low", "high")]
    x
  },
  flat = function(x, later) {
    x[later, c("open", "high", "low", "close")] <- x$close[later[1] - 1]
    x
  },
  missing = function(x, later) {
    x[later[c(TRUE, FALSE)], -1] <- NA
    x
  },
  weekly = function(x, later) {
    within(x, date[later] <- date[later[1] - 1] + 7 * seq_along(later))
  },
  daily = function(x, later) {
    within(x, date[later] <- date[later[1] - 1] + seq_along(later))
  }
)

test_that("later prices, ranges, measures and dates change no forecast", {
  withr::local_seed(1)
  for (name in names(spoilers)) {
    x <- made_up_bars()[sample(700, 1) + 0:169, ]
    x$date <- weekday_prices(170)$Date
    x$rv <- log(x$high / x$low)^2 / 2.8
    last <- sample(62:80, 1)
    # At the origin stands what later rows could show in another light.
    x$rv[last] <- 2000 * median(x$rv)
    x$close[last - 1] <- x$close[last] <- 1.01 * max(x$high[last - 0:1])
    x$open[last - 0:1] <- 0.98 * x$low[last]
    changed <- spoilers[[name]](x, (last + 1):170)
    for (measure in c("range", "rv")) {
      run <- function(x) {
        forecasts_to(last - 1, x, measure = measure, fixed = law[-2])
      }
      expect_same(run(changed), run(x), label = paste(name, measure))
      expect_identical(
        steps_to(last - 1, changed, measure = measure),
        steps_to(last - 1, x, measure = measure)
      )
    }
  }
})

test_that("the preset knows only the date of the step ahead", {
  x <- made_up_bars()[1:120, ]
  x$date <- weekday_prices(120)$Date
  run <- function(x) forecasts_to(70, x, preset = "forecast", fixed = typical)
  changed <- spoilers$daily(spoilers$outside(x, 72:120), 73:120)
  expect_same(run(changed), run(x))
})

test_that("later regressors and implied volatility change no forecast", {
  withr::local_seed(2)
  x <- transform(weekday_prices(170), event = rnorm(170), carry = rnorm(170))
  vix <- data.frame(date = x$Date, close = runif(170, 10, 30))[-(75:80), ]
  run <- function(x, vix) {
    forecasts_to(
      78, x,
      vreg = "event", xreg = "carry", implied = vix, fixed = typical
    )
  }
  changed <- x
  # A regressor of the step ahead is known at the origin.
  changed[81:170, c("event", "carry")] <- 50
  later <- transform(vix, close = close * (1 + 2 * (date > x$Date[79])))
  expect_same(run(changed, later), run(x, vix))
})

test_that("a bad tick is told from earlier steps, in any window", {
  returns <- seeded_returns(130, law)
  v <- attr(returns, "measure")
  run <- function(factor) {
    later <- ifelse(seq_along(v) > 100, factor, 1)
    r <- replace(as.numeric(returns), 100, 0.001) * later
    measure <- replace(v, 100, 3000 * v[100]) * later^2
    forecasts_to(100, r, type = "log", measure = measure, fixed = law)
  }
  expect_same(run(10), run(1))
})

test_that("a later code does not make an earlier return one", {
  r <- replace(as.numeric(seeded_returns(130)), 80, -0.55)
  run <- function(r) forecasts_to(90, r, type = "simple", fixed = typical)
  expect_same(run(replace(r, 110, -0.55)), run(r))
})

test_that("later sessions do not decide what was a night", {
  x <- session_prices()
  last <- 14 * 7
  later <- seq(last + 1, nrow(x))
  for (overnight in c(TRUE, FALSE)) {
    run <- function(x) {
      forecasts_to(90, x, overnight = overnight, fixed = typical)
    }
    for (step in c(60, 86400)) {
      changed <- x
      changed$Date[later] <- x$Date[last] + step * seq_along(later)
      expect_same(run(changed), run(x))
    }
  }
})
