model <- expou(0.15, 5, 0.2, -0.7, y0 = 0.3, y0_var = 0.05, mu = 0.06)
inverted <- c("exact", "linear")

# One reference case is itself off, by 9e-4 of the peak: its values are those of
# an integral that stops at u = 13,831, where the modulus is still 9e-5.
is_truncated <- function(case) {
  case$method[1] == "linear" && case$y0_var[1] > 0 && case$t[1] < 0.01
}
cases <- reference_cases("distribution.csv")

test_that("densities and probabilities match the reference values", {
  for (simd in expou_simd(all = TRUE)) {
    for (case in Filter(Negate(is_truncated), cases)) {
      at <- function(f) {
        with_simd(simd, f(
          case$x, case$t[1],
          model = row_model(case), method = case$method[1]
        ))
      }
      expect_within(at(pexpou), case$cdf, 1e-8 + 2 * case$cdf_error)
      expect_within(
        at(dexpou), case$density,
        1e-7 * max(case$density) + 2 * case$density_error
      )
    }
  }
})

test_that("a slowly decaying transform is inverted in full", {
  case <- Filter(is_truncated, cases)[[1]]
  law <- function(f, x) {
    f(x, t = case$t[1], model = row_model(case), method = "linear")
  }
  u <- seq(1, 1e5, by = 2)
  terms <- law(expou_cf, u) * exp(-1i * outer(u, case$x)) * 2 / pi
  density <- colSums(Re(terms))
  expect_within(law(dexpou, case$x), density, 1e-7 * max(density))
  expect_within(law(pexpou, case$x), 0.5 - colSums(Im(terms) / u), 1e-8)
  expect_within(colSums(Re(terms[u < 13832, ])), case$density, 1e-4)
})

test_that("frozen volatility gives a normal mixture, far into the tails", {
  mixture <- function(f, x, y0_var) {
    z <- seq(-10, 10, by = 0.01)
    sd <- 0.02 * exp(sqrt(y0_var) * z)
    vapply(x, function(x) sum(f(x, -sd^2 / 2, sd) * dnorm(z)) * 0.01, 0)
  }
  p <- c(1e-9, 1e-6, 1e-3, 0.3, 0.5, 0.9)
  for (y0_var in c(0.02, 0.3, 1)) {
    frozen <- expou(0.02, 1e-12, 0, y0_var = y0_var)
    x <- qexpou(p, model = frozen)
    allowed <- c(0.05, 1e-4, 1e-6, 1e-8, 1e-8, 1e-8)
    expect_within(mixture(pnorm, x, y0_var) / p, 1, allowed)
    expect_within(
      dexpou(x, model = frozen) / mixture(dnorm, x, y0_var), 1, 10 * allowed
    )
  }
})

test_that("densities are positive and distribution functions rise", {
  for (method in inverted) {
    for (t in c(1 / 252, 1)) {
      x <- 0.2 * sqrt(t) * sinh(seq(-7, 7, length.out = 20001))
      expect_gte(min(dexpou(x, t, model = model, method = method)), 0)
      expect_false(is.unsorted(pexpou(x, t, model = model, method = method)))
      log_density <- dexpou(x, t, model = model, method = method, log = TRUE)
      expect_true(all(is.finite(log_density)))
      expect_identical(rle(diff(log_density) > 0)$values, c(TRUE, FALSE))
    }
  }
})

test_that("quantiles invert probabilities under every convention", {
  p <- c(1e-6, 1e-4, 0.01, 0.3, 0.5, 0.9, 1 - 1e-4, 1 - 1e-6)
  mild <- expou(0.1, 10, 0.01, mu = 0.1)
  for (method in c(inverted, "edgeworth")) {
    for (lower in c(TRUE, FALSE)) {
      for (log in c(TRUE, FALSE)) {
        given <- if (log) log(p) else p
        apply_law <- function(f, x) {
          f(x, 0.1,
            model = if (method == "edgeworth") mild else model,
            method = method, lower.tail = lower, log.p = log
          )
        }
        back <- apply_law(pexpou, apply_law(qexpou, given))
        expect_within(back / given, 1, 1e-10)
      }
    }
  }
})

test_that("extrapolated quantiles still invert, and warn", {
  expect_warning(
    x <- qexpou(-200, model = model, log.p = TRUE), "extrapolated",
    class = "expou_warning_tail"
  )
  expect_equal(pexpou(x, model = model, log.p = TRUE), -200)
})

