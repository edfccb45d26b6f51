# Joining `newdata` to the series of a fit.

# The fit's returns, followed by those that `newdata` adds. With
# `overlap = FALSE`, all of `newdata` is taken as new.
extend_returns <- function(fit, newdata, dots, overlap = TRUE) {
  check_named_dots(dots)
  given <- names(dots) %in% reading_arguments()
  do.call(refuse_dots, dots[!given])
  newdata <- from_path(newdata, c(dots, fit$arguments)$decimal, "newdata")
  arguments <- rereading_arguments(fit, newdata)
  past <- past_series(fit)
  lacking <- setdiff(given_columns, names(past))
  arguments[lacking] <- NULL
  for (name in intersect(lacking, names(Filter(length, dots)))) {
    abort(
      name, "The fit was made without `", name, "`, so it cannot use that of ",
      "`newdata`. Leave `", name, "` out, or fit again with it."
    )
  }
  arguments[names(dots)[given]] <- dots[given]
  about_argument("newdata", {
    reading <- do.call(reading_options, arguments, quote = TRUE)
    # Steps without times cannot be joined to those that lost their nights.
    reading$optional <- setdiff(reading$optional, "overnight")
    jumped <- FALSE
    fresh <- withCallingHandlers(
      added_steps(read_newdata(newdata, reading, past), reading, past, overlap),
      expou_warning_jump = function(w) jumped <<- TRUE
    )
  })
  check_series_length(length(past$returns) + length(fresh$returns), "newdata")
  added <- as_returns(replace(fresh, "dt", past$dt))
  realised <- !is.null(fresh$measure) && !is_ranged(fresh)
  if (reading$check && realised) {
    rescaled <- warn_of_other_measure(fresh$measure, fresh$returns, past)
    if (!is.null(rescaled)) attr(added, "measure") <- NULL
  }
  jumps <- reading$check && !jumped
  warn_of_series(added, as_returns(past), "newdata", jumps)
  if (length(added) == 0) {
    return(as_returns(past))
  }
  joined <- join_steps(past, with_like_dates(fresh, past))
  if (!isFALSE(is.unsorted(joined$dates, strictly = TRUE))) joined$dates <- NULL
  as_returns(joined)
}

# The steps of `fresh` that follow the `past`, with the columns that it has.
added_steps <- function(fresh, reading, past, overlap) {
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
  before <- if (inherits(past$dates, "POSIXct")) utils::tail(past$dates, 250)
  # The step to the first row starts where the fit's series ends.
  if (rows[1] == 1 && !is.null(fresh[["implied"]])) fresh$implied[1] <- NA
  fresh <- with_sound_regressors(without_nights(fresh, reading, before), past)
  if (is.null(past$measure)) {
    return(without_column(fresh, "measure"))
  }
  if (is.null(fresh$measure)) {
    warn_of_no_measure(past$variance_from, length(fresh$returns))
  } else if (is_ranged(past) != is_ranged(fresh)) {
    abort(
      "measure", "Only one of the fit and `newdata` has the range as its ",
      "measure. Give `newdata` the same kind of `measure` as the fit had."
    )
  }
  with_sound_measure(fresh, reading, past$measure)
}

# The `fresh` steps with dates of the class that the `past` has, if they can be
# placed after those.
with_like_dates <- function(fresh, past) {
  dates <- if (have_like_dates(past$dates, fresh$dates)) fresh$dates
  if (is.object(dates) && !identical(class(dates), class(past$dates))) {
    dates <- .Date(calendar_days(dates))
    if (inherits(past$dates, "POSIXct")) {
      clock <- format(utils::tail(past$dates, 1), "%T")
      zone <- c(attr(past$dates, "tzone"), "")[1]
      dates <- as.POSIXct(paste(dates, clock), zone)
    }
  }
  replace(fresh, "dates", list(dates))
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
  past <- as_steps(fit$returns)
  if (!is_measured_fit(fit)) past <- without_column(past, "measure")
  moves <- utils::tail(past$returns[past$returns != 0], 250)
  scale <- max(robust_sd(moves), 1e-12)
  past[c("notes", "has_range")] <- NULL
  tick <- min(abs(moves), scale / 2)
  c(past, last_price = fit$last_price, scale = scale, tick = tick)
}

# Unlike a series to fit, this may be a single price, or constant.
read_newdata <- function(newdata, reading, past) {
  fresh <- read_series(newdata, reading, least = 1)
  if (length(fresh$returns) == 0) abort("too_few", "`x` holds no returns.")
  if (reading$check && !isTRUE(fresh$held)) {
    check_plausible(fresh, reading$type)
    warn_of_gaps(fresh$dates)
  }
  inform_of_missing(fresh)
  dt <- c(fresh$dt, reading$dt, past$dt)[1]
  if (abs(log(dt / past$dt)) > log(1.5)) abort_other_step()
  rounding <- if (is.null(fresh$prices)) {
    if (reading$check) check_new_units(fresh$returns, fresh$type, past)
    unit <- max(decimal_unit(fresh$returns), decimal_unit(expm1(fresh$returns)))
    rep(unit, length(fresh$returns))
  } else {
    decimal_unit(fresh$prices) / fresh$prices
  }
  # A few round numbers do not prove that much was rounded off.
  fresh$rounding <- pmin(pmax(rounding, 1e-12), past$scale / 2)
  fresh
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
