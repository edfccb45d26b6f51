#' Terms in volatility and in the mean
#'
#' [expou_fit()] can add known effects to each step's log volatility and mean:
#' the calendar, implied volatility, your own regressors, and earlier returns.
#'
#' | Argument | Coefficient | Regressor of a step |
#' |---|---|---|
#' | `calendar = TRUE` | `vol_monday`, ... | 1 if it ends on that day |
#' | | `vol_holiday` | The log of the usual days that it spans, up to 10 |
#' | Within a day | `vol_0930`, ... | 1 if it ends in the slot from that time |
#' | | `vol_overnight` | 1 if it spans a night or a weekend |
#' | `implied` | `vol_implied` | The log of implied volatility at its start |
#' | `vreg` | `vol_NAME` | Its row of the column `NAME` |
#' | `xreg` | `mean_NAME` | The same |
#' | `ar` | `ar1`, ... | The return so many steps before |
#'
#' Each regressor is centred on its mean over the fit's returns, so `m` and `mu`
#' keep their meaning. The terms `vol_*` add to \eqn{Y} in the volatility
#' \eqn{m e^Y}{m exp(Y)} of their own step, and leave the next \eqn{Y} alone.
#' The others add to the log return of [expou_sampled()].
#'
#' To run a fit's model over another series, use
#' `update(fit, x = series, fixed = coef(fit))`, which keeps the fit's centres
#' and usual days. `expou_fit()` takes those of the series that it is given.
#'
#' The usual days are those with over 5% of the steps, and Wednesday is the
#' baseline. A day has up to 24 slots, of which the fullest is the baseline. The
#' first step counts as a usual one, and returns before it as the mean. A
#' regressor that is constant, or a combination of earlier ones, is left out
#' with a warning of class `"expou_warning_regressor"`. So is an implied
#' volatility that starts within the last 30 steps. New values of a regressor
#' far beyond those of the fit draw a warning of that class too.
#'
#' @section Timing:
#' A row of `vreg` or `xreg` belongs to the step that ends there, and must be
#' known before that step. A dummy for a scheduled announcement is known. The
#' same day's volume or implied volatility is not, and makes a fit and its
#' backtest look better than any real forecast. `implied` is the exception: give
#' it as of each row's close, and the package lags it. A fit
#' [warns][expou_warnings] of a regressor that seems to know its step.
#'
#' @section Forecasts:
#' The law of future returns follows the terms exactly. Dates ahead default to
#' the series' next usual days, so give a `date` in `newxreg` of
#' [predict()][predict.expou_fit] if a holiday is coming. Implied volatility is
#' held at its last value. That understates the risk far ahead, and beyond ten
#' days draws a warning of class `"expou_warning_implied"`.
#'
#' `vreg` and `xreg` have no default: without `newxreg`, any law is an error of
#' class `"expou_error_newxreg"`. The forecast's `attr(, "model")` carries the
#' steps given, for [pexpou()] and [simulate.expou()]. The `"stationary"` start
#' of [as_expou()] has every regressor at its mean, and so no terms.
#' @examples
#' file <- system.file("extdata", "prices.csv", package = "expou")
#' days <- read.csv(file)
#' days$payday <- substr(days[[1]], 9, 10) == "15"
#' fit <- expou_fit(days, calendar = TRUE, vreg = "payday", ar = 1)
#' round(confint(fit), 2)
#'
#' forecast <- predict(fit, 3, newxreg = data.frame(payday = c(0, 1, 0)))
#' forecast
#' pexpou(-0.05, t = 3 / 252, model = attr(forecast, "model"))
#' @name expou_terms
NULL

# A fit's returns carry its "design", which says how their regressors become
# terms:
#
# calendar  That of find_calendar(), or NULL.
# ar        The number of earlier returns in the mean.
# own       The coefficients of the calendar and of implied volatility.
# centre    The mean of each regressor, named by its coefficient.
# sd, reach Its standard deviation, and its greatest distance from the centre.
# inherited TRUE if those are an earlier fit's, whose coefficients are all held.

max_ar <- 50
min_regressor_values <- 30

design_of <- function(returns) attr(returns, "design", exact = TRUE)

term_names <- function(returns) names(design_of(returns)$centre)

# The coefficients of the user's regressors.
given_names <- function(design) {
  names <- setdiff(names(design$centre), design$own)
  grep("^(vol|mean)_", names, value = TRUE)
}

has_implied_term <- function(design) {
  "vol_implied" %in% intersect(design$own, names(design$centre))
}

regressor_names <- function(names) unique(sub("^(vol|mean)_", "", names))

is_volatility_term <- function(names) startsWith(names, "vol_")

