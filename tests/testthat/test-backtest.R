returns <- seeded_returns(860, seed = 3)
backtest <- quiet_backtest(returns, 800, 25, c(1, 5), c(0.9, 0.99))

test_that("each forecast is predict()'s from the data up to its day", {
  expanding <- quiet_backtest(
    returns, 800, 25, c(1, 5), c(0.9, 0.99),
    expanding = TRUE
  )
  for (run in list(backtest, expanding)) {
    for (origin in c(800, 801, 824, 825, 849, 860)) {
      end <- origin - origin %% 25
      fit <- expou_fit(returns[(if (run$expanding) 1 else end - 799):end])
      expected <- predict(fit, c(1, 5), c(0.9, 0.99), returns[1:origin])
      rows <- run$forecasts[run$forecasts$origin == origin, ]
      columns <- c("horizon", "level", "var", "es")
      expect_equal(c(rows[columns]), c(expected[columns]), tolerance = 1e-7)
      expect_identical(unlist(run$fits[run$fits$origin == end, 3:7]), coef(fit))
      law <- list(rows$realised, rows$horizon / 252)
      law$model <- attr(expected, "model")
      expect_equal(rows$pit, do.call(pexpou, law), tolerance = 1e-7)
      expect_equal(exp(rows$log_score), do.call(dexpou, law), tolerance = 1e-7)
    }
  }
})

test_that("outcomes follow their origins, up to the day after the sample", {
  rows <- subset(as.data.frame(backtest), horizon == 5 & level == 0.9)
  expect_identical(rows$origin, 800:860)
  sums <- diff(cumsum(returns)[800:860], lag = 5)
  expect_equal(rows$realised, c(sums, rep(NA, 5)))
  expect_identical(rows$violation, rows$pit < 0.1)
  expect_false(anyNA(rows$var))
  expect_identical(backtest$tests$n, c(60L, 60L, 56L, 56L))
  expect_equal(backtest$tests$log_score[3], mean(rows$log_score[1:56]))
})

test_that("a short position is tested on the upper tail", {
  run <- function(x, fixed, ...) {
    quiet_backtest(x, 500, Inf, 1:2, 0.9, ..., fixed = fixed, type = "log")
  }
  # With constant volatility, the mirror image of a long position.
  flat <- c(mu = 0.02, m = 0.2, alpha = 1, beta = 0, rho = 0)
  short <- run(as.numeric(returns), flat, side = "short")
  mirrored <- run(-as.numeric(returns), flat)
  expect_equal(short$tests, mirrored$tests)
  expect_equal(summary(short)$tests, summary(mirrored)$tests)
  expect_equal(short$forecasts$pit, 1 - mirrored$forecasts$pit)

  simple <- run(as.numeric(returns), flat, side = "short", scale = "simple")
  expect_equal(simple$forecasts$var, expm1(short$forecasts$var))
  expect_identical(simple$tests, short$tests)
  expect_output(print(simple), "short position, as a share")
  with_null_device({
    plot(simple)
    expect_gt(par("usr")[4], 100 * max(simple$forecasts$es[1]))
  })
})

test_that("skewed and measured fits are backtested as predict() forecasts", {
  prices <- read_fixture("ohlc_made_up.csv")[1:331, ]
  held <- c(typical[c("mu", "alpha", "beta", "rho")], skew = -0.1, tail = 1.3)
  for (measure in list(NULL, "range")) {
    settings <- list(
      shocks = "skewed", measure = measure, measure_weight = 0.5, fixed = held
    )
    if (is.null(measure)) settings$measure_weight <- NULL
    run <- do.call(quiet_backtest, c(
      list(prices, 300, Inf, c(1, 10), side = "short"), settings
    ))
    fit <- do.call(quiet_fit, c(list(prices[1:301, ]), settings))
    expect_identical(unlist(run$fits[-(1:2)]), coef(fit))
    expected <- suppressMessages(
      predict(fit, c(1, 10), newdata = prices[1:321, ], side = "short")
    )
    rows <- run$forecasts[run$forecasts$origin == 320, ]
    expect_equal(rows$var, expected$var, tolerance = 1e-6)
    expect_equal(rows$es, expected$es, tolerance = 1e-6)

    expect_output(
      print(run),
      paste0("skewed shocks", if (is.null(measure)) "\n" else " and a measure")
    )

    whole <- suppressMessages(update(fit, x = prices, fixed = coef(fit)))
    daily <- run$forecasts$log_score[run$forecasts$horizon == 1]
    expect_within(
      sum(daily[1:30]), whole$loglik_returns - fit$loglik_returns, 1e-5
    )
  }
})

