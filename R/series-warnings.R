#' Warnings about a series
#'
#' Some series can be read and fitted, and still give wrong forecasts.
#' [expou_fit()], the `newdata` of [predict()][predict.expou_fit] and
#' [expou_backtest()] look for the usual causes, and warn. A fit also lists them
#' when it is printed, with those of [reading][expou_returns], and a backtest in
#' its `problems`. Where a warning concerns certain rows of the series, its
#' field `rows` has them.
#'
#' Each warning has the class `"expou_warning_"` followed by its name. To accept
#' one, use for example
#' `suppressWarnings(expou_fit(x), classes = "expou_warning_jump")`.
#'
#' @section In the returns:
#' \describe{
#'   \item{`zeros`}{Stale prices, or a halt in trading: over 5% of the returns,
#'     20 within 60 steps, or ten in a row have one value. It need not be zero,
#'     as when the mean was taken off. The model reads such returns as spells of
#'     vanishing volatility. The search then takes `beta` up to 1 only, and if
#'     it gets there, no estimate is of use. Five at the end of the series warn
#'     too, because they lower the forecast. Drop the steps without trading, or
#'     sample less often.}
#'   \item{`jump`}{A lone move like a split or a wrong price. It is a factor
#'     near 6/5, 5/4 or 4/3, or any from about 1.5, and is ten times the
#'     volatility around it. Six times is enough if the price falls by a third
#'     or doubles. A crash comes among other large moves, and so passes, but a
#'     real fall on one piece of news can look just like a split. Use adjusted
#'     prices, or `check = FALSE` if the move is real.}
#'   \item{`overnight`}{In intraday data, the nights move over twice as much as
#'     the steps of the day. The model takes all steps alike, so it understates
#'     the risk of a night and overstates that of the day. Use
#'     `overnight = FALSE`, or `calendar = TRUE`.}
#'   \item{`calendar`}{In intraday data, some hours of the day move over one and
#'     a half times as much as others, and beyond chance. Use
#'     `calendar = TRUE`.}
#'   \item{`autocorrelation`}{Returns up to nine steps apart have a correlation
#'     beyond 0.15 in size, and beyond chance. The risk over several steps is
#'     then wrong. Sample less often, or fit with `ar`.}
#'   \item{`measure`}{The measure goes with the return of the step before or
#'     after its own, changes its level over threefold against the returns, or
#'     only repeats their size in new data. Or, in a fit, it makes the returns
#'     10,000 times less likely than they are without it, as one in reverse
#'     order does.}
#' }
#'
#' @section In the estimates:
#' \describe{
#'   \item{`working_range`}{An estimate is outside the
#'     [working range][expou-package]. A peg, a change of regime, or a wrong
#'     unit or `dt` is the usual cause. Fit a stretch that is of one kind.}
#'   \item{`timing`}{A [regressor][expou_terms] moves with the return of its own
#'     step, so it was not known beforehand. Lag it. The check passes over
#'     dummies, and can miss a regressor without memory, so it is no proof.}
#'   \item{`drift`}{The model's long-run mean log return is over 2.5 standard
#'     errors from the sample's, or 3 if `mu` is fixed or has a prior. The
#'     likelihood takes `mu` mostly from the calm steps, whose mean may differ
#'     from the rest. This matters for forecasts over months. The warning gives
#'     the `mu` that matches the sample, to hold with `fixed`.}
#' }
#' @examples
#' # A three-for-two split that the prices were not adjusted for
#' prices <- as.numeric(EuStockMarkets[1:500, "FTSE"])
#' prices[401:500] <- prices[401:500] / 1.5
#' tryCatch(expou_fit(prices), expou_warning_jump = conditionMessage)
#' @name expou_warnings
NULL

# How a printed fit names each.
series_flaws <- c(
  zeros = "Distorted by returns of exactly zero, or other stale prices",
  jump = "The series has a jump like a split",
  overnight = "Nights move far more than the steps of the day",
  calendar = "Volatility has a pattern over the time of day",
  autocorrelation = "The returns are autocorrelated",
  measure = "The measure does not suit the returns",
  working_range = "Estimates are outside the working range",
  timing = "A regressor was not known before its step",
  drift = "The drift contradicts the mean of the returns",
  units = "The returns, their measure or `dt` seem to be in another unit",
  not_prices = "The series does not move like prices",
  missing = "Codes for a missing return were skipped",
  date = "The dates seem to be of another calendar",
  gap = "The dates have long gaps",
  implied = "Implied volatility is missing or out of date"
)
series_warning_kinds <- names(series_flaws)

