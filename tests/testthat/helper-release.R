# The main calls, which must keep giving what release 1.1.0 gave. They use only
# exported functions, so that tools/pin-release.R can run them on that release.

release_prices <- function() {
  days <- as.Date("2015-01-05") + c(outer(0:4, 7 * 0:139, "+"))
  data.frame(Date = days, Close = datasets::EuStockMarkets[1161:1860, "DAX"])
}

release_chain <- function() {
  model <- expou(0.18, 4, 0.25, -0.7, y0 = -0.1)
  chain <- expand.grid(
    strike = seq(85, 115, 5), expiry = as.Date("2024-03-01") + c(35, 91, 182),
    type = c("call", "put"), stringsAsFactors = FALSE
  )
  t <- as.numeric(chain$expiry - as.Date("2024-03-01")) / 365
  price <- expou_option(model, chain$strike, t, 100, 0.03, 0.01, chain$type)
  price <- price$price * (1 + 0.002 * sin(seq_along(t)))
  cbind(chain, bid = round(price - 0.02, 2), ask = round(price + 0.02, 2))
}

release_results <- function() {
  prices <- release_prices()
  bars <- read_fixture("ohlc_made_up.csv")[1:400, ]
  model <- expou(0.15, 10, 0.2, -0.6, y0 = 0.3, mu = 0.05)
  fit <- expou_fit(prices[1:650, ])
  ranged <- expou_fit(bars, shocks = "skewed", measure = "range")
  quotes <- expou_quotes(release_chain(), spot = 100, date = "2024-03-01")
  backtest <- function(...) {
    expou_backtest(prices, 600, 50, level = 0.9, ..., progress = FALSE)
  }
  daily <- backtest()
  list(
    model = model,
    jumping = update(model, jump_rate = 2, jump_mean = -0.03, jump_sd = 0.05),
    sampled = expou_sampled(0.15, 10, 0.2, -0.6, skew = -0.1, tail = 1.3),
    returns = expou_returns(prices), fit = fit, ranged = ranged,
    updated = update(fit, x = prices, fixed = c(rho = 0)),
    scaling = expou_scaling(prices, 1:5),
    cumulants = expou_fit(prices, "cumulants", c(alpha = 10), horizons = 1:5),
    forecast = predict(fit, 3), later = predict(fit, 2, newdata = prices),
    risk = expou_risk(ranged, c(1, 5) / 252, side = "short", scale = "simple"),
    backtest = daily, weekly = backtest(horizon = 5, fixed = coef(fit)),
    comparison = expou_compare(daily, backtest(fixed = coef(fit))),
    posterior = expou_posterior(
      update(fit, fixed = coef(fit)[c("alpha", "beta", "rho")]), 200,
      seed = 1, progress = FALSE
    ),
    paths = simulate(model, 20, seed = 1, at = c(0.1, 0.5)),
    quotes = quotes, calibration = expou_calibrate(quotes, c(alpha = 4))
  )
}

# Numbers that no search has touched.
release_exact <- function(results) {
  law <- function(model) {
    t <- 10 / 252
    list(
      density = dexpou(c(-0.1, 0, 0.05), t, model = model),
      probability = pexpou(c(-0.1, 0, 0.05), t, model = model),
      quantile = qexpou(c(0.01, 0.5, 0.95), t, model = model),
      shortfall = expou_risk(model, t, c(0.95, 0.99))$es,
      variance = expou_cumulants(model, t)$k2,
      transform = Re(expou_cf(model, c(5, 40), t)),
      paths = c(simulate(model, 3, seed = 1, at = t)$x)
    )
  }
  held <- c(m = 0.18, alpha = 5, beta = 0.2, rho = -0.4, mu = 0.1)
  filtered <- expou_fit(results$returns, fixed = held)
  c(
    unlist(lapply(results[c("model", "jumping", "sampled")], law), FALSE),
    list(
      linear = qexpou(0.01, 0.1, model = results$model, method = "linear"),
      options = expou_option(results$jumping, c(90, 110), 0.5, 100)$price,
      volatility = expou_volatility(results$model, c(0.1, 1))$mean,
      returns = as.numeric(results$returns[1:20]),
      dates = as.numeric(range(attr(results$returns, "dates"))),
      loglik = filtered$loglik,
      filtered = fitted(filtered)$volatility[690:699],
      residuals = utils::tail(c(residuals(filtered))),
      forward = unique(results$quotes$forward),
      implied = results$quotes$implied_vol
    )
  )
}

# Numbers that are only as exact as a search's end.
release_searched <- function(results) {
  fits <- results[c("fit", "ranged", "updated", "cumulants", "calibration")]
  risks <- results[c("forecast", "later", "risk")]
  backtests <- lapply(results[c("backtest", "weekly")], as.data.frame)
  c(
    coef = lapply(fits, function(fit) coef(fit)[coef(fit) != 0]),
    error = lapply(fits[1:2], function(fit) sqrt(diag(vcov(fit)))),
    var = lapply(c(risks, backtests), `[[`, "var"),
    es = lapply(c(risks, backtests), `[[`, "es"),
    list(
      interval = c(confint(results$fit, "m")),
      smile = fitted(results$calibration),
      posterior = coef(results$posterior)[c("m", "mu")]
    )
  )
}

release_values <- function(results) {
  list(
    exact = release_exact(results), searched = release_searched(results),
    loglik = vapply(results[c("fit", "ranged", "updated")], `[[`, 0, "loglik")
  )
}

# What `code` prints and signals, with the class of each condition. Decimals
# and the padding that follows from them are masked, so that only words count.
transcript <- function(code) {
  show <- function(condition) {
    cat("<", class(condition)[1], ">\n", sep = "")
    writeLines(strwrap(mask_decimals(conditionMessage(condition)), 78))
    tryInvokeRestart("muffleWarning")
    tryInvokeRestart("muffleMessage")
  }
  withr::local_options(width = 200)
  lines <- utils::capture.output(invisible(tryCatch(
    withCallingHandlers(code, warning = show, message = show),
    error = show
  )))
  writeLines(trimws(gsub(" +", " ", mask_decimals(lines))))
}

mask_decimals <- function(text) {
  text <- gsub("-?[0-9]+(\\.[0-9]+(e[-+][0-9]+)?|e[-+][0-9]+)", "#", text)
  # These are rounded, and so may be whole by chance.
  gsub("[0-9]+(?=%)|(?<=effective size )[0-9]+", "#", text, perl = TRUE)
}
