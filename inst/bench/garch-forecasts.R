# The peers of study-backtest.R: rugarch's GJR, and its EGARCH with yesterday's
# range as a regressor, both with skew-t shocks. Returns are in per cent, since
# on fractions some of its Hessians cannot be inverted.
#
# A `design` names the `model`, and says whether it has a `drift`, the
# `calendar` and `implied` volatility. `days` has a row for each return.

paths <- 2000

garch_days <- function(prices) {
  returns <- 100 * diff(log(prices$close))
  data.frame(
    returns,
    range = 1e4 * range_variance(prices), from = prices$date[-nrow(prices)],
    date = prices$date[-1], implied = prices$implied[-nrow(prices)]^2 / 252
  )
}

# Garman and Klass's variance of each day, plus the night's. A day without a
# range keeps the last one.
range_variance <- function(prices) {
  today <- prices[-1, ]
  day <- log(today$close / today$open)
  width <- log(
    pmax(today$high, today$open, today$close) /
      pmin(today$low, today$open, today$close)
  )
  night <- diff(log(prices$close)) - day
  variance <- night^2 + width^2 / 2 - (2 * log(2) - 1) * day^2
  usable <- which(today$high > today$low & variance > 0)
  variance[usable[pmax(1, findInterval(seq_along(day), usable))]]
}

# As in expou_fit(): each usual weekday but Wednesday, and the log of the number
# of usual days that a step spans.
calendar_regressors <- function(days, known) {
  weekday <- function(date) as.integer(format(date, "%u"))
  usual <- which(tabulate(weekday(days$date[known]), 7) > 0.05 * length(known))
  every <- seq(days$from[1], max(days$date), by = "day")
  passed <- function(date) cumsum(weekday(every) %in% usual)[match(date, every)]
  spanned <- pmin(pmax(passed(days$date) - passed(days$from), 1), 10)
  x <- cbind(outer(weekday(days$date), setdiff(usual, 3), "=="), log(spanned))
  sweep(x, 2, colMeans(x[known, ]))
}

# The calendar multiplies volatility, as in expou, and the model is of the days
# without that `factor`. As a regressor of the recursion, a holiday would linger
# for weeks. The coefficients are the likeliest at the `estimates` of a like
# model, whose filter is run again once they are roughly known.
calendar_factor <- function(design, days, known, estimates) {
  x <- calendar_regressors(days, known)
  slopes <- numeric(ncol(x))
  for (pass in 1:2) {
    levelled <- without_factor(days[known, ], exp(drop(x[known, ] %*% slopes)))
    sigma <- garch_sigma(design, levelled, length(known), estimates)
    z <- (levelled$returns - drift_of(estimates)) / sigma
    loss <- function(change) {
      offset <- drop(x[known, ] %*% change)
      sum(offset - log(skew_t(rugarch::ddist, z * exp(-offset), estimates)))
    }
    slopes <- slopes + stats::nlminb(
      0 * slopes, loss,
      lower = -1, upper = 1, control = list(rel.tol = 1e-6)
    )$par
  }
  exp(drop(x %*% slopes))
}

without_factor <- function(days, factor) {
  days$returns <- days$returns / factor
  days$range <- days$range / factor^2
  days$factor <- factor
  days
}

drift_of <- function(estimates) if (is.null(estimates$mu)) 0 else estimates$mu

skew_t <- function(f, x, estimates) {
  f("sstd", x, skew = estimates$skew, shape = estimates$shape)
}

garch_spec <- function(design, days, ...) {
  yesterday <- days$range[c(1, seq_len(nrow(days) - 1))]
  implied <- if (design$implied) days$implied
  regressors <- cbind(implied)
  if (design$model == "eGARCH") regressors <- log(cbind(yesterday, implied))
  rugarch::ugarchspec(
    list(model = design$model, external.regressors = regressors),
    list(armaOrder = c(0, 0), include.mean = design$drift), "sstd", ...
  )
}

