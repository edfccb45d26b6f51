# The DAX repeats its price on holidays, too often for a short stretch.
despite <- function(kind, code) {
  suppressWarnings(code, classes = paste0("expou_warning_", kind))
}
at_typical <- function(...) despite("zeros", quiet_fit(..., fixed = typical))
var_after <- function(fit, newdata, ...) {
  testthat::expect_no_warning(predict(fit, newdata = newdata, ...))$var
}
expect_conflict <- function(fit, newdata) {
  testthat::expect_error(
    predict(fit, newdata = newdata), "differs.*`update\\(fit",
    class = "expou_error_newdata"
  )
}

prices <- dax_prices[1501:1802]
returns <- diff(log(prices))
table <- dated_prices(prices)
fit <- at_typical(prices[1:300])
dated <- at_typical(table[1:300, ])
of_returns <- at_typical(returns[1:299], type = "log")
whole <- predict(at_typical(prices))$var

test_that("an overlap with other values is refused", {
  markets <- datasets::EuStockMarkets
  expect_conflict(at_typical(markets[, "DAX"]), markets[, "FTSE"])
  for (factor in c(0.9, 1.01)) {
    revised <- table
    revised$close[300] <- factor * revised$close[300]
    expect_conflict(dated, revised[281:300, ])
    expect_conflict(dated, revised[299:302, ])
    expect_conflict(fit, revised$close[281:302])
    expect_warning(
      predict(dated, newdata = revised[300:302, ]), "rescaled",
      class = "expou_warning_newdata"
    )
  }
  other <- dated_prices(as.numeric(markets[1501:1802, "SMI"]))
  expect_conflict(dated, other[290:302, ])
})

test_that("rounded, rescaled and readjusted prices still overlap", {
  dividend <- prices * ifelse(seq_along(prices) < 296, 0.99, 1)
  off <- replace(prices, 300, prices[300] + 0.01)
  for (close in list(round(prices, 1), round(prices / 70, 2), dividend, off)) {
    for (rows in list(291:302, 1:302)) {
      expect_equal(var_after(fit, close[rows]), whole, tolerance = 2e-3)
      expect_equal(
        var_after(dated, dated_prices(close)[rows, ]), whole,
        tolerance = 2e-3
      )
    }
  }
  for (first in 297:301) {
    rounded <- round(prices[first:302], 1)
    expect_equal(var_after(fit, rounded), whole, tolerance = 2e-4)
  }
  rounded <- round(returns[290:301], 4)
  expect_equal(var_after(of_returns, rounded), whole, tolerance = 2e-3)
})

test_that("prices that move by a few ticks overlap too", {
  coarse <- round(prices / 2000, 2)
  early <- at_typical(coarse[1:300])
  expected <- predict(at_typical(coarse))$var
  for (first in c(298, 291, 270, 1)) {
    expect_equal(var_after(early, coarse[first:302]), expected)
  }
})

test_that("a short match is taken as an overlap, with a warning", {
  expect_warning(
    forecast <- predict(of_returns, newdata = returns[299:301]), "seems",
    class = "expou_warning_newdata"
  )
  expect_equal(forecast$var, whole)
  expect_warning(
    predict(fit, newdata = prices[300:302] + 0.01), "seems",
    class = "expou_warning_newdata"
  )
})

test_that("new values are not taken for an overlap", {
  all_returns <- diff(log(dax_prices))
  for (last in seq(100, 1800, by = 17)) {
    early <- at_typical(dax_prices[last - 60:0])
    joined <- expect_no_warning(extend_returns(
      early, all_returns[last + 0:29], list(type = "log")
    ))
    expect_equal(as.numeric(joined), all_returns[last + -60:29])
  }
})

