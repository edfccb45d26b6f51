# The work that tools/sanitize watches: every compiled routine, at sizes that
# do not fill the last vector, at the edges of the working range and beyond,
# and stopped in mid-course. It is small enough for valgrind.
#
#   Rscript tools/sanitize.R INSTRUCTION_SET

library(expou)
options(expou.simd = commandArgs(trailingOnly = TRUE)[1])
invisible(compiler::enableJIT(0))
set.seed(1)

namespace <- asNamespace("expou")
routines <- ls(namespace, pattern = "^cpp_")
called <- new.env()
for (name in routines) {
  note <- bquote(assign(.(name), TRUE, envir = .(called)))
  suppressMessages(trace(name, note, print = FALSE, where = namespace))
}

# The package may warn, or refuse a job that is too hard. Turning a result into
# text makes valgrind see whether all of it was written.
watch <- function(code) {
  result <- tryCatch(
    suppressMessages(suppressWarnings(code)),
    expou_error = function(e) if (inherits(e, "expou_error_argument")) stop(e)
  )
  invisible(as.character(unlist(result)))
}

stop_early <- function(code) {
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = 0.5, transient = TRUE)
  tryCatch(watch(code), error = function(e) {
    limit <- gettext("reached elapsed time limit", domain = "R")
    if (conditionMessage(e) != limit) stop(e)
  })
}

usual <- expou(0.2, 8, 0.2, -0.6, gamma = 0.1, y0 = 0.4, y0_var = 0.1, mu = 0.1)
cases <- list(
  list(model = usual, t = 0.25),
  list(model = expou(0.01, 0.05, 1, 0.99), t = 1 / 8760),
  list(model = expou(3, 500, 0.5, -0.9), t = 10),
  list(model = expou(0.2, 5, 0), t = 1),
  list(model = expou(0.2, 5, 0, y0 = 1), t = 1),
  list(model = expou(1e-200, 1e-200, 1e-200, -1), t = 1e-200),
  list(model = expou(1e200, 1e200, 1e3, 1, y0 = 800), t = 1e5),
  list(model = expou(2, 0.5, 1, 0.9), t = 5)
)

message("Paths")
for (scheme in c("accurate", "euler")) {
  for (dynamics in c("exponential", "linear")) {
    run <- function(model, ...) {
      simulate(model, ..., scheme = scheme, dynamics = dynamics)
    }
    for (nsim in c(1, 8, 21)) watch(summary(run(usual, nsim, steps = 131)))
    watch(run(usual, 9, steps = 17000, at = c(0, 1e-9, 0.5555, 1)))
    watch(run(usual, 3, at = 0, offset = 1e15))
    for (case in cases) watch(run(case$model, 3, t = case$t, steps = 5))
  }
}
jumping <- update(usual, jump_rate = 300, jump_sd = 0.01)
bent <- expou_sampled(0.2, 8, 0.2, -0.6, skew = -0.2, tail = 1.5)
for (model in list(jumping, update(bent, dt = 1e-4))) {
  watch(simulate(model, 13, t = 1.00003))
  watch(simulate(model, 21, at = c(0, 1)))
  watch(simulate(model, 1, at = 0))
}
stop_early(simulate(usual, 17, steps = 1e9, at = 1))

