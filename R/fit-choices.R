# What a fit is asked for beyond the paper's model, and what the preset adds.

# The checked choices, with the names of those that were `given`.
fit_choices <- function(method, shocks, prior, calendar, ar, preset, given) {
  choices <- list(
    shocks = check_choice(shocks, c("normal", "skewed")),
    prior = check_prior(prior), calendar = check_flag(calendar),
    ar = check_count(ar, lower = 0, upper = max_ar),
    preset = check_preset(preset), given = given
  )
  beyond <- c(
    prior = !is.null(prior), calendar = calendar, ar = ar > 0,
    preset = choices$preset != "paper"
  )
  if (method != "ml") refuse_for_cumulants(names(which(beyond)))
  choices
}

check_preset <- function(preset) {
  if (is.null(preset)) "paper" else check_choice(preset, c("paper", "forecast"))
}

refuse_for_cumulants <- function(arguments) {
  if (length(arguments) > 0) {
    abort(
      "argument", "`method = \"cumulants\"` fits the paper's model, and has ",
      "no use for `", arguments[1], "`. Leave it out, or use ",
      "`method = \"ml\"`.",
      fields = list(argument = arguments[1])
    )
  }
}

# The options for reading `x`, from the `arguments` of expou_returns().
preset_reading <- function(x, arguments, preset) {
  if (preset == "forecast" && !"measure" %in% names(arguments) &&
    !inherits(x, "expou_returns")) {
    arguments$measure <- if_present("range")
  }
  do.call(reading_options, arguments, quote = TRUE)
}

# The `choices` that the preset makes for `returns`, where none was given. With
# them come the `returns`, less a range that is not sound.
with_preset <- function(choices, returns) {
  choices$returns <- returns
  if (choices$preset == "paper") {
    return(choices)
  }
  best <- list(
    shocks = "skewed", prior = "market",
    calendar = !is.null(find_calendar(returns))
  )
  open <- setdiff(names(best), choices$given)
  choices[open] <- best[open]
  ranged <- identical(attr(returns, "variance_from"), "range")
  fault <- if (ranged && !"measure" %in% choices$given) {
    why_unfit_measure(returns)
  }
  if (!is.null(fault)) {
    choices$returns <- as_returns(without_column(as_steps(returns), "measure"))
  }
  inform_of_preset(choices, ranged && is.null(fault), fault)
  choices
}

# The returns with the design of their terms. `fixed` may carry the design for
# which its values were found.
returns_to_fit <- function(choices, method, fixed) {
  returns <- choices$returns
  if (method != "ml") {
    given <- c("implied", regressor_columns)
    refuse_for_cumulants(intersect(given, names(attributes(returns))))
  }
  # The market prior knows what a holiday does, even if the series has none.
  market <- identical(choices$prior, "market")
  settled <- c(names(unlist(fixed)), if (market) "vol_holiday")
  with_design(returns, choices$calendar, choices$ar, settled, design_of(fixed))
}

inform_of_preset <- function(choices, ranged, fault) {
  taken <- c(
    shocks = "skewed shocks", prior = "the market prior",
    measure = if (ranged) "the range",
    calendar = if (choices$calendar) "the calendar"
  )
  taken <- taken[!names(taken) %in% choices$given]
  unread <- !"measure" %in% choices$given &&
    isTRUE(attr(choices$returns, "has_range"))
  inform(
    "preset", "The preset \"forecast\" took ",
    if (length(taken) > 0) enumerate(taken) else "nothing that was not given",
    ".", if (!is.null(fault)) {
      paste0(" ", fault, ", so it left the range out.")
    } else if (unread) {
      " For the range too, give `x` with its highs and lows."
    },
    fields = list(taken = names(taken))
  )
}


why_unfit_measure <- function(returns) {
  usable <- sum(!is.na(attr(returns, "measure")))
  if (usable < min_fit_length) {
    paste0(
      "`x` has ", count_of(usable, "usable measure"), ", and it takes ",
      min_fit_length, " to fit their law"
    )
  } else if (repeats_returns(returns)) {
    "The measure of `x` only repeats the size of its returns"
  } else if (stats::mad(attr(returns, "measure"), na.rm = TRUE) == 0) {
    "The measure of `x` has one value on most steps"
  }
}
