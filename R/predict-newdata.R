# Joining `newdata` to the series of a fit.

# The fit's returns, followed by those that `newdata` adds.
extend_returns <- function(fit, newdata, dots) {
  past <- past_series(fit)
  fresh <- about_newdata({
    arguments <- newdata_arguments(fit, newdata, dots)
    how <- do.call(reading_options, arguments, quote = TRUE)
    read_newdata(newdata, how, past)
  })
  overlap <- find_overlap(past, fresh)
  added <- fresh$returns[seq_along(fresh$returns) > overlap$rows]
  if (overlap$rows == 0 && !is.null(fresh$prices)) {
    added <- c(linking_return(fit, fresh$prices[1]), added[-1])
  } else if (length(added) > 0) {
    added[1] <- added[1] - overlap$beyond
  }
  check_series_length(length(past$returns) + length(added), "newdata")
  warn_of_stale_end(added)
  new_returns(c(past$returns, added), past$dt, NULL)
}

# The fit's series, with the `scale` of its latest returns. The smallest of them
# is a `tick` of the price, if it moves by ticks.
past_series <- function(fit) {
  returns <- as.double(fit$returns)
  moves <- utils::tail(returns[returns != 0], 250)
  scale <- max(robust_sd(moves), 1e-12)
  list(
    returns = returns, dates = attr(fit$returns, "dates"),
    dt = attr(fit$returns, "dt"), last_price = fit$last_price, scale = scale,
    tick = min(abs(moves), scale / 2)
  )
}

# How the fit's series was read, as far as that can apply to `newdata`.
newdata_arguments <- function(fit, newdata, dots) {
  given <- split_fit_dots(dots, "ml")$reading
  kept <- fit$arguments[names(fit$arguments) %in% reading_arguments()]
  if (length(kept[["date"]]) > 1) kept$date <- NULL
  if (NCOL(newdata) == 1 && !inherits(newdata, "expou_paths")) {
    kept$price <- NULL
    if (!isFALSE(kept[["date"]])) kept$date <- NULL
  }
  kept$dt <- NULL
  kept[names(given)] <- given
  kept
}

# The reader's errors and warnings speak of `x`.
about_newdata <- function(code) {
  renamed <- function(condition) {
    condition$message <- gsub("`x`", "`newdata`", condition$message)
    condition
  }
  withCallingHandlers(
    code,
    expou_error = function(e) stop(renamed(e)),
    expou_warning = function(w) {
      warning(renamed(w))
      invokeRestart("muffleWarning")
    }
  )
}

# The `returns` that end at each row, with their `dates` and how far `rounding`
# may have moved them. For `prices`, the first return is NA.
read_newdata <- function(newdata, how, past) {
  if (inherits(newdata, c("expou_returns", "expou_paths"))) {
    read <- read_returns(newdata, how)$returns
    if (length(read) == 0) abort("too_few", "`newdata` holds no returns.")
    fresh <- list(returns = as.double(read), dates = attr(read, "dates"))
    how$dt <- attr(read, "dt")
    how$type <- "log"
  } else {
    fresh <- read_new_series(newdata, how)
  }
  if (!is.null(how$dt) && abs(log(how$dt / past$dt)) > log(1.5)) {
    abort_other_step()
  }
  rounding <- if (is.null(fresh$prices)) {
    if (how$check) check_new_units(fresh$returns, how$type, past)
    unit <- max(decimal_unit(fresh$returns), decimal_unit(expm1(fresh$returns)))
    rep(unit, length(fresh$returns))
  } else {
    decimal_unit(fresh$prices) / fresh$prices
  }
  # A few round numbers do not prove that much was rounded off.
  fresh$rounding <- pmin(pmax(rounding, 1e-12), past$scale / 2)
  fresh
}

# Unlike a series to fit, this may be a single price, or constant.
read_new_series <- function(newdata, how) {
  series <- read_series(newdata, how, least = 1)
  if (how$check) {
    check_plausible(series, how$type)
    warn_of_gaps(series$dates)
  }
  inform_of_missing(series$missing, how$type)
  priced <- how$type == "prices"
  list(
    returns = c(if (priced) NA_real_, log_returns(series, how$type)),
    dates = series$dates, prices = if (priced) series$values
  )
}

# The last decimal place that the latest of `x` use, or 0 if they are unrounded.
decimal_unit <- function(x) {
  x <- utils::tail(x, 250)
  for (unit in 10^(0:-8)) {
    if (isTRUE(all(abs(x - unit * round(x / unit)) <= 1e-13 * abs(x)))) {
      return(unit)
    }
  }
  0
}

# Per cent taken for fractions makes a typical return some 70 standard
# deviations of the fit's. The crash of October 1987 was under 30, and the days
# around it about 5.
check_new_units <- function(returns, type, past) {
  moves <- abs(returns[returns != 0])
  n <- length(moves)
  if (n == 0) {
    return(invisible())
  }
  scales <- c(past$scale, sqrt(mean(past$returns^2)))
  typical <- stats::quantile(moves, 0.5, type = 1, names = FALSE)
  found <- paste0(
    "`newdata` has ", if (n == 1) "a log return" else "log returns",
    " of about ", format(typical, digits = 2), " in size, where those of the ",
    "fit have a standard deviation of ", format(scales[2], digits = 2), ". "
  )
  size <- typical / max(scales)
  fix <- if (type == "percent") {
    paste0("Check its unit.", check_override)
  } else {
    units_fix(type)
  }
  if (size > 30 && n > 1) abort("units", found, fix)
  if (size > (if (n == 1) 30 else 10)) warn("units", found, fix)
  if (type == "percent" && are_too_small(moves / min(scales))) {
    warn("units", found, units_fix(type))
  }
}

# Whether calm days would hardly give moves of so few standard deviations.
are_too_small <- function(sizes) {
  n <- length(sizes)
  n > 1 && max(sizes) < 0.2 && (2 * max(sizes))^n < 1e-3
}

warn_of_stale_end <- function(added) {
  if (length(added) >= 10 && all(utils::tail(added, 10) == 0)) {
    warn(
      "zeros", "`newdata` ends with ten or more returns of zero, which pull ",
      "the volatility down. If the market was closed, leave them out."
    )
  }
}

# The return from the fit's last price to the first new one, or NULL.
linking_return <- function(fit, price) {
  if (is.null(fit$last_price)) {
    warn(
      "newdata", "The fit was made from returns, so the return up to the ",
      "first price of `newdata` is unknown and is left out. That is right if ",
      "this price ends the fit's series. To be sure, start `newdata` a few ",
      "prices earlier, or pass returns."
    )
    return(NULL)
  }
  link <- log(price) - log(fit$last_price)
  if (abs(link) > 2 * max(abs(as.numeric(fit$returns)))) {
    warn(
      "jump", "The price jumps from ", format(fit$last_price), " at the end ",
      "of the fit's series to ", format(price), " in `newdata`. Check that ",
      "`newdata` continues that series, in the same unit."
    )
  }
  link
}
