# The nights of intraday data.

# Whether each step between `dates` spans a night or a weekend, or NULL if they
# are not intraday times. A break for lunch is no night.
find_nights <- function(dates) {
  if (!inherits(dates, "POSIXct") || length(dates) < 2) {
    return(NULL)
  }
  hours <- diff(as.double(dates)) / 3600
  step <- stats::quantile(hours, 0.25, names = FALSE)
  if (step <= 12) hours > max(1.5 * step, 4)
}

# Which of the returns that end at `dates` span a night. `before` are earlier
# times. Without any, the first return does if it ends when such returns do.
ends_night <- function(dates, before = NULL) {
  nights <- if (inherits(dates, "POSIXct")) {
    find_nights(.POSIXct(c(as.double(before), as.double(dates))))
  }
  if (is.null(nights)) {
    abort(
      "overnight", "`overnight = FALSE` drops the nights from intraday data, ",
      "but `x` has no times within a day. Give them, or `overnight = TRUE`."
    )
  }
  if (length(before) > 0) {
    return(utils::tail(nights, length(dates)))
  }
  openings <- format(dates[-1][nights], "%T")
  c(format(dates[1], "%T") %in% openings, nights)
}

# `returns` without those over a night. The steps that are left make up the
# trading day, unless the user gave `dt`.
without_nights <- function(returns, reading, start = NULL) {
  if (reading$overnight || isFALSE(attr(returns, "overnight"))) {
    return(returns)
  }
  nights <- ends_night(attr(returns, "dates"), start)
  kept <- returns[!nights]
  if (is.null(reading$dt) && any(nights)) {
    sessions <- diff(c(0, which(nights), length(nights) + 1))
    if (length(sessions) > 2) sessions <- sessions[-c(1, length(sessions))]
    steps <- max(2, stats::quantile(sessions, 0.5, type = 3, names = FALSE))
    attr(kept, "dt") <- attr(kept, "dt") * steps / (steps - 1)
  }
  structure(kept, overnight = FALSE, notes = c(
    attr(returns, "notes"),
    paste0("Dropped ", count_of(sum(nights), "return"), " over a night.")
  ))
}