message("Laws")
for (case in cases) {
  for (method in c("exact", "linear", "edgeworth")) {
    law <- function(f, x, ...) {
      watch(f(x, case$t, model = case$model, method = method, ...))
    }
    x <- c(-Inf, -1e300, -5, -0.1, 0, 1e-3, 0.2, 50, Inf, NA, NaN)
    watch(expou_cumulants(case$model, c(0, case$t), method))
    watch(expou_cf(case$model, c(0, -3, 1:9, 1e5), case$t, method))
    law(dexpou, x, log = TRUE)
    law(pexpou, x, lower.tail = FALSE)
    law(qexpou, c(0, 1e-300, 1e-9, 0.3, 0.99, 1, 2, NA))
    law(qexpou, c(-1e300, -1e3, -1e-20), log.p = TRUE)
    if (method != "edgeworth") law(rexpou, 13)
    watch(expou_risk(case$model, case$t, method = method))
  }
}
for (model in list(
  jumping, update(usual, jump_rate = 0.5, jump_mean = -0.2), bent,
  update(bent, beta = 0), update(bent, rho = -1, tail = 0.5, y0_var = 0.1),
  update(bent, m = 1e-200), update(bent, m = 1e200, beta = 1e3, tail = 10)
)) {
  for (t in c(0, 0.3, 1, 2, 4.5) / 252) {
    watch(dexpou(x, t, model = model))
    watch(qexpou(c(0, 1e-300, 0.3, 1), t, model = model))
    watch(expou_cf(model, c(0, -3, 1:9, 1e5), t))
    watch(expou_cumulants(model, t))
  }
  watch(expou_risk(model, c(1, 3) / 252, side = "short", scale = "simple"))
}
stop_early(dexpou(0, seq(0.1, 10, length.out = 1000), model = bent))
watch(sum(pexpou(rexpou(70001, model = usual), model = usual)))
stop_early(dexpou(0, seq(0.1, 1, length.out = 1000), model = usual))

message("Terms")
with_terms <- function(model, vol, ar = NULL) {
  model$terms <- list(vol = vol, mean = vol / 100, ar = ar)
  model
}
week <- rep(c(0.1, 0, -0.05, 0.02, 0), 1700)
for (model in list(
  with_terms(bent, week, c(0.3, -0.1, 0.05)), with_terms(bent, week, -1),
  with_terms(update(bent, beta = 0, skew = 0, tail = 1), week, -1.5),
  with_terms(bent, 8000 * week), with_terms(bent, week, 1e300)
)) {
  t <- c(0, 0.3, 1, 2, 4.5) / 252
  watch(qexpou(0.3, t, model = model))
  watch(expou_cumulants(model, t))
  watch(simulate(model, 11, t = 8300.5 / 252, at = c(1, 8300.5) / 252))
}
# Forward from one start, on both kinds of grid, and then in a subspace.
for (model in list(bent, update(bent, alpha = 500, beta = 0.8))) {
  watch(expou_cf(with_terms(model, sin(1:30) / 3), c(3, 40), 1:30 / 252))
}
for (model in list(bent, update(bent, beta = 1e-4, y0 = 1))) {
  watch(expou_cf(model, c(1, 10, 40), 1))
  watch(expou_cf(with_terms(model, week), c(1, 10, 40), 2))
}
stop_early(dexpou(0, 30, model = with_terms(bent, sin(1:8000))))

message("Likelihood")
prices <- as.numeric(datasets::EuStockMarkets[1:302, "DAX"])
returns <- diff(log(prices))
fit <- suppressWarnings(expou_fit(prices))
for (type in eval(formals(namespace$fitted.expou_fit)$type)) {
  watch(fitted(fit, type = type))
}
watch(residuals(fit))
watch(predict(fit, 2))
for (fixed in list(
  c(0, 0.2, 500, 1, -0.99), c(0, 0.01, 2, 0.3, 0.9), c(1, 3, 8, 1e-8, 0),
  c(0, 0.2, 8, 0, 0), c(0, 0.2, 1e-9, 1e3, 0)
)) {
  names(fixed) <- c("mu", "m", "alpha", "beta", "rho")
  crash <- c(returns[1:30], -0.4, 0, 0, returns[31:44])
  watch(fitted(expou_fit(crash, fixed = fixed, type = "log")))
}
measure <- replace(returns^2 + 1e-5 * runif(301), c(1, 7:9, 301), NA)
measure[20:21] <- c(1e-30, 0.5)
extended <- c(
  coef(fit),
  skew = -0.2, tail = 1.4, measure_level = 0, measure_sign = 0.1,
  measure_size = 0.5, measure_noise = 0.3
)
for (fixed in list(extended[-(6:7)], extended[1:7], extended[-2])) {
  other <- suppressMessages(suppressWarnings(expou_fit(
    prices,
    fixed = fixed, measure = if (length(fixed) > 7) measure,
    shocks = if ("skew" %in% names(fixed)) "skewed" else "normal"
  )))
  watch(list(fitted(other), residuals(other), vcov(other, "robust")))
  watch(list(predict(other, 3), simulate(other, 9, t = 0.01)))
}
watch(predict(expou_posterior(other, 10, progress = FALSE), 2, draws = 3))
watch(expou_backtest(
  prices,
  window = 297, horizon = 1:2, fixed = extended[1:7], shocks = "skewed"
))
watch(expou_backtest(prices, window = 290, fixed = coef(fit)))
regressed <- suppressMessages(suppressWarnings(expou_fit(
  prices,
  fixed = coef(fit), vreg = cbind(wave = sin(1:302)), ar = 2,
  xreg = cbind(carry = cos(1:302))
)))
watch(list(fitted(regressed), residuals(regressed), vcov(regressed, "robust")))
# So long that it is filtered in parts.
watch(expou_fit(
  rep(returns, 9),
  type = "log", ar = 1, fixed = c(coef(fit)[-(3:4)], alpha = 90, beta = 0.2)
))
watch(expou_scaling(prices, 1:3))
stop_early(expou_fit(rep(returns, 300), type = "log"))

