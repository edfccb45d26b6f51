with_jumps <- function(rate, mean, sd, model = skewed_model()) {
  update(model, jump_rate = rate, jump_mean = mean, jump_sd = sd)
}

# Between them they take every route to a law and to a price.
jump_cases <- list(
  rare_crash = list(with_jumps(0.2, -0.2, 0.1), 0.25),
  many_small = list(with_jumps(100, -0.002, 0.01), 1),
  symmetric = list(with_jumps(30, 0, 0.02), 0.1),
  ripples = list(with_jumps(100, -0.1, 0), 0.05),
  far_modes = list(with_jumps(5, -0.5, 0), 1 / 365),
  blurred_modes = list(with_jumps(100, 0.3, 0.001), 1 / 365),
  comb = list(with_jumps(100, -0.1, 0, expou(0.01, 5, 0.1, -0.5)), 1),
  merton = list(with_jumps(3, -0.1, 0.05, expou(0.2, 5, 0, 0, y0 = 0.2)), 0.1)
)

test_that("laws and puts are Poisson mixtures of those without jumps", {
  p <- c(1e-7, 0.001, 0.05, 0.3, 0.6, 0.99, 1 - 1e-6)
  for (method in option_methods) {
    for (case in jump_cases) {
      model <- case[[1]]
      t <- case[[2]]
      x <- expect_silent(qexpou(p, t, model = model, method = method))
      expect_within(mixed_cdf(model, t, x, method), p, 1e-9)
      expect_within(pexpou(x, t, model = model, method = method) / p, 1, 1e-9)
      strike <- exp(x[2:6])
      puts <- quietly(expou_option(model, strike, t, 1, 0, 0, "put", method))
      expect_within(puts$price, mixed_puts(model, t, strike, method, 81), 1e-9)
    }
  }
})

test_that("the density is a mixture too, and positive between far modes", {
  for (case in jump_cases) {
    t <- case[[2]]
    ends <- qexpou(c(1e-6, 1 - 1e-6), t, model = case[[1]])
    x <- seq(ends[1], ends[2], length.out = 2001)
    density <- dexpou(x, t, model = case[[1]])
    expect_true(all(is.finite(dexpou(x, t, model = case[[1]], log = TRUE))))
    some <- c(seq(1, 2001, by = 200), which.max(density))
    wanted <- mix_over_jumps(case[[1]], t, x[some], function(plain, x, jump) {
      dexpou(x - jump, t, model = plain)
    })
    expect_within(density[some], wanted, 1e-7 * max(density))
  }
})

test_that("a law with far modes keeps R's conventions in both tails", {
  model <- jump_cases$far_modes[[1]]
  law <- function(f, x, ...) f(x, 1 / 365, model = model, ...)
  x <- c(-Inf, -1e300, -9, -0.7, -0.25, 0, 0.1, 3, 1e300, Inf)
  below <- law(pexpou, x)
  expect_false(is.unsorted(below))
  expect_within(below + law(pexpou, x, lower.tail = FALSE), 1, 1e-15)
  expect_equal(exp(law(pexpou, x, log.p = TRUE)), below)
  expect_identical(law(qexpou, c(0, 1, NA)), c(-Inf, Inf, NA))
  for (lower in c(TRUE, FALSE)) {
    expect_warning(
      far <- law(qexpou, c(-30, -2000), lower.tail = lower, log.p = TRUE),
      class = "expou_warning_tail"
    )
    back <- law(pexpou, far, lower.tail = lower, log.p = TRUE)
    expect_equal(back, c(-30, -2000))
  }
  draws <- withr::with_seed(1, law(rexpou, 2e4))
  expect_gt(stats::ks.test(law(pexpou, draws), "punif")$p.value, 0.001)
})

test_that("jumps multiply the transform and add to the cumulants", {
  model <- with_jumps(4, -0.08, 0.05)
  jumps <- jump_outcomes(model, 0.5)
  u <- c(0, 0.5, 7, -20)
  factor <- colSums(jumps$weight * exp(1i * outer(jumps$size, u)))
  mean <- sum(jumps$weight * jumps$size)
  moments <- colSums(jumps$weight * outer(jumps$size - mean, 2:4, "^"))
  added <- c(mean, moments - c(0, 0, 3 * moments[1]^2))
  for (method in option_methods) {
    both <- function(f, ...) {
      lapply(list(model, skewed_model()), f, ..., t = 0.5, method = method)
    }
    cf <- both(expou_cf, u = u)
    expect_within(cf[[1]], cf[[2]] * factor, 1e-12)
    k <- both(expou_cumulants)
    expect_within(unlist(k[[1]][2:5] - k[[2]][2:5]), added, 1e-11)
  }
})

test_that("jumps that do nothing change nothing", {
  results <- function(model) {
    list(qexpou(0.01, model = model), expou_option(model, 90, 1, 100))
  }
  plain <- results(skewed_model())
  expect_identical(results(with_jumps(0, -0.2, 0.1)), plain)
  expect_identical(results(with_jumps(5, 0, 0)), plain)
})

test_that("models priced together may have any jumps", {
  models <- c(list(skewed_model()), lapply(jump_cases[1:6], `[[`, 1))
  smiles <- function(models) {
    cpp_smiles(models, c(-0.1, 0, 0.05), rep(0.1, 3), "exact", 1e-10)
  }
  alone <- vapply(models, \(model) smiles(list(model))[, 1], numeric(3))
  expect_identical(smiles(models), unname(alone))
})

test_that("jumps beyond reach give NaN and a warning", {
  for (model in list(with_jumps(1e12, 0.1, 0), with_jumps(1, 0, 50))) {
    expect_warning(
      p <- pexpou(0, model = model),
      class = "expou_warning_accuracy"
    )
    expect_warning(
      found <- expou_option(model, 1, 1, 1),
      class = "expou_warning_accuracy"
    )
    expect_true(is.nan(p) && is.na(found$price))
  }
})

test_that("the Edgeworth expansion refuses jumps", {
  model <- with_jumps(1, -0.1, 0.1)
  refuses <- function(f, ...) {
    expect_error(
      f(..., model = model, method = "edgeworth"), "jumps",
      class = "expou_error_argument"
    )
  }
  refuses(pexpou, 0)
  refuses(expou_cf, u = 1)
  refuses(expou_cumulants)
  refuses(expou_risk)
})

test_that("sizes of jumps without a rate do not pass in silence", {
  idle <- "expou_message_no_jumps"
  expect_message(plain <- expou(0.2, 5, 0.1, jump_sd = 0.1), class = idle)
  expect_message(update(plain, jump_mean = -0.1), "jump_mean", class = idle)
  expect_no_message(update(update(plain, jump_rate = 1), jump_mean = -0.1))
  expect_no_message(expou(0.2, 5, 0.1, jump_rate = 0, jump_sd = 0.1))
})
