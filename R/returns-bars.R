# The open, high, low and close that belong to a series in a table.

# The four as a list over `rows`, or NULL. Names give the candidates and values
# choose among them, so a table may hold several tickers, or both adjusted and
# raw prices. The series is column `j`, and `values` is how it was read.
find_bars <- function(table, labels, j, rows, values, reading) {
  priced <- reading$type == "prices"
  fields <- bar_columns(table, labels, j, priced)
  if (is.null(fields)) {
    return(NULL)
  }
  fields <- lapply(fields, function(columns) {
    lapply(Filter(function(k) holds_numbers(table[[k]]), columns), function(k) {
      where <- cell_namer(names(table)[k], rows)
      positive(parse_numbers(
        table[[k]][rows], where, reading$decimal, "prices"
      )$values)
    })
  })
  if (priced) {
    values <- positive(values)
    alike <- Filter(function(x) moves_with(x, values), fields$close)
    fields$close <- c(alike, list(values))
  }
  if (all(lengths(fields) > 0)) best_bars(fields)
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
  typical <- function(x) stats::median(x, na.rm = TRUE)
  !isTRUE(typical(misses) > 0.25 * typical(moves[which(moves > 0)]))
}

# The close that most often lies between the high and the low nearest to it.
best_bars <- function(fields) {
  choices <- lapply(fields$close, function(close) {
    bars <- lapply(fields[names(bar_names)], function(columns) {
      distances <- vapply(columns, function(x) {
        stats::median(abs(log(x / close)), na.rm = TRUE)
      }, 0)
      columns[[order(distances)[1]]]
    })
    c(bars, list(close = close))
  })
  shares <- vapply(choices, function(x) {
    # An open may be stale and so out of range, but not on another scale.
    apart <- abs(stats::median(log(x$open / x$close), na.rm = TRUE)) >
      2 * mean(abs(log(x$high / x$low)), na.rm = TRUE) + 0.02
    if (isTRUE(apart)) 0 else share_within(x$close, x)
  }, 0)
  # A row or two that have no range, or a wrong one, prove nothing.
  if (max(shares) > 0.5 || length(fields$close[[1]]) < 3) {
    choices[[which.max(shares)]]
  }
}

share_within <- function(x, bars) {
  inside <- (x >= bars$low & x <= bars$high)[bars$high != bars$low]
  if (all(is.na(inside))) 0 else mean(inside, na.rm = TRUE)
}

# Whether column `j` is a close that follows an open, a high and a low.
ends_bar <- function(table, j) {
  if (j < 4 || any(vapply(table[j - 3:0], is_time, TRUE))) {
    return(FALSE)
  }
  bars <- lapply(table[j - 3:0], function(x) {
    suppressWarnings(as.double(x))
  })
  names(bars) <- c(names(bar_names), "close")
  # Unrelated series may keep their order, but not so close together.
  width <- stats::median(bars$high - bars$low, na.rm = TRUE)
  move <- mean(abs(diff(bars$close)), na.rm = TRUE)
  length(bars$open) >= 5 && isTRUE(width < 5 * move) &&
    min(share_within(bars$open, bars), share_within(bars$close, bars)) > 0.9
}
