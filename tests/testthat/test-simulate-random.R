model <- expou(0.2, 8, 0.2, -0.6, gamma = 0.1, y0 = 0.4, y0_var = 0.1)

test_that("the normals are the Box-Muller transform of xoshiro256++", {
  # The published first output of SplitMix64 from zero checks the plain twin.
  expect_equal(scatter_word(word("9E3779B97F4A7C15")), word("E220A8397B1DCDAF"))

  words <- plain_stream(draw_key(1), stream = 1000, n = 400)
  fractions <- c(2^(-52:-1) %*% words[1:52, ])
  # Each of the four lines draws three times to fill up, and the last once more
  # for the start. A radius takes the angle that its line draws next.
  draws <- split(1:200, c(rep(1:4, each = 3), 4, rep_len(1:4, 187)))
  for (simd in expou_simd(all = TRUE)) {
    z <- with_simd(simd, simulated_normals(160, 1, offset = 1000))
    for (line in 1:4) {
      used <- draws[[line]][1:41 + (line == 4)]
      radius <- sqrt(-2 * log(fractions[2 * used[-41] - 1] + 2^-53))
      angle <- pi / 2 * fractions[2 * used[-1]]
      sign <- 1 - 2 * words[64:63, 2 * used[-1]]
      steps <- seq(line, 160, by = 4)
      expect_within(z$a[steps], sign[1, ] * radius * cos(angle), 1e-13)
      expect_within(z$b[steps], sign[2, ] * radius * sin(angle), 3e-15)
    }
  }
})

test_that("the normals are right out to the tails", {
  edges <- c(-Inf, -4.5, -4, -3.5, seq(-3, 3, by = 0.25), 3.5, 4, 4.5, Inf)
  z <- simulated_normals(500, 1e4)
  for (values in list(z$a, z$b, (z$a + z$b) / sqrt(2))) {
    counts <- tabulate(findInterval(values, edges), length(edges) - 1)
    expected <- length(values) * diff(pnorm(edges))
    expect_within(counts, expected, 4 * sqrt(expected))
  }
})

test_that("steps, streams and seeds are independent", {
  z <- simulated_normals(200, 5000)
  pairs <- list(
    list(z$a, z$b), list(z$a, simulated_normals(200, 5000, seed = 2)$a)
  )
  for (lag in 1:12) {
    first <- seq_len(lag)
    pairs <- c(pairs, list(
      list(z$a[-first, ], z$b[1:(200 - lag), ]),
      list(z$a[-first, ], z$a[1:(200 - lag), ]),
      list(z$b[, -first], z$b[, 1:(5000 - lag)])
    ))
  }
  scores <- vapply(pairs, function(pair) {
    u <- c(pair[[1]])
    v <- c(pair[[2]])
    c(cor(u, v), cor(u^2, v^2)) * sqrt(length(u))
  }, numeric(2))
  expect_within(scores, 0, 4)

  starts <- simulate(expou(1, 1, 1, y0_var = 1), 2e5, seed = 1, at = 0)$y
  expect_equal(anyDuplicated(c(starts)), 0)
  expect_gt(ks.test(starts, pnorm)$p.value, 0.001)
  expect_within(cor(starts[-1], starts[-2e5]), 0, 4 / sqrt(2e5))
})

test_that("`seed` behaves as in stats::simulate()", {
  withr::local_seed(3)
  before <- .Random.seed
  seeded <- simulate(model, 2, seed = 10)
  expect_identical(.Random.seed, before)
  expect_equal(c(attr(seeded, "seed")), 10)

  drawn <- simulate(model, 2)
  expect_identical(attr(drawn, "seed"), before)
  expect_false(identical(simulate(model, 2)$x, drawn$x))
  set.seed(10)
  expect_identical(simulate(model, 2)$x, seeded$x)
})

test_that("a seed means the same under another kind of generator", {
  expected <- simulate(model, 2, seed = 10)$x
  kinds <- RNGkind("L'Ecuyer-CMRG")
  withr::defer(RNGkind(kinds[1]))
  expect_identical(simulate(model, 2, seed = 10)$x, expected)
  # Without a saved state, R falls back on the kind that it holds in C.
  rm(".Random.seed", envir = globalenv())
  expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
})

test_that("a path depends on neither threads, nsim, offset nor kept times", {
  for (scheme in c("accurate", "euler")) {
    for (dynamics in c("exponential", "linear")) {
      expect_same_paths(model, scheme = scheme, dynamics = dynamics)
    }
  }
})

test_that("paths do not change at the joins between batches", {
  run <- function(...) simulate(model, seed = 1, steps = 8200, at = 1, ...)$x
  # A batch of such paths holds a little under 4,096.
  whole <- run(nsim = 4100)
  expect_identical(whole[4000:4100], c(run(nsim = 101, offset = 3999)))
})

test_that("forked processes give the same paths", {
  skip_on_os("windows")
  run <- function(offset, nsim = 50) simulate(model, nsim, 1, offset = offset)$x
  whole <- run(0, 100)
  parts <- parallel::mclapply(c(0, 50), run, mc.cores = 2)
  expect_identical(do.call(cbind, parts), whole)
})

test_that("a forked process that loads the package starts no threads", {
  skip_on_cran()
  skip_if_not(dir.exists("/proc/self/task"))
  code <- quote(cat(unlist(parallel::mclapply(1:2, mc.cores = 2, function(i) {
    model <- expou::expou(0.2, 8, 0.2)
    before <- length(dir("/proc/self/task"))
    stats::simulate(model, 2e4, 1, at = 1)
    length(dir("/proc/self/task")) - before
  }))))
  expect_identical(in_new_process(code), "0 0")
})

test_that("a run split over a socket cluster equals the whole", {
  skip_on_cran()
  cluster <- parallel::makePSOCKcluster(2, master = "localhost")
  withr::defer(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, loadNamespace, "expou", .libPaths())
  parallel::clusterSetRNGStream(cluster, 1)
  parts <- parallel::clusterMap(
    cluster, simulate,
    nsim = c(333, 667), offset = c(0, 333),
    MoreArgs = list(object = model, seed = 1)
  )
  whole <- simulate(model, 1000, seed = 1)
  expect_identical(cbind(parts[[1]]$x, parts[[2]]$x), whole$x)
  expect_identical(cbind(parts[[1]]$y, parts[[2]]$y), whole$y)
})