garch_sigma <- function(design, days, window, estimates) {
  spec <- garch_spec(design, days, fixed.pars = estimates)
  filtered <- rugarch::ugarchfilter(spec, days$returns, n.old = window)
  as.numeric(rugarch::sigma(filtered))
}

# From rugarch's own start, the search leaves a regressor's coefficient at 0,
# and EGARCH fails on returns as large as bitcoin's. So that start comes last,
# and the `estimates` of a like model first.
garch_starts <- function(design, days, estimates) {
  start <- list()
  if (design$model == "eGARCH") {
    omega <- 0.05 * log(stats::var(days$returns))
    start <- list(omega = omega, alpha1 = 0, gamma1 = 0.1, vxreg1 = 0.1)
  }
  if (design$implied) {
    start[if (design$model == "eGARCH") "vxreg2" else "vxreg1"] <- 0.1
    estimates <- NULL
  }
  if (length(start) > 0) start$beta1 <- 0.8 - 0.1 * design$implied
  if (!design$drift) estimates$mu <- NULL
  # The search cannot leave a bound that it starts on.
  for (name in intersect(c("alpha1", "gamma1"), names(estimates))) {
    if (abs(estimates[[name]]) < 0.005) estimates[[name]] <- 0.005
  }
  unique(c(if (length(estimates) > 0) list(estimates), list(start, list())))
}

# The estimates, or NULL. The bounds keep EGARCH's recursion from exploding.
fit_garch <- function(design, days, estimates) {
  bounds <- list(beta1 = c(0, 0.9999), gamma1 = c(0, 1), vxreg1 = c(0, 1))
  if (design$implied) bounds$vxreg2 <- c(0, 1)
  for (start in garch_starts(design, days, estimates)) {
    spec <- garch_spec(design, days, start.pars = start)
    if (design$model == "eGARCH") rugarch::setbounds(spec) <- bounds
    fit <- try(silent = TRUE, suppressWarnings(rugarch::ugarchfit(
      spec, days$returns,
      solver = if (length(start) == 0) "hybrid" else "solnp",
      solver.control = list(tol = 1e-7), numderiv.control = rough_errors
    )))
    if (is_usable(fit, design)) {
      return(as.list(rugarch::coef(fit)))
    }
  }
  NULL
}

# GJR's search can end where a fall makes the variance negative.
is_usable <- function(fit, design) {
  if (inherits(fit, "try-error") || rugarch::convergence(fit) != 0) {
    return(FALSE)
  }
  fall <- sum(rugarch::coef(fit)[c("alpha1", "gamma1")])
  design$model == "eGARCH" || fall > -0.01
}

# The standard errors are not used.
rough_errors <- list(
  grad.eps = 1e-4, grad.d = 1e-4, grad.zero.tol = 1e-5, hess.eps = 1e-4,
  hess.d = 0.01, hess.zero.tol = 1e-5, r = 2, v = 2
)

# A function that moves variances on by a day. They have a row for each path,
# whose shock is in `z`, and `implied` is held.
garch_step <- function(design, days, sigma, estimates, implied) {
  e <- estimates
  if (design$model == "gjrGARCH") {
    level <- e$omega + if (design$implied) e$vxreg1 * implied else 0
    return(function(variance, z) {
      growth <- e$beta1 + (e$alpha1 + e$gamma1 * (z < 0)) * z^2
      level + variance * pmax(growth, 0)
    })
  }
  # EGARCH needs the ranges to come. The log range is linear in the log
  # variance, as in a realised GARCH, and a path takes the residual of the day
  # whose shock has the rank of its own.
  line <- stats::lm.fit(cbind(1, log(sigma^2)), log(days$range))
  residual <- line$residuals[order((days$returns - drift_of(e)) / sigma)]
  ranks <- skew_t(rugarch::qdist, seq_along(sigma[-1]) / length(sigma), e)
  size <- stats::integrate(
    function(z) abs(z) * skew_t(rugarch::ddist, z, e), -Inf, Inf
  )$value
  level <- e$omega + e$vxreg1 * line$coefficients[[1]] +
    if (design$implied) e$vxreg2 * log(implied) else 0
  memory <- e$beta1 + e$vxreg1 * line$coefficients[[2]]
  function(variance, z) {
    news <- e$alpha1 * z + e$gamma1 * (abs(z) - size) +
      e$vxreg1 * residual[1 + findInterval(z, ranks)]
    exp(level + memory * log(variance) + news)
  }
}

