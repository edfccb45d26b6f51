# Stress checks of reading a measure and a file. How they are run is in
# helper-random-cases.R.

# Daily bars from a path of eight steps a day, of which the first is the night.
# The table has a split, rows in any order, and days without a range.
check_range_reading <- function(model, t, seed) {
  n <- 120
  at <- 0:(8 * n) / (8 * 252)
  path <- simulate(model, 1, seed, t = max(at), at = at, progress = FALSE)
  level <- matrix(path$x[-1, 1], 8)
  close <- level[8, ]
  day <- close - level[1, ]
  high <- apply(level, 2, max)
  low <- apply(level, 2, min)
  right <- c(NA, level[1, -1] - close[-n])^2 + (high - low)^2 / 2 -
    (2 * log(2) - 1) * day^2
  split <- log(2) * (seq_len(n) <= 1 + seed %% n)
  table <- data.frame(
    date = as.Date("2020-01-01") + seq_len(n), adjusted = exp(close),
    exp(cbind(open = level[1, ], high, low, close) + split)
  )
  lost <- withr::with_seed(seed, sample(2:n, 12))
  table$low[lost] <- rep(c(0, NA, 2), 4) * table$high[lost]
  right[lost] <- NA
  shuffled <- withr::with_seed(seed, table[sample(n), sample(6)])
  found <- expou_returns(shuffled, measure = "range")
  # The measure's law does not matter to its reading.
  fit <- list(
    coefficients = c(measure_noise = 1), last_price = table$adjusted[90],
    returns = found[1:89]
  )
  joined <- suppressWarnings(
    extend_returns(fit, table[(91 - seed %% 3):n, ], list()),
    classes = paste0("expou_warning_", series_warning_kinds)
  )
  error <- function(returns) {
    measure <- attr(returns, "measure")
    same <- identical(is.na(measure), is.na(right[-1]))
    if (same) max(abs(measure / right[-1] - 1), na.rm = TRUE) / 1e-7 else Inf
  }
  c(table = error(found), newdata = error(joined))
}

stress_checks$range_reading <- check_range_reading

one_of <- function(...) sample(list(...), 1)[[1]]

# The bytes of a file that holds `table`, written in one of the ways that people
# and their programs have.
random_file <- function(table) {
  mark <- one_of(",", ";", "\t", "|", ", ")
  marks <- one_of(c(".", ""), c(".", ","), c(",", ""), c(",", "."), c(",", " "))
  spelling <- one_of("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%Y/%m/%d")
  always <- one_of(TRUE, FALSE, FALSE)
  cells <- lapply(c(list(names(table)), table), function(x) {
    if (inherits(x, "Date")) x <- format(x, spelling)
    if (is.numeric(x)) {
      x <- formatC(x, digits = 2, format = "f", big.mark = "_")
      x <- gsub("_", marks[2], chartr(".", marks[1], x))
    }
    quoted <- always | grepl(substr(mark, 1, 1), x, fixed = TRUE)
    ifelse(quoted, paste0("\"", x, "\""), x)
  })
  rows <- do.call(paste, c(unname(cells[-1]), sep = mark))
  lines <- c(
    one_of(NULL, "Caf\u00e9 prices", c("Report of 3 May, page 1", "")),
    paste(cells[[1]], collapse = mark),
    paste0(one_of(rows, rev(rows)), one_of("", "", mark)),
    one_of(NULL, "", c("", "Source: made up, 2024"))
  )
  text <- paste0(lines, one_of("\n", "\r\n", "\r"), collapse = "")
  encoding <- one_of("UTF-8", "UTF-8", "latin1", "UTF-16LE", "UTF-16BE")
  if (encoding != "latin1") text <- paste0(one_of("", "\ufeff"), text)
  iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]
}

# However a series or a chain is written, its path gives what the table gives.
stress_checks$file_reading <- on_every(3, function(model, t, seed) {
  path <- withr::local_tempfile()
  withr::local_seed(seed)
  bars <- weekday_bars(sample(40:300, 1))
  writeBin(random_file(bars[sample(5)]), path)
  steps <- function(x) as.data.frame(expou_returns(x, measure = "range"))
  series <- all.equal(steps(path), steps(bars))
  chain <- long_chain()
  writeBin(random_file(one_of(chain[sample(5)], wide_chain(chain))), path)
  quotes <- function(x) clean_chain(x)[c("t", "strike", "implied_vol")]
  same <- all.equal(quotes(path), quotes(chain))
  c(series = 2 * !isTRUE(series), chain = 2 * !isTRUE(same))
})
