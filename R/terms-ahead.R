# The terms of a sampled model in the steps ahead. Its element `terms` has these
# parts, each only if the fit has such terms:
#
# vol, mean  What the user's regressors add in the steps for which they are
#            known. `needs` names those regressors.
# calendar   The `offsets` of the steps whose dates are known, and what carries
#            them on: the `calendar`, its coefficients `by` regressor, their
#            `centre`, and the `last` known time.
# implied    The offsets from implied volatility. The last is held.
# ar         The coefficients of earlier returns. `lags` are the latest returns
#            less their `centre`, newest first.

# NULL for a model without terms. Otherwise the next `n` offsets of log
# volatility, `vol`, the known parts of the `mean`, and the coefficients `ar` by
# which those steps' own returns add to it. Unless `strict`, a regressor that is
# unknown keeps its last value, or else its mean.
step_terms <- function(model, n, strict = TRUE) {
  terms <- model[["terms"]]
  if (is.null(terms)) {
    return(NULL)
  }
  if (strict) check_terms_reach(terms, n, model$dt)
  held <- function(x) c(0, x)[pmin.int(seq_len(n), length(x)) + 1]
  list(
    vol = held(terms[["vol"]]) + held(terms[["implied"]]) +
      calendar_offsets(terms[["calendar"]], n),
    mean = held(terms[["mean"]]) + lagged_mean(terms, n),
    ar = as.double(terms[["ar"]])
  )
}

check_terms_reach <- function(terms, n, dt) {
  known <- length(terms[["vol"]])
  if (!is.null(terms[["vol"]]) && n > known) {
    abort(
      "newxreg", "This needs the model's regressors for ", count_of(n, "step"),
      " ahead, and it has ", if (known > 0) format_count(known) else "none",
      ". Give `predict()` a `newxreg` with ",
      enumerate(c(terms$needs, "a row for each step")), ". The forecast's ",
      "`attr(, \"model\")` then serves wherever a model does.",
      fields = list(argument = "newxreg")
    )
  }
  held <- n - length(terms[["implied"]])
  if (!is.null(terms[["implied"]]) && held > 0 && held * dt > 9.5 / 252) {
    warn(
      "implied", "Implied volatility is held at its last value, though it ",
      "moves with the market. Beyond ten days, that understates the risk. ",
      "For such horizons, fit without `implied`."
    )
  }
}

calendar_offsets <- function(terms, n) {
  if (is.null(terms)) {
    return(0)
  }
  more <- n - length(terms$offsets)
  if (more <= 0) {
    return(terms$offsets[seq_len(n)])
  }
  times <- usual_times_after(terms$calendar, terms$last, more)
  c(terms$offsets, offsets_at(terms, times))
}

offsets_at <- function(terms, times) {
  x <- calendar_regressors(terms$calendar, times, terms$last)
  drop(centred(x, terms$centre) %*% terms$by)
}

# A return to come enters less its centre, which is the part that is known now.
lagged_mean <- function(terms, n) {
  if (is.null(terms[["lags"]])) {
    return(0)
  }
  p <- length(terms$ar)
  known <- c(rev(terms$lags), rep(-terms$centre, n))
  mean <- numeric(n)
  for (k in seq_len(p)) mean <- mean + terms$ar[k] * known[p - k + seq_len(n)]
  mean
}

# The `terms` after so many returns as each of `days`, which ascend. `later` has
# what is known of the steps after the first of those days: their number `n`,
# and any `dates`, `vreg`, `xreg`, and `implied` volatility at their ends. No
# day is told of more than `reach` steps.
terms_as_of <- function(returns, parameters, days, later = list(n = 0),
                        reach = Inf) {
  design <- design_of(returns)
  # Each is NULL, or gives its parts for a `day` that has `passed` so many steps
  # of `later`, and has those `ahead` before it.
  parts <- list(
    given_terms(design, parameters, later),
    calendar_terms(design, parameters, attr(returns, "dates")[days[1]], later),
    implied_terms(design, parameters, attr(returns, "implied"), later),
    lagged_terms(design, parameters, as.double(returns))
  )
  parts <- parts[lengths(parts) > 0]
  lapply(days, function(day) {
    passed <- day - days[1]
    ahead <- passed + seq_len(min(later$n - passed, reach))
    do.call(c, lapply(parts, function(part) part(day, passed, ahead)))
  })
}

given_terms <- function(design, parameters, later) {
  names <- given_names(design)
  if (length(names) == 0) {
    return(NULL)
  }
  x <- matrix(0, 0, length(names))
  if (later$n > 0) {
    x <- centred(given_regressors(later, later$n), design$centre[names])
  }
  vol <- drop(x %*% (parameters[names] * is_volatility_term(names)))
  mean <- drop(x %*% (parameters[names] * !is_volatility_term(names)))
  needs <- paste0("`", regressor_names(names), "`")
  function(day, passed, ahead) {
    list(vol = vol[ahead], mean = mean[ahead], needs = needs)
  }
}

calendar_terms <- function(design, parameters, date, later) {
  names <- intersect(setdiff(design$own, "vol_implied"), names(design$centre))
  if (length(names) == 0) {
    return(NULL)
  }
  times <- c(clock_days(date), clock_days(later[["dates"]]))
  terms <- list(
    calendar = design$calendar, by = parameters[names],
    centre = design$centre[names], last = times[1]
  )
  offsets <- offsets_at(terms, times[-1])
  function(day, passed, ahead) {
    dated <- ahead[ahead < length(times)]
    terms$last <- times[1 + passed + length(dated)]
    list(calendar = c(terms, list(offsets = offsets[dated])))
  }
}

implied_terms <- function(design, parameters, implied, later) {
  if (!has_implied_term(design)) {
    return(NULL)
  }
  function(day, passed, ahead) {
    values <- c(implied[day, "end"], later[["implied"]][ahead])
    offsets <- parameters[["vol_implied"]] *
      (log(unname(values)) - design$centre[["vol_implied"]])
    list(implied = replace(offsets, is.na(offsets), 0))
  }
}

lagged_terms <- function(design, parameters, r) {
  if (design$ar == 0) {
    return(NULL)
  }
  names <- ar_names(design$ar)
  centre <- design$centre[["ar1"]]
  ar <- unname(parameters[names])
  r <- c(numeric(design$ar), r - centre)
  function(day, passed, ahead) {
    list(ar = ar, lags = r[day + design$ar:1], centre = centre)
  }
}
