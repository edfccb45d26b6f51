orders <- c("k1", "k2", "k3", "k4")

test_that("cumulants match the reference values", {
  for (case in reference_cases("cumulants.csv")) {
    found <- expou_cumulants(row_model(case), case$t, case$method)
    expect_within(unlist(found[orders] / case[orders]), 1, 1e-10)
  }
})

# The printed cells, with each one's distance from its law in half-widths.
printed <- read.csv(system.file("extdata/paper_tables.csv", package = "expou"))
printed$distance <- vapply(seq_len(nrow(printed)), function(i) {
  cell <- printed[i, ]
  method <- sub("exponential", "exact", cell$dynamics)
  k <- expou_cumulants(expou(0.1, 10, cell$beta, -0.9), cell$t, method)
  ours <- c(mean = k$k1, variance = k$k2, unlist(k))[[cell$statistic]]
  abs(ours - cell$value) / cell$half_width
}, 0)

test_that("exact and linear cumulants reproduce the paper's Tables 1 and 2", {
  cells <- printed[printed$dynamics != "edgeworth", ]
  misprinted <- with(cells, (t == 0.01 & statistic == "skewness") |
    (t == 0.1 & beta == 0.01 & statistic == "mean" & dynamics != "linear"))
  expect_identical(c(nrow(cells), sum(misprinted)), c(108L, 5L))
  expect_lte(max(cells$distance[!misprinted]), 2)
  expect_gt(min(cells$distance[misprinted]), 2)
})

test_that("Edgeworth cumulants reproduce the theory rows of Table 1", {
  cells <- printed[printed$dynamics == "edgeworth", ]
  expect_identical(nrow(cells), 28L)
  # The mean and variance are exact. The rest hold to one unit in the last
  # printed digit: the table cuts 0.5151 to 0.51.
  exact <- cells$statistic %in% c("mean", "variance")
  expect_within(cells$distance, 0, ifelse(exact, 1e-10, 1))
})

test_that("Edgeworth cumulants are the printed formulas for any start", {
  model <- expou(0.2, 3, k = 0.7, rho = -0.6, gamma = 0.3, y0 = -0.2)
  t <- c(0.1, 0.5, 4)
  printed <- with(unclass(model), {
    z <- alpha * t
    e <- exp(-z)
    cbind(
      -m^2 * z / (2 * alpha),
      m^2 / alpha * ((1 + 2 * gamma) * z + 2 * (y0 - gamma) * (1 - e)),
      6 * rho * m^3 * 0.7 / alpha^2 * (z * (1 + gamma) +
        (y0 - 1 - 2 * gamma) * (1 - e) - (y0 - gamma) * z * e),
      6 * m^4 * 0.49 / alpha^3 * (2 * z + 1 - e^2 - 4 * (1 - e) +
        4 * rho^2 * (z + z * e - 2 * (1 - e)) -
        4 * rho^2 * y0 * (z * e - (1 - e) + z^2 * e / 2) +
        4 * rho^2 * gamma * (z + 2 * z * e - 3 * (1 - e) + z^2 * e / 2))
    )
  })
  found <- as.matrix(expou_cumulants(model, t, "edgeworth")[orders])
  expect_within(found / printed, 1, 1e-11)
})

test_that("frozen volatility gives the cumulants of a normal mixture", {
  # With alpha near 0, X is N(-V / 2, V) for a log-normal V.
  for (y0_var in c(0.01, 1, 2)) {
    v <- 0.04^(1:4) * exp(2 * (1:4)^2 * y0_var)
    c2 <- v[2] - v[1]^2
    c3 <- v[3] - 3 * v[2] * v[1] + 2 * v[1]^3
    c4 <- v[4] - 4 * v[3] * v[1] - 3 * v[2]^2 + 12 * v[2] * v[1]^2 - 6 * v[1]^4
    mixture <- c(
      -v[1] / 2, v[1] + c2 / 4, -3 * c2 / 2 - c3 / 8,
      3 * c2 + 3 * c3 / 2 + c4 / 16
    )
    found <- expou_cumulants(expou(0.2, 1e-14, 0, y0_var = y0_var))
    expect_within(unlist(found[orders]) / mixture, 1, 1e-10)
  }
})

test_that("cumulants do not depend on the other horizons asked for", {
  # Many horizons force short steps, so this also checks the step control.
  for (model in list(
    expou(0.3, 2, 1, -0.99, y0 = -2), expou(1, 400, 0.6, 0.7, y0_var = 1)
  )) {
    t <- rev(2 * seq(0, 1, length.out = 60)^3)
    together <- expou_cumulants(model, t)[c(1, 30), orders]
    alone <- rbind(expou_cumulants(model, t[1]), expou_cumulants(model, t[30]))
    expect_within(unlist(together) / unlist(alone[orders]), 1, 1e-10)
  }
})

test_that("the limits of small beta and t are exact", {
  for (method in c("exact", "linear", "edgeworth")) {
    k <- expou_cumulants(expou(0.2, 5, 0, -0.5, mu = 0.1), c(0, 2), method)
    expect_equal(unlist(k[1, orders], use.names = FALSE), c(0, 0, 0, 0))
    expect_equal(unlist(k[2, orders], use.names = FALSE), c(0.16, 0.08, 0, 0))
  }
  tiny <- expou(0.2, 5, 1e-20, -0.5)
  expect_within(
    expou_cumulants(tiny, 1e-6)$k3 / expou_cumulants(tiny, 1e-6, "edge")$k3,
    1, 1e-8
  )
  expect_identical(nrow(expou_cumulants(tiny, numeric())), 0L)
})

test_that("bad horizons and hopeless parameters are reported", {
  model <- expou(0.2, 5, 0.1)
  expect_error(expou_cumulants(model, -1), "`t`", class = "expou_error")
  expect_error(expou_cumulants(model, 1e6), "`t`", class = "expou_error_limit")
  expect_error(
    expou_cumulants(model, 1, "heston"), "`method`",
    class = "expou_error_argument"
  )
  expect_warning(
    expou_cumulants(update(model, beta = 100)), "too large",
    class = "expou_warning_accuracy"
  )
  expect_warning(
    expou_cumulants(update(model, y0 = -1), 0.01, "edgeworth"), "positive",
    class = "expou_warning_edgeworth"
  )
})

test_that("an Edgeworth variance of zero is reported", {
  model <- expou(0.2, 20, 0.002, -0.5, gamma = -0.5)
  expect_warning(
    found <- expou_cumulants(model, 1, "edgeworth"),
    class = "expou_warning_edgeworth"
  )
  expect_identical(found$skewness, NaN)
})
