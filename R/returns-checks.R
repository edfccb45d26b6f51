# Whether a series can be what its `type` says. check_values() refuses what
# gives no log returns at all. The other checks judge by shape and size, and the
# user can turn them off.

# A check takes a series and the `past` that it continues, if any. It gives a
# finding() or nothing, and stops only where no use can be made of the series.
with_findings <- function(series, checks, past = NULL) {
  for (check in checks) series <- with_finding(series, check(series, past))
  series
}

check_values <- function(series, least) {
  values <- series$values
  priced <- series$type == "prices"
  noun <- if (priced) "price" else "return"
  refuse <- function(kind, bad, what, ...) {
    if (any(bad)) {
      abort(
        kind, "`x` has ", count_of(sum(bad), what), ", first in ",
        locate(series, which(bad)[1]), ...
      )
    }
  }
  refuse(
    "infinite", is.infinite(values), "infinite value",
    ". Correct such values, or set them to NA to skip them."
  )
  if (length(values) < least) {
    abort(
      "too_few", "`x` has ", count_of(length(values), noun),
      if (series$name != "") paste0(" in column \"", series$name, "\""),
      if (series$missing > 0) paste0(" (", series$missing, " are missing)"),
      ", too few to give a return. Pass a longer series."
    )
  }
  refuse(
    "not_prices", priced & values < 0, "negative value",
    ", so it cannot be prices. ", if (mean(values < 0) < 0.1) {
      "Use `abs()` if the sign is only a flag, or NA if there is no price. "
    }, if (persistence(values, 30) < 0.8) {
      paste(
        "For returns, use `type = \"log\"` or `\"simple\"` (as fractions), or",
        "`\"percent\"` (100 times the log return). Divide simple returns in",
        "per cent by 100 first. "
      )
    }, not_for_levels
  )
  refuse(
    "not_prices", priced & values == 0, "zero price", ". If zero stands for a ",
    "missing price, set it to NA. For returns, give their `type`."
  )
  refuse(
    "units", series$type == "simple" & values <= -1, "impossible value",
    ": a simple return of -1 or less. ", if (robust_sd(values) > 0.2) {
      "If the returns are in per cent, divide them by 100."
    } else {
      "It has no log return: correct it, or set it to NA to skip it."
    }
  )
}

check_varies <- function(returns) {
  if (length(returns) >= 3 && diff(range(returns)) < 1e-13) {
    abort(
      "constant", "`x` is constant", if (abs(returns[1]) > 1e-13) {
        " in its returns"
      }, ", so it has no volatility. Check that it is the series you meant."
    )
  }
}

# The autocorrelation of at `least` so many values. Without one, a half speaks
# neither for prices nor against them.
persistence <- function(x, least) {
  x <- x - mean(x)
  enough <- length(x) >= least && any(x != 0)
  if (enough) sum(x[-1] * x[-length(x)]) / sum(x^2) else 0.5
}

# A price stays near the last one. Returns, gross returns and volumes do not.
find_not_returns <- function(series, past) {
  values <- series$values
  large <- if (series$type == "percent") 50 else 0.5
  positive <- all(values > if (length(values) >= 30) 0 else large)
  if (series$type != "prices" && (positive || persistence(values, 50) > 0.9)) {
    abort(
      "not_returns", "`x` looks like prices, not returns: each value ",
      if (positive) "is positive" else "follows the last",
      ". For prices, use `type = \"prices\"`.", check_override
    )
  }
}

find_not_prices <- function(series, past) {
  r <- series$returns[-1]
  if (series$type == "prices" && persistence(log(series$values), 100) < 0.3 &&
    max(abs(r)) < huge_move(r)) {
    finding(
      "not_prices", "`x` does not move like prices: each value is unrelated ",
      "to the last. For gross returns, pass `x - 1` with `type = \"simple\"`.",
      check_override
    )
  }
}

# A hole in the data, or a change from monthly to daily prices, makes returns
# that span far more than `dt`.
find_gaps <- function(series, past) {
  dates <- series$dates
  gaps <- diff(in_days(dates))
  typical <- stats::median(gaps)
  # Holidays close some markets for two weeks, but not week after week.
  long <- gaps > if (is.object(dates)) max(6, 3.5 * typical) else 15 * typical
  if (is.object(dates) && sum(long) <= max(10, 0.05 * length(long))) {
    long <- long & gaps > 20
  }
  if (any(long)) {
    i <- which.max(gaps)
    finding(
      "gap", "`x` has ", count_of(sum(long), "gap"), " far longer than its ",
      "usual step, the longest from ", format(dates[i]), " to ",
      format(dates[i + 1]), ". The return over a gap counts as one step. ",
      "Pass an evenly spaced stretch, or `check = FALSE` to accept this.",
      rows = series$rows[which(long) + 1]
    )
  }
}

