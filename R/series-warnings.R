#' Warnings about a series
#'
#' Some series can be read and fitted, and still give wrong forecasts.
#' [expou_fit()], the `newdata` of [predict()][predict.expou_fit] and
#' [expou_backtest()] look for the usual causes, and warn. A fit also lists them
#' when it is printed.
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
#'     `overnight = FALSE`, or daily prices.}
#'   \item{`autocorrelation`}{Returns up to nine steps apart have a correlation
#'     beyond 0.15 in size, and beyond chance. The model has no terms in the
#'     mean, so its risk over several steps is wrong. Sample less often, or fit
#'     the residuals of [arima()].}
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
#'   \item{`drift`}{The model's long-run mean log return is over 2.5 standard
#'     errors from the sample's, or 3 if `mu` is fixed. The likelihood takes
#'     `mu` mostly from the calm steps, whose mean may differ from the rest.
#'     This matters for forecasts over months. The warning gives the `mu` that
#'     matches the sample, to hold with `fixed`.}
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
  autocorrelation = "The returns are autocorrelated",
  measure = "The measure does not suit the returns",
  working_range = "Estimates are outside the working range",
  timing = "A regressor was not known before its step",
  drift = "The drift contradicts the mean of the returns"
)
series_warning_kinds <- names(series_flaws)

# Warns of what is wrong with `returns`, and gives the kinds of those warnings.
# The `past` returns before them serve for comparison only. If `priced`, the
# reader has seen the prices, and has warned of the largest jumps.
warn_of_series <- function(returns, past = NULL, name = "x", jumps = TRUE,
                           priced = FALSE,
                           stale = find_stale(returns, as.double(past))) {
  if (length(returns) == 0) {
    return(invisible(character()))
  }
  name <- paste0("`", name, "`")
  invisible(as.character(c(
    warn_of_stale(stale, returns, name, fitting = is.null(past)),
    if (jumps) warn_of_split(returns, as.double(past), name, priced),
    warn_of_nights(returns, name),
    if (!stale$distorting) warn_of_autocorrelation(returns, name),
    warn_of_shifted_measure(returns, name),
    if (!is.null(past)) warn_of_repeating_measure(returns, name),
    warn_of_measure_break(returns, past, name)
  )))
}

# The same for the `parameters` of a fit. Those that the user `fixed`, and those
# already `reported` as doubtful, may lie anywhere.
warn_of_estimates <- function(returns, parameters, fixed = NULL,
                              reported = NULL) {
  judged <- !names(parameters) %in% c(fixed, reported)
  invisible(as.character(c(
    warn_of_working_range(parameters[judged]),
    # At a larger `beta` the model's mean comes from tails that no sample
    # holds, and no `mu` mends it.
    if (parameters[["beta"]] <= 1 || "beta" %in% fixed) {
      warn_of_drift(returns, parameters, "mu" %in% fixed)
    }
  )))
}

# "return 12 (2024-01-17)"
locate_return <- function(returns, i) {
  dates <- attr(returns, "dates")
  paste0(
    "return ", format_count(i),
    if (is.object(dates)) paste0(" (", format(dates[i]), ")")
  )
}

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
    distorting = frequent || run >= 10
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

warn_of_stale <- function(stale, returns, name, fitting) {
  n <- length(returns)
  halted <- stale$last >= 5
  if (!stale$distorting && !halted) {
    return(NULL)
  }
  scattered <- stale$run < 5 || stale$count > 2 * stale$run
  found <- if (stale$frequent && scattered) {
    paste0(
      " has ", count_of(stale$count, "return"), " of ",
      if (stale$value == 0) "exactly zero" else signif(stale$value, 3),
      " (", format_percent(stale$count / n, 2),
      if (stale$run > 2) paste(", up to", stale$run, "in a row"),
      "), as stale prices give"
    )
  } else if (halted) {
    paste(" ends with", stale$last, "equal returns, as in a trading halt")
  } else {
    paste0(
      " has ", stale$run, " equal returns in a row, up to ",
      locate_return(returns, stale$end), ", as in a trading halt"
    )
  }
  warn_of_flaw(
    "zeros", name, found, ". The model reads them as very low volatility, ",
    "which lowers the forecasts that follow",
    if (fitting && stale$distorting) {
      paste(
        " and inflates `beta`. If that runs to its limit of 1, no estimate is",
        "of use"
      )
    }, ". Drop the steps without trading, or sample less often.",
    fields = list(zeros = max(stale$count, stale$run))
  )
}

# Splits -----------------------------------------------------------------------

# New shares for old, of the splits that are too small to tell by size alone.
small_splits <- c(6 / 5, 5 / 4, 4 / 3)

warn_of_split <- function(returns, past, name, priced) {
  size <- abs(as.double(returns))
  large <- which(size > 0.15)
  if (length(large) == 0) {
    return(NULL)
  }
  r <- c(utils::tail(past, 30), as.double(returns))
  if (priced && max(size) > max(log(1.8), 20 * robust_sd(r))) {
    return(NULL)
  }
  # Where such moves are the rule, only the largest can stand out.
  large <- utils::head(large[order(-size[large])], 50)
  splits <- large[vapply(large + length(r) - length(size), is_split, NA, r)]
  if (length(splits) == 0) {
    return(NULL)
  }
  i <- splits[1]
  warn_of_flaw(
    "jump", "In ", name, " the price is ",
    if (.subset(returns, i) < 0) "divided" else "multiplied", " by ",
    format(exp(size[i]), digits = 3), " at ", locate_return(returns, i),
    ", amid far smaller moves",
    if (length(splits) > 1) {
      paste0(", the largest of ", length(splits), " such jumps")
    }, ". If that is a split or a wrong price, it inflates the volatility: ",
    "use adjusted prices, or correct it. If the move is real, use ",
    "`check = FALSE`.",
    fields = list(positions = sort(splits))
  )
}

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

