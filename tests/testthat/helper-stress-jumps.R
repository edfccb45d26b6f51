# Stress checks of jumps and of tail means.

# Half of them are all of one size, which is the hardest case.
with_random_jumps <- function(model, seed) {
  between <- function(low, high) exp(stats::runif(1, log(low), log(high)))
  withr::with_seed(seed + 1e6, update(
    model,
    jump_rate = min(100, between(0.01, 300)),
    jump_mean = sample(c(-1, -1, -1, 0.5, 0), 1) * between(0.001, 0.7),
    jump_sd = sample(0:1, 1) * between(1e-4, 0.5)
  ))
}

# The law and the prices reach their jumps by different routes, and a put's
# delta ties the two together.
stress_checks$jumps <- function(model, t, seed) {
  model <- with_random_jumps(update(model, mu = 0), seed)
  p <- c(1e-6, 0.01, 0.3, 0.7, 0.99)
  x <- qexpou(p, t, model = model)
  accuracy <- stress_accuracy(model)
  errors <- c(inverse = max(abs(pexpou(x, t, model = model) / p - 1)) / 1e-8)
  if (model$jump_sd == 0) {
    errors["cdf"] <- max(abs(mixed_cdf(model, t, x) - p)) / 1e-8
  }
  strike <- exp(pmin(pmax(x[-1], -3), 3))
  puts <- quietly(expou_option(model, strike, t, 1, type = "put"))
  delta <- puts$price - strike * pexpou(log(strike), t, model = model)
  errors["delta"] <- max(abs(puts$delta - delta) / pmax(1, strike)) /
    (10 * accuracy)
  if (model$jump_sd == 0) {
    errors["puts"] <- max(abs(mixed_puts(model, t, strike) - puts$price)) / 1e-8
  }
  errors
}

# The means of the simple return against options, and those of the log return
# against its first cumulant.
stress_checks$tails <- function(model, t, seed) {
  model <- update(model, mu = 0)
  if (seed %% 2 == 0) model <- with_random_jumps(model, seed)
  p <- c(0.025, 0.975)
  q <- qexpou(p, t, model = model)
  means <- tail_means(model, t, p, which = 1:3)
  whole <- p * means$tail_mean + (1 - p) * means$upper_tail_mean
  size <- diff(q) + max(abs(q))
  mean <- expou_cumulants(model, t)$k1
  errors <- c(log = max(abs(whole - mean)) / size / 1e-6)
  if (max(abs(q)) > 10) {
    return(errors)
  }
  prices <- quietly(expou_option(model, exp(q), t, 1, type = c("p", "c")))$price
  wanted <- expm1(q) + c(-1, 1) * prices / 0.025
  errors["lower"] <- abs(means$simple_tail_mean[1] - wanted[1]) /
    min(size, 1) / 1e-6
  # For rho > 0 a call is worth more than its payoff's mean.
  if (model$rho <= 0) {
    upper <- tail_means(model, t, p[2], which = 4)[[1]]
    errors["upper"] <- abs(upper - wanted[2]) / (size + abs(upper)) / 1e-6
  }
  errors
}
