# What reading leaves out of a series. None of it looks ahead, except within the
# rows that `reading$known` allows.

# Sources write a missing return as -99.99, 9999 or -66, and the user may have
# divided that by 100. Such a value is a code if no market could have made it.
without_codes <- function(series, reading) {
  if (series$type == "prices" || !reading$check) {
    return(series)
  }
  in_time <- time_order(series)
  values <- series$values[in_time]
  sizes <- abs(values) / if (series$type == "percent") 100 else 1
  large <- which(is.finite(sizes) & sizes > 0.4)
  digits <- gsub("[.]|0*e.*", "", sprintf("%.6e", abs(values[large])))
  coded <- large[grepl("^([4-9])\\1+$", digits)]
  others <- sizes[setdiff(which(is.finite(sizes)), coded)]
  usual <- robust_sd(utils::head(others, reading$known / 2))
  # One large move may be real, unless it is nearly everything.
  codes <- values[coded]
  again <- duplicated(codes)
  again <- again | codes %in% codes[again & coded <= reading$known]
  floor <- ifelse(again, 0.4, ifelse(codes < 0, 0.98, 5))
  coded <- in_time[coded[sizes[coded] > pmax(floor, 8 * usual)]]
  if (length(coded) > 0 && length(others) > 0) {
    series$findings <- finding(
      "missing", "`x` has ", count_of(length(coded), "return"), " such as ",
      format(series$values[coded[1]]), " in ", locate(series, coded[1]),
      ", taken as a code for a missing value and skipped. Set such codes to ",
      "NA.", check_override,
      rows = series$rows[coded]
    )
    series$values[coded] <- NA
  }
  series
}

time_order <- function(series) {
  if (is.null(series$dates)) seq_along(series$rows) else order(series$dates)
}

without_closed <- function(series) {
  n <- sum(series[["closed"]])
  if (n > 0) {
    note <- paste0("Dropped ", count_of(n, "flat row"), " without trading.")
    series <- keep_rows(series, !series$closed)
    series$notes <- c(series$notes, note)
  }
  series
}

# A wrong tick gives a measure that neither its own return nor the 20 measures
# before it bear out. In standard deviations, flash crashes reach about 15 times
# those. Steps with nothing `before` them are held against the shortest series
# that can be fitted.
without_bad_ticks <- function(steps, before) {
  known <- which(!is.na(steps$measure))
  measure <- steps$measure[known]
  before <- utils::tail(before[!is.na(before)], 20)
  first <- stats::median(c(before, measure[known <= max(30, known[1])]))
  all <- c(rep(first, 20 - length(before)), before, measure)
  usual <- stats::runmed(all, 21, endrule = "keep")[10 + seq_along(known)]
  bad <- known[measure > pmax(25^2 * usual, 25 * steps$returns[known]^2)]
  if (length(bad) > 0) {
    steps <- with_finding(steps, finding(
      "measure", "The measure of `x` is over 600 times its usual size in ",
      count_of(length(bad), "step"), " without such a return, first in ",
      locate(steps, bad[1]), ". It is left out there. Look for a wrong open, ",
      "high, low or variance.", check_override,
      rows = steps$rows[bad]
    ))
    steps$measure[bad] <- NA
  }
  steps
}

# Whether each step between `dates` spans a night or a weekend, or NULL if they
# are not intraday times. A break for lunch is no night.
find_nights <- function(dates, known = Inf) {
  if (inherits(dates, "POSIXct") && length(dates) > 1) {
    hours <- diff(as.double(dates)) / 3600
    step <- stats::quantile(utils::head(hours, known - 1), 0.25, names = FALSE)
    if (step <= 12) hours > max(1.5 * step, 4)
  }
}

# `steps` without those over a night. The rest make up the trading day, unless
# the user gave `dt`. `before` are earlier times. Without any, the first step
# spans a night if it ends when such steps do.
without_nights <- function(steps, reading, before = NULL) {
  if (reading$overnight || isFALSE(steps$overnight)) {
    return(steps)
  }
  dates <- steps$dates
  nights <- if (inherits(dates, "POSIXct")) {
    find_nights(.POSIXct(c(as.double(before), dates)), reading$known)
  }
  if (is.null(nights)) {
    if ("overnight" %in% reading$optional) {
      return(steps)
    }
    abort(
      "overnight", "`overnight = FALSE` drops the nights from intraday data, ",
      "but `x` has no times within a day. Give them, or `overnight = TRUE`."
    )
  }
  early <- utils::head(nights, reading$known - 1)
  if (length(before) == 0) {
    opens <- format(dates[1], "%T") %in% format(dates[which(early) + 1], "%T")
    nights <- c(opens, nights)
    early <- c(opens, early)
  }
  nights <- utils::tail(nights, length(dates))
  if (is.null(reading$dt) && any(early)) {
    sessions <- diff(c(0, which(early), length(early) + 1))
    if (length(sessions) > 2) sessions <- sessions[-c(1, length(sessions))]
    n <- max(2, stats::quantile(sessions, 0.5, type = 3, names = FALSE))
    steps$dt <- steps$dt * n / (n - 1)
  }
  steps$overnight <- FALSE
  steps$notes <- c(
    steps$notes,
    paste0("Dropped ", count_of(sum(nights), "return"), " over a night.")
  )
  keep_rows(steps, !nights)
}