test_that("one-step log scores are those of a dense filter, in a crash too", {
  p <- c(typical, typical_shock, typical_measure)
  series <- seeded_returns(60, p, seed = 2)
  crash <- replace(as.numeric(series), 55, -0.12)
  measure <- replace(attr(series, "measure"), c(52, 55), c(NA, 0.01))
  series <- quiet_returns(crash, type = "log", measure = measure)
  run <- quiet_backtest(series, 50, Inf, shocks = "skewed", fixed = p)
  dense <- dense_filter(series, p, seq(-2.5, 3, by = 0.03))
  expect_within(run$forecasts$log_score[1:10], dense$log_density[51:60], 1e-6)
})

test_that("a window without measures forecasts as the plain fit that it is", {
  prices <- read_fixture("ohlc_made_up.csv")[1:191, ]
  prices[1:101, c("open", "high", "low")] <- NA
  held <- typical[c("mu", "alpha", "beta", "rho")]
  run <- function(...) quiet_backtest(prices, 100, 40, fixed = held, ...)
  expect_warning(
    mixed <- run(measure = "range"), "no_measure",
    class = "expou_warning_backtest"
  )
  expect_identical(is.na(mixed$fits$measure_noise), c(TRUE, FALSE, FALSE))
  expect_equal(mixed$forecasts[1:40, ], run()$forecasts[1:40, ])
  fit <- quiet_fit(prices[41:141, ], fixed = held, measure = "range")
  expect_equal(mixed$forecasts$es[41], predict(fit)$es, tolerance = 1e-6)
})

test_that("no forecast sees the future", {
  changed <- returns
  changed[831:860] <- 3 * returns[831:860]
  other <- quiet_backtest(changed, 800, 25, c(1, 5), c(0.9, 0.99))
  before <- backtest$forecasts$origin <= 830
  gap <- abs(other$forecasts$var / backtest$forecasts$var - 1)
  expect_lt(max(gap[before]), 1e-7)
  expect_gt(min(gap[!before]), 1e-5)
})

test_that("a window that fails is reported and the run goes on", {
  stale <- returns[1:200]
  stale[51:100] <- 0
  expect_warning(
    run <- suppressWarnings(
      quiet_backtest(stale, 50, 50, fixed = typical[-2]), "expou_warning_zeros"
    ),
    "1 of 4 windows failed.* 50 forecasts were lost",
    class = "expou_warning_backtest"
  )
  failure <- run$problems[run$problems$failed, ]
  expect_identical(failure$origin, 100L)
  expect_identical(failure$class, "expou_error_constant")
  expect_identical(is.na(run$forecasts$var), 50:200 %in% 100:149)
  expect_identical(run$tests$n, 100L)
  expect_identical(run$tests$lost, 50L)
  expect_output(print(run), "Forecasts lost +50.*1 of 4 windows failed")

  expect_warning(run <- quiet_backtest(stale[51:101], 50), "1 of 1 window")
  expect_output(print(run), "Forecasts tested +0")
  expect_true(is.na(run$tests$kupiec_p))
})

test_that("forecasts that are lost without a failed window are counted", {
  stale <- returns[1:330]
  stale[201:330] <- 0
  run <- suppressWarnings(quiet_backtest(stale, 320, Inf, fixed = c(beta = 5)))
  expect_false(any(run$problems$failed))
  lost <- sum(is.na(run$forecasts$var))
  expect_gt(lost, 0)
  expect_identical(run$tests$lost, lost)
  expect_output(print(run), paste(lost, "forecasts were lost"))
})

