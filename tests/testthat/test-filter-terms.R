# The core's series with two regressors of volatility and two of the mean.
series_with_terms <- function(returns) {
  n <- length(returns)
  i <- seq_len(n)
  c(filter_series(returns)[c("returns", "log_measures")], list(
    vol = cbind(vol_event = (i %% 5 == 0) - 0.2, vol_wave = sin(i)),
    mean = cbind(mean_wave = cos(i / 2), ar1 = c(0, as.double(returns)[-n]))
  ))
}

term_values <- c(vol_event = 0.8, vol_wave = -0.2, mean_wave = 4e-3, ar1 = 0.3)

core_filter <- function(series, p, path = "none", tail = 0) {
  cpp_filter(
    series, c(as.list(p), dt = 1 / 252), integer(), path, tail, integer()
  )
}

core_likelihoods <- function(series, sets, weight) {
  scratch <- cpp_new_scratch()
  on.exit(cpp_free_scratch(scratch))
  request <- list(
    fineness = 1.5, bits = 50L, measure_weight = weight, score = TRUE,
    terms = FALSE, last = FALSE
  )
  cpp_likelihoods(
    series, cbind(sets, dt = 1 / 252), request, integer(), 0, scratch
  )
}

test_that("the filter with terms agrees with the dense one", {
  for (p in list(typical, c(typical, typical_shock, typical_measure))) {
    returns <- seeded_returns(20, p)
    if (has_measure(returns)) attr(returns, "measure")[c(3, 10)] <- NA
    series <- series_with_terms(returns)
    vol <- drop(series$vol %*% term_values[1:2])
    mean <- drop(series$mean %*% term_values[3:4])
    y <- seq(-3.2, 3.2, by = 0.025)
    dense <- dense_filter(returns, p, y, vol, mean)
    side <- ifelse(series$returns - mean > p[["mu"]] / 252, -1, 1)
    tails <- stats::pnorm(dense$score * rep(side, each = length(y)))
    laws <- list(
      predicted = dense$predicted[, 1:20], filtered = dense$filtered,
      smoothed = dense$smooth()
    )
    p <- c(p, term_values)
    for (simd in expou_simd(all = TRUE)) {
      run <- with_simd(simd, core_filter(series, p, "tails"))
      expect_within(run$log_density, dense$log_density, 1e-6)
      expect_within(
        run$log_density + run$log_measure_density, dense$log_joint, 1e-6
      )
      expect_within(run$log_tail, log(colSums(laws$predicted * tails)), 1e-6)
      expect_within(run$last$y0, sum(dense$predicted[, 21] * y), 1e-6)
    }
    for (path in names(laws)) {
      run <- core_filter(series, p, path, 0.1)
      level <- p[["m"]] * exp(vol)
      expected <- level * colSums(laws[[path]] * exp(y))
      expect_within(run$volatility, expected, 1e-6)
      lower <- apply(laws[[path]], 2, function(mass) {
        stats::approx(cumsum(mass), y + 0.0125, 0.1, ties = min)$y
      })
      expect_within(log(run$lower / level), lower, 2e-3)
    }
  }
})

test_that("the score with terms agrees with differences", {
  cases <- list(
    list(p = typical, weight = 1),
    list(p = c(typical, typical_shock), weight = 1),
    list(p = c(typical, typical_measure), weight = 1),
    list(p = c(typical, typical_shock, typical_measure), weight = 0.2),
    list(p = replace(typical, "beta", 0), weight = 1)
  )
  for (case in cases) {
    series <- series_with_terms(seeded_returns(80, case$p))
    p <- c(case$p, term_values)
    moved <- setdiff(names(p), if (p[["beta"]] == 0) "beta")
    step <- 1e-5 * pmax(abs(p), 0.01)
    moves <- diag(step)[match(moved, names(p)), ]
    sets <- t(p + t(rbind(0, moves, -moves)))
    colnames(sets) <- names(p)
    found <- core_likelihoods(series, sets, case$weight)
    values <- matrix(vapply(found[-1], `[[`, 0, "value"), ncol = 2)
    slopes <- (values[, 1] - values[, 2]) / (2 * step[moved])
    expect_within(found[[1]]$score[moved], slopes, 1e-5 * (1 + abs(slopes)))
  }
})

test_that("absent terms change nothing, and wild ones have no likelihood", {
  series <- series_with_terms(seeded_returns(50))
  plain <- core_filter(series[1:2], typical)
  empty <- c(series[1:2], list(vol = NULL, mean = matrix(0, 50, 0)))
  expect_identical(core_filter(empty, typical), plain)
  expect_identical(core_filter(series, c(typical, 0 * term_values)), plain)
  wild <- rbind(
    c(typical, replace(term_values, "vol_event", 1e3)),
    c(typical, replace(term_values, "vol_wave", NaN)),
    c(typical, replace(term_values, "mean_wave", NaN))
  )
  values <- vapply(core_likelihoods(series, wild, 1), `[[`, 0, "value")
  expect_identical(values, rep(-Inf, 3))
})

test_that("the likelihood with terms matches the reference", {
  made_up <- reference_terms()
  run <- core_filter(made_up$series, made_up$p)
  reference <- read_fixture("terms_fit.csv")
  expect_within(sum(run$log_density), reference$loglik_returns, 1e-6)
  expect_within(
    sum(run$log_density, run$log_measure_density), reference$loglik, 1e-6
  )
})

test_that("a long series in parts has the likelihood of the whole", {
  evaluate <- function(series, p, weight) {
    scratch <- cpp_new_scratch()
    on.exit(cpp_free_scratch(scratch))
    request <- list(
      fineness = 1.2, bits = 40L, measure_weight = weight, score = TRUE,
      terms = FALSE, last = TRUE
    )
    p <- c(as.list(p), dt = 1 / 252)
    list(
      parts = cpp_likelihood(series, p, request, integer(), scratch),
      whole = cpp_likelihoods(
        series, rbind(unlist(p)), request, integer(), 0, scratch
      )[[1]]
    )
  }
  fast <- replace(typical, "alpha", 60)
  for (p in list(fast, c(fast, typical_shock, typical_measure))) {
    returns <- seeded_returns(9000, p)
    # Just after a cut, so that it deepens the steps before.
    returns[4502] <- -0.15
    series <- series_with_terms(returns)
    p <- c(p, term_values / 10)
    found <- with_threads(2, evaluate(series, p, 0.5))
    whole <- found$whole
    expect_within(found$parts$value, whole$value, 1e-7)
    expect_within(found$parts$score, whole$score, 1e-5 * (1 + abs(whole$score)))
    expect_within(found$parts$start$y0, whole$start$y0, 1e-9)
    expect_length(found$parts$depth, 9001)
    expect_identical(with_threads(1, evaluate(series, p, 0.5)), found)
  }
})
