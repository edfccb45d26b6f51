dax_fit <- expou_fit(dax_prices)

test_that("free fits reach the reference maxima on every instruction set", {
  reference <- read_fixture("fits.csv")[1, ]
  errors <- sqrt(diag(vcov(dax_fit)))
  for (simd in expou_simd(all = TRUE)) {
    fit <- with_simd(simd, expou_fit(dax_prices))
    expect_within(fit$loglik, reference$loglik, 1e-4)
    expect_within(coef(fit), unlist(reference[plain_fit_names]), errors / 100)
  }
})

test_that("the Euro Stoxx 50 fit is near its reference", {
  skip_if_not_installed("qrmdata")
  skip_if_not_installed("xts")
  # The reference used the publisher's file, which differs on a few days.
  reference <- read_fixture("fits.csv")[2, ]
  utils::data("EURSTOXX", package = "qrmdata", envir = environment())
  fit <- quiet_fit(xts::as.xts(EURSTOXX)["1987-01-01/2008-08-31"])
  expect_within(
    coef(fit), unlist(reference[plain_fit_names]), sqrt(diag(vcov(fit))) / 2
  )
})

test_that("the covariance is the inverse curvature of the log-likelihood", {
  returns <- seeded_returns(800, seed = 3)
  fit <- expou_fit(returns)
  errors <- sqrt(diag(vcov(fit)))
  curvature <- optimHess(
    coef(fit), function(p) -expou_fit(returns, fixed = p)$loglik,
    control = list(ndeps = errors / 100)
  )
  expect_within(vcov(fit), solve(curvature), 5e-3 * outer(errors, errors))
  expect_within(coef(fit), typical, 3.5 * errors)
})

test_that("any subset of the parameters can be fixed", {
  returns <- seeded_returns(800, seed = 3)
  free <- expou_fit(returns)
  for (mask in 1:31) {
    held <- plain_fit_names[bitwAnd(mask, 2^(0:4)) > 0]
    fit <- expou_fit(returns, fixed = rev(coef(free)[held]))
    expect_identical(coef(fit)[held], coef(free)[held])
    expect_within(fit$loglik, free$loglik, 1e-4)
    expect_true(all(vcov(fit)[held, ] == 0))
    expect_equal(attr(logLik(fit), "df"), 5 - length(held))
  }
  expect_lt(update(dax_fit, fixed = c(rho = 0))$loglik, dax_fit$loglik - 3)
})

test_that("no estimate depends on the start, the currency or the threads", {
  starts <- list(
    c(alpha = 400, beta = 1, rho = 0.9), c(m = 2, alpha = 0.2, mu = -1),
    c(m = 0.02, beta = 0.001)
  )
  for (start in starts) {
    expect_within(update(dax_fit, start = start)$loglik, dax_fit$loglik, 1e-4)
  }
  for (unit in c(1e-6, 1936.27)) {
    expect_equal(coef(expou_fit(unit * dax_prices)), coef(dax_fit))
  }
  expect_identical(with_threads(1, expou_fit(dax_prices)), dax_fit)
})

test_that("the unit of time only rescales the estimates", {
  expect_warning(
    daily <- update(dax_fit, dt = 1),
    class = "expou_warning_working_range"
  )
  scale <- c(252, sqrt(252), 252, 1, 1)
  expect_equal(coef(daily) * scale, coef(dax_fit), tolerance = 1e-6)
  expect_equal(daily$loglik, dax_fit$loglik)
})

test_that("a batch of fits on a cluster is that of one process", {
  series <- as.list(as.data.frame(EuStockMarkets))
  spread <- parallel::parLapply(local_cluster(), series, expou_fit)
  expect_identical(spread, lapply(series, expou_fit))
})

