# The open, high, low and close that belong to a series in a table.

# The `series` with what its bars tell: the range if that is its measure, and
# which rows are `closed`.
with_bars <- function(series, table, labels, j, reading) {
  ranged <- identical(reading$measure, "range")
  needed <- ranged && !"measure" %in% reading$optional
  in_time <- time_order(series)
  sorted <- keep_rows(series, in_time)
  # A fault in columns that need not be used stops nothing.
  bars <- if (length(table) > 3) {
    attempt(find_bars(table, labels, j, sorted, reading), needed)
  }
  if (is.null(bars)) {
    return(if (needed) abort_no_range(names(table)) else series)
  }
  late <- reading$check & closes_at_open(bars, reading$known)
  sorted$has_range <- if (any(bars$high > bars$low & !late, na.rm = TRUE)) TRUE
  if (reading$check) sorted$closed <- closed_rows(sorted, bars, table, labels)
  if (ranged) {
    bars$high[late] <- NA
    sorted <- c(sorted, range_variances(bars, reading$known))
    sorted$variance_from <- "range"
    sorted <- with_finding(sorted, find_late_range(sorted, which(late)))
  }
  keep_rows(sorted, order(in_time))
}

abort_no_range <- function(names) {
  abort(
    "measure", "`measure = \"range\"` needs an open, and a high above a low ",
    "with the close between them, but `x` has ", if (length(names) > 1) {
      paste("none that fit among", list_columns(names))
    } else {
      "only one series"
    }, ". Pass a table with columns called open, high, low and close, or ",
    "leave `measure` out."
  )
}

# The four as a list over the rows of the `series`, which is column `j`, or
# NULL. Names give the candidates and values choose among them, so a table may
# hold several tickers, or both adjusted and raw prices.
find_bars <- function(table, labels, j, series, reading) {
  rows <- series$rows
  priced <- reading$type == "prices"
  fields <- bar_columns(table, labels, j, priced)
  if (is.null(fields)) {
    return(NULL)
  }
  fields <- lapply(fields, function(columns) {
    lapply(Filter(function(k) holds_numbers(table[[k]]), columns), function(k) {
      positive(column_numbers(table, k, rows, reading$decimal, "prices")$values)
    })
  })
  if (priced) fields$close <- c(fields$close, list(positive(series$values)))
  if (all(lengths(fields) > 0)) {
    early <- seq_along(rows) <= reading$known
    bars <- best_bars(fields, early, priced)
    if (is.null(bars) && !all(early)) best_bars(fields, TRUE, priced) else bars
  }
}

# The candidates for each of the four. Without names, they precede the close.
bar_columns <- function(table, labels, j, priced) {
  others <- setdiff(seq_along(table), j)
  fields <- lapply(bar_names, function(x) best_named(labels, x, others))
  if (any(lengths(fields) == 0)) {
    if (!priced || !ends_bar(table, j)) {
      return(NULL)
    }
    fields[] <- as.list(j - 3:1)
  }
  closes <- lapply(price_names, best_named, labels = labels, among = others)
  # Returns cannot show which of several tickers they belong to.
  if (priced || length(fields$high) == 1) {
    c(fields, list(close = unlist(closes)))
  }
}

positive <- function(x) replace(x, !is.finite(x) | x <= 0, NA)

# Whether two columns are one price, but for splits, dividends and rounding.
moves_with <- function(x, y) {
  moves <- abs(diff(log(y)))
  misses <- abs(diff(log(x / y)))[which(moves > 0)]
  !isTRUE(middle(misses) > 0.25 * middle(moves[which(moves > 0)]))
}

# The close that, in the rows `judged`, most often lies between the high and the
# low nearest to it. If `priced`, it must move with the last, the series itself.
best_bars <- function(fields, judged, priced) {
  gap <- function(x, y) log(x[judged] / y[judged])
  closes <- fields$close
  if (priced) {
    series <- closes[[length(closes)]][judged]
    closes <- Filter(function(x) moves_with(x[judged], series), closes)
  }
  choices <- lapply(closes, function(close) {
    c(lapply(fields[names(bar_names)], function(columns) {
      distances <- vapply(columns, function(x) middle(abs(gap(x, close))), 0)
      columns[[order(distances)[1]]]
    }), list(close = close))
  })
  shares <- vapply(choices, function(x) {
    # An open may be stale and so out of range, but not on another scale.
    apart <- abs(middle(gap(x$open, x$close))) >
      2 * mean(abs(gap(x$high, x$low)), na.rm = TRUE) + 0.02
    if (isTRUE(apart)) 0 else share_within("close", lapply(x, `[`, judged))
  }, 0)
  # A row or two that have no range, or a wrong one, prove nothing.
  if (max(shares) > 0.5 || length(closes[[1]]) < 3) choices[[which.max(shares)]]
}

