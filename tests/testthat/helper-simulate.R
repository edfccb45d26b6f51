# The two normals of each step, as matrices with a column for each path. With
# these parameters, unit Euler steps of x are a - 1/2 and y is b.
simulated_normals <- function(steps, nsim, seed = 1, ...) {
  run <- function(beta) {
    simulate(
      expou(m = 1, alpha = 1, beta = beta), nsim, seed,
      t = steps, steps = steps, scheme = "euler", progress = FALSE, ...
    )
  }
  list(a = diff(run(0)$x) + 0.5, b = run(0.5)$y[-1, , drop = FALSE])
}

# Words of 64 bits as vectors of 0 and 1, lowest bit first.
word <- function(hex) {
  digits <- rev(strtoi(strsplit(hex, "")[[1]], 16))
  c(outer(0:3, digits, function(bit, digit) digit %/% 2^bit %% 2))
}

carry <- function(x) {
  for (i in 1:63) x[i + 1] <- x[i + 1] + x[i] %/% 2
  x %% 2
}

shift_left <- function(x, n) c(numeric(n), x)[1:64]

scatter_word <- function(x) {
  fold <- function(x, n) (x + c(x[-(1:n)], numeric(n))) %% 2
  times <- function(x, y) {
    carry(c(vapply(0:63, shift_left, numeric(64), x = x) %*% y))
  }
  x <- times(fold(x, 30), word("BF58476D1CE4E5B9"))
  fold(times(fold(x, 27), word("94D049BB133111EB")), 31)
}

# The first `n` outputs of xoshiro256++ on one path's stream, a column each.
plain_stream <- function(key, stream, n) {
  bits <- function(x) x %/% 2^(0:31) %% 2
  rotate <- function(x, n) c(x[(65 - n):64], x[1:(64 - n)])
  s <- lapply(4 * stream + 1:4, function(i) {
    origin <- c(bits(key[2]), bits(key[1]))
    scatter_word(carry(origin + i * word("9E3779B97F4A7C15")))
  })
  outputs <- matrix(0, 64, n)
  for (i in seq_len(n)) {
    outputs[, i] <- carry(rotate(carry(s[[1]] + s[[4]]), 23) + s[[1]])
    shifted <- shift_left(s[[2]], 17)
    s[[3]] <- (s[[3]] + s[[1]]) %% 2
    s[[4]] <- (s[[4]] + s[[2]]) %% 2
    s[[2]] <- (s[[2]] + s[[3]]) %% 2
    s[[1]] <- (s[[1]] + s[[4]]) %% 2
    s[[3]] <- (s[[3]] + shifted) %% 2
    s[[4]] <- rotate(s[[4]], 45)
  }
  outputs
}

# How many standard errors the summary of `paths` lies from `expected`, a data
# frame of cumulants with a row for each kept time.
cumulant_scores <- function(paths, expected) {
  found <- summary(paths)
  found <- found[found$statistic %in% paste0("k", 1:4), ]
  (found$estimate - c(t(expected[paste0("k", 1:4)]))) / found$std_error
}

# The sampled model as a plain loop from `y`, over steps of the given `lengths`
# and the normals of simulated_normals().
plain_sampled <- function(model, y, lengths, z) {
  bend <- function(z) sinh(model$tail * asinh(z / 2) + model$skew)
  mean_of <- function(f) {
    integrate(function(z) f(z) * dnorm(z), -14, 14, rel.tol = 1e-13)$value
  }
  centre <- mean_of(bend)
  spread <- sqrt(mean_of(function(z) (bend(z) - centre)^2))
  x <- matrix(0, length(lengths) + 1, length(y))
  y <- x + rep(y, each = nrow(x))
  for (i in seq_along(lengths)) {
    h <- lengths[i]
    sigma <- model$m * exp(y[i, ])
    e <- (bend(z$a[i, ]) - centre) / spread
    x[i + 1, ] <- x[i, ] + (model$mu - sigma^2 / 2) * h + sigma * sqrt(h) * e
    phi <- exp(-model$alpha * h)
    noise <- model$rho * z$a[i, ] + sqrt(1 - model$rho^2) * z$b[i, ]
    y[i + 1, ] <- phi * y[i, ] + sqrt(model$beta * (1 - phi^2)) * noise
  }
  list(x = x, y = y)
}

# Twenty-one paths of `model` to time 1, in `steps` steps, depend on neither
# threads, `nsim`, `offset` nor the kept times, and on the instruction set only
# by rounding. Past 8,192 steps, the work is done in several windows.
expect_same_paths <- function(model, steps = 2e4, ...) {
  settings <- list(object = model, seed = 1, steps = steps, ...)
  run <- function(nsim, ...) {
    unclass(do.call(simulate, c(settings, nsim = nsim, list(...))))[c("x", "y")]
  }
  fastest <- run(21)
  for (simd in expou_simd(all = TRUE)) {
    with_simd(simd, {
      whole <- with_threads(2, run(21))
      part <- function(rows, columns) {
        lapply(whole, function(values) values[rows, columns, drop = FALSE])
      }
      testthat::expect_identical(with_threads(1, run(21)), whole)
      testthat::expect_identical(run(1), part(TRUE, 1))
      testthat::expect_identical(run(10, offset = 11), part(TRUE, 12:21))
      kept <- c(0, 37, 8192, 8193, 16384, 19000)
      times <- do.call(simulate, settings)$time[kept + 1]
      testthat::expect_identical(run(21, at = times), part(kept + 1, TRUE))
    })
    expect_within(c(whole$x, whole$y), c(fastest$x, fastest$y), 1e-12)
  }
}

# What a fresh R prints for the expression `code`, after the shell's `prelude`.
in_new_process <- function(code, prelude = "") {
  script <- withr::local_tempfile(lines = deparse(code))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"))
  rscript <- file.path(R.home("bin"), "Rscript")
  system(paste(prelude, shQuote(rscript), shQuote(script)), intern = TRUE)
}
