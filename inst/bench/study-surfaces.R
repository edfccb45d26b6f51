# The errors and times of expou, with jumps and a clock or without, beside the
# models of Heston and Bates. A surface is a file with the columns spot, strike,
# t, rate, dividend and implied_vol. With no files, it is the DAX's in the
# package NMOF.
#
#   Rscript inst/bench/study-surfaces.R
#   Rscript inst/bench/study-surfaces.R surfaces/*.csv
#
# All minimise the squared errors in implied volatility, on one thread. For
# errors, Heston and Bates are priced below and searched from several starts.
# For speed the peer is QuantLib, in the Python that the environment variable
# PYTHON names, by default /usr/bin/python3.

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

# The errors at these quotes, as a function of the working coordinates.
error_function <- function(quotes) {
  expiries <- split(quotes, quotes$t)
  smiles <- lapply(expiries, smile_function)
  market <- unlist(lapply(expiries, `[[`, "implied_vol"))
  function(theta) {
    p <- peer_parameters(theta)
    unlist(lapply(smiles, function(smile) smile(p))) - market
  }
}

# The best of the searches from `starts`, and its `errors` at any quotes.
calibrate_peer <- function(quotes, starts) {
  errors <- error_function(quotes)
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
  list(theta = best$par, errors = function(at) error_function(at)(best$par))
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

ours <- function(...) {
  function(quotes) {
    found <- suppressMessages(suppressWarnings(expou_calibrate(quotes, ...)))
    list(errors = function(at) stats::predict(found, at) - at$implied_vol)
  }
}

models <- list(
  expou = ours(), Heston = heston, `With jumps` = ours(jumps = TRUE),
  Bates = bates, `With jumps and a clock` = ours(jumps = TRUE, clock = TRUE)
)

points <- function(errors) sprintf("%.3f", 100 * sqrt(mean(errors^2)))

# Every second strike of each expiry, but for the outermost.
is_left_out <- function(quotes) {
  stats::ave(quotes$strike, quotes$t, FUN = function(strike) {
    rank(strike) %% 2 == 0 & strike < max(strike)
  }) == 1
}

error_row <- function(quotes) {
  out <- is_left_out(quotes)
  cells <- vapply(models, function(model) {
    paste0(
      points(model(quotes)$errors(quotes)),
      " (", points(model(quotes[!out, ])$errors(quotes[out, ])), ")"
    )
  }, "")
  c(Quotes = nrow(quotes), Expiries = length(unique(quotes$t)), cells)
}

python <- Sys.getenv("PYTHON", "/usr/bin/python3")
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))

# QuantLib's error and its CPU seconds.
quantlib <- function(quotes) {
  file <- tempfile(fileext = ".csv")
  on.exit(unlink(file))
  utils::write.csv(quotes, file, row.names = FALSE)
  peer <- file.path(dirname(script), "quantlib-bates.py")
  scan(text = system2(python, shQuote(c(peer, file)), TRUE), quiet = TRUE)
}

# Ours is timed before and after the peer, in case the machine's load changes.
speed_row <- function(quotes) {
  seconds <- function() {
    replicate(3, sum(system.time(models$`With jumps`(quotes))[1:2]))
  }
  before <- seconds()
  theirs <- quantlib(quotes)
  own <- stats::median(c(before, seconds()))
  c(
    `expou, seconds` = signif(own, 2), QuantLib = signif(theirs[2], 3),
    Ratio = signif(theirs[2] / own, 3), `QuantLib's error` = points(theirs[1])
  )
}

print_table <- function(title, row_of) {
  table <- do.call(rbind, lapply(surfaces, row_of))
  line <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")
  cat("\n", title, "\n\n", sep = "")
  line("Surface", colnames(table))
  line(rep("---", ncol(table) + 1))
  for (name in rownames(table)) line(name, table[name, ])
  invisible(table)
}

files <- commandArgs(trailingOnly = TRUE)
surfaces <- if (length(files) > 0) {
  names(files) <- sub("[.]csv$", "", basename(files))
  lapply(files, utils::read.csv)
} else {
  list(`DAX, 2012-02-10` = dax_surface())
}
columns <- c("spot", "strike", "t", "rate", "dividend", "implied_vol")
surfaces <- lapply(surfaces, function(x) as.data.frame(x)[columns])

print_table(
  "Root mean square error in volatility points (on strikes left out)", error_row
)
import <- c("-c", shQuote("import QuantLib"))
if (suppressWarnings(system2(python, import, FALSE, FALSE)) == 0) {
  speeds <- print_table("CPU time with jumps, beside Bates", speed_row)
  ratio <- exp(mean(log(as.numeric(speeds[, "Ratio"]))))
  cat("\nGeometric mean of the ratios:", signif(ratio, 3), "\n")
} else {
  message("Skipped: install QuantLib for ", python, " to compare with it.")
}
