# Joining `newdata` to the series of a fit.

# The fit's returns, followed by those that `newdata` adds. With
# `overlap = FALSE`, all of `newdata` is taken as new.
extend_returns <- function(fit, newdata, dots, overlap = TRUE) {
  overlap <- check_flag(overlap)
  past <- past_series(fit)
  reading <- about_argument("newdata", newdata_reading(fit, newdata, dots))
  # What the reader has warned of needs no second warning.
  jumped <- rescaled <- FALSE
  fresh <- withCallingHandlers(
    added_rows(newdata, reading, past, overlap),
    expou_warning_jump = function(w) jumped <<- TRUE
  )
  added <- fresh$returns
  check_series_length(length(past$returns) + length(added), "newdata")
  measure <- withCallingHandlers(
    extend_measure(past, fresh, reading$check),
    expou_warning_units = function(w) rescaled <<- TRUE
  )
  warn_of_series(
    new_returns(
      added, past$dt, fresh$dates,
      measure = if (!rescaled) utils::tail(measure, length(added)),
      overnight = fresh$overnight
    ),
    new_returns(past$returns, past$dt, NULL, measure = past$measure), "newdata",
    jumps = reading$check && !jumped
  )
  new_returns(
    c(past$returns, added), past$dt, NULL,
    measure = measure, variance_from = past$variance_from
  )
}

# The rows of `newdata` that follow the `past`, each with its return.
added_rows <- function(newdata, reading, past, overlap) {
  fresh <- about_argument("newdata", read_newdata(newdata, reading, past))
  shared <- if (overlap) find_overlap(past, fresh) else no_overlap(past, fresh)
  if (shared$rows == 0 && !is.null(fresh$prices)) {
    fresh$returns[1] <- linking_return(past, fresh$prices[1])
  }
  rows <- which(seq_along(fresh$returns) > shared$rows & !is.na(fresh$returns))
  fresh <- keep_rows(fresh, rows)
  if (length(rows) == 0) {
    return(fresh)
  }
  fresh$returns[1] <- fresh$returns[1] - shared$beyond
  if (!reading$overnight && !isFALSE(fresh$overnight)) {
    before <- if (inherits(past$dates, "POSIXct")) utils::tail(past$dates, 250)
    nights <- about_argument("newdata", ends_night(fresh$dates, before))
    fresh <- keep_rows(fresh, !nights)
    fresh$overnight <- FALSE
  }
  fresh
}

# The fit's measure, followed by that of the `fresh` returns.
extend_measure <- function(past, fresh, check) {
  added <- fresh$returns
  if (is.null(past$measure) || length(added) == 0) {
    return(past$measure)
  }
  if (is.null(fresh$measure)) {
    warn_of_no_measure(past$variance_from, length(added))
    return(c(past$measure, rep(NA, length(added))))
  }
  if (identical(past$variance_from, "range") != fresh$ranged) {
    abort(
      "measure", "Only one of the fit and `newdata` has the range as its ",
      "measure. Give `newdata` the same kind of `measure` as the fit had."
    )
  }
  measure <- step_variances(fresh, added)
  if (check) {
    measure <- about_argument("newdata", {
      drop_bad_ticks(measure, added, fresh$dates, before = past$measure)
    })
    if (!fresh$ranged) warn_of_other_measure(measure, added, past)
  }
  inform_of_unmeasured(measure)
  c(past$measure, measure)
}

warn_of_no_measure <- function(from, n) {
  warn(
    "measure", "The fit uses a measure of each step's variance, but `newdata` ",
    "has none, so the forecast learns from its ", count_of(n, "return"),
    " alone. ", if (identical(from, "range")) {
      "Include the open, high and low."
    } else {
      "Give the realised variance in `measure`."
    }
  )
}

# A volatility given for a variance, or a change of unit, moves the measure a
# hundredfold or more, and leaves the returns where they were.
warn_of_other_measure <- function(measure, added, past) {
  typical <- function(x) stats::median(x, na.rm = TRUE)
  shift <- typical(measure) / typical(utils::tail(past$measure, 250))
  moves <- max(mean(added^2) / past$scale^2, 1)
  if (isTRUE(shift > 50 * moves || shift < 1 / 200)) {
    warn(
      "units", "The measure of `newdata` is about ", format(shift, digits = 2),
      " times that of the fit's series. Give both as variances in one unit.",
      check_override
    )
  }
}

