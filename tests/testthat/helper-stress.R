# Stress checks of the continuous model and the plain fit. How they are run is
# in helper-random-cases.R.

stress_accuracy <- function(model) if (model$beta > 0.3) 1e-7 else 1e-8

# Integrates from a tail of 1e-9 to the other, halving the intervals where the
# peak is too sharp. `body` marks the nodes within the tails of 1e-7.
density_quadrature <- function(model, t, method) {
  law <- function(f, x) f(x, t, model = model, method = method)
  ends <- suppressWarnings(
    law(qexpou, stats::plogis(seq(-20.7, 20.7, by = 0.15))),
    classes = "expou_warning_tail"
  )
  nodes <- c(-0.861136311594053, -0.339981043584856)
  weights <- c(0.347854845137454, 0.652145154862546)
  for (round in 1:30) {
    width <- rep(diff(ends), each = 4)
    x <- rep(ends[-1], each = 4) + width * (c(nodes, -nodes) - 1) / 2
    mass <- law(dexpou, x) * width * weights / 2
    rough <- abs(colSums(matrix(mass, 4)) - diff(law(pexpou, ends))) > 1e-10
    if (!any(rough) || length(ends) > 5000) break
    ends <- sort(c(ends, (ends[-1] - diff(ends) / 2)[rough]))
  }
  list(x = x, mass = mass, body = abs(stats::qlogis(law(pexpou, x))) < 16)
}

# The quadrature leaves out tails of 1e-9, so a moment is only as good as the
# share of it that the outer nodes carry.
moment_error <- function(rule, model, t, method) {
  k <- expou_cumulants(model, t, method)
  powers <- rule$mass * outer(rule$x - k$k1, 1:4, "^")
  missing <- c(0, k$k2, k$k3, k$k4 + 3 * k$k2^2) - colSums(powers)
  size <- colSums(abs(powers))
  carried <- colSums(abs(powers[!rule$body, ])) / size
  allowed <- size * (1e-6 + carried / pmax(0, 1 - 5 * carried))
  # The fourth moment holds E[sigma^8], which comes from paths where Y is 8 sd^2
  # above its mean. Past 5 sd, those lie in the tails left out. What they hold
  # of it then bounds what they hold of the others, by Hoelder's inequality.
  y_var <- max(expou_volatility(model, c(0, t))$y_var)
  if (method == "exact" && 8 * sqrt(y_var) > 5) {
    left_out <- 2 * stats::plogis(-20.7)
    allowed <- allowed + max(0, missing[4])^(1:4 / 4) * left_out^(1 - 1:4 / 4)
  }
  max(abs(missing) / allowed)
}

# Each check returns its errors as shares of what is allowed.
check_law <- function(method) {
  function(model, t, seed) {
    law <- function(f, x, ...) f(x, t = t, model = model, method = method, ...)
    rule <- density_quadrature(model, t, method)
    p <- c(1e-6, 1e-3, 0.2, 0.5, 0.9, 1 - 1e-6)
    q <- law(qexpou, p)
    u <- c(0.05, 0.15) / (q[5] - q[3])
    waves <- colSums(rule$mass * exp(1i * outer(rule$x, u)))
    far <- q[4] + (q[5] - q[3]) * outer(1.5^(8:30), c(-1, 1))
    far <- matrix(law(dexpou, far, log = TRUE), ncol = 2)
    risk <- expou_risk(model, t, 0.99, method)
    shortfall <- sum(rule$mass * pmax(0, -risk$var - rule$x)) / 0.01
    c(
      mass = abs(sum(rule$mass) - 1 + 2 * stats::plogis(-20.7)) / 1e-7,
      moments = moment_error(rule, model, t, method),
      cf = max(Mod(waves - law(expou_cf, u))) / 1e-4,
      inverse = max(abs(law(pexpou, q) / p - 1)) / 1e-8,
      falling = 2 * !isTRUE(all(is.finite(far), diff(far) < 0)),
      shortfall = abs(shortfall / (risk$es - risk$var) - 1) / 0.01
    )
  }
}

# Gamma moves into m, and time is counted in another unit.
check_invariance <- function(model, t, seed) {
  unit <- 1 + seed %% 300
  same <- update(
    model,
    m = model$m * exp(model$gamma) / sqrt(unit), alpha = model$alpha / unit,
    gamma = 0, y0 = model$y0 - model$gamma, mu = model$mu / unit
  )
  x <- qexpou(c(1e-4, 0.1, 0.4, 0.5, 0.6, 0.99), t, model = model)
  both <- function(f) cbind(f(model, t), f(same, t * unit))
  cdf <- both(function(model, t) pexpou(x, t, model = model))
  density <- both(function(model, t) dexpou(x, t, model = model))
  k <- both(function(model, t) unlist(expou_cumulants(model, t)[c("k2", "k4")]))
  y <- both(function(model, t) expou_volatility(model, t)$mean * sqrt(t))
  accuracy <- stress_accuracy(model)
  c(
    cdf = max(abs(cdf[, 1] - cdf[, 2])) / accuracy,
    density = max(abs(density[, 1] - density[, 2])) / max(density) /
      (10 * accuracy),
    cumulants = max(abs(k[, 1] - k[, 2]) / (k[, 1] + 1e-6 * k[1, 1]^(1:2))) /
      1e-8,
    volatility = abs(y[1] / y[2] - 1) / 1e-12
  )
}

