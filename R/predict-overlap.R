# How much of `newdata` repeats the series of a fit. `past` is that series, from
# past_series(), and `fresh` is the new one, from read_newdata().

# The number of `rows` of `fresh` that `past` covers, and the return that `past`
# makes `beyond` the last of them. Without `overlap`, the user says that all is
# new, though dates may still prove otherwise.
find_overlap <- function(past, fresh, overlap) {
  dated <- have_like_dates(past$dates, fresh$dates)
  if (dated && (overlap || is.object(past$dates))) {
    return(overlap_by_date(past, fresh, overlap))
  }
  list(rows = if (overlap) overlap_by_value(past, fresh) else 0, beyond = 0)
}

# Plain times that start at 1, as in ts(x), or at 0, as in a simulation, start
# afresh with every series and so place nothing.
have_like_dates <- function(old, new) {
  !is.null(old) && !is.null(new) && is.object(old) == is.object(new) &&
    (is.object(old) || new[1] > 1 + 1.01 * usual_step(old))
}

# Both sets of dates as numbers that are equal for the same observation.
common_times <- function(old, new) {
  times <- list(old = old, new = new)
  last <- old[length(old)]
  if (!is.object(old)) {
    return(lapply(times, function(x) round((x - last) / usual_step(old), 2)))
  }
  if (inherits(old, "POSIXct")) {
    if (usual_step(old) < 0.8 * 86400) {
      if (!inherits(new, "POSIXct")) abort_other_step()
      return(lapply(times, as.double))
    }
    if (inherits(new, "POSIXct")) {
      # The same time of day may only be shown in another zone.
      moved <- .POSIXct(as.double(new), attr(old, "tzone"))
      if (format(moved[1], "%T") == format(last, "%T")) times$new <- moved
    }
  }
  lapply(times, calendar_days)
}

overlap_by_date <- function(past, fresh, overlap) {
  times <- common_times(past$dates, fresh$dates)
  check_continues(times, past, fresh)
  n <- length(times$old)
  rows <- sum(times$new <= times$old[n])
  if (rows == 0) {
    return(list(rows = 0, beyond = 0))
  }
  if (!overlap) {
    abort(
      "newdata", "`overlap = FALSE` says that all of `newdata` is new, but it ",
      "starts at ", format(fresh$dates[1]), ", within the series of the fit. ",
      "Leave `overlap` out, or correct the dates."
    )
  }
  at <- match(times$new[seq_len(rows)], times$old)
  # Two returns compare only if they also start on the same date.
  shared <- which(c(is.null(fresh$prices), diff(at) == 1) & !is.na(at))
  wrong <- first_conflict(past, fresh, at[shared], shared)
  if (is.na(at[rows]) || !is.null(wrong)) {
    # The two sources may only stamp their observations differently.
    match <- match_values(past, fresh)
    if (match$chance > sure_chance) abort_conflict(fresh, wrong)
    return(list(rows = check_shared(past, fresh, match$row), beyond = 0))
  }
  beyond <- sum(past$returns[-seq_len(at[rows])])
  if (is.null(fresh$prices)) {
    beyond <- 0
  } else if (length(shared) == 0 && !is.null(past$last_price)) {
    warn_of_other_level(past, past$last_price / exp(beyond), fresh, rows)
  }
  list(rows = rows, beyond = beyond)
}

check_continues <- function(times, past, fresh) {
  last <- format(past$dates[length(past$dates)])
  ahead <- times$new - times$old[length(times$old)]
  steps <- usual_step(ahead) / usual_step(times$old)
  if (anyDuplicated(ahead) || length(ahead) > 5 && abs(log(steps)) > log(3)) {
    abort_other_step()
  }
  if (max(ahead) < 0) abort_earlier(paste0(" (", last, ")"))
  if (ahead[1] > 1.5 * max(diff(times$old), 1)) {
    warn(
      "gap", "`newdata` starts at ", format(fresh$dates[1]), ", long after ",
      "the series of the fit ends (", last, "). The gap counts as one step. ",
      "Include the observations in between."
    )
  }
}

# A match is taken in silence if unrelated data would give it with less than the
# first chance, and with a warning up to the second.
sure_chance <- 1e-7
near_chance <- 2e-4

overlap_by_value <- function(past, fresh) {
  match <- match_values(past, fresh)
  if (match$chance <= sure_chance) {
    return(check_shared(past, fresh, match$row))
  }
  # Any of the past's returns could be the one at which `fresh` ends.
  new <- fresh$returns[!is.na(fresh$returns)]
  rounding <- fresh$rounding[length(fresh$rounding)]
  earlier <- log_match_chances(new, past$returns, rounding, past)
  if (exp(min(earlier)) * length(earlier) <= sure_chance) abort_earlier()
  row <- equal_price_row(past, fresh)
  if (row > 0 || match$chance > near_chance) {
    return(row)
  }
  warn(
    "newdata", "`newdata` seems to start with ",
    count_of(match$row, "observation"), " of the fit's series, which will ",
    "not be counted again. If all of it is new, use `overlap = FALSE`. To be ",
    "sure, give both series dates, or start `newdata` a few rows earlier."
  )
  match$row
}

