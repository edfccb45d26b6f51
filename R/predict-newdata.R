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
    fresh <- read_newdata(newdata, reading, past)
    if (is.data.frame(newdata)) warn_of_zone(newdata, fresh$dates, past$dates)
    fresh <- if (!is.null(fresh)) added_steps(fresh, reading, past, overlap)
    if (length(fresh$rows) == 0) {
      return(as_returns(past))
    }
    findings <- later_findings(fresh, past, reading$check)
    report_findings(findings, names(fit$coefficients))
  })
  check_series_length(length(past$returns) + length(fresh$returns), "newdata")
  joined <- join_steps(past, with_like_dates(fresh, past))
  if (!isFALSE(is.unsorted(joined$dates, strictly = TRUE))) joined$dates <- NULL
  as_returns(joined)
}

# Times in text are read as UTC, where the fit's may be of another zone.
warn_of_zone <- function(table, new, old) {
  last <- utils::tail(old, 1)
  timed <- inherits(new, "POSIXct") && inherits(old, "POSIXct")
  if (timed && !any(vapply(table, is_time, NA)) &&
    format(last, "%z") != "+0000") {
    warn(
      "newdata", "The times of `x` are read as UTC unless they state a zone, ",
      "but the fit's are ", format(last, "%Z"), ". Give them as POSIXct."
    )
  }
}

# The steps of `fresh` that follow the `past`, with the columns that it has.
added_steps <- function(fresh, reading, past, overlap) {
  shared <- find_overlap(past, fresh, overlap)
  if (shared$rows == 0 && !is.null(fresh$prices)) {
    fresh$returns[1] <- linking_return(past, fresh$prices[1])
  }
  rows <- which(seq_along(fresh$returns) > shared$rows & !is.na(fresh$returns))
  fresh <- keep_rows(fresh, rows)
  if (length(rows) == 0) {
    return(NULL)
  }
  fresh$returns[1] <- fresh$returns[1] - shared$beyond
  before <- if (inherits(past$dates, "POSIXct")) utils::tail(past$dates, 250)
  # The step to the first row starts where the fit's series ends.
  if (rows[1] == 1 && !is.null(fresh[["implied"]])) fresh$implied[1] <- NA
  fresh <- with_sound_regressors(without_nights(fresh, reading, before), past)
  with_like_measure(fresh, reading, past)
}

with_like_measure <- function(fresh, reading, past) {
  if (is.null(past$measure)) {
    return(without_column(fresh, "measure"))
  }
  if (is.null(fresh$measure)) {
    warn_of_lacking("measure", "the forecast learns from its returns alone")
  } else if (is_ranged(past) != is_ranged(fresh)) {
    abort(
      "measure", "Only one of the fit and `newdata` has the range as its ",
      "measure. Give `newdata` the same kind of `measure` as the fit had."
    )
  }
  with_sound_measure(fresh, reading, past)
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

# The fit's series, with the `scale` of its latest returns. The smallest of them
# is a `tick` of the price, if it moves by ticks.
past_series <- function(fit) {
  past <- as_steps(fit$returns)
  if (!is_measured_fit(fit)) past <- without_column(past, "measure")
  moves <- utils::tail(past$returns[past$returns != 0], 250)
  scale <- max(robust_sd(moves), 1e-12)
  past[c("notes", "has_range", "flaws")] <- NULL
  tick <- min(abs(moves), scale / 2)
  c(past, last_price = fit$last_price, scale = scale, tick = tick)
}

# Unlike a series to fit, this may be a single price, or constant. It is NULL if
# no row had any trading.
read_newdata <- function(newdata, reading, past) {
  fresh <- read_series(newdata, reading, least = 1)
  if (fresh$height == 0) abort("too_few", "`x` holds no returns.")
  if (length(fresh$rows) == 0) {
    return(NULL)
  }
  dt <- c(fresh$dt, reading$dt, past$dt)[1]
  if (abs(log(dt / past$dt)) > log(1.5)) abort_other_step()
  checks <- if (isTRUE(fresh$held)) c(find_return_unit) else row_checks
  if (reading$check) fresh <- with_findings(fresh, checks, past)
  inform_of_missing(fresh)
  rounding <- if (is.null(fresh$prices)) {
    unit <- max(decimal_unit(fresh$returns), decimal_unit(expm1(fresh$returns)))
    rep(unit, length(fresh$returns))
  } else {
    decimal_unit(fresh$prices) / fresh$prices
  }
  # A few round numbers do not prove that much was rounded off.
  fresh$rounding <- pmin(pmax(rounding, 1e-12), past$scale / 2)
  fresh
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
  log(price) - log(past$last_price)
}