test_that("an optimum on the boundary is named", {
  thin <- withr::with_seed(1, runif(500, -0.02, 0.02))
  expect_warning(
    fit <- expou_fit(thin, type = "log", fixed = c(rho = 0, alpha = 10)),
    "beta = 0",
    class = "expou_warning_boundary"
  )
  expect_equal(coef(fit)[["m"]], sqrt(mean((thin - mean(thin))^2) * 252))
  expect_true(all(is.na(confint(fit, "beta"))))
  expect_output(print(fit), "On the boundary: beta")

  returns <- seeded_returns(300, replace(typical, "rho", -1))
  expect_warning(
    expou_fit(returns, fixed = typical[-5]), "rho = -0.995",
    class = "expou_warning_boundary"
  )
})

test_that("parameters that the data cannot determine are named", {
  expect_warning(
    fit <- update(dax_fit, fixed = c(beta = 0)), "`alpha` or `rho`",
    class = "expou_warning_singular"
  )
  expect_identical(unname(is.na(diag(vcov(fit)))), 1:5 %in% c(3, 5))
  expect_output(print(summary(fit)), "Not determined by the data")
})

test_that("a search that stops short says so", {
  peak <- list(converged = FALSE, parameters = typical)
  expect_warning(warn_peak(peak), class = "expou_warning_convergence")
})

test_that("many exact zeros draw a warning, and holidays do not", {
  r <- as.numeric(seeded_returns(1000))
  expect_no_warning(expou_fit(replace(r, 30 * 1:33, 0), type = "log"))
  for (zeros in list(7 * 1:140, 500:515)) {
    expect_warning(
      expou_fit(replace(r, zeros, 0), type = "log"),
      class = "expou_warning_zeros"
    )
  }
})

test_that("zeros that swamp the likelihood get one warning, and soon", {
  filled <- rep(dax_prices[1:400], rep_len(c(1, 1, 1, 1, 3), 400))
  warnings <- capture_warnings(fit <- expou_fit(filled))
  expect_length(warnings, 1)
  expect_match(warnings, "exactly zero.*no estimate is of use")
  expect_lt(fit$diagnostics$evaluations, 200)
  expect_output(print(fit), "Distorted by returns of exactly zero")
})

test_that("a series that cannot be fitted gets its own error", {
  refuses <- function(kind, ...) {
    expect_error(expou_fit(...), class = paste0("expou_error_", kind))
  }
  r <- diff(log(dax_prices))
  refuses("not_prices", r)
  refuses("not_returns", dax_prices, type = "log")
  refuses("units", 100 * r, type = "log")
  refuses("constant", rep(100, 50))
  refuses("constant", new_returns(rep(0.01, 50), 1 / 252, NULL))
  refuses("too_few", dax_prices[1:20])
  refuses("infinite", c(dax_prices, Inf))
  refuses("several_columns", EuStockMarkets)
  refuses("argument")
  refuses("argument", dax_prices, method = "mcmc")
  refuses("argument", dax_prices, fixed = c(rho = 1))
  refuses("argument", dax_prices, fixed = c(k = 1))
  refuses("argument", dax_prices, start = c(m = -1))
  expect_error(expou_fit(dax_prices, rho = 0), "fixed = c\\(rho")
})

test_that("update keeps the series and how it was read", {
  r <- 100 * diff(log(dax_prices))
  fit <- expou_fit(r, type = "percent", fixed = c(rho = 0))
  expect_equal(coef(update(fit, fixed = NULL)), coef(dax_fit))
  expect_identical(nobs(update(fit, x = r[1:1000])), 1000L)
  expect_identical(update(fit, r[1:1000]), update(fit, x = r[1:1000]))
  expect_identical(update(dax_fit), dax_fit)
  expect_error(update(fit, type = "log"), class = "expou_error_argument")
})

test_that("a fit serves as a model, also after it was stored", {
  file <- withr::local_tempfile()
  saveRDS(dax_fit, file)
  fit <- readRDS(file)
  expect_identical(predict(fit), predict(dax_fit))
  expect_identical(
    simulate(fit, 2, seed = 1)$x, simulate(dax_fit$model, 2, seed = 1)$x
  )
  attr(fit, "format_version") <- 99L
  for (method in list(print, summary, fitted, residuals, predict, plot)) {
    expect_error(method(fit), class = "expou_error_format")
  }
})
