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

test_that("dates ahead are read in any form, as the series' own were", {
  text <- days[1:498, c("date", "close")]
  text$date <- format(text$date, "%d/%m/%Y")
  fit <- quiet_fit(
    text,
    date_format = "%d/%m/%Y", calendar = TRUE, vreg = days[1:498, 2],
    fixed = c(held[1:10], vol_vreg = 0.5)
  )
  offsets <- function(newxreg) {
    step_terms(attr(predict(fit, newxreg = newxreg), "model"), 1)$vol
  }
  date <- as.Date("2003-02-03")
  expected <- offsets(data.frame(date, vreg = 0))
  expect_gt(expected, offsets(0) + 0.5)
  expect_equal(offsets(data.frame(date = "03/02/2003", vreg = 0)), expected)
  expect_equal(offsets(data.frame(day = "2003-02-03", vreg = 0)), expected)
  expect_equal(offsets(rbind("2003-02-03" = c(vreg = 0))), expected)
  fit <- update(fit, vreg = NULL)
  expect_equal(offsets("2003-02-03"), offsets(date))
  noon <- as.POSIXct(paste(days$date[498], "12:00"), "UTC")
  expect_error(offsets(noon), "follow", class = "expou_error_newxreg")
})

test_that("times ahead are in the series' zone, across a change of clocks", {
  zone <- "America/New_York"
  times <- seq(as.POSIXct("2023-10-20", zone), by = 3600, length.out = 390)
  hours <- data.frame(time = times, close = days$close[1:390])
  fit <- quiet_fit(hours[1:383, ], calendar = TRUE, fixed = typical)
  offsets <- function(newxreg) {
    step_terms(attr(predict(fit, newxreg = newxreg), "model"), 7)$vol
  }
  ahead <- times[384:390]
  expected <- term_offsets(returns_so_far(fit, hours, TRUE), coef(fit))$vol
  expect_equal(offsets(ahead), tail(expected, 7))
  expect_equal(offsets(format(ahead, "%FT%TZ", tz = "UTC")), offsets(ahead))
  expect_equal(offsets(format(ahead, "%FT%T%z")), offsets(ahead))
  expect_equal(offsets(format(ahead[1:2], "%F %T")), offsets(ahead[1:2]))
  expect_error(
    offsets(as.Date("2023-11-06")), "times of day",
    class = "expou_error_newxreg"
  )
})

test_that("new regressors in another unit draw a warning", {
  fit <- fit_all_terms(days[1:500, ], fixed = held)
  raised <- function(...) kinds_raised(suppressMessages(predict(fit, ...)))
  row <- days[501, ]
  expect_length(raised(newxreg = row), 0)
  expect_identical(raised(newxreg = replace(row, "carry", 100)), "regressor")
  expect_identical(raised(newxreg = replace(row, "implied", 0.2)), "regressor")
  expect_identical(
    raised(newdata = replace(row, "implied", 0.2), newxreg = days[502, ]),
    "regressor"
  )
  expect_error(
    predict(fit, newxreg = replace(row, "implied", 0)), "row 1 of `newxreg`",
    class = "expou_error_implied"
  )
})

test_that("an update that holds every coefficient keeps the model", {
  fit <- fit_all_terms(days[1:400, ], fixed = held)
  again <- function(...) suppressMessages(update(...))
  var <- function(...) suppressMessages(predict(..., newxreg = ahead[2, ]))$var
  longer <- again(fit, x = days, fixed = coef(fit))
  expect_equal(var(longer), var(fit, newdata = days))
  expect_equal(var(again(longer, x = days[1:400, ])), var(fit))
  short <- again(fit, x = days[397:400, ], fixed = coef(fit))
  terms <- function(fit) step_terms(fit$model, 1, strict = FALSE)
  expect_equal(terms(short), terms(fit))
})

test_that("an update says what another method leaves out", {
  fit <- quiet_fit(days, ar = 1, fixed = c(typical, ar1 = 0.1))
  expect_warning(
    suppressMessages(update(fit, method = "cumulants")), "without `ar`",
    class = "expou_warning_argument"
  )
})

test_that("a new preset chooses the range again", {
  bars <- made_up_days()[1:200, c("date", "open", "high", "low", "close")]
  fit <- quiet_fit(bars, measure = NULL, fixed = typical)
  fit <- suppressMessages(update(fit, x = bars, preset = "forecast"))
  expect_true(is_measured_fit(fit))
})

test_that("a regressor is one by its name, and needs more than a few values", {
  expect_error(
    quiet_fit(days, vreg = abs(days["carry"]), xreg = "carry"), "Rename one",
    class = "expou_error_argument"
  )
  late <- replace(days$implied, 1:557, NA)
  expect_warning(
    fit <- suppressMessages(expou_fit(days, implied = late, fixed = typical)),
    "too few steps",
    class = "expou_warning_regressor"
  )
  expect_named(coef(fit), names(typical))
})