# The approximations differ from the exact law in proportion to beta. The
# Edgeworth one is an expansion about Y = 0, so that is where all start.
check_limit <- function(model, t, seed) {
  calm <- update(model, beta = 1e-9, gamma = 0, y0 = 0, y0_var = 0)
  p <- c(0.001, 0.3, 0.9)
  x <- qexpou(p, t, model = calm)
  vapply(c(linear = "linear", edgeworth = "edgeworth"), function(method) {
    max(abs(pexpou(x, t, model = calm, method = method) - p)) / 1e-6 /
      (1 + (calm$m^2 * t)^1.5 * 100 * (method == "edgeworth"))
  }, 0)
}

# A sound law fails the Kolmogorov-Smirnov bound once in a million times.
check_simulation <- function(model, t, seed) {
  n <- round(min(2e4, 2e6 / (model$alpha * t + 25 * t)))
  distance <- function(x) {
    p <- pexpou(x, t, model = model)
    stats::ks.test(p, "punif", exact = FALSE)$statistic
  }
  paths <- simulate(model, n, seed, t, at = t, progress = FALSE)
  draws <- withr::with_seed(seed, rexpou(n, t, model = model))
  distances <- suppressWarnings(
    c(paths = distance(paths$x[1, ]), draws = distance(draws)),
    classes = "simpleWarning"
  )
  distances * sqrt(n) / 2.7
}

# A put is the integral of the distribution function, which another route gives.
check_options <- function(model, t, seed) {
  model <- update(model, mu = 0)
  x <- qexpou(c(0.01, 0.2, 0.5, 0.8, 0.99), t, model = model)
  x <- x[x > -600]
  puts <- suppressWarnings(
    expou_option(model, exp(x), t, spot = 1, type = "put"),
    classes = "expou_warning_implied_vol"
  )
  lowest <- qexpou(1e-7, t, model = model)
  areas <- vapply(x, function(end) {
    stats::integrate(
      function(z) exp(z) * pexpou(z, t, model = model),
      max(lowest - 20 * (end - lowest), end - 40), end,
      rel.tol = 1e-10, abs.tol = 1e-10, stop.on.error = FALSE
    )$value
  }, 0)
  delta <- (puts$price - exp(x) * pexpou(x, t, model = model))
  accuracy <- stress_accuracy(model) * pmax(1, exp(x))
  c(
    price = max(0, abs(puts$price - areas) / accuracy / 2),
    delta = max(0, abs(puts$delta - delta) / accuracy / 100)
  )
}

# A calibration to the model's own prices must reproduce them. It has three
# parameters to find, which keeps the sweep quick.
check_calibration <- function(model, t, seed) {
  model <- calibration_form(model)
  t <- rep(t * c(0.3, 1), each = 3)
  x <- qexpou(c(0.15, 0.5, 0.85), t, model = model)
  quotes <- expou_option(model, exp(pmax(x, -20)), t, spot = 1)
  # None of these would excuse a poor fit.
  expected <- c("boundary", "singular", "units", "quotes")
  found <- suppressWarnings(
    suppressMessages(expou_calibrate(quotes, coef(model)[c("alpha", "y0")])),
    classes = paste0("expou_warning_", expected)
  )
  c(smile = max(abs(residuals(found) / fitted(found)), na.rm = TRUE) / 1e-3)
}

# Two years of daily returns, through everything that takes a series.
check_series <- function(model, t, seed) {
  path <- simulate(model, 1, seed, t = 2, at = 0:504 / 252, progress = FALSE)
  returns <- expou_returns(path)
  truth <- coef(update(model, m = model$m * exp(model$gamma)))
  truth <- truth[c("mu", "m", "alpha", "beta", "rho")]
  # So short and wild a series often draws these, and none excuses an error.
  expected <- c(
    "boundary", "singular", "working_range", "drift", "jump", "backtest"
  )
  suppressWarnings(classes = paste0("expou_warning_", expected), {
    fit <- expou_fit(returns)
    known <- expou_fit(returns, fixed = truth)
    backtest <- as.data.frame(
      expou_backtest(returns, 502, Inf, fixed = truth, progress = FALSE)
    )
  })
  scaling <- expou_scaling(returns, 1:5)
  z <- scale(as.numeric(returns))
  c(
    maximum = (known$loglik - fit$loglik) / 1e-4,
    backtest = abs(backtest$es[3] / predict(known)$es - 1) / 1e-6,
    scaling = abs(scaling$skewness[1] - sum(z^3) * 504 / 503 / 502) / 1e-8
  )
}

stress_checks$exact <- check_law("exact")
stress_checks$linear <- check_law("linear")
stress_checks$invariance <- check_invariance
stress_checks$limit <- check_limit
stress_checks$simulation <- on_every(2, check_simulation)
stress_checks$options <- check_options
stress_checks$calibration <- on_every(7, check_calibration)
stress_checks$series <- on_every(5, check_series)
