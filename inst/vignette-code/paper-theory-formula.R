# The linear model's characteristic function in the paper's own symbols, as
# evidence of its misprint. Use expou_cf() for anything else.

paper_symbols <- function(model, u) {
  k2 <- 2 * model$alpha * model$beta
  b <- 2 * (model$alpha - 1i * sqrt(k2) * model$m * model$rho * u)
  d <- sqrt(4 * k2 * model$m^2 * u^2 + b^2)
  list(
    alpha = model$alpha, k2 = k2, b = b, d = d, g = (b - d) / (b + d),
    h = 1i * model$m^2 * u, n = model$alpha * (b - d) / (2 * k2)
  )
}

paper_b <- function(s, t) {
  e <- exp(-s$d * t / 2)
  2 * (e * ((s$g + 1) * s$h - 2 * s$n) + s$n + e^2 * (s$n - s$g * s$h) - s$h) /
    (s$d * (1 - s$g * e^2))
}

paper_c <- function(s, t) {
  (s$b - s$d) / (4 * s$k2) * (1 - exp(-s$d * t)) / (1 - s$g * exp(-s$d * t))
}

paper_a <- function(s, t, corrected) {
  d <- s$d
  g <- s$g
  e <- exp(-d * t / 2)
  root <- sqrt(g)
  p <- (g + 1) * s$h - 2 * s$n
  q <- s$n - g * s$h
  r <- s$n - s$h
  disputed <- p * if (corrected) q else p

  logs <- log(1 - g * e^2) - log(1 - g)
  root_logs <- log(1 + root * e) - log(1 + root) -
    log(1 - root * e) + log(1 - root)
  denominator <- (1 - g) * (1 - g * e^2)
  ratio <- (e^2 - 1) / denominator

  first <- -p / (d^2 * root) * root_logs +
    (s$n * (g + 1) - 2 * g * s$h) / (d^2 * g) * logs + r / d * t
  second <- -q^2 / (d^3 * g) * (ratio + logs / g) -
    (p^2 + 2 * q * r) / d^3 * ratio +
    r^2 / d^2 * (t + logs / d - g / d * ratio) +
    (disputed / g - p * r) / (d^3 * root) * root_logs -
    2 * (disputed / g + p * r) / d^3 * (1 + g * e) * (e - 1) / denominator
  s$h * t / 2 + 2 * s$alpha * first + 2 * s$k2 * second +
    (s$b - d) / 4 * (t + (g - 1) / (d * g) * logs)
}

paper_cf <- function(model, u, t, corrected) {
  s <- paper_symbols(model, u)
  exp(paper_a(s, t, corrected) + paper_b(s, t) + paper_c(s, t))
}

# With A from its differential equation, by quadrature.
integrated_cf <- function(model, u, t) {
  sapply(u, function(u) {
    s <- paper_symbols(model, u)
    rate <- function(t) {
      b <- paper_b(s, t)
      s$h / 2 + s$alpha * b + s$k2 / 2 * (b^2 + 2 * paper_c(s, t))
    }
    integral <- function(part) {
      integrate(function(t) part(rate(t)), 0, t, rel.tol = 1e-12)$value
    }
    exp(integral(Re) + 1i * integral(Im) + paper_b(s, t) + paper_c(s, t))
  })
}