# Nights -----------------------------------------------------------------------

warn_of_nights <- function(returns, name) {
  dates <- attr(returns, "dates")
  night <- if (!isFALSE(attr(returns, "overnight"))) find_nights(dates)
  if (length(dates) < 10 || sum(night) < 2) {
    return(NULL)
  }
  size <- abs(as.double(returns))[-1]
  ratio <- mean(size[night]) / mean(size[!night])
  # The absolute value of a return varies by about its own mean.
  chance <- 3 * sqrt(1 / sum(night) + 1 / sum(!night))
  if (!isTRUE(log(ratio) > max(log(2), chance))) {
    return(NULL)
  }
  warn_of_flaw(
    "overnight", "The ", count_of(sum(night), "night"), " in ", name, " move ",
    format(ratio, digits = 2), " times as much as the steps of the day. The ",
    "model takes all steps alike, so it understates the risk of a night and ",
    "overstates that of the day. Use `overnight = FALSE` for the risk within ",
    "a day, or daily prices for positions held overnight.",
    fields = list(ratio = ratio)
  )
}

# Autocorrelation --------------------------------------------------------------

max_autocorrelation <- 0.15

warn_of_autocorrelation <- function(returns, name) {
  n <- length(returns)
  if (n < 50) {
    return(NULL)
  }
  # Clipped, so that a few wild days neither make nor hide a correlation.
  r <- as.double(returns) - sum(returns) / n
  limit <- 4 * sum(abs(r)) / n
  wild <- which(abs(r) > limit)
  r[wild] <- sign(r[wild]) * limit
  r <- r - sum(r) / n
  total <- sum(r * r)
  for (lag in seq_len(if (has_memory(r, total)) 9 else 1)) {
    products <- r[(lag + 1):n] * r[1:(n - lag)]
    correlation <- sum(products) / total
    # This standard error holds when volatility clusters.
    if (isTRUE(abs(correlation) > max_autocorrelation) &&
      abs(correlation) > 4 * stats::sd(products) * sqrt(n) / total) {
      return(warn_of_flaw(
        "autocorrelation", "The returns of ", name, " have an autocorrelation ",
        "of ", format(correlation, digits = 2), " at lag ", lag, ". The model ",
        "has no terms in the mean, so it ",
        if (correlation > 0) "understates" else "overstates", " the risk over ",
        "several steps. Sample less often, or fit the residuals of `arima()`.",
        fields = list(lag = lag, correlation = correlation)
      ))
    }
  }
  NULL
}

# Whether sums of ten returns vary otherwise than those of independent ones. If
# not, later lags do no harm, and need no look.
has_memory <- function(r, total) {
  level <- cumsum(r)
  sums <- level[11:length(r)] - level[1:(length(r) - 10)]
  ratio <- sum(sums * sums) / length(sums) / (10 * total / length(r))
  isTRUE(abs(log(ratio)) > log(1.25))
}

# Estimates --------------------------------------------------------------------

warn_of_working_range <- function(estimates) {
  outside <- outside_working_range(estimates)
  if (length(outside) == 0) {
    return(NULL)
  }
  ranges <- vapply(parameter_table[outside], function(row) {
    paste(row$working, collapse = " to ")
  }, "")
  warn_of_flaw(
    "working_range", "The fit is outside the working range, at ",
    enumerate(paste0(
      outside, " = ", signif(estimates[outside], 3), " (", ranges, ")"
    )), ", where forecasts may be inaccurate or have extreme tails. Check the ",
    "unit and `dt`, and look for a peg or a change of regime in `plot(fit)`. ",
    "Fit a stretch that is of one kind, or hold the value with `fixed`.",
    fields = list(parameters = outside)
  )
}

# The mean log return is mu - E[sigma^2] / 2 a year. An estimate of it shares
# some of the sample mean's error, and so should be nearer than a `fixed` one.
warn_of_drift <- function(returns, parameters, fixed) {
  n <- length(returns)
  if (n < 100) {
    return(NULL)
  }
  dt <- attr(returns, "dt")
  sample <- sum(returns) / n / dt
  error <- sqrt(sum((as.double(returns) - sample * dt)^2)) / n / dt
  drag <- parameters[["m"]]^2 * exp(2 * parameters[["beta"]]) / 2
  model <- parameters[["mu"]] - drag
  if (abs(model - sample) <= (if (fixed) 3 else 2.5) * error) {
    return(NULL)
  }
  warn_of_flaw(
    "drift", "The model's mean log return is ", signif(model, 2), " a year, ",
    "but the sample's is ", round(sample, 1 - floor(log10(error))),
    ", with a standard error of ", signif(error, 2), ". Forecasts over months ",
    "inherit the difference. To match the sample, use `fixed = c(mu = ",
    signif(sample + drag, 3), ")`.",
    fields = list(model = model, sample = sample, mu = sample + drag)
  )
}
