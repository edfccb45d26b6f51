# Joining `newdata` to the series of a fit.

# The fit's returns, followed by those that `newdata` adds.
extend_returns <- function(fit, newdata, dots) {
  old <- fit$returns
  arguments <- newdata_arguments(fit, newdata, dots)
  fresh <- about_newdata(read_newdata(newdata, arguments, attr(old, "dt")))
  known <- if (have_like_dates(old, fresh)) {
    overlap_by_date(attr(old, "dates"), fresh$dates)
  } else {
    overlap_by_value(as.numeric(old), fit$last_price, fresh)
  }
  added <- seq_along(fresh$returns) > known
  if (known == 0 && !is.null(fresh$prices)) {
    fresh$returns[1] <- linking_return(fit, fresh$prices[1])
    added[1] <- !is.na(fresh$returns[1])
  }
  check_series_length(length(old) + sum(added), "newdata")
  new_returns(c(as.numeric(old), fresh$returns[added]), attr(old, "dt"), NULL)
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

# The reader's errors speak of `x`.
about_newdata <- function(code) {
  withCallingHandlers(code, expou_error = function(e) {
    e$message <- gsub("`x`", "`newdata`", conditionMessage(e), fixed = TRUE)
    stop(e)
  })
}

# The `returns` that end at each row, with its `dates`. For `prices`, the first
# return is NA.
read_newdata <- function(newdata, arguments, dt) {
  prices <- read_prices(newdata, arguments)
  if (length(prices$values) == 1 && is_in_range(prices$values, 0, Inf, TRUE)) {
    return(list(returns = NA, dates = prices$dates, prices = prices$values))
  }
  stepped <- inherits(newdata, c("expou_returns", "expou_paths"))
  if (!stepped && is.null(arguments[["dt"]])) arguments$dt <- dt
  returns <- suppressMessages(
    call_returns(newdata, arguments),
    classes = "expou_message_series"
  )
  if (abs(log(attr(returns, "dt") / dt)) > log(1.5)) abort_other_step()
  if (is.null(prices)) {
    return(list(returns = as.numeric(returns), dates = attr(returns, "dates")))
  }
  list(
    returns = c(NA, as.numeric(returns)), dates = prices$dates,
    prices = prices$values
  )
}

# The `values` and `dates` of a series of prices, which expou_returns() does not
# keep. NULL if `x` holds returns.
read_prices <- function(x, arguments) {
  type <- c(arguments[["type"]], "prices")[1]
  how <- reading_options(
    type, arguments[["price"]], arguments[["date"]], NULL,
    arguments[["date_format"]], arguments[["decimal"]]
  )
  if (how$type == "prices" && !inherits(x, c("expou_returns", "expou_paths"))) {
    suppressWarnings(sort_series(skip_missing(as_series(x, how))))
  }
}

abort_other_step <- function() {
  abort(
    "newdata", "`newdata` has another time step than the series of the fit. ",
    "Sample both alike, or fit again."
  )
}

have_like_dates <- function(old, fresh) {
  dates <- attr(old, "dates")
  !is.null(dates) && identical(oldClass(dates), oldClass(fresh$dates)) &&
    !is.null(fresh$dates)
}

# The number of rows of `fresh` that are not later than the last of `old`.
overlap_by_date <- function(old, fresh) {
  last <- old[length(old)]
  old <- as.numeric(old)
  ahead <- as.numeric(fresh) - as.numeric(last)
  usual <- if (length(old) > 1) stats::median(diff(old)) else 0
  if (usual > 0 && length(ahead) > 5) {
    if (abs(log(stats::median(diff(ahead)) / usual)) > log(3)) {
      abort_other_step()
    }
  }
  ahead[abs(ahead) < 1e-3 * usual] <- 0
  if (max(ahead) < 0) abort_earlier(paste0(" (", format(last), ")"))
  if (usual > 0 && ahead[1] > 1.5 * max(diff(old))) {
    warn(
      "gap", "`newdata` starts at ", format(fresh[1]), ", long after the ",
      "series of the fit ends (", format(last), "). The gap counts as one ",
      "step. Include the observations in between."
    )
  }
  sum(ahead <= 0)
}

overlap_by_value <- function(old, last_price, fresh) {
  priced <- !is.null(fresh$prices)
  new <- if (priced) fresh$returns[-1] else fresh$returns
  shared <- end_within(old, new, 3)
  if (shared > 0) {
    return(shared + priced)
  }
  if (end_within(new, old, 3) > 0) abort_earlier()
  if (!priced || is.null(last_price)) {
    return(0)
  }
  short_overlap(old, last_price, fresh)
}

# An overlap of up to three prices has fewer than three returns.
short_overlap <- function(old, last_price, fresh) {
  for (row in rev(which(utils::head(fresh$prices, 3) == last_price))) {
    before <- fresh$returns[seq_len(row)[-1]]
    if (row == 1 || end_within(old, before, 0) == row - 1) {
      return(row)
    }
  }
  0
}

# The position in `b` at which `a` ends, or 0. They must agree wherever they
# overlap, on at least `least` returns that are not zero.
end_within <- function(a, b, least) {
  same <- function(x, y) abs(x - y) < 1e-12
  for (end in rev(which(same(b, a[length(a)])))) {
    back <- seq_len(min(end, length(a))) - 1
    shared <- b[end - back]
    if (all(same(shared, a[length(a) - back])) && sum(shared != 0) >= least) {
      return(end)
    }
  }
  0
}

abort_earlier <- function(when = NULL) {
  abort(
    "newdata", "`newdata` ends before the series of the fit does", when,
    ". To forecast from there, use ",
    "`update(fit, x = newdata, fixed = coef(fit))`."
  )
}

# The return from the fit's last price to the first new one, or NA.
linking_return <- function(fit, price) {
  if (is.null(fit$last_price)) {
    warn(
      "newdata", "The fit was made from returns, so the return up to the ",
      "first price of `newdata` is unknown and is left out. That is right if ",
      "this price ends the fit's series. To be sure, start `newdata` a few ",
      "prices earlier, or pass returns."
    )
    return(NA)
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
