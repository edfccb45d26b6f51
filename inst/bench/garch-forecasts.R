# Daily forecasts of rugarch's GJR and EGARCH models with skew-t shocks, each
# without and with yesterday's range as a regressor of the variance. Returns are
# in per cent, since on fractions some of its Hessians cannot be inverted.

# Garman and Klass's variance of each day, plus the night's. A day without a
# range keeps the last one.
range_variance <- function(prices) {
  today <- prices[-1, ]
  day <- log(today$close / today$open)
  width <- log(
    pmax(today$high, today$open, today$close) /
      pmin(today$low, today$open, today$close)
  )
  night <- diff(log(prices$close)) - day
  variance <- night^2 + width^2 / 2 - (2 * log(2) - 1) * day^2
  usable <- which(today$high > today$low & variance > 0)
  variance[usable[pmax(1, findInterval(seq_along(day), usable))]]
}

garch_spec <- function(model, regressor = NULL, ...) {
  if (!is.null(regressor)) regressor <- cbind(regressor)
  rugarch::ugarchspec(
    list(model = model, external.regressors = regressor),
    list(armaOrder = c(0, 0)), "sstd", ...
  )
}

# From rugarch's own start, the search leaves a regressor's coefficient at 0,
# and EGARCH fails on returns as large as bitcoin's. That start comes second.
garch_start <- function(model, returns, regressor) {
  start <- list()
  if (model == "eGARCH") {
    omega <- 0.05 * log(stats::var(returns))
    start <- list(omega = omega, alpha1 = 0, gamma1 = 0.1, beta1 = 0.95)
  }
  if (!is.null(regressor)) start[c("vxreg1", "beta1")] <- list(0.1, 0.8)
  start
}

# Plain GJR tries every solver, since the others fall back on it. The bounds
# keep EGARCH's recursion from exploding.
fit_garch <- function(model, returns, regressor) {
  solver <- if (model == "gjrGARCH" && is.null(regressor)) "hybrid" else "solnp"
  for (start in unique(list(garch_start(model, returns, regressor), list()))) {
    spec <- garch_spec(model, regressor, start.pars = start)
    if (model == "eGARCH" && !is.null(regressor)) {
      rugarch::setbounds(spec) <- list(vxreg1 = c(0, 1), beta1 = c(0, 0.9999))
    }
    fit <- tryCatch(
      suppressWarnings(rugarch::ugarchfit(spec, returns, solver = solver)),
      error = function(e) NULL
    )
    if (!is.null(fit) && rugarch::convergence(fit) == 0) {
      return(rugarch::coef(fit))
    }
  }
  NULL
}

# The forecasts for the days after the first `window`, or NULL if the fit fails
# or its volatility leaves the window's by a factor of 30.
forecast_block <- function(model, returns, regressor, window) {
  known <- seq_len(window)
  estimates <- fit_garch(model, returns[known], regressor[known])
  if (is.null(estimates)) {
    return(NULL)
  }
  spec <- garch_spec(model, regressor, fixed.pars = as.list(estimates))
  filtered <- rugarch::ugarchfilter(spec, returns, n.old = window)
  sigma <- as.numeric(rugarch::sigma(filtered))[-known]
  if (!isTRUE(all(abs(log(sigma / stats::sd(returns[known]))) < log(30)))) {
    return(NULL)
  }
  law <- function(f) {
    f(
      "sstd", returns[-known], estimates[["mu"]], sigma,
      skew = estimates[["skew"]], shape = estimates[["shape"]]
    )
  }
  data.frame(
    horizon = 1, pit = law(rugarch::pdist),
    log_score = log(100 * law(rugarch::ddist)), failed = FALSE
  )
}

# A block that fails takes the forecasts of GJR.
forecast_all <- function(prices, window, refit_every) {
  returns <- 100 * diff(log(prices$close))
  n <- length(returns)
  yesterday <- 1e4 * range_variance(prices)[c(1, seq_len(n - 1))]
  blocks <- function(model, regressor = NULL) {
    lapply(seq(window, n - 1, by = refit_every), function(origin) {
      days <- seq(origin - window + 1, min(origin + refit_every, n))
      forecast_block(model, returns[days], regressor[days], window)
    })
  }
  found <- list(
    gjr = blocks("gjrGARCH"), egarch = blocks("eGARCH"),
    gjr_range = blocks("gjrGARCH", yesterday),
    egarch_range = blocks("eGARCH", log(yesterday))
  )
  if (any(lengths(found$gjr) == 0)) stop("GJR failed on a window.")
  lapply(found, function(model) {
    failed <- lengths(model) == 0
    model[failed] <- lapply(found$gjr[failed], replace, "failed", TRUE)
    do.call(rbind, model)
  })
}
