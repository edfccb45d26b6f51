# The classical Runge-Kutta rule on the linear model's Riccati system.
riccati_cf <- function(model, u, t, steps = 1500) {
  m <- model$m * exp(model$gamma)
  k2 <- 2 * model$alpha * model$beta
  b <- model$alpha - 1i * model$rho * sqrt(k2) * m * u
  h <- 1i * m^2 * u
  rate <- function(s) {
    cbind(
      h / 2 + model$alpha * s[, 2] + k2 * (s[, 2]^2 / 2 + s[, 3]),
      2 * model$alpha * s[, 3] - h - (b - 2 * k2 * s[, 3]) * s[, 2],
      2 * (k2 * s[, 3] - b) * s[, 3] - m^2 * u^2 / 2
    )
  }
  s <- matrix(0i, length(u), 3)
  dt <- t / steps
  for (i in seq_len(steps)) {
    r1 <- rate(s)
    r2 <- rate(s + dt / 2 * r1)
    r3 <- rate(s + dt / 2 * r2)
    s <- s + dt / 6 * (r1 + 2 * r2 + 2 * r3 + rate(s + dt * r3))
  }
  shock <- seq(-9, 9, by = 2e-3)
  z <- 1 + model$y0 - model$gamma + sqrt(model$y0_var) * shock
  drop(exp(s %*% rbind(1, z, z^2)) %*% dnorm(shock)) * 2e-3
}

# The exact equation in Hermite polynomials, by a dense matrix exponential.
dense_cf <- function(model, u, t, n = 70) {
  lowering <- cbind(0, rbind(diag(sqrt(1:(n - 1))), 0))
  nodes <- eigen(lowering + t(lowering), symmetric = TRUE)
  sigma <- nodes$vectors %*%
    (model$m * exp(sqrt(model$beta) * nodes$values) * t(nodes$vectors))
  a <- 1i * u * model$rho * sqrt(2 * model$alpha) * sigma %*% lowering -
    model$alpha * diag(0:(n - 1)) - (u^2 + 1i * u) / 2 * sigma %*% sigma
  a <- a * t / 2^22
  step <- a + a %*% a / 2 + a %*% a %*% a / 6
  for (i in 1:22) step <- 2 * step + step %*% step
  z <- model$y0 / sqrt(model$beta)
  basis <- c(1, z)
  for (i in 2:(n - 1)) {
    basis[i + 1] <- (z * basis[i] - sqrt(i - 1) * basis[i - 1]) / sqrt(i)
  }
  1 + sum(basis * step[, 1])
}

test_that("the characteristic function matches the reference values", {
  for (simd in expou_simd(all = TRUE)) {
    for (case in reference_cases("cf.csv")) {
      found <- with_simd(
        simd, expou_cf(row_model(case), case$u, case$t[1], case$method[1])
      )
      expected <- complex(real = case$re, imaginary = case$im)
      expect_within(found, expected, 1e-8 + 2 * case$error)
    }
  }
})

test_that("the exact one matches a dense matrix exponential", {
  model <- expou(0.3, 4, 0.12, 0.8, y0 = -0.6)
  expect_within(expou_cf(model, 9, 0.7), dense_cf(model, 9, 0.7), 1e-8)
})

test_that("the linear one solves its Riccati system, on every branch", {
  u <- c(1e-6, 0.3, 2, 7, 15, 40)
  for (model in list(
    expou(0.1, 10, 0.1, -0.9), expou(0.5, 0.3, 1, 0.99, 0.2, -0.5),
    expou(0.4, 1, 0.8, -1, y0 = 1), expou(0.2, 5, 1e-14, 0.5, y0 = 0.4)
  )) {
    for (t in c(1e-4, 3)) {
      found <- expou_cf(model, u, t, "linear")
      expect_within(found, riccati_cf(model, u, t), 1e-9)
    }
  }
})

test_that("the linear one averages over an uncertain start", {
  model <- expou(0.15, 5, 0.2, -0.7, y0_var = 0.2)
  u <- c(50, 1e3, 1e4, 3e4)
  found <- expou_cf(model, u, 1 / 252, "linear")
  expect_within(found, riccati_cf(model, u, 1 / 252), 1e-12)
})

test_that("the Edgeworth one is the exponential of the paper's appendix", {
  m <- 0.2
  k <- 0.8
  u <- c(0.5, 3, 8)
  w <- u * m / k
  tau <- k^2 * 0.7
  theta <- 3 / k^2 + 0.6i * w
  rise <- function(n) (1 - exp(-n * theta * tau)) / (n * theta)
  printed <- 1i * w * m * tau / (2 * k) + w^2 * tau / 2 + 1i * w^2 * (
    -0.1i * rise(1) + 1i * w^2 / (2 * theta^2) * (tau - 2 * rise(1) + rise(2)) +
      (-0.6 * w - 0.3i * 3 / k^2) / theta * (tau - rise(1)))
  model <- expou(m, 3, k = k, rho = -0.6, gamma = 0.3, y0 = 0.1)
  expect_within(expou_cf(model, u, 0.7, "edgeworth"), exp(-printed), 1e-13)
})

test_that("each method's derivatives at 0 are its cumulants", {
  model <- expou(0.2, 6, 0.05, -0.7, 0.1, 0.4, 0.03, mu = 0.05)
  u <- seq(0.1, 1.5, length.out = 12)
  for (method in c("exact", "linear", "edgeworth")) {
    exponent <- log(expou_cf(model, u, 0.5, method))
    odd <- qr.solve(outer(u, c(1, 3, 5, 7, 9), "^"), Im(exponent))
    even <- qr.solve(outer(u, c(2, 4, 6, 8, 10), "^"), Re(exponent))
    k <- expou_cumulants(model, 0.5, method)
    found <- c(odd[1], -2 * even[1], -6 * odd[2], 24 * even[2])
    expect_within(found / unlist(k[c("k1", "k2", "k3", "k4")]), 1, 1e-6)
  }
})

test_that("edges and shapes are handled", {
  model <- expou(0.2, 5, 0.2, -0.5)
  found <- expou_cf(model, c(a = 0, b = NA, c = 1e40, d = -3, e = 3))
  expect_named(found, letters[1:5])
  expect_identical(unname(found[1:3]), c(1, NA_complex_, 0))
  expect_equal(found[["d"]], Conj(found[["e"]]))
  expect_identical(
    expou_cf(model, 3, c(0, 1, 0)), c(1 + 0i, found[["e"]], 1 + 0i)
  )
  expect_identical(expou_cf(model, numeric()), complex())
  expect_error(expou_cf(model, Inf), "`u`", class = "expou_error_argument")
  expect_error(expou_cf(model, "a"), "`u`", class = "expou_error_argument")
  expect_warning(
    expou_cf(update(model, beta = 50), 1), "failed",
    class = "expou_warning_accuracy"
  )
})

test_that("threads do not change the characteristic function", {
  model <- expou(0.2, 5, 0.2, -0.5)
  expect_identical(
    with_threads(1, expou_cf(model, 1:99)),
    with_threads(2, expou_cf(model, 1:99))
  )
})
