jumping <- c(
  m = 0.15, alpha = 6, beta = 0.4, rho = -0.7, y0 = 0.4, jump_rate = 0.4,
  jump_mean = -0.15, jump_sd = 0.1
)
grid <- expand.grid(z = seq(-3, 2), t = c(0.02, 0.3, 2))
x <- 0.2 * grid$z * sqrt(grid$t)

test_that("the sketch is near the solver, and so are its slopes", {
  cases <- list(
    exact = jumping, exact = jumping[1:5],
    exact = replace(jumping, c("jump_rate", "jump_sd"), c(5, 0.001)),
    exact = replace(jumping, c("alpha", "beta", "rho"), c(200, 0.05, 0.3)),
    linear = replace(jumping, "beta", 0.05)
  )
  for (i in seq_along(cases)) {
    price <- function(pricer) {
      pricer(names(cases)[i], 1e-10)(cases[[i]], x, grid$t, names(cases[[i]]))
    }
    fine <- price(solver_pricer)
    for (simd in expou_simd(all = TRUE)) {
      rough <- withr::with_options(c(expou.simd = simd), price(sketch_pricer))
      expect_within(rough$sd / fine$sd, 1, 2e-3)
      expect_within((rough$slopes - fine$slopes) / fine$sd, 0, 0.02)
    }
  }
})

test_that("a steady sketch has exact slopes, by the speeds too", {
  quotes <- data.frame(
    strike = exp(x), t = grid$t, spot = 1, rate = 0, dividend = 0,
    implied_vol = 0.2, weight = seq_along(x)
  )
  values <- c(jumping, speed_1 = 2, speed_2 = 0.5, speed_3 = 1.2)
  for (fixed in list(NULL, jumping[c("m", "jump_rate")])) {
    pricer <- sketch_pricer("exact", steady = TRUE)
    misfit <- new_misfit(quotes, names(values), fixed, pricer)
    theta <- misfit$working(values)
    slopes <- misfit$linearise(theta)$slopes
    errors <- function(theta) misfit$linearise(theta)$errors
    differences <- apply(diag(1e-4, length(theta)), 2, function(step) {
      (errors(theta + step) - errors(theta - step)) / 2e-4
    })
    expect_within(slopes, differences, 2e-5)
  }
})

test_that("the search ends where the solver alone would", {
  noisy <- model_quotes()
  noisy$implied_vol <- noisy$implied_vol * (1 + 0.02 * sin(1:15))
  # These prices are far below what the sketch can see.
  far <- expand.grid(z = c(-5.5, 0, 2, 4.5), t = c(0.1, 0.5))
  calm <- update(skewed_model(), beta = 0.02, y0 = 0)
  far <- expou_option(calm, exp(0.2 * far$z * sqrt(far$t)), far$t, 1)
  for (quotes in list(noisy, far)) {
    found <- suppressMessages(expou_calibrate(quotes, c(alpha = 5)))
    fine <- new_misfit(
      found$quotes, calibration_parameters(), found$fixed,
      solver_pricer("exact", option_tolerance)
    )
    further <- least_misfit(fine, coef(found), 20, gain = 1e-9)
    expect_within(further$parameters, coef(found), 1e-3)
    value <- sum(fine$linearise(fine$working(coef(found)))$errors^2)
    expect_lt(value, further$value * (1 + 1e-5) + 1e-12)
  }
})