message("Options")
strikes <- c(1e-6, 60, 90, 100, 101, 130, 1e6)
for (method in c("exact", "linear")) {
  for (case in cases) {
    watch(expou_option(case$model, strikes, case$t, 100, method = method))
  }
  quotes <- expand.grid(
    strike = c(90, 100, 110), t = c(0.1, 0.5), spot = 100, rate = 0
  )
  quotes$type <- "put"
  quotes$price <- with(quotes, {
    expou_option(usual, strike, t, spot, type = type)$price
  })
  fixed <- c(alpha = 8, beta = 0.2, y0 = 0.3)
  watch(expou_calibrate(quotes, fixed, c(m = 0.2, rho = -0.6), method))
}
for (model in list(jumping, update(usual, jump_rate = 1, jump_mean = -0.3))) {
  watch(expou_option(model, strikes, 0.1, 100))
}
watch(expou_calibrate(quotes, c(fixed, m = 0.2, jump_sd = 0.1), jumps = TRUE))
# The tree, with dividends at once, close together and at expiry.
for (case in cases) {
  paid <- data.frame(t = case$t * c(1e-9, 0.5, 0.5001, 1, 2), amount = 1)
  for (rate in c(0.05, -0.02 / max(case$t, 1))) {
    watch(expou_option(
      case$model, c(0, 1e-6, 101, 1e6), case$t, 100, rate, 0.01,
      if (rate > 0) "put" else "call",
      exercise = "american", dividends = if (rate < 0) paid
    ))
  }
}
chain <- system.file("extdata", "chain.csv", package = "expou")
chain <- utils::read.csv(chain)[c(1:13, 53:65), ]
paid <- data.frame(t = 28 / 365, amount = 0.6)
watch(expou_quotes(chain, rate = 0.05, exercise = "american", dividends = paid))
odd <- data.frame(
  spot = 100, rate = 0.05, strike = 110, t = 1, type = "put", exercise = "a",
  price = c(0, 6, 10, 10.0001, 12, 14, 109.9, 110, 1e9)
)
watch(namespace$read_quotes(odd, NULL))
stop_early(expou_option(usual, 1:1e4, 1, 5e3, 0.05, 0, "put", exercise = "a"))
for (method in c("exact", "linear")) {
  timed <- suppressMessages(suppressWarnings(
    expou_calibrate(quotes, c(fixed, m = 0.2), method = method, clock = TRUE)
  ))
  watch(list(predict(timed, type = "greeks"), simulate(timed, 3, steps = 9)))
  # The search's sketch, on models that no search would reach.
  for (case in c(cases, list(list(model = jumping, t = 0.1)))) {
    x <- log(strikes / 100)
    t <- rep(case$t, length(x))
    watch(namespace$cpp_sketch(case$model, x, t, method, case$model, t))
    watch(namespace$cpp_sketch(case$model, x, t, method, usual, t))
  }
}
stop_early(expou_option(usual, 100, seq(0.1, 1, length.out = 1000), 100))

missed <- setdiff(routines, names(called))
if (length(missed) > 0) stop("Add a case that calls ", toString(missed), ".")
