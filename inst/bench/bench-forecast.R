# What a skewed fit with a measure, the preset and their forecasts cost on 7,000
# days, against a plain fit and rugarch, and on ten times as many. The days are
# simulated, unless EXPOU_BENCH_OHLC names a CSV file with the columns date,
# open, high, low and close.

days <- 7000

simulated_days <- function(days) {
  model <- expou_sampled(0.17, 5, 0.2, -0.6, 0.05, skew = -0.1, tail = 1.2)
  path <- simulate(model, seed = 1, t = days / 252, at = 0:days / 252)
  set.seed(1)
  volatility <- model$m * exp(path$y[1:days, 1] + 0.25 * stats::rt(days, 10))
  # Weekdays, less a holiday in every 30.
  dates <- as.Date("2020-12-31") - (2 * days):0
  dates <- dates[format(dates, "%u") < "6" & stats::runif(dates) > 1 / 30]
  suppressMessages(expou_returns(
    data.frame(date = utils::tail(dates, days), r = diff(path$x[, 1])),
    type = "log", dt = 1 / 252, measure = volatility^2 / 252
  ))
}

file <- Sys.getenv("EXPOU_BENCH_OHLC")
measured <- if (nzchar(file)) {
  prices <- utils::tail(utils::read.csv(file), days + 1)
  suppressMessages(expou_returns(prices, measure = "range"))
} else {
  simulated_days(days)
}
plain <- expou_returns(as.numeric(measured), type = "log")

fit <- expou_fit(measured, shocks = "skewed")
plain_fit <- seconds(function() expou_fit(plain))
full_fit <- seconds(function() expou_fit(measured, shocks = "skewed"))
job <- "Skewed fit with a measure to 7,000 days"
report(job, full_fit, "A plain fit", plain_fit)
if (has_peer("rugarch")) {
  spec <- rugarch::ugarchspec(
    list(model = "gjrGARCH"), list(armaOrder = c(0, 0)), "sstd"
  )
  garch <- function() rugarch::ugarchfit(spec, 100 * as.numeric(plain))
  report(job, full_fit, "`ugarchfit`, GJR with skew t", seconds(garch, 3))
}

preset <- function() suppressMessages(expou_fit(measured, preset = "forecast"))
report(
  "The preset on those days", seconds(preset),
  "The skewed fit with a measure", full_fit
)

# Half of the regressors are of volatility, and half of the mean.
set.seed(1)
noise <- matrix(stats::rnorm(10 * days), days)
colnames(noise) <- letters[1:10]
with_regressors <- function(...) {
  arguments <- list(measured, shocks = "skewed", ...)
  seconds(function() do.call(expou_fit, arguments))
}
report(
  "The skewed fit with a measure and ten regressors",
  with_regressors(vreg = noise[, 1:5], xreg = noise[, 6:10]), "With one",
  with_regressors(vreg = noise[, 1, drop = FALSE])
)

# Solved laws are kept, so each run has a fit of its own.
first_forecast <- stats::median(vapply(1:5, function(i) {
  fresh <- update(fit, fixed = coef(fit) * (1 - i * 1e-6))
  seconds(function() predict(fresh, 10), 1)
}, 0))
report("Its first `predict(fit, 10)`", first_forecast, "A plain fit", plain_fit)

first_quantile <- function(model, t) {
  seconds(function() {
    model$m <<- model$m + 1e-9
    qexpou(0.01, t, model = model)
  }, 21)
}
continuous <- as_expou(expou_fit(plain))
for (steps in c(10, 252)) {
  report(
    paste("Its first `qexpou` over", steps, "days"),
    first_quantile(as_expou(fit), steps / 252), "A plain fit's",
    first_quantile(continuous, steps / 252)
  )
}

backtest <- function(returns, shocks = "skewed", ...) {
  suppressMessages(suppressWarnings(expou::expou_backtest(
    returns, 1500, 250,
    horizon = 10, shocks = shocks, progress = FALSE, ...
  )))
}
baseline <- seconds(function() backtest(plain, "normal"), 3)
report(
  "Ten-day backtest of 7,000 days, skewed",
  seconds(function() backtest(plain), 3), "That of a plain fit", baseline
)
full <- seconds(function() backtest(measured), 3)
report("The same with a measure", full, "That of a plain fit", baseline)
report(
  "The same for the preset",
  seconds(function() backtest(measured, preset = "forecast"), 3),
  "That with a measure", full
)

# The seconds of `job(returns)`, and the megabytes that it adds to the peak of a
# new process. R cannot see the filter's memory, so Linux is asked.
fresh_cost <- function(job, returns) {
  worker <- parallel::makeCluster(1)
  on.exit(parallel::stopCluster(worker))
  measure <- function(job, returns) {
    peak <- function() {
      status <- if (file.exists("/proc/self")) readLines("/proc/self/status")
      line <- c(grep("^VmHWM", status, value = TRUE), NA)[1]
      as.numeric(gsub("\\D", "", line)) / 1024
    }
    loadNamespace("expou")
    RcppParallel::setThreadOptions(numThreads = 2)
    job(returns[1:1510])
    before <- peak()
    c(system.time(job(returns))[["elapsed"]], peak() - before)
  }
  environment(measure) <- environment(job) <- globalenv()
  parallel::clusterCall(worker, measure, job, returns)[[1]]
}

long <- simulated_days(10 * days)
jobs <- list(
  `Skewed fit and forecast` = function(x) {
    stats::predict(expou::expou_fit(x, shocks = "skewed"), 10)
  },
  `Ten-day backtest` = backtest,
  `The preset and forecast` = function(x) {
    fit <- suppressMessages(expou::expou_fit(x, preset = "forecast"))
    stats::predict(fit, 10)
  },
  `The preset's ten-day backtest` = function(x) {
    suppressMessages(suppressWarnings(expou::expou_backtest(
      x, 1500, 250,
      horizon = 10, preset = "forecast", progress = FALSE
    )))
  }
)
for (name in names(jobs)) {
  cost <- lapply(list(long, long[1:days]), fresh_cost, job = jobs[[name]])
  report(
    sprintf("%s, 70,000 days with a measure, in %.0f MB", name, cost[[1]][2]),
    cost[[1]][1], sprintf("7,000 of them, in %.0f MB", cost[[2]][2]),
    cost[[2]][1]
  )
}
