# The values of the compensated sum of a model's jumps over `t`, and their
# probabilities. Each normal term takes the trapezoidal rule on `nodes` points.
jump_outcomes <- function(model, t, nodes = 201) {
  count <- model$jump_rate * t
  n <- seq(
    stats::qpois(1e-14, count), stats::qpois(1e-14, count, lower.tail = FALSE)
  )
  z <- if (model$jump_sd > 0) seq(-7.5, 7.5, length.out = nodes) else 0
  factor <- exp(model$jump_mean + model$jump_sd^2 / 2)
  size <- outer(z, n, \(z, n) n * model$jump_mean + sqrt(n) * model$jump_sd * z)
  weight <- outer(proportions(stats::dnorm(z)), stats::dpois(n, count))
  kept <- weight > 1e-16
  list(size = size[kept] - count * (factor - 1), weight = weight[kept])
}

# The mean over the jumps of f(the model without them, x, their sum).
mix_over_jumps <- function(model, t, x, f, ...) {
  jumps <- jump_outcomes(model, t, ...)
  each <- length(jumps$size)
  plain <- update(model, jump_rate = 0)
  values <- f(plain, rep(x, each = each), rep(jumps$size, length(x)))
  colSums(matrix(values, each) * jumps$weight)
}

mixed_cdf <- function(model, t, x, method = "exact", ...) {
  mix_over_jumps(model, t, x, function(plain, x, jump) {
    pexpou(x - jump, t, model = plain, method = method)
  }, ...)
}

mixed_puts <- function(model, t, strike, method = "exact", ...) {
  mix_over_jumps(model, t, strike, function(plain, strike, jump) {
    quietly(expou_option(plain, strike, t, exp(jump), 0, 0, "p", method))$price
  }, ...)
}

# The four means beyond the quantile at `p`.
tail_means <- function(model, t, p, method = "exact", which = 1:4) {
  quantities <- c(
    "tail_mean", "upper_tail_mean", "simple_tail_mean", "simple_upper_tail_mean"
  )[which]
  asked <- stats::setNames(rep(list(p), length(quantities)), quantities)
  evaluate_models(list(model), t, asked, method = method)
}