share_within <- function(field, bars) {
  x <- bars[[field]]
  inside <- (x >= bars$low & x <= bars$high)[bars$high != bars$low]
  if (all(is.na(inside))) 0 else mean(inside, na.rm = TRUE)
}

# Whether column `j` is a close that follows an open, a high and a low.
ends_bar <- function(table, j) {
  if (j < 4 || any(vapply(table[j - 3:0], is_time, TRUE))) {
    return(FALSE)
  }
  bars <- lapply(table[j - 3:0], plain_numbers)
  names(bars) <- c(names(bar_names), "close")
  # Unrelated series may keep their order, but not so close together.
  width <- middle(bars$high - bars$low)
  move <- mean(abs(diff(bars$close)), na.rm = TRUE)
  length(bars$open) >= 5 && isTRUE(width < 5 * move) &&
    min(share_within("open", bars), share_within("close", bars)) > 0.9
}

# Garman and Klass (1980), with the range widened to hold the open and close.
range_variances <- function(bars, known) {
  day <- log(bars$close / bars$open)
  range <- log(
    pmax(bars$high, bars$open, bars$close) /
      pmin(bars$low, bars$open, bars$close)
  )
  range[which(bars$high <= bars$low)] <- NA
  # An open that is stuck, or a close that alone was adjusted, would widen the
  # range day after day.
  outside <- function(x) x > bars$high | x < bars$low
  stuck <- in_runs(diff(c(0, bars$open)) == 0, 2, known) & outside(bars$open)
  range[which(stuck | in_runs(outside(bars$close), 5, known))] <- NA
  list(measure = range^2 / 2 - (2 * log(2) - 1) * day^2, day = day)
}

# Some sources give the open again as the close, so the price moves between the
# rows, and a high and low belong to the next return.
closes_at_open <- function(bars, known) {
  day <- abs(log(bars$close / bars$open))
  night <- abs(log(bars$open / c(NA, bars$close[-length(day)])))
  still <- day < 0.25 * pmin(night, log(bars$high / bars$low))
  in_runs(still, 22, known, width = 30)
}

find_late_range <- function(series, late) {
  if (length(late) > 0) {
    finding(
      "measure", "The close of `x` repeats its open in ",
      count_of(length(late), "row"), ", first in ", locate(series, late[1]),
      ". The range there matches the return of the step after its own, so a ",
      "fit or a backtest would see the future, and it is left out. Use a ",
      "source with true closes.", check_override,
      rows = series$rows[late]
    )
  }
}

# Rows that only repeat the last close, on a weekend or without the volume of a
# series that has had real bars.
closed_rows <- function(series, bars, table, labels) {
  flat <- bars$high == bars$low & bars$open == bars$close
  if (!any(flat, na.rm = TRUE)) {
    return(NULL)
  }
  k <- best_named(labels, "^vol$|[vw]olum|umsatz", seq_along(table))[1]
  volume <- if (is.na(k)) NA else table[[k]][series$rows]
  traded <- grepl("[1-9]", volume)
  idle <- !traded & grepl("0", volume)
  weekend <- is_time(series$dates) & !traded
  if (any(weekend)) weekend <- weekend & is_weekend(calendar_days(series$dates))
  barred <- cumsum(flat %in% FALSE) > 0
  same <- c(TRUE, diff(bars$close) == 0) & !is.na(bars$close)
  (flat & same & (weekend & idle | barred & (weekend | idle))) %in% TRUE
}

# Whether each lies in a stretch of `width` of which at `least` so many are
# true, as far as can be told there or within the first `known`.
in_runs <- function(x, least, known, width = least) {
  i <- seq_along(x)
  sums <- c(0, cumsum(x %in% TRUE))
  ends <- c(0, cumsum(sums[i + 1] - sums[pmax(i - width, 0) + 1] >= least))
  ends[pmin(i + width - 1, pmax(i, known), length(x)) + 1] > ends[i]
}