# Markets shut for two days after a Wednesday, a Thursday or a Friday.
find_other_calendar <- function(series, past) {
  if (!is_time(series$dates)) {
    return(NULL)
  }
  days <- unique(calendar_days(series$dates))
  gaps <- diff(days)
  eves <- days[which(gaps == 3)] %% 7
  weekly <- length(eves) > max(8, 0.12 * length(gaps), sum(gaps == 2)) &&
    mean(gaps == 1) > 0.6
  why <- if (max(days) > Sys.Date() + 36525 || max(days) < .Date(-135000)) {
    paste("end on", .Date(max(days)))
  } else if (weekly && mean(eves %in% 2:5) > 0.3) {
    "run in weeks of five days that span weekends"
  }
  if (!is.null(why)) {
    finding(
      "date", "The dates of `x` ", why, ", as if they were of another ",
      "calendar or a day off. Give the right ones in `date`", without_dates
    )
  }
}

# Units ------------------------------------------------------------------------

find_long_step <- function(series, past) {
  dt <- series$dt
  if (is.null(past) && dt > 1.1) {
    finding(
      "units", "`dt` puts ", format(dt, digits = 3), " years between ",
      "observations. Give it in years, such as `dt = 1 / 252` for trading ",
      "days or `dt = 1 / 52` for weeks.", check_override
    )
  }
}

find_return_unit <- function(series, past) {
  moves <- if (series$type != "prices") abs(series$returns[series$returns != 0])
  if (length(moves) < if (is.null(past)) 5 else 1) {
    return(NULL)
  }
  dt <- c(past$dt, series$dt)[1]
  size <- stats::quantile(moves, 0.5, type = 1, names = FALSE) / 0.6745
  limits <- unit_limits(moves, past, dt, series$type)
  small <- series$type == "percent" && size < limits[1]
  if (small || size > limits[2]) {
    # Even in per cent, no market moves so much.
    known <- small | series$type != "percent" & size < 1000 * sqrt(dt)
    signal <- if (size > limits[3]) abort else finding
    signal(
      "units", "As `type = \"", series$type, "\"` with `dt` = ", format_dt(dt),
      ", `x` has an annual volatility of about ",
      format_percent(size / sqrt(dt), 2),
      if (!is.null(past)) ", far from that of the fit's series", ". ",
      if (known) unit_advice[[series$type]] else not_for_levels,
      if (known) check_override else " Check the unit."
    )
  }
}

# The deviations of a step that are too small, too large, and past all use. Per
# cent taken for fractions puts even a currency's annual volatility at several
# hundred per cent, and a typical move at 70 deviations of the `past`. The crash
# of October 1987 was under 30, and the days around it about 5.
unit_limits <- function(moves, past, dt, type) {
  if (is.null(past)) {
    large <- if (type == "percent") c(10, Inf) else c(2, 4.5)
    return(sqrt(dt) * c(0.008, large))
  }
  n <- length(moves)
  scales <- c(past$scale, sqrt(mean(past$returns^2)))
  # Calm days would hardly give only moves of so few deviations.
  small <- n > 1 && max(moves) < min(scales) * min(0.2, 1e-3^(1 / n) / 2)
  large <- if (n == 1) c(30, Inf) else c(10, 30)
  c(if (small) Inf else 0, large * max(scales) / 0.6745)
}

# What to do if returns that were read as some type are in another unit.
unit_advice <- c(
  log = paste(
    "If the returns are in per cent, use `type = \"percent\"`, or for simple",
    "returns divide them by 100 and use `type = \"simple\"`."
  ),
  simple = "If the returns are in per cent, divide them by 100.",
  percent = "If the returns are fractions, use `type = \"log\"`."
)

# A fit absorbs a constant factor, but not a square root. That, or a change of
# unit, moves the measure a hundredfold or more, and leaves the returns be.
find_measure_unit <- function(steps, past) {
  known <- !is.na(steps$measure)
  if (is_ranged(steps) || sum(known) < if (is.null(past)) 20 else 1) {
    return(NULL)
  }
  returns <- steps$returns[known]
  if (is.null(past)) {
    usual <- robust_sd(returns)^2
    limits <- c(1 / 30, 10)
  } else {
    # A crash lifts the returns with their measure.
    usual <- middle(utils::tail(past$measure, 250))
    recent <- middle(utils::tail(past$measure[!is.na(past$measure)], 10))
    expected <- pmax(recent, usual * (returns / past$scale)^2)
    limits <- c(1 / 200, if (length(returns) > 1) 15 else 30)
    limits[2] <- limits[2] * middle(expected) / usual
  }
  ratio <- middle(steps$measure) / usual
  if (isTRUE(ratio < limits[1] || ratio > limits[2])) {
    finding(
      "units", "The measure of `x` is about ", format(ratio, digits = 2),
      " times the variance of ", if (is.null(past)) "its" else "the fit's",
      " steps. It must be the variance over one step, in the square of the ",
      "returns' unit. If it is a volatility, square it.", check_override
    )
  } else if (moves_by_half(steps$measure[known], returns)) {
    finding(
      "units", "The logarithm of the measure of `x` moves half as much as ",
      "that of a variance would. If it is a volatility, square it.",
      check_override
    )
  }
}

