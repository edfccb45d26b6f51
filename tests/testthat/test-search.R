bowl <- function(x) sum((x - c(1, 3))^2)
box <- list(lower = c(a = -2, b = -2), upper = c(a = 2, b = 2))

test_that("a search finds the minimum within its limits, smooth or not", {
  for (steps in list(NULL, c(a = 1, b = 1))) {
    found <- bounded_search(c(a = -9, b = 0), bowl, box, 1e-3, steps = steps)
    expect_within(found$theta, c(1, 2), 0.01)
    expect_identical(found$boundary, "b")
  }
})

test_that("an abandoned search gives its best point", {
  seen <- numeric()
  found <- bounded_search(c(a = -2, b = -2), bowl, box, 1e-3, abandon = \(x) {
    seen <<- c(seen, bowl(x))
    length(seen) == 5
  })
  expect_length(seen, 5)
  expect_true(found$abandoned && !found$converged)
  expect_identical(c(found$value, bowl(found$theta)), rep(min(seen), 2))
})

test_that("a fit that runs away stops early, and names the likely cause", {
  ends <- function(x, cause, ...) {
    expect_warning(
      fit <- expou_fit(x, type = "log", shocks = "skewed", check = FALSE, ...),
      cause,
      class = "expou_warning_boundary"
    ) |> suppressWarnings()
    # Starting again five times would take about 300.
    expect_lt(fit$diagnostics$evaluations, 150)
  }
  withr::local_seed(1)
  ends(rcauchy(600) / 1000, "dwarf the rest")
  ends(runif(600, -0.01, 0.01), "next to no tails")
  r <- as.double(seeded_returns(600))
  smooth <- stats::filter(r^2 / 50, 0.98, "recursive", init = 1e-4)
  ends(r, "no noise", measure = c(smooth))
})

test_that("a vanishing weight of the measure draws a warning", {
  bars <- made_up_bars()[1:200, ]
  expect_warning(
    quiet_fit(bars, measure = "range", measure_weight = 1e-6),
    "measure_weight",
    class = "expou_warning_singular"
  ) |> suppressWarnings()
})