test_that("beta = 0 is the normal law and t = 0 a point mass", {
  x <- c(-Inf, -5, -0.1, 0, 0.3, Inf)
  p <- c(0, 1e-30, 0.4, 1)
  for (method in c(inverted, "edgeworth")) {
    for (t in c(0, 2)) {
      law <- function(f, x) f(x, t, 0.2, 5, 0, mu = 0.1, method = method)
      expect_equal(law(dexpou, x), dnorm(x, 0.08 * t, 0.2 * sqrt(t)))
      expect_equal(law(pexpou, x), pnorm(x, 0.08 * t, 0.2 * sqrt(t)))
      expect_equal(law(qexpou, p), qnorm(p, 0.08 * t, 0.2 * sqrt(t)))
    }
    moving <- expou(0.2, 5, 0, gamma = 0.1, y0 = 1.5)
    k <- expou_cumulants(moving, 0.7, method)
    expect_equal(
      pexpou(x, 0.7, model = moving, method = method),
      pnorm(x, k$k1, sqrt(k$k2)),
      tolerance = 1e-12
    )
  }
})

test_that("the ends are exact", {
  for (method in c(inverted, "edgeworth")) {
    law <- function(f, x, ...) f(x, model = model, method = method, ...)
    ends <- c(-Inf, Inf)
    expect_identical(law(dexpou, ends), c(0, 0))
    expect_identical(law(dexpou, ends, log = TRUE), c(-Inf, -Inf))
    expect_identical(law(pexpou, ends), c(0, 1))
    log_upper <- function(f, x) law(f, x, lower.tail = FALSE, log.p = TRUE)
    expect_identical(log_upper(pexpou, ends), c(0, -Inf))
    expect_identical(law(qexpou, 0:1), ends)
    expect_identical(log_upper(qexpou, c(0, -Inf)), ends)
  }
  expect_identical(pexpou(c(-1e308, 1e308), 0.01, model = model), c(0, 1))
  expect_identical(dexpou(c(-1e308, 1e308), 0.01, model = model), c(0, 0))
})

test_that("the Edgeworth law is the paper's expansion, warts and all", {
  strong <- expou(0.1, 10, 0.25, -0.9)
  k <- expou_cumulants(strong, 0.1, "edgeworth")
  printed <- function(x) {
    z <- (x - k$k1) / sqrt(k$k2)
    dnorm(x, k$k1, sqrt(k$k2)) * (1 + k$skewness / 6 * (z^3 - 3 * z) +
      k$kurtosis / 24 * (z^4 - 6 * z^2 + 3))
  }
  law <- function(f, x) f(x, 0.1, model = strong, method = "edgeworth")
  x <- seq(-0.15, 0.15, by = 0.01)
  expect_warning(
    density <- law(dexpou, x), "negative",
    class = "expou_warning_edgeworth"
  )
  expect_equal(density, printed(x))
  expect_equal(law(pexpou, 0.01), integrate(printed, -1, 0.01)$value)
  expect_within(law(pexpou, law(qexpou, c(1e-9, 0.5))) / c(1e-9, 0.5), 1, 1e-8)

  # Here the density turns negative while mass remains beyond.
  peaked <- expou(0.1, 1, 0, y0_var = 0.5)
  expect_warning(
    q <- qexpou(c(0.001, 0.5), 0.01, model = peaked, method = "edgeworth"),
    "turns negative",
    class = "expou_warning_edgeworth"
  )
  expect_identical(is.nan(q), c(TRUE, FALSE))
  expect_warning(
    p <- pexpou(0, 0.01, 0.1, 1, 0.1, y0 = -1, method = "edgeworth"),
    "variance is not positive",
    class = "expou_warning_edgeworth"
  )
  expect_identical(p, NaN)
})

test_that("draws follow the law and R's seed", {
  for (method in inverted) {
    draw <- function(n) rexpou(n, 0.1, model = model, method = method)
    x <- withr::with_seed(1, draw(2e5))
    expect_identical(withr::with_seed(1, draw(c(7, 7, 7))), x[1:3])
    test <- ks.test(x, pexpou, t = 0.1, model = model, method = method)
    expect_gt(test$p.value, 0.01)
  }
  expect_equal(
    withr::with_seed(2, rexpou(3, 1:5, 0.2, 1, 0)),
    withr::with_seed(2, rnorm(3, -0.02 * 1:5, 0.2 * sqrt(1:5)))
  )
  expect_identical(rexpou(0, model = model), numeric())
  expect_error(rexpou(-1, model = model), "`n`", class = "expou_error")
  expect_error(rexpou(1e12, model = model), "`n`", class = "expou_error_limit")
  expect_error(
    rexpou(1, model = model, method = "edgeworth"), "`method`",
    class = "expou_error_argument"
  )
})

