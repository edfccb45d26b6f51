model <- expou(0.2, 8, 0.05, -0.6, gamma = 0.1, mu = 0.05)

test_that("the summary's errors are those of the jackknife", {
  paths <- simulate(model, 2000, 1, at = c(0.5, 1))
  statistics <- function(x) {
    centred <- x - mean(x)
    k <- c(mean(x), var(x), mean(centred^3), mean(centred^4) - 3 * var(x)^2)
    c(k, k[3] / k[2]^1.5, k[4] / k[2]^2)
  }
  x <- paths$x[2, ]
  left_out <- vapply(seq_along(x), function(i) statistics(x[-i]), numeric(6))
  jackknife <- sqrt(1999 * rowSums((left_out - rowMeans(left_out))^2) / 2000)

  found <- summary(paths, level = 0.9)[7:12, ]
  expect_equal(found$t, rep(1, 6))
  expect_equal(found$estimate[1:2], c(mean(x), var(x)))
  expect_within(found$estimate, statistics(x), 0.1 * jackknife)
  expect_within(found$std_error / jackknife, 1, 0.02)
  expect_equal(found$upper - found$lower, 2 * qnorm(0.95) * found$std_error)
})

test_that("the cumulant estimates are unbiased", {
  # Every sample of five fair tosses, whose cumulants are 1/2, 1/4, 0 and -1/8.
  samples <- as.matrix(expand.grid(rep(list(c(0, 1)), 5)))
  estimates <- k_statistics(t(cpp_row_moments(samples)), 5)
  expect_within(rowMeans(estimates)[1:4], c(1 / 2, 1 / 4, 0, -1 / 8), 1e-15)
})

test_that("what cannot be estimated is NA", {
  found <- summary(simulate(model, 3, 1, at = c(0, 1)))
  expect_identical(found$estimate[1:6], c(0, 0, 0, NA, NA, NA))
  expect_identical(which(is.na(found$estimate[7:12])), c(4L, 6L))
  expect_true(all(is.na(summary(simulate(model, at = 1))$lower)))
})

test_that("the data frame has a row for each path and time", {
  paths <- simulate(model, 2, 1, at = c(0.5, 1), offset = 10)
  frame <- as.data.frame(paths)
  expect_equal(frame$path, c(11, 11, 12, 12))
  expect_equal(frame$time, c(0.5, 1, 0.5, 1))
  expect_equal(frame$x[3], paths$x[1, 2])
  expect_equal(frame$volatility, 0.2 * exp(frame$y))
  linear <- as.data.frame(simulate(model, dynamics = "linear"))
  expect_equal(linear$volatility, 0.2 * exp(0.1) * (linear$y + 0.9))
})

test_that("paths print, plot and are stored", {
  paths <- simulate(model, 200, 1)
  expect_output(print(paths), "200 simulated paths.*252 steps.*253 times")
  with_null_device({
    par(cex = 1.3, mex = 1.2)
    before <- par("mfrow", "mar", "cex", "mex")
    expect_identical(plot(paths, main = "Title"), paths)
    expect_silent(plot(simulate(model)))
    expect_silent(plot(simulate(model, 200, at = 1)))
    expect_identical(par("mfrow", "mar", "cex", "mex"), before)
  })
  file <- withr::local_tempfile()
  saveRDS(paths, file)
  expect_identical(readRDS(file), paths)
})