# Stale prices -----------------------------------------------------------------

# The model gives no value a probability of its own, and can explain many equal
# returns only by spells of vanishing volatility. Up to one return in twenty, as
# from holidays filled with the last close, that does little harm.
#
# Gives the commonest `value` with its `count`, the longest `run` of any value
# with its `end`, and the run that is `last`. Runs and spells may begin in the
# `past`. Values count as equal to within the rounding of adjusted prices.
find_stale <- function(returns, past = NULL) {
  n <- length(returns)
  r <- c(utils::tail(past, 250), as.double(returns))
  before <- length(r) - n
  centred <- r - sum(r) / length(r)
  width <- max(1e-3 * sum(abs(centred)) / length(r), 1e-14)
  value <- commonest_value(r, centred / width)
  ties <- which(abs(r - value) <= width)
  count <- sum(ties > before)
  # Chance alone makes a few ties, and a short new stretch may span Christmas.
  allowed <- max(
    0.05 * n + if (before > 0) 3 * sqrt(0.05 * n) else 0,
    if (value == 0 && before == 0) 1 else 4
  )
  spell_ends <- ties[-(1:19)][diff(ties, lag = 19) < 60]
  runs <- equal_runs(r, width)
  ends <- runs$end - before
  lengths <- runs$length * (ends > 0)
  run <- max(0, lengths)
  frequent <- count > allowed || any(spell_ends > before)
  list(
    value = value, count = count, frequent = frequent, run = run,
    end = ends[which.max(lengths)], last = sum(lengths[ends == n]),
    distorting = frequent || run >= 10, rows = ties[ties > before] - before
  )
}

# Counts in bins of width 1 in `position`, since a sort would cost more.
commonest_value <- function(r, position) {
  bin <- as.integer(position + 3000.5)
  counts <- tabulate(bin, 6000)
  fullest <- which.max(counts)
  if (2 * sum(r == 0) >= counts[fullest]) {
    return(0)
  }
  members <- r[bin == fullest]
  members[which.min(abs(members - sum(members) / length(members)))]
}

# The `length` and `end` of each run of two or more equal values.
equal_runs <- function(r, width) {
  repeats <- which(abs(r[-1] - r[-length(r)]) <= width)
  last <- which(c(diff(repeats) > 1, length(repeats) > 0))
  list(length = diff(c(0, last)) + 1, end = repeats[last] + 1)
}

find_zeros <- function(steps, past) {
  stale <- find_stale(steps$returns, past$returns)
  halted <- stale$last >= 5
  if (!stale$distorting && !halted) {
    return(NULL)
  }
  finding(
    "zeros", "`x` has ", describe_stale(stale, steps, halted), ". The model ",
    "reads them as very low volatility, which lowers the forecasts that follow",
    if (is.null(past) && stale$distorting) {
      " and inflates `beta`. At its limit of 1, no estimate is of use"
    }, ". Drop the steps without trading, or sample less often.",
    rows = steps$rows[stale$rows],
    fields = c(zeros = max(stale$count, stale$run), stale["distorting"])
  )
}

describe_stale <- function(stale, steps, halted) {
  n <- length(steps$returns)
  if (stale$frequent && (stale$run < 5 || stale$count > 2 * stale$run)) {
    value <- if (stale$value == 0) "exactly zero" else signif(stale$value, 3)
    paste0(
      count_of(stale$count, "return"), " of ", value, " (",
      format_percent(stale$count / n, 2), "), as stale prices give"
    )
  } else {
    paste0(
      if (halted) stale$last else stale$run, " equal returns in a row, up to ",
      locate(steps, if (halted) n else stale$end), ", as in a trading halt"
    )
  }
}

# Whether the `findings` include stale prices that would distort a fit.
is_distorted <- function(findings) {
  any(vapply(findings, function(x) isTRUE(x$fields$distorting), NA))
}

# The clock, and autocorrelation -----------------------------------------------

