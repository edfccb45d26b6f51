reference <- reference_terms_fit()
ahead <- data.frame(event = c(0, 1, 0, 0, 0), carry = 2)
days <- withr::with_seed(1, termed_prices(560))
held <- c(typical, typical_terms)

test_that("the law with terms is the reference's", {
  law <- read_fixture("terms_law.csv")
  model <- attr(predict(reference, 5, newxreg = ahead), "model")
  found <- pexpou(law$x, law$steps / 252, model = model)
  expect_within(found, law$cdf, 1e-7 + 2 * law$error)
  dated <- cbind(ahead, date = format(as.Date("2018-11-05") + 0:4))
  expect_equal(
    as.data.frame(predict(reference, 5, newxreg = dated)),
    as.data.frame(predict(reference, 5, newxreg = ahead))
  )
})

test_that("one step's density is the likelihood's next term", {
  fit <- fit_all_terms(days[1:500, ], fixed = held)
  after_holiday <- 501 + which(diff(days$date[501:561]) %in% c(2, 4))[1]
  for (i in c(501, 502, after_holiday)) {
    later <- function(last) {
      suppressMessages(returns_so_far(fit, days[490:last, ], TRUE))
    }
    forecast <- suppressMessages(
      predict(fit, newdata = days[490:(i - 1), ], newxreg = days[i, ])
    )
    r <- diff(log(days$close[i - 1:0]))
    expect_within(
      dexpou(r, 1 / 252, model = attr(forecast, "model"), log = TRUE),
      tail(run_filter(later(i), held)$log_density, 1), 1e-6
    )
  }
})

test_that("no regressor is dropped in silence", {
  lacking <- function(code, pattern) {
    expect_error(code, pattern, class = "expou_error_newxreg")
  }
  lacking(predict(reference), "`event`, `carry`")
  lacking(qexpou(0.01, 1 / 252, model = reference), "has none")
  lacking(simulate(reference, t = 1 / 252), "has none")
  lacking(predict(reference, 6, newxreg = ahead), "it has 5")
  lacking(predict(reference, newxreg = ahead["event"]), "`carry`")
  lacking(predict(reference, newxreg = ahead * c(1, NA)), "row 2")
  early <- cbind(ahead, date = as.Date("2018-11-02") + 0:4)
  lacking(predict(reference, newxreg = early), "follow")
  expect_warning(
    predict(fit_of_kind("plain"), newxreg = ahead),
    class = "expou_warning_newxreg"
  )
})

test_that("implied volatility is lagged, then held, with a warning far ahead", {
  fit <- quiet_fit(days, implied = "implied", fixed = held[c(1:5, 11)])
  centre <- mean(log(days$implied[-561]))
  offsets <- function(...) {
    step_terms(attr(predict(fit, 4, ...), "model"), 4)$vol
  }
  last <- days$implied[561]
  expect_equal(offsets(), rep(0.6 * (log(last) - centre), 4))
  expect_equal(
    offsets(newxreg = data.frame(implied = c(30, 40))),
    0.6 * (log(c(last, 30, 40, 40)) - centre)
  )
  expect_no_warning(predict(fit, 10))
  expect_identical(kinds_raised(predict(fit, c(1, 25))), "implied")
})

test_that("a backtest's forecasts are those of predict()", {
  expect_message(
    backtest <- expou_backtest(
      days, 500, 40, c(1, 3),
      fixed = held, calendar = TRUE, implied = "implied", vreg = "event",
      xreg = "carry", ar = 1, progress = FALSE
    ),
    "held at the origin's value and the regressors ahead",
    class = "expou_message_terms"
  ) |> suppressMessages()
  forecasts <- as.data.frame(backtest)
  expect_identical(max(forecasts$origin + forecasts$horizon), 560L)
  fit <- fit_all_terms(days[1:501, ], fixed = held)
  for (origin in c(500, 523, 539)) {
    expected <- suppressMessages(predict(
      fit, c(1, 3),
      newdata = days[490:(origin + 1), ],
      newxreg = days[origin + 2:4, c("date", "event", "carry")]
    ))
    expect_equal(forecasts$es[forecasts$origin == origin], expected$es)
  }
})

test_that("a backtest knows later dates and regressors, and nothing else", {
  forecasts <- function(x, origin) {
    found <- quiet_backtest(
      x, 500, 30, c(1, 3),
      fixed = held[1:12][-1], calendar = TRUE, implied = "implied",
      vreg = "event", ar = 1, prior = "market"
    )$forecasts
    as.matrix(found[found$origin <= origin, c("var", "es")])
  }
  withr::local_seed(3)
  for (origin in sample(500:550, 2)) {
    changed <- days
    later <- seq(origin + 2, 561)
    changed$close[later] <- days$close[later] * rlnorm(length(later), 0, 0.01)
    changed$implied[later] <- 2 * days$implied[later]
    beyond <- later[-(1:3)]
    changed$event[beyond] <- 1 - days$event[beyond]
    changed$date[beyond] <- days$date[beyond] + 7
    # Origins share a grid, which moves the last digits.
    expect_within(forecasts(changed, origin) / forecasts(days, origin), 1, 1e-9)
  }
})

test_that("a backtest with terms is the same under a future plan", {
  skip_if_not_installed("future.apply")
  run <- function() {
    quiet_backtest(days, 530, 20, 2, preset = "forecast", vreg = "event")
  }
  here <- run()
  old <- future::plan("cluster", workers = local_cluster())
  withr::defer(future::plan(old))
  expect_identical(run(), here)
})