test_that("what a series holds warns as in a fit, between fits too", {
  kinds <- function(x, ...) {
    met <- character()
    withCallingHandlers(
      quiet_backtest(x, 100, ..., fixed = typical, type = "log"),
      warning = function(w) {
        met <<- c(met, sub("expou_warning_", "", class(w)[1]))
        invokeRestart("muffleWarning")
      }
    )
    met
  }
  sound <- as.numeric(returns[1:140])
  expect_length(kinds(sound, 10), 0)
  for (every in c(7, Inf)) {
    halted <- replace(sound, 111:125, 0)
    expect_identical(kinds(halted, every), c("zeros", "backtest"))
    for (day in c(50, 107, 140)) {
      split <- replace(sound, day, -log(1.5))
      expect_identical(kinds(split, every), c("jump", "backtest"))
      expect_false("jump" %in% kinds(split, every, check = FALSE))
    }
  }
  # Too weak for any one window to show.
  drifting <- as.numeric(returns[1:400])
  drifting[-(1:100)] <- stats::filter(drifting[-(1:100)], 0.3, "recursive")
  expect_identical(kinds(drifting, 40), c("autocorrelation", "backtest"))
  run <- suppressWarnings(
    quiet_backtest(drifting, 100, 40, fixed = typical, type = "log")
  )
  expect_identical(run$problems$origin, NA_integer_)
})

test_that("a weight without a measure is said to be idle", {
  expect_message(
    expou_backtest(returns[1:52], 50, fixed = typical, measure_weight = 0.5),
    class = "expou_message_no_measure"
  )
})

test_that("a backtest prints its notes only where they apply", {
  expect_output(print(backtest), "Bonferroni")
  plain <- quiet_backtest(returns[1:60], 50, Inf, fixed = typical)
  expect_output(print(plain), "Mean log score +[0-9.]+$")
})

test_that("wrong arguments stop the run at once", {
  refuses <- function(kind, ...) {
    expect_error(expou_backtest(...), class = paste0("expou_error_", kind))
  }
  refuses("too_few", returns, 860)
  refuses("argument", returns, 10)
  refuses("argument", returns, 800, 0)
  refuses("argument", returns, 800, horizon = 1 / 252)
  refuses("argument", returns, 800, level = 99)
  refuses("argument", returns, 800, fixed = c(rho = 2))
  refuses("argument", returns, 800, rolling = TRUE)
  refuses("limit", returns, 100, horizon = 1:2000)
  withr::local_options(expou.max_memory = 1e5)
  refuses("limit", returns, 100)
})

test_that("a plan on two workers gives the identical result and progress", {
  skip_if_not_installed("future.apply")
  skip_if_not_installed("progressr")
  cluster <- local_cluster()
  old <- future::plan("cluster", workers = cluster)
  withr::defer(future::plan(old))
  again <- function() {
    suppressMessages(expou_backtest(returns, 800, 25, c(1, 5), c(0.9, 0.99)))
  }
  steps <- 0
  count <- function(condition) {
    if (condition$type == "update") steps <<- steps + condition$amount
  }
  progressr::with_progress(
    spread <- withCallingHandlers(again(), progression = count),
    handlers = progressr::handler_void(), enable = TRUE
  )
  expect_identical(spread, backtest)
  expect_equal(steps, 3 + 1)
  ran <- parallel::clusterCall(cluster, isNamespaceLoaded, "expou")
  expect_identical(unlist(ran), c(TRUE, TRUE))
})

test_that("dates reach the forecasts and the plot", {
  prices <- dated_prices()[1:61, ]
  run <- quiet_backtest(prices, 50, Inf, fixed = typical)
  expect_identical(run$forecasts$date, prices$date[51:61])
  with_null_device({
    expect_identical(plot(run), run)
    expect_gt(par("usr")[2], as.numeric(prices$date[61]))
    expect_identical(plot(backtest, 5, 0.99), backtest)
  })
  expect_error(plot(backtest, 2), "1 or 5", class = "expou_error_argument")
})