find_large_nights <- function(steps, past) {
  night <- if (!isFALSE(steps$overnight)) find_nights(steps$dates)
  if (length(night) < 9 || sum(night) < 2) {
    return(NULL)
  }
  size <- abs(steps$returns)[-1]
  ratio <- mean(size[night]) / mean(size[!night])
  # The absolute value of a return varies by about its own mean.
  chance <- 3 * sqrt(1 / sum(night) + 1 / sum(!night))
  if (isTRUE(log(ratio) > max(log(2), chance))) {
    finding(
      "overnight", "The ", count_of(sum(night), "night"), " in `x` move ",
      format(ratio, digits = 2), " times as much as the steps of the day. The ",
      "model takes all steps alike, so it understates the risk of a night and ",
      "overstates that of the day. Use `overnight = FALSE` for the risk ",
      "within a day, or `calendar = TRUE` for the nights too.",
      rows = steps$rows[which(night) + 1], fields = list(ratio = ratio),
      cure = "^vol_overnight$"
    )
  }
}

# Compares the hours of the day by the mean size of their steps on each day.
find_daily_pattern <- function(steps, past) {
  dates <- utils::tail(steps$dates, 1e5)
  night <- find_nights(dates)
  if (length(night) - sum(night) < 50) {
    return(NULL)
  }
  times <- as.POSIXlt(dates[-1][!night])
  size <- utils::tail(abs(steps$returns), length(night))[!night]
  cell <- 24 * (366 * times$year + times$yday) + times$hour
  sums <- rowsum(cbind(size, 1), cell)
  size <- sums[, 1] / sums[, 2]
  hour <- sort(unique(cell)) %% 24
  hours <- rowsum(cbind(size, scale(rank(size)), 1), hour)
  hours <- hours[hours[, 3] >= max(5, hours[, 3] / 2), , drop = FALSE]
  means <- hours[, 1] / hours[, 3]
  # Kruskal and Wallis's statistic.
  unequal <- sum(hours[, 2]^2 / hours[, 3])
  if (nrow(hours) > 1 && isTRUE(max(means) > 1.5 * min(means) &&
    unequal > stats::qchisq(1 - 1e-5, nrow(hours) - 1))) {
    finding(
      "calendar", "The volatility of `x` has a pattern over the time of day: ",
      "steps move ", format(max(means) / min(means), digits = 2), " times as ",
      "much in hour ", names(which.max(means)), " as in hour ",
      names(which.min(means)), ". The model takes all steps alike, so it ",
      "understates the risk of the busy hours. Fit with `calendar = TRUE`.",
      cure = "^vol_[0-9]{4}$"
    )
  }
}

find_autocorrelation <- function(steps, past) {
  n <- length(steps$returns)
  if (n < 50 || is_distorted(steps$findings)) {
    return(NULL)
  }
  # Clipped, so that a few wild days neither make nor hide a correlation.
  r <- steps$returns - sum(steps$returns) / n
  limit <- 4 * sum(abs(r)) / n
  r <- clamp(r, -limit, limit)
  r <- r - sum(r) / n
  total <- sum(r * r)
  for (lag in seq_len(if (has_memory(r, total)) 9 else 1)) {
    products <- r[(lag + 1):n] * r[1:(n - lag)]
    correlation <- sum(products) / total
    # This standard error holds when volatility clusters.
    error <- sqrt(sum(products^2) - sum(products)^2 / (n - lag)) / total
    if (isTRUE(abs(correlation) > max(0.15, 4 * error))) {
      return(finding(
        "autocorrelation", "The returns of `x` have an autocorrelation of ",
        format(correlation, digits = 2), " at lag ", lag, ", so the model ",
        if (correlation > 0) "understates" else "overstates", " the risk over ",
        "several steps. Sample less often, or fit with `ar = ", lag, "`.",
        fields = list(lag = lag, correlation = correlation),
        cure = paste0("^ar", lag, "$")
      ))
    }
  }
}

# Whether sums of ten returns vary otherwise than those of independent ones. If
# not, later lags do no harm, and need no look.
has_memory <- function(r, total) {
  level <- cumsum(r)
  sums <- level[11:length(r)] - level[1:(length(r) - 10)]
  ratio <- sum(sums * sums) / length(sums) / (10 * total / length(r))
  isTRUE(abs(log(ratio)) > log(1.25))
}

# The measure ------------------------------------------------------------------

# The ranks of the steps' measures and of their returns' sizes, each with
# variance 1. Both are NA where there is no measure.
measure_ranks <- function(measure, returns) {
  known <- !is.na(measure)
  standard <- function(x) replace(measure, known, scale(rank(x[known])))
  list(measure = standard(measure), size = standard(abs(returns)))
}

