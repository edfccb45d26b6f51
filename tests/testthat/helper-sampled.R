# Slow twins of the sampled model's law, which share no code with its solver.

# Nodes and masses for the start of Y.
start_nodes <- function(model, step = 0.25, depth = 9) {
  law <- model[["y_law"]]
  if (!is.null(law)) {
    y <- (law$first + seq_along(law$mass) - 1) * law$spacing
    return(list(y = y, mass = law$mass))
  }
  g <- if (model$y0_var > 0) seq(-depth, depth, by = step) else 0
  mass <- stats::dnorm(g)
  list(y = model$y0 + sqrt(model$y0_var) * g, mass = mass / sum(mass))
}

# The distribution function over a whole step and then a `share` of one, by
# quadrature over the start and the first step's two normal draws.
two_step_cdf <- function(model, x, share = 1, step = 0.1) {
  shock <- plain_shock(coef(model))
  start <- start_nodes(model, 0.5)
  z <- seq(-8, 8, by = step)
  w <- seq(-7.5, 7.5, by = 0.5)
  at <- expand.grid(z = seq_along(z), w = w, y = seq_along(start$y))
  mass <- start$mass[at$y] * stats::dnorm(z)[at$z] * stats::dnorm(at$w)
  phi <- exp(-model$alpha * model$dt)
  y <- phi * start$y[at$y] + sqrt(model$beta * (1 - phi^2)) *
    (model$rho * z[at$z] + sqrt(1 - model$rho^2) * at$w)
  first <- model$m * sqrt(model$dt) * exp(start$y)[at$y]
  second <- model$m * sqrt(share * model$dt) * exp(y)
  known <- first * shock$of(z)[at$z] - (first^2 + second^2) / 2 +
    model$mu * model$dt * (1 + share)
  vapply(x, function(x) {
    sum(mass * stats::pnorm(shock$score((x - known) / second))) / sum(mass)
  }, 0)
}

# The characteristic function at one frequency after 1, 2, ... `steps` steps,
# every node of `y` to every node. The nodes must resolve one step's noise.
dense_cf <- function(model, u, steps, y) {
  z <- seq(-8, 8, by = 0.1)
  e <- plain_shock(coef(model))$of(z)
  phi <- exp(-model$alpha * model$dt)
  kick <- sqrt(model$beta * (1 - phi^2))
  rows_from <- function(from) {
    t(vapply(from, function(now) {
      v <- model$m * sqrt(model$dt) * exp(now)
      phase <- exp(1i * u * (v * e - v^2 / 2 + model$mu * model$dt))
      move <- stats::dnorm(
        outer(y, phi * now + kick * model$rho * z, "-"),
        sd = kick * sqrt(1 - model$rho^2)
      )
      drop(move %*% (phase * stats::dnorm(z))) * 0.1 * (y[2] - y[1])
    }, complex(length(y))))
  }
  start <- start_nodes(model)
  state <- start$mass %*% rows_from(start$y)
  kernel <- rows_from(y)
  values <- complex(steps)
  for (i in seq_len(steps)) {
    values[i] <- sum(state)
    state <- state %*% kernel
  }
  values
}

bent_model <- function(...) {
  model <- expou_sampled(
    0.16, 8, 0.15,
    rho = -0.6, mu = 0.05, skew = -0.15, tail = 1.4, y0 = 0.3, y0_var = 0.04
  )
  update(model, ...)
}

# A start with two modes, which no normal law is near.
lumpy_model <- function(...) {
  y <- (-12:12) * 0.08
  mass <- stats::dnorm(y, -0.4, 0.1) + 0.3 * stats::dnorm(y, 0.5, 0.1)
  mass <- mass / sum(mass)
  y0 <- sum(mass * y)
  model <- bent_model(y0 = y0, y0_var = sum(mass * (y - y0)^2), ...)
  model$y_law <- list(first = -12, spacing = 0.08, mass = mass)
  model
}

# The reference fit with terms: its parameters `p`, the core's `series` with
# regressors made by hand, and the means that they were `centred` on.
reference_terms <- function() {
  days <- read_fixture("terms_made_up.csv")
  now <- days[-1, ]
  r <- diff(log(days$close))
  day <- log(now$close / now$open)
  range <- log(pmax(now$high, now$open, now$close) /
    pmin(now$low, now$open, now$close))
  measure <- (r - day)^2 + range^2 / 2 - (2 * log(2) - 1) * day^2
  measure[now$high <= now$low] <- NA
  dates <- as.Date(days$date)
  all_days <- seq(dates[1], max(dates), by = 1)
  spans <- diff(match(dates, all_days[as.POSIXlt(all_days)$wday %in% 1:5]))
  weekdays <- c(
    vol_monday = 1, vol_tuesday = 2, vol_thursday = 4, vol_friday = 5
  )
  vol <- cbind(
    outer(as.POSIXlt(dates[-1])$wday, weekdays, "=="),
    vol_holiday = log(spans), vol_implied = log(days$implied[-nrow(days)]),
    vol_event = now$event
  )
  list(
    p = unlist(read_fixture("terms_fit.csv")[1:20]),
    series = list(
      returns = r, log_measures = log(measure) / 2,
      vol = sweep(vol, 2, colMeans(vol)),
      mean = cbind(
        mean_carry = now$carry - mean(now$carry),
        ar1 = c(0, r[-length(r)] - mean(r))
      )
    ),
    centred = c(colMeans(vol), mean_carry = mean(now$carry), ar1 = mean(r)),
    last = days[nrow(days), ]
  )
}

# `model` with terms for as many steps as `vol` has.
with_terms <- function(model, vol, mean = 0, ar = NULL) {
  model$terms <- list(vol = vol, mean = rep_len(mean, length(vol)), ar = ar)
  model
}

# The characteristic function at one frequency after `steps` steps with terms,
# of which the last may be a part. It runs backward, every node of `y` to every
# node, and finds what each step counts for by solving for the returns.
dense_terms_cf <- function(model, u, steps, y) {
  n <- ceiling(steps)
  share <- c(rep(1, n - 1), steps - n + 1)
  terms <- model$terms
  lag <- outer(seq_len(n), seq_len(n), "-")
  echo <- c(0, terms$ar, numeric(n))[pmax(lag, 0) + 1]
  weight <- colSums(solve(diag(n) - share * matrix(echo, n)))
  z <- seq(-8, 8, by = 0.1)
  e <- plain_shock(coef(model))$of(z)
  phi <- exp(-model$alpha * model$dt)
  kick <- sqrt(model$beta * (1 - phi^2))
  start <- start_nodes(model)
  f <- rep(1, length(y))
  for (k in rev(seq_len(n))) {
    from <- if (k == 1) start$y else y
    v <- model$m * sqrt(share[k] * model$dt) * exp(from + terms$vol[k])
    r <- outer(v, e) - v^2 / 2 +
      share[k] * (terms$mean[k] + model$mu * model$dt)
    centre <- c(outer(phi * from, kick * model$rho * z, "+"))
    move <- stats::dnorm(outer(centre, y, "-"), 0, kick * sqrt(1 - model$rho^2))
    later <- drop(move %*% cbind(Re(f), Im(f)) %*% c(1, 1i)) * (y[2] - y[1])
    f <- drop((exp(1i * u * weight[k] * r) * later) %*% stats::dnorm(z)) * 0.1
  }
  sum(start$mass * f)
}