# The user's regressors, each named by its coefficient. `steps` may have the
# `vreg` and `xreg` of `n` steps.
given_regressors <- function(steps, n) {
  named <- function(x, prefix) {
    if (!is.null(x)) colnames(x) <- paste0(prefix, colnames(x))
    x
  }
  cbind(
    matrix(0, n, 0), named(steps[["vreg"]], "vol_"),
    named(steps[["xreg"]], "mean_")
  )
}

# All regressors of each return. NA is a value from before the series.
raw_regressors <- function(returns, calendar, ar) {
  steps <- attributes(returns)
  n <- length(returns)
  lags <- vapply(seq_len(ar), function(k) {
    c(rep(NA, k), as.double(returns))[seq_len(n)]
  }, numeric(n))
  cbind(
    if (!is.null(calendar)) {
      calendar_regressors(calendar, clock_days(steps[["dates"]]))
    },
    vol_implied = if (!is.null(steps[["implied"]])) {
      log(steps[["implied"]][, "start"])
    },
    given_regressors(steps, n),
    matrix(lags, n, ar, dimnames = list(NULL, ar_names(ar)))
  )
}

ar_names <- function(ar) sprintf("ar%d", seq_len(ar))

# `returns` with the design for those terms, or with none. A term whose
# coefficient is `settled`, by `fixed` or a prior, stays even if the data say
# nothing of it. Terms that the `earlier` design has keep their meaning.
with_design <- function(returns, calendar = FALSE, ar = 0, settled = NULL,
                        earlier = NULL) {
  attr(returns, "design") <- NULL
  given <- intersect(c("implied", "vreg", "xreg"), names(attributes(returns)))
  if (!calendar && ar == 0 && length(given) == 0) {
    return(returns)
  }
  calendar <- if (calendar) check_calendar(returns, earlier$calendar)
  x <- raw_regressors(returns, calendar, ar)
  check_term_names(colnames(x))
  check_shared_columns(attr(returns, "vreg"), attr(returns, "xreg"))
  # A slope from the first few values of a late series could be anything.
  scarce <- colSums(!is.na(x)) < min(min_regressor_values, nrow(x) / 2)
  centre <- colMeans(x, na.rm = TRUE)
  centre[ar_names(ar)] <- mean(as.double(returns))
  centre[is.na(centre)] <- 0
  x <- centred(x, centre)
  reach <- apply(abs(x), 2, max)
  # Rounding leaves a constant a trace of variation.
  constant <- reach <= 1e-12 * abs(centre)
  reach[constant] <- 1
  x <- x / rep(reach, each = nrow(x))
  x[, constant | scarce] <- 0
  idle <- setdiff(aliased_terms(x), c(settled, ar_names(ar)))
  warn_of_idle_terms(idle, constant, scarce, calendar_names(calendar))
  if (!is.null(earlier$calendar)) {
    idle <- c(idle, setdiff(calendar_names(calendar), names(earlier$centre)))
  }
  own <- c(calendar_names(calendar), if ("implied" %in% given) "vol_implied")
  kept <- setdiff(colnames(x), idle)
  sd <- reach * ifelse(constant | scarce, 1, sqrt(colMeans(x^2)))
  if (length(kept) > 0) {
    attr(returns, "design") <- inherit_design(earlier, list(
      calendar = calendar, ar = ar, own = own, centre = centre[kept],
      sd = sd[kept], reach = reach[kept]
    ))
  }
  returns
}

inherit_design <- function(earlier, design) {
  if (is.null(earlier)) {
    return(design)
  }
  shared <- intersect(names(design$centre), names(earlier$centre))
  for (part in c("centre", "sd", "reach")) {
    design[[part]][shared] <- earlier[[part]][shared]
  }
  c(design, inherited = TRUE)
}

centred <- function(x, centre) {
  x <- x[, names(centre), drop = FALSE] - rep(centre, each = nrow(x))
  x[is.na(x)] <- 0
  x
}

calendar_names <- function(calendar) {
  if (!is.null(calendar)) colnames(calendar_regressors(calendar, 0))
}

check_calendar <- function(returns, earlier = NULL) {
  inherited <- !is.null(earlier) && is.object(attr(returns, "dates"))
  calendar <- if (inherited) earlier else find_calendar(returns)
  if (is.null(calendar)) {
    abort(
      "argument", "`calendar = TRUE` needs daily or intraday dates, and ",
      if (is.object(attr(returns, "dates"))) {
        "the steps of `x` are longer than a day. Leave `calendar` out."
      } else {
        "`x` has none. Give them in `date`, or leave `calendar` out."
      },
      fields = list(argument = "calendar")
    )
  }
  calendar
}

