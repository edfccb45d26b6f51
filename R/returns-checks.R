# Whether a series can be what `type` says. check_values() refuses what gives no
# log returns at all. check_plausible() and check_scale() judge by shape and
# size, and the user can turn them off.

check_values <- function(series, least) {
  values <- series$values
  type <- series$type
  noun <- if (type == "prices") "price" else "return"
  infinite <- which(is.infinite(values))
  if (length(infinite) > 0) {
    abort(
      "infinite", "`x` has ", count_of(length(infinite), "infinite value"),
      ", first in ", locate(series, infinite[1]), ". Correct such values, or ",
      "set them to NA to skip them."
    )
  }
  if (length(values) < least) {
    abort(
      "too_few", "`x` has ", count_of(length(values), noun),
      if (series$name != "") paste0(" in column \"", series$name, "\""),
      if (series$missing > 0) paste0(" (", series$missing, " are missing)"),
      ", too few to give a return. Pass a longer series."
    )
  }
  if (type == "prices") check_positive(series)
  if (type == "simple") check_simple_returns(series)
}

check_positive <- function(series) {
  negative <- which(series$values < 0)
  if (length(negative) > 0) {
    abort(
      "not_prices", "`x` has ", count_of(length(negative), "negative value"),
      ", so it cannot be prices. ",
      if (length(negative) < 0.1 * length(series$values)) {
        paste0(
          "The first is in ", locate(series, negative[1]), ": use `abs()` if ",
          "the sign is only a flag, or set it to NA if it stands for no price. "
        )
      },
      "For returns, use `type = \"log\"` or `\"simple\"` (as fractions), or ",
      "`\"percent\"` (100 times the log return). Divide simple returns in per ",
      "cent by 100 first."
    )
  }
  zero <- which(series$values == 0)
  if (length(zero) > 0) {
    abort(
      "not_prices", "`x` has ", count_of(length(zero), "price"), " of zero, ",
      "first in ", locate(series, zero[1]), ". If zero stands for a missing ",
      "price, set it to NA. For returns, give their `type`."
    )
  }
}

check_simple_returns <- function(series) {
  ruin <- which(series$values <= -1)
  if (length(ruin) > 0) {
    abort(
      "units", "`x` has a simple return of ", series$values[ruin[1]], " in ",
      locate(series, ruin[1]), ", a loss of everything or more. ",
      if (robust_sd(series$values) > 0.2) {
        "If the returns are in per cent, divide them by 100."
      } else {
        "It has no log return: correct it, or set it to NA to skip it."
      }
    )
  }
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

check_plausible <- function(series, type) {
  if (type == "prices") {
    if (!warn_of_jumps(series)) warn_of_no_memory(series$values)
  } else {
    check_not_prices(series$values, type)
    warn_of_absurd_return(series, type)
  }
}

# A code for a missing value that without_codes() does not know.
warn_of_absurd_return <- function(series, type) {
  sizes <- abs(series$values) / if (type == "percent") 100 else 1
  i <- which.max(sizes)
  if (sizes[i] > max(3, 100 * robust_sd(sizes))) {
    warn(
      "jump", "`x` has a return of ", format(series$values[i]), " in ",
      locate(series, i), ", far beyond all that is usual in it. If that ",
      "stands for a missing value, set it to NA.", check_override
    )
  }
}

autocorrelation <- function(x) {
  x <- x - mean(x)
  sum(x[-1] * x[-length(x)]) / sum(x^2)
}

check_not_prices <- function(values, type) {
  n <- length(values)
  large <- if (type == "percent") 50 else 0.5
  positive <- all(values > 0) && (n >= 30 || min(values) > large)
  if (positive || n >= 50 && isTRUE(autocorrelation(values) > 0.9)) {
    abort(
      "not_returns", "`x` looks like prices, not returns: ",
      "each value ", if (positive) "is positive" else "follows the last",
      ". For prices, use `type = \"prices\"`.", check_override
    )
  }
}

# Per cent taken for fractions puts even a currency's annual volatility at
# several hundred per cent, where next to no market trades.
check_scale <- function(values, type, dt) {
  if (length(values) < 5) {
    return(invisible())
  }
  volatility <- robust_sd(values) / sqrt(dt)
  if (type == "percent") volatility <- volatility / 100
  found <- paste0(
    "As `type = \"", type, "\"` with `dt` = ", format_dt(dt), ", `x` has an ",
    "annual volatility of about ", format_percent(volatility, 2), ". "
  )
  if (type == "percent") {
    if (volatility < 0.008) warn("units", found, units_fix(type))
  } else if (volatility > 2) {
    signal <- if (volatility > 4.5) abort else warn
    signal("units", found, units_fix(type))
  }
}

# What to do if returns that were read as `type` are in the other unit.
units_fix <- function(type) {
  paste0("If the returns are ", switch(type,
    percent = "fractions rather than per cent, use `type = \"log\"`.",
    log = paste(
      "in per cent, use `type = \"percent\"`, or for simple returns divide",
      "them by 100 and use `type = \"simple\"`."
    ),
    "in per cent, divide them by 100."
  ), check_override)
}

# Says whether it warned.
warn_of_jumps <- function(series) {
  returns <- diff(log(series$values))
  jumps <- which(abs(returns) > max(log(1.8), 20 * robust_sd(returns)))
  if (length(jumps) == 0) {
    return(FALSE)
  }
  i <- jumps[which.max(abs(returns[jumps]))]
  found <- paste0(
    "The price jumps from ", format(series$values[i]), " to ",
    format(series$values[i + 1]), " in ", locate(series, i + 1)
  )
  if (abs(abs(returns[i]) - log(1000)) < 0.3) {
    abort(
      "ambiguous_number", found, ", as if a thousands separator had been ",
      "read as a decimal mark. Read the file with `colClasses = ",
      "\"character\"`, or set a code for a missing price to NA.", check_override
    )
  }
  warn(
    "jump", found, if (length(jumps) > 1) {
      paste0(", the largest of ", length(jumps), " such jumps")
    }, ". Look for a wrong value, a split or a change of unit.", check_override
  )
  TRUE
}

# A price stays near the last one. Gross returns and volumes do not.
warn_of_no_memory <- function(values) {
  if (length(values) >= 100 && isTRUE(autocorrelation(log(values)) < 0.3)) {
    warn(
      "not_prices", "`x` does not move like prices: each value is unrelated ",
      "to the last. For gross returns, pass `x - 1` with `type = \"simple\"`.",
      check_override
    )
  }
}