# For each of `horizons`, the sums of the returns that follow the rows
# `origins`, with a row for each path and a column for each origin.
garch_paths <- function(design, days, sigma, estimates, known, origins,
                        horizons) {
  across <- function(x) matrix(x, paths, length(origins), byrow = TRUE)
  step <- garch_step(
    design, days[known, ], sigma[known], estimates,
    across(days$implied[origins + 1])
  )
  variance <- across(sigma[origins + 1]^2)
  total <- 0
  sums <- list()
  for (k in seq_len(max(horizons))) {
    z <- skew_t(rugarch::rdist, paths, estimates)
    move <- drift_of(estimates) + sqrt(variance) * z
    if (design$calendar) move <- move * across(days$factor[origins + k])
    total <- total + move
    if (k %in% horizons) sums[[match(k, horizons)]] <- total / 100
    variance <- step(variance, z)
  }
  sums
}

# The `pit` and the `score` of the `asked` forecasts, whose `origin` counts the
# rows of `days`. The log of a bin's share of the paths would be too low by
# about 1 / (2 count), which half a path more makes up for.
score_garch <- function(design, days, sigma, estimates, known, asked) {
  daily <- asked$horizon == 1
  day <- asked$origin[daily] + 1
  z <- (days$returns[day] - drift_of(estimates)) / sigma[day]
  density <- skew_t(rugarch::ddist, z, estimates) / (sigma * days$factor)[day]
  asked$pit[daily] <- skew_t(rugarch::pdist, z, estimates)
  asked$score[daily] <- log(100 * density)
  if (all(daily)) {
    return(asked)
  }
  origins <- unique(asked$origin[!daily])
  horizons <- unique(asked$horizon[!daily])
  sums <- garch_paths(design, days, sigma, estimates, known, origins, horizons)
  asked[!daily, c("pit", "score")] <- t(vapply(which(!daily), function(i) {
    at <- match(asked$origin[i], origins)
    x <- sums[[match(asked$horizon[i], horizons)]][, at]
    count <- sum(x > asked$lower[i] & x <= asked$upper[i])
    c(mean(x < asked$realised[i]), log((count + 0.5) / (paths + 0.5)))
  }, numeric(2)))
  asked
}

# One window's forecasts, with its estimates as an attribute. They are NULL if
# the fit fails, or its volatility leaves the window's by a factor of 30. `like`
# has the `design` and the `estimates` of a like model on the same window.
garch_window <- function(design, days, window, asked, like) {
  known <- seq_len(window)
  factor <- 1
  if (design$calendar) {
    factor <- calendar_factor(like$design, days, known, like$estimates)
  }
  days <- without_factor(days, factor)
  alike <- identical(like$design$model, design$model)
  estimates <- fit_garch(design, days[known, ], if (alike) like$estimates)
  if (is.null(estimates)) {
    return(NULL)
  }
  served <- days[seq_len(max(asked$origin) + 1), ]
  sigma <- garch_sigma(design, served, window, estimates)
  strayed <- abs(log(sigma[-known] / stats::sd(days$returns[known]))) > log(30)
  if (!isFALSE(any(strayed))) {
    return(NULL)
  }
  sigma <- sigma[seq_len(nrow(days))]
  scored <- score_garch(design, days, sigma, estimates, known, asked)
  structure(scored, fit = list(design = design, estimates = estimates))
}
