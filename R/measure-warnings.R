# Whether a measure belongs to its returns. The warnings are described in
# series-warnings.R.

# The ranks of the steps' measures and of their returns' sizes, each with
# variance 1. Both are NA where there is no measure.
measure_ranks <- function(returns) {
  measure <- attr(returns, "measure")
  known <- !is.na(measure)
  standard <- function(x) replace(measure, known, scale(rank(x[known])))
  list(measure = standard(measure), size = standard(abs(as.double(returns))))
}

# Squared returns tell nothing new, and as a measure they have no noise, so the
# likelihood has no maximum. Bars that were made up from closes give them too.
repeats_returns <- function(returns) {
  ranks <- measure_ranks(returns)
  isTRUE(mean(ranks$measure * ranks$size, na.rm = TRUE) > 0.98)
}

# A fit leaves such a measure out, but later steps meet a law that is fitted.
warn_of_repeating_measure <- function(returns, name) {
  if (sum(!is.na(attr(returns, "measure"))) >= 20 && repeats_returns(returns)) {
    warn_of_flaw(
      "measure", "The measure of ", name, " only repeats the size of its ",
      "returns, as that of bars made up from closes does. That misleads the ",
      "forecasts. Leave it out there."
    )
  }
}

# A measure goes best with its own step's return, and about equally well with
# the one before and the one after.
warn_of_shifted_measure <- function(returns, name) {
  if (sum(!is.na(attr(returns, "measure"))) < 50) {
    return(NULL)
  }
  ranks <- measure_ranks(returns)
  inner <- seq(2, length(returns) - 1)
  # What each measure does not share with its neighbours.
  own <- -diff(ranks$measure, differences = 2) / 2
  beats <- function(lead, other) {
    gain <- ranks$size[inner + lead] - ranks$size[inner + other]
    gain <- stats::na.omit(gain * own)
    isTRUE(mean(gain) > max(0.1, 4 * stats::sd(gain) / sqrt(length(gain))))
  }
  for (lead in c(1, -1)) {
    if (beats(lead, 0) && beats(lead, -lead)) {
      return(warn_of_flaw(
        "measure", "The measure of ", name, " matches the return of the step ",
        if (lead > 0) {
          "after its own, so the fit and a backtest see the future. "
        } else {
          "before its own, so the forecasts are a step behind. "
        }, "Give each variance in the row of the close that ends its step.",
        fields = list(lead = lead)
      ))
    }
  }
  NULL
}

# A change of source or unit, or bars that were made up from the open and close,
# move the measure and leave the returns. The model has one `measure_level`, so
# it takes that for a change in volatility. Real ranges drift by up to a factor
# of 2. The last steps of the `past` show where the measure stood.
warn_of_measure_break <- function(returns, past, name) {
  per_square <- function(x) attr(x, "measure") / as.double(x)^2
  earlier <- utils::tail(per_square(past), 500)
  ratio <- c(earlier, per_square(returns))
  steps <- which(is.finite(ratio))
  n <- length(steps)
  k <- which(steps[-1] > length(earlier))
  # A constant measure has a warning of its own.
  if (n < 50 || length(k) == 0 ||
    !isTRUE(stats::mad(attr(returns, "measure"), na.rm = TRUE) > 0)) {
    return(NULL)
  }
  # The rank-sum statistic of the first k steps against the rest.
  z <- abs(cumsum(scale(rank(ratio[steps]))))[k] / sqrt(k * (1 - k / n))
  before <- seq_len(c(k[which.max(z)], 1)[1])
  shift <- stats::median(ratio[steps[-before]]) /
    stats::median(ratio[steps[before]])
  if (!isTRUE(max(z) > 6 && abs(log(shift)) > log(3))) {
    return(NULL)
  }
  first <- steps[length(before) + 1] - length(earlier)
  dates <- attr(returns, "dates")
  warn_of_flaw(
    "measure", "From about ",
    if (is.object(dates)) format(dates[first]) else paste("step", first),
    ", the measure of ", name, " is ", format(shift, digits = 2), " times ",
    "what it was for returns of the same size, which misleads the forecasts. ",
    "Look for a change of source or unit, or made-up highs and lows, and set ",
    "the wrong values to NA.",
    fields = list(shift = shift, step = first)
  )
}

# If the model holds, the returns are k times as likely without the measure as
# with it at most once in k series.
warn_of_harmful_measure <- function(returns, parameters, loglik_returns) {
  own <- part_of(names(parameters)) == "measure"
  if (!any(own)) {
    return(NULL)
  }
  evaluator <- new_evaluator(returns, 1, list(fineness = 0.8, bits = 16L))
  loss <- evaluator$many(rbind(parameters[!own]))[[1]]$value - loglik_returns
  if (!isTRUE(loss > log(1e4))) {
    return(NULL)
  }
  warn_of_flaw(
    "measure", "The measure makes the forecasts worse: without it, the ",
    "log-likelihood of the returns is higher by ", signif(loss, 2), ". It ",
    "must be each step's own variance, in the order of the returns, and not ",
    "an average over several steps. Correct it, or leave `measure` out.",
    fields = list(loss = loss)
  )
}
