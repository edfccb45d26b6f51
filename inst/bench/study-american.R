# The error of American prices under the model itself. The reference is a
# finite-difference solution in the price and the volatility together, which
# shares no code with the package. It needs Matrix, and takes about a minute.
#
#   Rscript inst/bench/study-american.R

library(expou)
library(Matrix)

# The first two derivatives on the nodes `x`. At the ends the first looks
# inwards, and the second is 0.
differences <- function(x) {
  n <- length(x)
  i <- 2:(n - 1)
  a <- x[i] - x[i - 1]
  b <- x[i + 1] - x[i]
  band <- function(below, above) {
    weights <- c(below, -below - above, above)
    sparseMatrix(rep(i, 3), c(i - 1, i, i + 1), x = weights, dims = c(n, n))
  }
  ends <- sparseMatrix(
    c(1, 1, n, n), c(1, 2, n - 1, n),
    x = c(-1, 1) / rep(c(a[1], b[n - 2]), each = 2)
  )
  list(
    band(-b / (a * (a + b)), a / (b * (a + b))) + ends,
    band(2 / (a * (a + b)), 2 / (b * (a + b)))
  )
}

# The mean value after one jump, by linear interpolation.
jump_matrix <- function(model, price) {
  sizes <- exp(model$jump_mean + model$jump_sd * qnorm(ppoints(200)))
  sizes <- sizes * exp(model$jump_mean + model$jump_sd^2 / 2) / mean(sizes)
  vapply(seq_along(price), function(j) {
    hat <- approxfun(price, seq_along(price) == j, rule = 2)
    rowMeans(matrix(hat(outer(price, sizes)), length(price)))
  }, price)
}

# The European and the American option struck at 100, at these spots, by
# implicit steps that each end in a choice to exercise.
solve_model <- function(model, spot, t, rate, sign, paid, steps) {
  price <- 100 * exp(0.15 * sinh(seq(-4, 4, length.out = 161)))
  y <- model$y0 + sqrt(model$beta) * seq(-4.5, 4.5, 0.3)
  s <- rep(price, length(y))
  level <- rep(y, each = length(price))
  sigma <- model$m * exp(level)
  by_s <- lapply(differences(price), \(d) kronecker(Diagonal(length(y)), d))
  by_y <- lapply(differences(y), kronecker, Diagonal(length(price)))
  k <- sqrt(2 * model$alpha * model$beta)
  jumps <- model$jump_rate
  drift <- rate - jumps * expm1(model$jump_mean + model$jump_sd^2 / 2)
  inner <- abs(level - model$y0) < 4.4 * sqrt(model$beta)
  generator <- drift * s * by_s[[1]] + (sigma * s)^2 / 2 * by_s[[2]] +
    inner * model$rho * k * sigma * s * (by_s[[1]] %*% by_y[[1]]) +
    k^2 / 2 * by_y[[2]] - model$alpha * level * by_y[[1]]
  dt <- t / steps
  step <- expand(lu(Diagonal(length(s), 1 + rate * dt) - dt * generator))
  jump <- if (jumps > 0) jump_matrix(model, price)
  owed <- function(now) {
    due <- paid$t <= t & paid$t > now - sign * 1e-9
    sum(paid$amount[due] * exp(-rate * (paid$t[due] - now)))
  }
  value <- matrix(pmax(sign * (s - 100), 0), length(s), 2)
  for (now in dt * ((steps - 1):0)) {
    if (jumps > 0) {
      after <- c(jump %*% matrix(value, length(price)))
      value <- value + jumps * dt * (after - value)
    }
    value <- solve(step$U, solve(step$L, value[step$P@perm, ]))
    value <- as.matrix(value)[order(step$Q@perm), ]
    value[, 2] <- pmax(value[, 2], sign * (s + owed(now) - 100))
  }
  today <- value[abs(level - model$y0) < 1e-9, ]
  apply(today, 2, \(v) spline(price, v, xout = spot - owed(0))$y)
}

compare <- function(model, t, type, amount) {
  spot <- c(90, 100, 110)
  paid <- data.frame(t = seq(0.2, 2, 0.25), amount)
  sign <- if (type == "call") 1 else -1
  at <- function(steps) solve_model(model, spot, t, 0.05, sign, paid, steps)
  exact <- 2 * at(200) - at(100)
  value <- function(exercise) {
    expou_option(
      model, 100, t, spot, 0.05, 0, type,
      exercise = exercise, dividends = paid
    )
  }
  european <- value("european")
  premium <- exact[, 2] - exact[, 1]
  error <- value("american")$price - european$price - premium
  sd <- european$implied_vol * sqrt(t)
  asset <- spot * exp(-european$dividend * t)
  vega <- asset * dnorm((log(asset / 100) + 0.05 * t) / sd + sd / 2) * sqrt(t)
  data.frame(
    t, type, spot,
    price = european$price + premium, premium, error,
    points = 100 * error / vega, solver = exact[, 1] - european$price
  )
}

models <- list(
  constant = expou(m = 0.25, alpha = 1, beta = 1e-6),
  share = expou(m = 0.3, alpha = 4, beta = 0.15, rho = -0.4),
  index = expou(m = 0.15, alpha = 4, beta = 0.35, rho = -0.7),
  stressed = expou(m = 0.15, alpha = 4, beta = 0.35, rho = -0.7, y0 = 0.8),
  jumps = expou(
    m = 0.13, alpha = 4, beta = 0.25, rho = -0.7,
    jump_rate = 0.3, jump_mean = -0.2, jump_sd = 0.15
  )
)
found <- do.call(rbind, lapply(names(models), function(name) {
  cbind(model = name, do.call(rbind, Map(
    compare, models[name], c(0.25, 1, 0.25, 1), rep(c("put", "call"), each = 2),
    c(0, 0, 1, 1)
  )), row.names = NULL)
}))
print(format(found, digits = 1, nsmall = 3, scientific = FALSE))

cat("\nThe largest of each, in money and in volatility points\n")
largest <- aggregate(
  abs(found[c("premium", "error", "points", "solver")]),
  found[c("model", "type")], max
)
print(largest, digits = 2)