check_term_names <- function(names) {
  twice <- names[duplicated(names)]
  if (length(twice) > 0) {
    abort(
      "argument", "A column of `vreg` would have the coefficient `", twice[1],
      "`, which `calendar` or `implied` has already. Rename the column.",
      fields = list(argument = "vreg")
    )
  }
}

# Later values are found by name, so a name must stand for one regressor.
check_shared_columns <- function(vreg, xreg) {
  for (name in intersect(colnames(vreg), colnames(xreg))) {
    if (any(vreg[, name] != xreg[, name])) {
      abort(
        "argument", "`vreg` and `xreg` both have a column \"", name, "\", ",
        "with different values, and a forecast could not tell them apart. ",
        "Rename one.",
        fields = list(argument = "xreg")
      )
    }
  }
}

# The terms that repeat the level, or earlier terms of the same equation.
aliased_terms <- function(x) {
  equations <- split(colnames(x), is_volatility_term(colnames(x)))
  unlist(use.names = FALSE, lapply(equations, function(names) {
    found <- qr(x[, names, drop = FALSE], tol = 1e-6)
    names[found$pivot[seq_along(names) > found$rank]]
  }))
}

# A series may well have no holiday or night, so those go without a word.
warn_of_idle_terms <- function(idle, constant, scarce, calendar) {
  idle <- setdiff(idle, calendar)
  if (length(idle) > 0) {
    why <- ifelse(constant[idle], "constant", "a combination of earlier ones")
    why[scarce[idle]] <- "known for too few steps"
    warn(
      "regressor", "The fit leaves out ",
      enumerate(paste0("`", idle, "` (its regressor is ", why, ")")),
      ", since the data cannot tell such a term from the rest. Drop the ",
      "regressor, or give its coefficient in `fixed`.",
      fields = list(parameters = idle)
    )
  }
}

# The centred regressors of log volatility, `vol`, and of the `mean`, as the
# filter takes them.
term_regressors <- function(returns) {
  design <- design_of(returns)
  if (is.null(design)) {
    return(list())
  }
  x <- raw_regressors(returns, design$calendar, design$ar)
  x <- centred(x, design$centre)
  in_volatility <- is_volatility_term(colnames(x))
  c(
    if (any(in_volatility)) list(vol = x[, in_volatility, drop = FALSE]),
    if (!all(in_volatility)) list(mean = x[, !in_volatility, drop = FALSE])
  )
}

# Each step's offsets of log volatility and of the mean, or 0 if there are none.
term_offsets <- function(returns, parameters) {
  regressors <- term_regressors(returns)
  lapply(c(vol = "vol", mean = "mean"), function(equation) {
    x <- regressors[[equation]]
    if (is.null(x)) 0 else drop(x %*% parameters[colnames(x)])
  })
}

# The returns as they would have been with every regressor at its mean.
without_terms <- function(returns, parameters) {
  offsets <- term_offsets(returns, parameters)
  (as.double(returns) - offsets$mean) / exp(offsets$vol)
}

# The table of parameters, with a row for each term of a fit to `returns`. Its
# units, limits and weak prior are on the scale of the term's regressor.
fit_table <- function(returns) {
  design <- design_of(returns)
  size <- stats::sd(as.double(returns))
  rows <- Map(function(name, sd, reach) {
    row <- term_parameter
    row[c("unit", "fit", "prior")] <- if (is_volatility_term(name)) {
      list(1 / sd, c(-10, 10) / reach, c(0, 2 / reach))
    } else if (startsWith(name, "mean_")) {
      list(size / sd, c(-Inf, Inf), c(0, 4 * size / reach))
    } else {
      list(1, c(-2, 2), c(0, 0.5))
    }
    if (name %in% design$own) row$market <- market_prior_of_terms[[name]]
    row
  }, names(design$centre), design$sd, design$reach)
  table <- c(parameter_table, rows)
  # The drift is measured in the returns' standard deviations per step.
  table$mu$unit <- size / attr(returns, "dt")
  table
}

market_prior_of_terms <- c(
  stats::setNames(
    lapply(c(rep(0.07, 5), 0.2, 0.2), function(sd) c(0, sd)),
    paste0("vol_", weekday_names)
  ),
  list(vol_holiday = c(0.25, 0.2), vol_implied = c(0, 1))
)

describe_terms <- function(returns) {
  design <- design_of(returns)
  given <- regressor_names(given_names(design))
  paste("terms for", enumerate(c(
    if (!is.null(design$calendar)) "the calendar",
    if (has_implied_term(design)) "implied volatility",
    if (length(given) > 3) count_of(length(given), "regressor") else given,
    if (design$ar > 0) count_of(design$ar, "earlier return")
  )))
}
