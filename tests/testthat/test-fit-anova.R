plain <- fit_of_kind("plain")
skewed <- fit_of_kind("skewed")
symmetric <- update(plain, fixed = c(rho = 0))

test_that("nested fits are tested in order of size", {
  table <- anova(skewed, symmetric, plain)
  expect_identical(rownames(table), c("symmetric", "plain", "skewed"))
  ratios <- 2 * diff(c(symmetric$loglik, plain$loglik, skewed$loglik))
  expect_equal(table$Chisq, c(NA, ratios))
  expect_equal(
    table$`Pr(>Chisq)`, c(NA, 2 * pnorm(-sqrt(ratios[1])), exp(-ratios[2] / 2))
  )
  expect_output(print(table), "symmetric: normal shocks, rho = 0")
  expect_equal(do.call(anova, list(plain, skewed))$Chisq[2], ratios[2])
  expect_equal(anova(plain, update(skewed, fixed = c(tail = 1)))$Df[2], 1)
  joint <- anova(fit_of_kind("joint_normal"), fit_of_kind("joint"), test = "L")
  expect_equal(joint$Parameters, c(9, 11))
})

test_that("anova() refuses what the test does not hold for", {
  refuses <- function(a, b, cause) {
    expect_error(anova(a, b), cause, class = "expou_error_not_nested")
  }
  refuses(plain, plain, "special case")
  refuses(symmetric, update(plain, fixed = c(mu = 0)), "special case")
  refuses(plain, update(skewed, fixed = c(tail = 1.2)), "special case")
  refuses(plain, update(skewed, fixed = c(rho = 0)), "special case")
  refuses(symmetric, update(plain, plain$returns[-1]), "different returns")
  refuses(symmetric, update(plain, dt = 1 / 365), "different returns")
  refuses(skewed, fit_of_kind("joint"), "same measure")
  refuses(fit_of_kind("joint_normal"), fit_of_kind("composite"), "composite")
  refuses(replace(symmetric, "method", "cumulants"), plain, "maximum")
  expect_error(anova(plain), "two or more", class = "expou_error_argument")
})

test_that("a ratio without its law has no p-value", {
  constant <- update(plain, fixed = c(alpha = 1, beta = 0, rho = 0))
  expect_warning(
    table <- anova(constant, plain),
    class = "expou_warning_boundary"
  )
  expect_true(is.na(table$`Pr(>Chisq)`[2]))
  short <- replace(skewed, "loglik", plain$loglik - 1)
  expect_warning(anova(plain, short), class = "expou_warning_convergence")
})

test_that("AIC and BIC are R's own for fits that compare", {
  default <- function(generic) getS3method(generic, "default")
  expect_equal(AIC(plain, skewed, k = 3), default("AIC")(plain, skewed, k = 3))
  expect_equal(BIC(plain, skewed), default("BIC")(plain, skewed))
  constant <- lm(as.numeric(plain$returns) ~ 1)
  expect_equal(AIC(plain, constant), default("AIC")(plain, constant))
  a <- fit_of_kind("joint")
  b <- fit_of_kind("joint_normal")
  expect_equal(expect_no_warning(AIC(a, b)), default("AIC")(a, b))
  expect_warning(
    AIC(plain, update(plain, plain$returns[-1])),
    class = "expou_warning_likelihood"
  )
})

test_that("across measures they are of the returns alone", {
  ranged <- fit_of_kind("composite")
  expect_warning(
    table <- AIC(skewed, ranged),
    class = "expou_warning_likelihood"
  )
  expect_equal(
    table$AIC, c(14, 22) - 2 * c(skewed$loglik, ranged$loglik_returns)
  )
  expect_message(BIC(ranged), class = "expou_message_likelihood")
})

test_that("the paper's calibration refuses what its model lacks", {
  bars <- made_up_bars()
  expect_error(
    quiet_fit(bars, "cumulants", shocks = "skewed"), "shocks are normal",
    class = "expou_error_argument"
  )
  expect_error(
    quiet_fit(bars, "cumulants", measure = "range"), "no use for the `measure`",
    class = "expou_error_argument"
  )
})