test_that("a series keeps its class and dates, as in dnorm()", {
  skip_if_not_installed("xts")
  model <- expou(0.15, 10, 0.15)
  values <- c(0.01, 0.02)
  days <- as.Date("2020-01-06") + 0:1
  series <- list(xts::xts(values, days), zoo::zoo(values, days), ts(values, 5))
  for (law in list(dexpou, pexpou, qexpou)) {
    plain <- law(values, model = model)
    for (x in series) {
      expect_identical(attributes(law(x, model = model)), attributes(dnorm(x)))
      expect_identical(as.numeric(law(x, model = model)), plain)
    }
    expect_identical(law(new_returns(values, 1, days), model = model), plain)
  }
})

test_that("too many draws are refused, and counted to the last digit", {
  model <- expou(0.15, 10, 0.15)
  expect_error(
    rexpou(5e8 + 1, model = model), "500,000,001",
    class = "expou_error_limit"
  )
  withr::local_options(expou.max_memory = 4e9)
  expect_error(
    rexpou(5e8, model = model), "memory",
    class = "expou_error_limit"
  )
})

test_that("a model's plot gives back the size of text and margins", {
  with_null_device({
    par(cex = 1.3, mex = 1.2)
    plot(bent_model(), t = 0.1)
    expect_identical(par("cex", "mex"), list(cex = 1.3, mex = 1.2))
  })
})

test_that("fitdistrplus recovers parameters from draws", {
  skip_if_not_installed("fitdistrplus")
  x <- withr::with_seed(3, rexpou(20000, 0.1, 0.2, 10, 0.15, -0.6))
  # It warns of the arguments that are left at their defaults.
  fit <- suppressWarnings(fitdistrplus::fitdist(
    x, "expou",
    start = list(m = 0.15, beta = 0.1, rho = -0.3),
    fix.arg = list(t = 0.1, alpha = 10)
  ))
  expect_within(fit$estimate, c(0.2, 0.15, -0.6), 3 * fit$sd)
  expect_true(all(fit$sd < c(0.01, 0.03, 0.05)))
})

test_that("a model plots under every method", {
  for (method in c(inverted, "edgeworth")) {
    mild <- expou(0.1, 10, 0.01)
    expect_identical(with_null_device(plot(mild, method = method)), mild)
  }
  expect_error(plot(model, t = 0), "`t`", class = "expou_error_argument")
})

test_that("a model's fields are a list of arguments for the whole family", {
  plain <- expou(0.2, 5, 0.1, -0.4, y0 = 0.2)
  jumping <- update(plain, jump_rate = 3, jump_mean = -0.05, jump_sd = 0.04)
  for (model in list(plain, jumping)) {
    for (f in list(dexpou, pexpou, qexpou, rexpou)) {
      x <- c(0.1, 0.3)
      found <- withr::with_seed(1, do.call(f, c(list(x), unclass(model))))
      expect_identical(found, withr::with_seed(1, f(x, model = model)))
    }
  }
  expect_identical(
    pexpou(-0.1, model = jumping, jump_rate = c(0, 3)),
    c(pexpou(-0.1, model = plain), pexpou(-0.1, model = jumping))
  )
})

test_that("parameters that are left out default as in expou()", {
  model <- expou(0.15, 5, 0.2, gamma = 0.2)
  for (f in list(dexpou, pexpou, qexpou)) {
    found <- f(0.1, 1, 0.15, 5, 0.2, gamma = 0.2)
    expect_identical(found, f(0.1, model = model))
  }
})

test_that("jumps given by name are never dropped in silence", {
  model <- expou(0.2, 5, 0.1)
  expect_error(
    dexpou(0, model = model, method = "edge", jump_rate = 0:1, jump_sd = 0.1),
    "cannot have jumps"
  )
  expect_error(
    dexpou(0, model = expou_sampled(0.2, 5, 0.1), jump_rate = 1),
    "has no `jump_rate`"
  )
  expect_message(
    dexpou(0, model = model, jump_sd = 0.1),
    class = "expou_message_no_jumps"
  )
  expect_warning(dexpou(0, model = model, jump_rate = -1), "`jump_rate`")
})
