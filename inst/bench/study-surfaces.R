# The errors and times of expou, without and with jumps, beside the models of
# Heston and Bates. A surface is a file with the columns spot, strike, t, rate,
# dividend and implied_vol. With no files, it is the DAX's in the package NMOF.
#
#   Rscript inst/bench/study-surfaces.R
#   Rscript inst/bench/study-surfaces.R surfaces/*.csv
#
# All four minimise the squared errors in implied volatility by Gauss-Newton
# steps, on one thread. Heston and Bates are priced below, in vectorised R, so
# their times are those of a script and not of a tuned library.

library(expou)
RcppParallel::setThreadOptions(numThreads = 1)

dax_surface <- function() {
  dax <- NMOF::optionData
  calls <- dax$pricesCall[, 1:6]
  chain <- data.frame(
    strike = rownames(calls), days = c(35, 126, 224, 315, 497, 679)[col(calls)],
    call = c(calls), put = c(dax$pricesPut[, 1:6])
  )
  quotes <- suppressMessages(expou_quotes(chain, dax$index))
  growth <- log(quotes$forward / quotes$spot) / quotes$t
  cbind(quotes, dividend = quotes$rate - growth)
}

# E[exp(s X)] for the log of the price over its forward. Without a `jump_rate`,
# the model is Heston's.
bates_transform <- function(s, t, p) {
  pull <- p$kappa - p$rho * p$sigma * s
  d <- sqrt(pull^2 + p$sigma^2 * s * (1 - s))
  g <- (pull - d) / (pull + d)
  decay <- exp(-d * t)
  level <- (pull - d) * t - 2 * log((1 - g * decay) / (1 - g))
  today <- (pull - d) * (1 - decay) / (1 - g * decay)
  exponent <- (p$kappa * p$theta * level + p$v0 * today) / p$sigma^2
  if (!is.null(p$jump_rate)) {
    gain <- function(s) exp(s * p$jump_mean + (s * p$jump_sd)^2 / 2) - 1
    exponent <- exponent + p$jump_rate * t * (gain(s) - s * gain(1))
  }
  exp(exponent)
}

# Nodes and weights on [-1, 1], by Golub and Welsch.
gauss_legendre <- function(n) {
  k <- seq_len(n - 1)
  jacobi <- matrix(0, n, n)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  found <- eigen(jacobi, symmetric = TRUE)
  list(nodes = found$values, weights = 2 * found$vectors[1, ]^2)
}

# The implied volatilities of one expiry as a function of the parameters, by
# Lewis's formula. Panels double in width until the strikes' waves limit them.
smile_function <- function(quotes) {
  t <- quotes$t[1]
  x <- log(quotes$strike / quotes$spot) - (quotes$rate - quotes$dividend) * t
  sd <- min(quotes$implied_vol) * sqrt(t)
  widest <- min(8 / max(abs(x)), 2 / sd)
  ends <- c(0, 0.5)
  while (max(ends) < 80 / sd) {
    ends <- c(ends, max(ends) + min(max(ends), widest))
  }
  rule <- gauss_legendre(10)
  half <- rep(diff(ends) / 2, each = 10)
  u <- rep(ends[-1], each = 10) + half * (rule$nodes - 1)
  weight <- half * rule$weights / (pi * (u^2 + 0.25))
  waves <- exp(outer(x, 0.5 - 1i * u))
  function(p) {
    covered <- Re(waves %*% (weight * bates_transform(0.5 + 1i * u, t, p)))
    price <- pmin(exp(x), 1) - drop(covered)
    expou:::cpp_implied_sd(x, pmax(price, 1e-14)) / sqrt(t)
  }
}

peer_parameters <- function(theta) {
  p <- exp(theta)
  p[["rho"]] <- tanh(theta[["rho"]])
  if (length(p) > 5) p[["jump_mean"]] <- theta[["jump_mean"]]
  as.list(p)
}

# The best of the searches from `starts`, with its `error`.
calibrate_peer <- function(quotes, starts) {
  expiries <- split(quotes, quotes$t)
  smiles <- lapply(expiries, smile_function)
  market <- unlist(lapply(expiries, `[[`, "implied_vol"))
  errors <- function(theta) {
    p <- peer_parameters(theta)
    unlist(lapply(smiles, function(smile) smile(p))) - market
  }
  last <- NULL
  slopes <- function(theta) {
    if (!identical(theta, last$theta)) {
      moved <- apply(diag(1e-5, length(theta)), 2, \(by) errors(theta + by))
      last <<- list(theta = theta, slopes = (moved - errors(theta)) / 1e-5)
    }
    last$slopes
  }
  trials <- lapply(starts, function(start) {
    stats::nlminb(
      start, function(theta) min(sum(errors(theta)^2), 1e10, na.rm = TRUE),
      function(theta) 2 * drop(crossprod(slopes(theta), errors(theta))),
      function(theta) 2 * crossprod(slopes(theta)),
      lower = -9, upper = 7, control = list(iter.max = 60, rel.tol = 1e-5)
    )
  })
  best <- trials[[which.min(vapply(trials, `[[`, 0, "objective"))]]
  list(theta = best$par, error = sqrt(best$objective / length(market)))
}

heston <- function(quotes) {
  v <- log(stats::median(quotes$implied_vol)^2)
  calibrate_peer(quotes, lapply(log(c(1, 10)), function(kappa) {
    c(v0 = v, theta = v, kappa = kappa, sigma = kappa / 2, rho = -0.7)
  }))
}

bates <- function(quotes) {
  diffusion <- heston(quotes)$theta
  level <- stats::median(quotes$implied_vol)
  calibrate_peer(quotes, lapply(c(0.02, 0.2, 2, 30), function(rate) {
    size <- min(level * sqrt(0.1 / rate), 0.6)
    c(diffusion, jump_rate = log(rate), jump_mean = -size, jump_sd = log(size))
  }))
}

ours <- function(quotes, jumps = FALSE) {
  found <- suppressMessages(expou_calibrate(quotes, jumps = jumps))
  list(error = summary(found)$rmse)
}

models <- list(
  expou = ours, Heston = heston,
  `expou with jumps` = function(quotes) ours(quotes, TRUE), Bates = bates
)

files <- commandArgs(trailingOnly = TRUE)
surfaces <- if (length(files) > 0) {
  names(files) <- sub("[.]csv$", "", basename(files))
  lapply(files, utils::read.csv)
} else {
  list(`DAX, 2012-02-10` = dax_surface())
}

cat("Root mean square error in volatility points (CPU seconds)\n\n")
cat("| Surface | Quotes | Expiries |", paste(names(models), "|"), "\n")
cat(strrep("|---", 7), "|\n", sep = "")
for (name in names(surfaces)) {
  quotes <- surfaces[[name]]
  cells <- vapply(models, function(model) {
    time <- system.time(found <- model(quotes))
    sprintf("%.3f (%.1f)", 100 * found$error, sum(time[1:2]))
  }, "")
  row <- c(name, nrow(quotes), length(unique(quotes$t)), cells)
  cat("|", paste(row, "|"), "\n")
}