# Returns in units of a variance's root have one size, whatever came before. If
# the measure is a volatility, they grow with its level as its own root does.
moves_by_half <- function(measure, returns) {
  n <- length(measure)
  if (n < 100) {
    return(FALSE)
  }
  level <- log(measure)
  earlier <- level[2:(n - 1)] + level[1:(n - 2)]
  earlier <- earlier - mean(earlier)
  size <- abs(returns / sqrt(measure))[-(1:2)]
  size <- pmin(size / mean(size), 5)
  growth <- (size - mean(size)) * earlier
  half <- mean(level[-(1:2)] * earlier) / 2
  isTRUE(mean(growth) > max(0.55 * half, 3 * stats::sd(growth) / sqrt(n)))
}

# Jumps ------------------------------------------------------------------------

huge_move <- function(returns) max(log(1.8), 20 * robust_sd(returns))

# Too large for any market, as an unknown code for a missing return is.
huge_steps <- function(steps) {
  r <- steps$returns
  if (any(abs(r) > 0.5) && !isTRUE(steps$held)) {
    priced <- !is.null(steps$prices)
    which(abs(r) > if (priced) huge_move(r) else max(3, 100 * robust_sd(r)))
  }
}

describe_move <- function(steps, i) {
  if (is.null(steps$prices)) {
    paste("`x` has a lone return of", format(steps$values[i], digits = 3))
  } else {
    ends <- vapply(steps$prices[i] / exp(c(steps$returns[i], 0)), format, "")
    paste("The price jumps from", ends[1], "to", ends[2])
  }
}

# Steps that are to be `modelled` are also searched for splits.
find_jumps <- function(steps, past, modelled = FALSE) {
  r <- steps$returns
  priced <- !is.null(steps$prices)
  huge <- huge_steps(steps)
  jumps <- sort(union(huge, if (modelled) find_splits(r, past$returns, priced)))
  if (length(jumps) == 0 || has_found(steps, "jump")) {
    return(NULL)
  }
  i <- jumps[which.max(abs(r[jumps]))]
  found <- paste0(describe_move(steps, i), " in ", locate(steps, i))
  # The step that joins two series may change the unit.
  largest <- max(0, abs(r[setdiff(huge, if (!is.null(past)) 1)]))
  if (priced && abs(largest - log(1000)) < 0.3) {
    abort(
      "ambiguous_number", found, ", as if a thousands separator had been ",
      "read as a decimal mark. Read the file with `colClasses = ",
      "\"character\"`, or set a code for a missing price to NA.", check_override
    )
  }
  finding(
    "jump", found, if (length(jumps) > 1) {
      paste0(", the largest of ", length(jumps), " such jumps")
    }, ". Look for a wrong value, a split or a change of unit.", check_override,
    rows = steps$rows[jumps], fields = list(positions = jumps)
  )
}

# The step that joins prices to the returns `before` may also change their unit.
find_splits <- function(r, before, priced) {
  joins <- priced && length(before) > 0 && abs(r[1]) > 2 * max(abs(before))
  large <- which(abs(r) > 0.15)
  # Where such moves are the rule, only the largest can stand out.
  large <- utils::head(large[order(-abs(r[large]))], 50)
  before <- utils::tail(before, 30)
  splits <- vapply(large + length(before), is_split, NA, c(before, r))
  c(which(joins), large[splits])
}

# New shares for old, of the splits that are too small to tell by size alone.
small_splits <- c(6 / 5, 5 / 4, 4 / 3)

# A split leaves the volatility as it was. A crash has large moves just before
# or after it, so the noisiest stretch around it is the yardstick.
is_split <- function(i, r) {
  size <- abs(r[i])
  offset <- setdiff(max(-30, 1 - i):min(30, length(r) - i), 0)
  # A wrong price is undone at the next step.
  undone <- abs(offset) == 1 & abs(r[i + offset] + r[i]) < 0.15 * size
  offset <- offset[!undone]
  if (length(offset) < 5) {
    return(FALSE)
  }
  squares <- r[i + offset]^2
  noise <- sqrt(max(
    mean(squares), sum(squares[offset %in% -5:-1]) / 5,
    sum(squares[offset %in% 1:5]) / 5
  ))
  # The day's own move comes on top of the split.
  slack <- 3 * noise + 0.002
  large <- size > max(log(1.5) - slack, 0.3)
  # Reverse splits are seldom less than two old shares for one.
  usual <- large && (r[i] < 0 || size > log(2) - slack / 3)
  size > (if (usual) 6 else 10) * noise &&
    (large || any(abs(size - log(small_splits)) < slack))
}

# For the rows of a series as they were read.
row_checks <- list(
  find_not_returns, find_not_prices, find_long_step, find_return_unit,
  find_other_calendar, find_gaps
)