# Squared returns tell nothing new, and as a measure they have no noise, so the
# likelihood has no maximum. Bars that were made up from closes give them too.
repeats_returns <- function(returns, measure = attr(returns, "measure")) {
  ranks <- measure_ranks(measure, as.double(returns))
  isTRUE(mean(ranks$measure * ranks$size, na.rm = TRUE) > 0.98)
}

# A fit leaves such a measure out, but later steps meet a law that is fitted.
find_repeating_measure <- function(steps, past) {
  if (!is.null(past) && sum(!is.na(steps$measure)) >= 20 &&
    repeats_returns(steps$returns, steps$measure)) {
    finding(
      "measure", "The measure of `x` only repeats the size of its returns, as ",
      "that of bars made up from closes does. That misleads the forecasts. ",
      "Leave it out there."
    )
  }
}

# A measure goes best with its own step's return, and about equally well with
# the one before and the one after.
find_shifted_measure <- function(steps, past) {
  if (sum(!is.na(steps$measure)) < 50) {
    return(NULL)
  }
  ranks <- measure_ranks(steps$measure, steps$returns)
  inner <- seq(2, length(steps$returns) - 1)
  # What each measure does not share with its neighbours.
  own <- -diff(ranks$measure, differences = 2) / 2
  beats <- function(lead, other) {
    gain <- ranks$size[inner + lead] - ranks$size[inner + other]
    gain <- stats::na.omit(gain * own)
    isTRUE(mean(gain) > max(0.1, 4 * stats::sd(gain) / sqrt(length(gain))))
  }
  lead <- Find(function(k) beats(k, 0) && beats(k, -k), c(1, -1))
  if (!is.null(lead)) {
    finding(
      "measure", "The measure of `x` matches the return of the step ",
      if (lead > 0) {
        "after its own, so the fit and a backtest see the future. "
      } else {
        "before its own, so the forecasts are a step behind. "
      }, "Give each variance in the row of the close that ends its step.",
      fields = list(lead = lead)
    )
  }
}

is_flat <- function(x) !isTRUE(stats::mad(x, na.rm = TRUE) > 0)

# A change of source or unit, or bars that were made up from the open and close,
# move the measure and leave the returns. The model has one `measure_level`, so
# it takes that for a change in volatility. Real ranges drift by up to a factor
# of 2. The last steps of the `past` show where the measure stood.
find_measure_break <- function(steps, past) {
  earlier <- utils::tail(past$measure / past$returns^2, 500)
  ratio <- c(earlier, steps$measure / steps$returns^2)
  at <- which(is.finite(ratio))
  n <- length(at)
  k <- which(at[-1] > length(earlier))
  # A constant measure, or one in another unit, has a warning of its own.
  rescaled <- !is.null(past) && has_found(steps, "units")
  if (n < 50 || any(length(k) == 0, rescaled, is_flat(steps$measure))) {
    return(NULL)
  }
  # The rank-sum statistic of the first k steps against the rest.
  z <- abs(cumsum(scale(rank(ratio[at]))))[k] / sqrt(k * (1 - k / n))
  before <- seq_len(c(k[which.max(z)], 1)[1])
  shift <- middle(ratio[at[-before]]) / middle(ratio[at[before]])
  first <- at[length(before) + 1] - length(earlier)
  if (isTRUE(max(z) > 6 && abs(log(shift)) > log(3))) {
    finding(
      "measure", "From about ", locate(steps, first), ", the measure of `x` ",
      "is ", format(shift, digits = 2), " times what it was for returns of ",
      "the same size, which misleads the forecasts. Look for a change of ",
      "source or unit, or made-up highs and lows, and set the wrong values to ",
      "NA.",
      rows = steps$rows[first], fields = list(shift = shift, step = first)
    )
  }
}

# For steps that are to be modelled.
step_checks <- list(
  find_zeros, find_large_nights, find_daily_pattern, find_autocorrelation,
  find_shifted_measure, find_repeating_measure, find_measure_break
)

# The findings in `steps` that continue the `past`, with those that they have.
later_findings <- function(steps, past, check) {
  if (check) steps <- with_finding(steps, find_jumps(steps, past, TRUE))
  with_findings(steps, step_checks, past)$findings
}
