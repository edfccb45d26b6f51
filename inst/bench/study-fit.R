# How well the fit recovers known parameters: the coverage of its intervals, and
# the bias from holding volatility over each day.
#
#   Rscript inst/bench/study-fit.R
#   Rscript inst/bench/study-fit.R 1000    # series in the study of coverage
#   Rscript inst/bench/study-fit.R 300 skewed measure    # only these cases

library(expou)
RcppParallel::setThreadOptions(numThreads = 2)

arguments <- commandArgs(trailingOnly = TRUE)
series <- as.numeric(c(arguments, 300)[1])
day <- 1 / 252

typical <- c(mu = 0.05, m = 0.15, alpha = 6, beta = 0.2, rho = -0.5)
skewed <- c(typical, skew = -0.15, tail = 1.35)
cases <- list(
  typical = typical, fast = replace(typical, "alpha", 50), skewed = skewed,
  measure = c(
    skewed,
    measure_level = -0.27, measure_sign = -0.03, measure_size = 0.4,
    measure_noise = 0.23
  )
)
terms <- c(
  vol_monday = 0.08, vol_tuesday = -0.03, vol_thursday = 0.02,
  vol_friday = 0.05, vol_holiday = 0.3, vol_implied = 0.5, vol_event = 0.7,
  mean_carry = 0.001, ar1 = 0.1
)
cases$terms <- c(typical, terms)
cases$preset <- c(cases$measure, terms)
if (length(arguments) > 1) {
  cases <- cases[match.arg(arguments[-1], names(cases), several.ok = TRUE)]
}
is_plain <- function(p) identical(names(p), names(typical))

# Daily returns of the continuous model, from 32 steps a day.
continuous_series <- function(p, days, seed) {
  model <- do.call(expou, c(as.list(p), y0_var = p[["beta"]]))
  path <- simulate(
    model,
    seed = seed, t = days * day, steps = 32 * days, at = 0:days * day,
    progress = FALSE
  )
  list(x = diff(path$x[, 1]))
}

# The shocks that the normal scores `z` give.
bend <- function(z, skew, tail) {
  g <- function(z) sinh(tail * asinh(z / 2) + skew)
  moment <- function(k) {
    integrand <- function(z) g(z)^k * stats::dnorm(z)
    stats::integrate(integrand, -12, 12, rel.tol = 1e-10)$value
  }
  (g(z) - moment(1)) / sqrt(moment(2) - moment(1)^2)
}

# The arguments that ask for every kind of term, and what those add to each
# step's log volatility and mean. One weekday in 25 is a holiday.
draw_terms <- function(p, days) {
  weekdays <- cumsum(1 + c(0, stats::rbinom(days - 1, 1, 0.04)))
  date <- as.Date("2001-01-01") + 7 * (weekdays %/% 5) + weekdays %% 5
  level <- c(stats::arima.sim(list(ar = 0.98), days, sd = 0.05))
  event <- stats::rbinom(days, 1, 0.04)
  carry <- stats::rnorm(days)
  vol <- cbind(
    outer(weekdays %% 5, c(0, 1, 3, 4), `==`), log(diff(c(0, weekdays))),
    c(0, level[-days]), event
  )
  list(
    arguments = list(
      date = date, calendar = TRUE, implied = 20 * exp(level),
      vreg = cbind(event), xreg = cbind(carry), ar = 1
    ),
    vol = drop(scale(vol, scale = FALSE) %*% unlist(p[names(terms)[1:7]])),
    mean = p$mean_carry * (carry - mean(carry))
  )
}

# Daily returns of the model that the likelihood assumes, with any measure and
# terms that `p` has. They come from the equations, and not from the package.
sampled_series <- function(p, days, seed) {
  set.seed(seed)
  p <- as.list(p)
  phi <- exp(-p$alpha * day)
  z <- stats::rnorm(days)
  other <- stats::rnorm(days)
  y <- stats::rnorm(1, sd = sqrt(p$beta))
  kick <- sqrt(p$beta * (1 - phi^2)) * (p$rho * z + sqrt(1 - p$rho^2) * other)
  for (i in 2:days) y[i] <- phi * y[i - 1] + kick[i - 1]
  added <- if (!is.null(p$ar1)) draw_terms(p, days)
  if (!is.null(added)) y <- y + added$vol
  variance <- p$m^2 * exp(2 * y) * day
  shock <- if (is.null(p$skew)) z else bend(z, p$skew, p$tail)
  drawn <- list(x = p$mu * day - variance / 2 + sqrt(variance) * shock)
  if (!is.null(p$measure_noise)) {
    drawn$measure <- variance * (1 + shock^2)^p$measure_size * exp(2 * (
      p$measure_level + p$measure_sign * z +
        p$measure_noise * stats::rt(days, 10)
    ))
  }
  if (!is.null(added)) {
    own <- drawn$x + added$mean
    drawn$x <- mean(own) + c(stats::filter(own - mean(own), p$ar1, "recursive"))
  }
  c(drawn, added$arguments)
}

draws <- list(sampled = sampled_series, continuous = continuous_series)

# `statistic` of the fit to each series, as columns.
over_fits <- function(statistic, draw, p, days, series) {
  shocks <- if ("skew" %in% names(p)) "skewed" else "normal"
  vapply(seq_len(series), function(seed) {
    settings <- list(type = "log", dt = day, shocks = shocks)
    if (identical(p, cases$preset)) settings$preset <- "forecast"
    arguments <- c(draw(p, days, seed), settings)
    fit <- suppressMessages(do.call(expou_fit, arguments))
    statistic(fit)[names(p)]
  }, p)
}

# A row for each case and kind of path. Only plain cases have continuous paths.
print_study <- function(title, cases, cells) {
  columns <- unique(unlist(lapply(cases, names)))
  row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")
  cat("\n", title, "\n\n", sep = "")
  row("Paths", columns)
  cat(strrep("|---", length(columns) + 1), "|\n", sep = "")
  for (case in names(cases)) {
    p <- cases[[case]]
    for (draw in if (is_plain(p)) names(draws) else "sampled") {
      found <- cells(p, draws[[draw]])
      found <- c(found, "")[match(columns, names(p), length(p) + 1)]
      row(paste0(case, ", ", draw), found)
    }
  }
}

print_study(
  paste("Coverage of 95% intervals,", series, "series of 2,500 days, %"), cases,
  function(p, draw) {
    holds <- function(fit) {
      bounds <- confint(fit, names(p))
      1 * (!is.na(bounds[, 1]) & bounds[, 1] < p & p < bounds[, 2])
    }
    sprintf("%.1f", 100 * rowMeans(over_fits(holds, draw, p, 2500, series)))
  }
)

plain <- Filter(is_plain, cases)
if (length(plain) > 0) {
  print_study(
    "Mean error (its standard error) over 20 series of 50,000 days", plain,
    function(p, draw) {
      errors <- over_fits(coef, draw, p, 5e4, 20) - p
      sprintf(
        "%.2g (%.1g)",
        rowMeans(errors), apply(errors, 1, stats::sd) / sqrt(ncol(errors))
      )
    }
  )
}