test_that("times that start afresh are not dates", {
  for (frequency in c(1, 252)) {
    as_ts <- function(rows) ts(prices[rows], frequency = frequency)
    early <- at_typical(as_ts(1:100))
    for (first in c(101, 90, 1)) {
      expect_equal(var_after(early, as_ts(first:302)), whole)
    }
    late <- window(as_ts(1:302), start = time(as_ts(1:302))[95])
    expect_equal(var_after(early, late), whole)
  }
})

test_that("daily data are joined by calendar day, in any class and zone", {
  at <- function(zone, clock = "00:00", shown = zone) {
    times <- as.POSIXct(paste(table$date, clock), zone)
    data.frame(date = .POSIXct(as.double(times), shown), close = prices)
  }
  tables <- list(
    table, at("Europe/Berlin"), at("UTC"), at("America/New_York", "16:00")
  )
  for (old in tables) {
    early <- at_typical(old[1:300, ])
    for (new in tables) {
      for (first in c(290, 300, 301)) {
        expect_equal(var_after(early, new[first:302, ]), whole)
      }
    }
  }
  shifted <- at("Europe/Berlin", shown = "UTC")
  berlin <- at_typical(tables[[2]][1:300, ])
  expect_equal(var_after(berlin, shifted[301:302, ]), whole)
  expect_equal(var_after(dated, shifted[290:302, ]), whole)
})

test_that("intraday data are joined by the instant", {
  times <- .POSIXct(1e9 + 3600 * seq_along(prices), "UTC")
  hourly <- data.frame(time = times, close = prices)
  early <- at_typical(hourly[1:300, ], dt = 1 / 252)
  attr(hourly$time, "tzone") <- "Asia/Tokyo"
  expect_equal(var_after(early, hourly[295:302, ]), whole)
  expect_error(predict(early, newdata = table), class = "expou_error_newdata")
})

test_that("a day that only one source has is not counted twice", {
  expect_equal(var_after(dated, table[c(290:294, 296:302), ]), whole)
  expect_equal(var_after(dated, table[c(290:299, 301:302), ]), whole)
})

test_that("new returns in another unit are caught, but a crash is not", {
  expect_error(
    predict(of_returns, newdata = c(-1.2, 0.5)), "type = \"percent\"",
    class = "expou_error_units"
  )
  expect_warning(
    despite("jump", predict(of_returns, newdata = -1.2)),
    class = "expou_warning_units"
  )
  in_percent <- at_typical(100 * returns, type = "percent")
  expect_warning(
    predict(in_percent, newdata = c(-0.012, 0.004)), "fractions",
    class = "expou_warning_units"
  )
  october_1987 <- c(-0.053, -0.229, 0.052, 0.087, -0.04)
  for (days in list(2, 2:3, 1:5)) {
    # By itself, the one day looks like a five-for-four split.
    crash <- expect_no_warning(
      despite("jump", predict(of_returns, newdata = october_1987[days]))
    )
    expect_gt(crash$var, 1.5 * whole)
  }
  expect_gt(var_after(of_returns, c(-0.6, 0.5), check = FALSE), 2 * whole)
})

test_that("new data may be constant", {
  calm <- predict(at_typical(prices[c(1:300, 300, 300, 300)]))$var
  expect_equal(var_after(fit, rep(prices[300], 4)), calm)
  expect_equal(var_after(of_returns, c(0, 0, 0)), calm)
  expect_warning(
    predict(of_returns, newdata = numeric(10)),
    class = "expou_warning_zeros"
  )
})

test_that("new data can be declared new, and are checked as a fit's are", {
  again <- returns[280:299]
  joined <- function(...) extend_returns(of_returns, again, list(), ...)
  expect_length(joined(), 299)
  expect_equal(as.numeric(joined(overlap = FALSE)), c(returns[1:299], again))
  expect_error(
    predict(dated, newdata = table[300:302, ], overlap = FALSE),
    class = "expou_error_newdata"
  )
  for (split in list(prices[301:302] / 1.5, prices[301:302] / c(1, 1.5))) {
    expect_length(capture_warnings(predict(fit, newdata = split)), 1)
  }
})
