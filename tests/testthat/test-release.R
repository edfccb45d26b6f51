results <- suppressMessages(release_results())

test_that("the main calls give the numbers of release 1.1.0", {
  expect_pinned <- function(found, pinned, tolerance) {
    for (name in names(pinned)) {
      expect_identical(names(found[[name]]), names(pinned[[name]]))
      expect_length(found[[name]], length(pinned[[name]]))
      size <- pmax(abs(pinned[[name]]), 1e-12)
      error <- max(abs(found[[name]] - pinned[[name]]) / size)
      expect_lt(error, tolerance, label = paste("The relative error of", name))
    }
  }
  found <- release_values(results)
  pinned <- readRDS(test_path("fixtures", "release-1.1.0.rds"))
  expect_pinned(found$exact, pinned$exact, 1e-6)
  expect_pinned(found$searched, pinned$searched, 2e-3)
  expect_within(found$loglik, pinned$loglik, 1e-4)
})

test_that("results print as they did", {
  summarised <- c("fit", "ranged", "backtest", "posterior", "calibration")
  expect_snapshot(transcript({
    for (result in results) print(result)
    for (result in results[summarised]) print(summary(result))
  }))
})

test_that("doubtful input is met with the same words", {
  prices <- release_prices()
  close <- prices$Close
  expect_snapshot({
    transcript(expou_returns(prices[700:1, ]))
    transcript(expou_returns(replace(close, 100, NA)))
    transcript(expou_returns(replace(close, 100, 10 * close[100])))
    transcript(expou_returns(c(close[1:400], close[401:700] / 2)))
    transcript(expou_returns(diff(log(close))))
    transcript(expou_returns(100 * diff(log(close)), "log"))
    transcript(expou_fit(close[1:60]))
    transcript(expou_quotes(release_chain(), spot = 100, date = "2024-03-01"))
    transcript(expou_quotes(release_chain()))
    transcript(expou(0.2, -1, 0.1))
    transcript(expou_risk(results$model, level = 99))
    transcript(qexpou(2, model = results$model))
  })
})