# The fit's series, with the `scale` of its latest returns. The smallest of them
# is a `tick` of the price, if it moves by ticks.
past_series <- function(fit) {
  returns <- as.double(fit$returns)
  moves <- utils::tail(returns[returns != 0], 250)
  scale <- max(robust_sd(moves), 1e-12)
  measured <- if (is_measured_fit(fit)) attributes(fit$returns)
  list(
    returns = returns, dates = attr(fit$returns, "dates"),
    dt = attr(fit$returns, "dt"), last_price = fit$last_price, scale = scale,
    tick = min(abs(moves), scale / 2), measure = measured[["measure"]],
    variance_from = measured[["variance_from"]]
  )
}

# How the fit's series was read, as far as that can apply to `newdata`.
newdata_reading <- function(fit, newdata, given) {
  check_named_dots(given)
  do.call(refuse_dots, given[!names(given) %in% reading_arguments()])
  kept <- fit$arguments[names(fit$arguments) %in% reading_arguments()]
  if (length(kept[["date"]]) > 1) kept$date <- NULL
  if (NCOL(newdata) == 1 && !inherits(newdata, "expou_paths")) {
    kept$price <- NULL
    if (!isFALSE(kept[["date"]])) kept$date <- NULL
  }
  kept$dt <- NULL
  from <- if (is_measured_fit(fit)) attr(fit$returns, "variance_from")
  if (!is_measured_fit(fit) && !is.null(given[["measure"]])) {
    abort(
      "measure", "The fit was made without a measure, so it cannot use that ",
      "of `newdata`. Leave `measure` out, or fit again with it."
    )
  }
  kept$measure <- if (isTRUE(nzchar(from))) from
  kept$overnight <- !isFALSE(attr(fit$returns, "overnight"))
  kept[names(given)] <- given
  reading <- do.call(reading_options, kept, quote = TRUE)
  reading$needs_measure <- !is.null(given[["measure"]])
  reading
}

# The `returns` that end at each row, with their `dates` and how far `rounding`
# may have moved them. For `prices`, the first return is NA.
read_newdata <- function(newdata, reading, past) {
  if (inherits(newdata, c("expou_returns", "expou_paths"))) {
    if (!reading$needs_measure) reading["measure"] <- list(NULL)
    reading$overnight <- TRUE
    read <- read_returns(newdata, reading)$returns
    if (length(read) == 0) abort("too_few", "`newdata` holds no returns.")
    fresh <- list(
      returns = as.double(read), dates = attr(read, "dates"),
      measure = attr(read, "measure"), overnight = attr(read, "overnight"),
      ranged = identical(attr(read, "variance_from"), "range")
    )
    reading$dt <- attr(read, "dt")
    reading$type <- "log"
  } else {
    fresh <- read_new_series(newdata, reading)
  }
  if (!is.null(reading$dt) && abs(log(reading$dt / past$dt)) > log(1.5)) {
    abort_other_step()
  }
  rounding <- if (is.null(fresh$prices)) {
    if (reading$check) check_new_units(fresh$returns, reading$type, past)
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
read_new_series <- function(newdata, reading) {
  series <- read_series(newdata, reading, least = 1)
  if (reading$check) {
    check_plausible(series, reading$type)
    warn_of_gaps(series$dates)
  }
  inform_of_missing(series$missing, reading$type)
  priced <- reading$type == "prices"
  list(
    returns = c(if (priced) NA_real_, log_returns(series, reading$type)),
    dates = series$dates, prices = if (priced) series$values,
    measure = series$measure, day = series$day, ranged = !is.null(series$day)
  )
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

# The return from the fit's last price to the first new one, or NA.
linking_return <- function(past, price) {
  if (is.null(past$last_price)) {
    warn(
      "newdata", "The fit was made from returns, so the return up to the ",
      "first price of `newdata` is unknown and is left out. That is right if ",
      "this price ends the fit's series. To be sure, start `newdata` a few ",
      "prices earlier, or pass returns."
    )
    return(NA)
  }
  link <- log(price) - log(past$last_price)
  if (abs(link) > 2 * max(abs(past$returns))) {
    warn(
      "jump", "The price jumps from ", format(past$last_price), " at the end ",
      "of the fit's series to ", format(price), " in `newdata`. Check that ",
      "`newdata` continues that series, in the same unit."
    )
  }
  link
}
