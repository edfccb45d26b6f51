# Results in the hands of other packages.

dax <- expou_fit(EuStockMarkets[, "DAX"])
ftse <- expou_fit(EuStockMarkets[, "FTSE"])
model <- expou(0.2, 5, 0.2, -0.5)

test_that("tidy() and glance() take the calls that modelsummary makes", {
  skip_if_not_installed("generics")
  expect_no_warning({
    tidied <- generics::tidy(
      dax,
      conf.int = TRUE, conf.level = 0.95, vcov = NULL, coef_rename = FALSE
    )
    glanced <- generics::glance(dax, gof_map = NULL)
  })
  expect_identical(tidied, generics::tidy(dax, conf.int = TRUE))
  expect_identical(glanced, generics::glance(dax))
})

test_that("tidy() uses a covariance matrix that it is given", {
  skip_if_not_installed("generics")
  skip_if_not_installed("sandwich")
  tidy <- function(fit, ...) generics::tidy(fit, conf.int = TRUE, ...)
  newey <- tidy(dax, vcov = sandwich::NeweyWest(dax))
  expect_within(newey$std.error[newey$term == "alpha"], 5.551, 0.01)
  expect_identical(tidy(dax, vcov = sandwich::NeweyWest), newey)
  robust <- vcov(dax, "robust")
  for (given in list(robust, robust[5:1, 5:1], unname(robust))) {
    expect_identical(tidy(dax, vcov = given), tidy(dax, type = "robust"))
  }
  # sandwich leaves out what is fixed.
  held <- update(dax, fixed = c(alpha = 10))
  expect_equal(
    tidy(held, vcov = sandwich::sandwich(held)), tidy(held, type = "robust"),
    tolerance = 1e-3
  )
  for (bad in list("HC3", diag(3), -robust, vcov(lm(dist ~ speed, cars)))) {
    expect_error(tidy(dax, vcov = bad), "`vcov`", class = "expou_error")
  }
})

test_that("bound forecasts keep a model only if it is that of every row", {
  first <- predict(dax, 5)
  second <- predict(ftse, 5)
  part <- rbind(first, second)[6:10, ]
  expect_identical(part$var, second$var)
  expect_null(attr(part, "model"))
  expect_error(with_null_device(plot(part)), class = "expou_error_argument")
  expect_output(print(part), "long position")

  levels <- rbind(first, predict(dax, 5, level = 0.95))
  expect_identical(attr(levels, "model"), attr(first, "model"))
  # A plain table does not say what its losses are.
  short <- as.data.frame(predict(dax, 5, side = "short"))
  expect_identical(class(rbind(first, short)), "data.frame")
})

test_that("dplyr keeps a heading and a model only for the table's own rows", {
  skip_if_not_installed("dplyr")
  expect_bare <- function(x) {
    expect_setequal(names(attributes(x)), c("names", "row.names", "class"))
    expect_identical(class(x), "data.frame")
  }
  long <- expou_risk(model, 1:2 / 252)
  short <- expou_risk(model, 1:2 / 252, side = "short", scale = "simple")
  forecast <- predict(dax, 5)
  expect_bare(dplyr::bind_rows(long, short))
  expect_bare(dplyr::bind_rows(long[0, ], short))
  expect_bare(dplyr::bind_rows(forecast, predict(ftse, 5), .id = "index"))
  expect_bare(dplyr::mutate(long, var = 100 * var))
  expect_bare(vctrs::vec_rbind(long, short))
  expect_bare(vctrs::vec_rbind(forecast, predict(ftse, 5)))

  expect_output(print(dplyr::mutate(short, ratio = es / var)), "short position")
  kept <- dplyr::filter(forecast, horizon > 2)
  expect_identical(attr(kept, "model"), attr(forecast, "model"))

  compare <- function(side) {
    backtest <- function(fit) {
      quiet_backtest(dax$returns, 1750, Inf, fixed = coef(fit), side = side)
    }
    expou_compare(backtest(dax), backtest(ftse))
  }
  expect_bare(dplyr::bind_rows(compare("long"), compare("short")))
  expect_bare(as.data.frame(compare("long")))
})

test_that("as.data.frame() of a forecast is a plain table", {
  forecast <- predict(dax, 2)
  expect_identical(as.data.frame(forecast), data.frame(c(forecast)))
  expect_identical(data.frame(forecast), data.frame(c(forecast)))
})

test_that("without progress, a run leaves the caller's bar alone", {
  skip_if_not_installed("progressr")
  updates <- function(job) {
    seen <- character()
    note <- function(step) {
      if (step$type == "update") seen <<- c(seen, step$progressor_uuid)
    }
    progressr::with_progress(
      withCallingHandlers(progression = note, {
        tick <- progressr::progressor(2)
        for (i in 1:2) {
          job()
          tick()
        }
      }),
      handlers = progressr::handler_void(), enable = TRUE
    )
    as.vector(table(seen))
  }
  held <- update(dax, fixed = coef(dax)[-2])
  jobs <- list(
    function() quiet_backtest(dax$returns, 1850, Inf, fixed = coef(dax)),
    function() expou_posterior(held, 20, seed = 1, progress = FALSE)
  )
  for (job in jobs) expect_identical(expect_no_warning(updates(job)), 2L)
})

test_that("forecast() gives what predict() gives", {
  skip_if_not_installed("generics")
  expect_identical(generics::forecast(dax, h = 5), predict(dax, 5))
  expect_identical(
    generics::forecast(dax, 2, level = c(80, 95), side = "short"),
    predict(dax, 2, c(0.8, 0.95), side = "short")
  )
  expect_error(generics::forecast(dax, h = 0.5), "`h`")
  posterior <- expou_posterior(update(dax, fixed = coef(dax)[-2]), 20, seed = 1)
  expect_identical(generics::forecast(posterior, 1), predict(posterior, 1))
})

test_that("lrtest() gives a p-value only where the ratio test holds", {
  skip_if_not_installed("lmtest")
  small <- update(dax, fixed = c(rho = 0))
  found <- expect_no_warning(lmtest::lrtest(small, dax))
  expect_equal(log(found[2, 5]), log(anova(small, dax)[2, 5]))
  expect_output(print(found), "Model 1: small\nModel 2: dax")

  expect_untested <- function(large, why) {
    small <- update(large, fixed = c(rho = 0))
    expect_warning(
      found <- lmtest::lrtest(small, large), why,
      class = "expou_warning_likelihood"
    )
    expect_identical(found$LogLik, c(small$loglik, large$loglik))
    expect_identical(found[["Pr(>Chisq)"]], c(NA_real_, NA_real_))
  }
  expect_untested(quiet_fit(made_up_bars(), measure = "range"), "composite")
  expect_warning(lmtest::lrtest(small, ftse), "different returns")
})
