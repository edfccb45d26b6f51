# The made-up days with regressors, and their fit at the reference parameters.
made_up_days <- function() read_fixture("terms_made_up.csv")

reference_terms_fit <- function(days = made_up_days(), ...) {
  quiet_fit(
    days,
    fixed = unlist(read_fixture("terms_fit.csv")[1:20]), shocks = "skewed",
    measure = "range", calendar = TRUE, implied = "implied", vreg = "event",
    xreg = "carry", ar = 1, ...
  )
}

typical_terms <- c(
  vol_monday = 0.15, vol_tuesday = -0.05, vol_thursday = 0, vol_friday = 0.1,
  vol_holiday = 0.4, vol_implied = 0.6, vol_event = 0.7, mean_carry = 0.001,
  ar1 = 0.1
)

# Daily closes from the sampled model with those terms, written out plainly.
# One weekday in twenty is a holiday.
termed_prices <- function(n, p = c(typical, typical_terms)) {
  weekdays <- as.Date("2001-01-01") + which(seq_len(2 * n) %% 7 %in% 1:5) - 1
  kept <- c(1, 2, 2 + which(stats::runif(length(weekdays) - 2) > 0.05))
  kept <- kept[seq_len(n + 1)]
  level <- stats::arima.sim(list(ar = 0.95), n + 1, sd = 0.08)
  days <- data.frame(
    date = weekdays[kept], event = stats::rbinom(n + 1, 1, 0.05),
    carry = stats::rnorm(n + 1, 1), implied = 20 * exp(as.numeric(level))
  )
  vol <- cbind(
    outer(as.POSIXlt(days$date[-1])$wday, c(1, 2, 4, 5), `==`), log(diff(kept)),
    log(days$implied[-(n + 1)]), days$event[-1]
  )
  offset <- drop(scale(vol, scale = FALSE) %*% p[names(typical_terms)[1:7]])
  phi <- exp(-p[["alpha"]] / 252)
  z <- stats::rnorm(n)
  noise <- p[["rho"]] * z + sqrt(1 - p[["rho"]]^2) * stats::rnorm(n)
  kicks <- sqrt(p[["beta"]]) * c(stats::rnorm(1), sqrt(1 - phi^2) * noise[-n])
  y <- as.numeric(stats::filter(kicks, phi, "recursive"))
  sd <- p[["m"]] * exp(y + offset) / sqrt(252)
  own <- p[["mu"]] / 252 - sd^2 / 2 + sd * plain_shock(p)$of(z) +
    p[["mean_carry"]] * (days$carry[-1] - mean(days$carry[-1]))
  r <- mean(own) + stats::filter(own - mean(own), p[["ar1"]], "recursive")
  cbind(days, close = 100 * exp(cumsum(c(0, r))))
}

fit_all_terms <- function(days, ...) {
  quiet_fit(
    days,
    calendar = TRUE, implied = "implied", vreg = "event", xreg = "carry",
    ar = 1, ...
  )
}
