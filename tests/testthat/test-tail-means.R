# The same four means as tail_means(), by quadrature of the density over `ends`.
integrated_means <- function(model, t, p, method, ends) {
  q <- qexpou(p, t, model = model, method = method)
  beyond <- function(f, end, mass) {
    edges <- q + (end - q) * (0:40 / 40)^2
    pieces <- mapply(function(from, to) {
      stats::integrate(function(x) {
        f(x) * suppressWarnings(
          dexpou(x, t, model = model, method = method),
          classes = "expou_warning_edgeworth"
        )
      }, from, to, rel.tol = 1e-9)$value
    }, edges[-41], edges[-1])
    sum(pieces) * sign(end - q) / mass
  }
  c(
    beyond(identity, ends[1], p), beyond(identity, ends[2], 1 - p),
    beyond(expm1, ends[1], p), beyond(expm1, ends[2], 1 - p)
  )
}

test_that("tail means agree with quadrature under every law", {
  skewed <- update(skewed_model(), mu = 0.1)
  cases <- list(
    list(skewed, 1 / 252, "exact", c(-1, 1)),
    list(skewed, 1, "exact", c(-30, 10)),
    list(update(skewed, rho = 0.4), 0.05, "exact", c(-3, 4)),
    list(skewed, 1, "linear", c(-9, 5)),
    list(update(skewed, beta = 0), 2, "exact", c(-4, 4)),
    list(expou(0.3, 5, 0.005, -0.1, mu = 0.1), 1, "edgeworth", c(-4, 4)),
    list(
      update(skewed, jump_rate = 2, jump_mean = 0.1, jump_sd = 0.2), 0.5,
      "exact", c(-15, 10)
    ),
    list(
      update(skewed, jump_rate = 20, jump_mean = -0.4), 1 / 252, "exact",
      c(-4, 1)
    )
  )
  for (case in cases) {
    for (p in c(0.01, 0.6, 0.995)) {
      found <- expect_silent(tail_means(case[[1]], case[[2]], p, case[[3]]))
      wanted <- integrated_means(case[[1]], case[[2]], p, case[[3]], case[[4]])
      expect_within(unlist(found) / wanted, 1, 1e-6)
    }
  }
})

test_that("a mean that lies beyond the table comes from the martingale", {
  model <- expou(0.6, 1, 1, 0)
  q <- qexpou(0.99, 5, model = model)
  call <- expou_option(model, exp(q), 5, 1)$price
  found <- expect_silent(tail_means(model, 5, 0.99, which = 4))[[1]]
  expect_within(found / (expm1(q) + call / 0.01), 1, 1e-6)
  # After so long, the best 1% of outcomes hold all of the mean price.
  expect_equal(tail_means(expou(1, 5, 0.1, -0.5), 3000, 0.99)[[4]], 99)
})

test_that("a local martingale's remote tail is never taken on trust", {
  model <- expou(0.8, 1, 0.8, 0.9)
  expect_warning(
    found <- tail_means(model, 2, 0.99, which = 4)[[1]],
    class = "expou_warning_heavy_tail"
  )
  # Parity would count the forward's shortfall, which no outcome pays.
  q <- qexpou(0.99, 2, model = model)
  expect_gt(found, expm1(q))
  expect_lt(found, expm1(q) + expou_option(model, exp(q), 2, 1)$price / 0.02)
})

test_that("a linear price without a mean has an infinite upper tail", {
  found <- tail_means(expou(1, 0.5, 1, 0.5), 2, 0.99, "linear")
  expect_identical(unname(is.finite(unlist(found))), c(TRUE, TRUE, TRUE, FALSE))
  expect_identical(found$simple_upper_tail_mean, Inf)
})

test_that("a steep tail that ends on a shelf keeps the shelf's mass", {
  # With rho near 1 the price can hardly fall, unless volatility explodes.
  models <- list(expou(0.5435, 84, 0.7632, 0.99), expou(0.7, 40, 0.65, 0.98))
  for (model in models) {
    q <- qexpou(0.025, 0.25, model = model)
    x <- q * c(1, 1.4, 2, 4)
    puts <- quietly(expou_option(model, exp(x), 0.25, spot = 1, type = "put"))
    below <- (puts$price - puts$delta) / exp(x)
    expect_gt(below[4], 1e-8)
    expect_within(pexpou(x, 0.25, model = model), below, 2e-9)
    expect_within(
      tail_means(model, 0.25, 0.025, which = 3)[[1]],
      expm1(q) - puts$price[1] / 0.025, 1e-8
    )
  }
})