# The `row` of `fresh` that looks most like the end of `past`, and the `chance`
# that unrelated data would look as much like it.
match_values <- function(past, fresh) {
  priced <- !is.null(fresh$prices)
  rows <- which(!is.na(fresh$returns))
  score <- c(if (priced) 0, log_match_chances(
    past$returns, fresh$returns[rows], fresh$rounding[rows], past
  ))
  if (priced && !is.null(past$last_price)) {
    miss <- abs(log(fresh$prices) - log(past$last_price))
    score <- score + pmin(0, log(pmax(miss, fresh$rounding) / past$scale))
  }
  list(row = which.min(score), chance = exp(min(score)))
}

# For each element of `b`, the log of the chance that unrelated returns up to it
# would follow the last 20 of `a` as closely. A return falls within d of a given
# value with a chance of about d / scale. Zeros are common and prove nothing,
# and a miss counts against the match without ruling it out.
log_match_chances <- function(a, b, rounding, past) {
  score <- numeric(length(b))
  rounding <- rep_len(rounding, length(b))
  tolerance <- return_tolerance(past, rounding)
  # Prices that move by ticks often give near returns, but equal ones take the
  # same move from the same level.
  same_move <- (past$tick / past$scale)^2 / 8
  equal_chance <- pmax(rounding / past$scale / 2, same_move)
  for (lag in seq_len(min(20, length(a), length(b))) - 1) {
    i <- seq_len(length(b) - lag)
    value <- a[length(a) - lag]
    miss <- abs(b[i] - value)
    chance <- 2 * pmax(miss, rounding[i], past$tick) / past$scale
    chance[miss < 1e-12] <- equal_chance[i][miss < 1e-12]
    term <- pmin(0, log(chance))
    term[value == 0 | b[i] == 0] <- 0
    term[miss > tolerance[i]] <- 3
    score[i + lag] <- score[i + lag] + term
  }
  score
}

# How far two sources may differ on one return.
return_tolerance <- function(past, rounding) {
  0.1 * past$scale + past$tick + rounding
}

# The row up to which the prices are the fit's last, but for rounding, or 0.
equal_price_row <- function(past, fresh) {
  if (is.null(fresh$prices) || is.null(past$last_price)) {
    return(0)
  }
  n <- length(past$returns)
  latest <- past$last_price / exp(cumsum(c(0, rev(utils::tail(past$returns)))))
  unit <- max(decimal_unit(fresh$prices), decimal_unit(latest))
  slack <- min(0.501 * unit / past$last_price, 0.02 * past$scale) + 1e-12
  for (row in rev(which(abs(fresh$prices / past$last_price - 1) <= slack))) {
    back <- seq_len(min(row - 1, n, 250)) - 1
    miss <- fresh$returns[row - back] - past$returns[n - back]
    if (all(abs(miss) <= 2.1 * slack)) {
      return(row)
    }
  }
  0
}

# `row`, if the returns up to it are those with which `past` ends.
check_shared <- function(past, fresh, row) {
  n <- length(past$returns)
  back <- rev(seq_len(min(n, row - !is.null(fresh$prices)))) - 1
  wrong <- first_conflict(past, fresh, n - back, row - back)
  if (!is.null(wrong)) abort_conflict(fresh, wrong)
  row
}

# The first shared return that differs, in words, or NULL.
# Only the latest 250 bear on a forecast. Adjusting closes for dividends shifts
# a return now and then, but a shift in the last one is a revised close.
first_conflict <- function(past, fresh, at, rows) {
  old <- past$returns[utils::tail(at, 250)]
  rows <- utils::tail(rows, 250)
  miss <- abs(fresh$returns[rows] - old)
  off <- miss > return_tolerance(past, fresh$rounding[rows])
  adjusted <- sum(off) <= ceiling(0.05 * length(off)) &&
    all(miss[off] < min(0.05, 4 * past$scale)) && !any(utils::tail(off, 1))
  if (!adjusted) {
    i <- which(off)[1]
    place <- paste("observation", rows[i])
    if (!is.null(fresh$dates)) place <- format(fresh$dates[rows[i]])
    values <- vapply(c(fresh$returns[rows[i]], old[i]), format, "", digits = 3)
    paste0("the log return at ", place, " is ", values[1], ", not ", values[2])
  }
}

abort_conflict <- function(fresh, wrong) {
  if (is.null(wrong)) wrong <- "their dates do not match"
  abort(
    "newdata", "`newdata` differs from the series of the fit where they ",
    "overlap: ", wrong, ". For another series or revised values, pass the ",
    "whole of it to `update(fit, x = series, fixed = coef(fit))`. If all of ",
    "`newdata` is new, ",
    if (is.null(fresh$dates)) "use `overlap = FALSE`." else "correct its dates."
  )
}

# One shared price cannot tell a rescaled series from a revised or another one.
warn_of_other_level <- function(past, price, fresh, row) {
  miss <- abs(log(fresh$prices[row]) - log(price))
  if (miss > return_tolerance(past, fresh$rounding[row])) {
    warn(
      "newdata", "The price at ", format(fresh$dates[row]), " is ",
      format(fresh$prices[row]), " in `newdata`, but ", format(price), " in ",
      "the fit's series. It is taken as rescaled. To have that checked, start ",
      "`newdata` a few prices earlier."
    )
  }
}

abort_earlier <- function(when = NULL) {
  abort(
    "newdata", "`newdata` ends before the series of the fit does", when,
    ". To forecast from there, use ",
    "`update(fit, x = newdata, fixed = coef(fit))`."
  )
}

abort_other_step <- function() {
  abort(
    "newdata", "`newdata` has another time step than the series of the fit. ",
    "Sample both alike, or fit again."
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
