# Gives the installed package damaged files, tables, numbers and dates to read.
# Fails on anything but a finite result or a classed error: another error or
# warning, a crash, or a case that passes the cap on time or memory.
#
#   Rscript tools/fuzz.R [SEEDS]
#
# SEEDS is a count, as in 2000, or a range, as in 501:501 to repeat one case.

library(expou)
helpers <- new.env(parent = asNamespace("expou"))
invisible(testthat::source_test_helpers("tests/testthat", helpers))
one_of <- helpers$one_of

max_seconds <- 10
max_megabytes <- 500

odd_text <- c(
  "", " ", "\"", "\"\"", ",", ";", "\t", "|", "\n", "\r", "NA", "null", "-",
  "#N/A", "Inf", "-inf", "1e999", "1e-999", "0", "-1", "1,5", "1.234", "1,234",
  ".", "5%", "$", "0x1A", "1e", "99999999999999999999", "9007199254740993",
  "2024-02-30", "0000-00-00", "9999-12-31", "31/12/99", "113/01/31", "2024",
  "Jan-07", "2024 Q5", "25:61:61", "23:00", "12:00 PM +99:99", "240131", "3M",
  "Date", "Close", "Strike", "Total", "call", "year", "month", "time", "V1",
  "row.names", "SPX240230C00000000", "\ufeff", "\u7d42\u5024", "\uff11", "\xff",
  "\xc3", "%", "\\", "[", "(5)"
)
long_text <- c(
  strrep("9", 400), strrep(c(" ", "1,", "\"a", "1:", "1 ", "a", "\u00e9"), 3e4)
)
odd_numbers <- c(
  NA, NaN, Inf, -Inf, 0, -1, 1, 1e-320, 1e308, -1e308, 2^31, 1e15, 5e18, 82800,
  20240230, 991231, 1600, 3000, 80000
)

some <- function(n) sample(n, min(n, one_of(1, 1, 2, 5, n %/% 2, n)))
pick <- function(x, n = 1) x[sample(length(x), n, TRUE)]

damage_bytes <- function(bytes) {
  n <- length(bytes)
  at <- pick(c(seq_len(min(n, 60)), pick(0:n, 60)))
  switch(sample(6, 1),
    utils::head(bytes, at),
    utils::tail(bytes, at),
    replace(bytes, pick(seq_len(n + 1), 3), as.raw(pick(0:255, 3))),
    append(bytes, charToRaw(pick(c(odd_text, long_text))), at),
    append(bytes, rep(charToRaw(pick(odd_text)), 1e4), at),
    append(bytes, bytes[pick(seq_len(n), min(n, 20))], at)
  )
}

damage_column <- function(x) {
  i <- some(length(x))
  numbers <- if (is.object(x)) unclass(x) else iconv(paste(x), to = "ASCII")
  numbers <- as.double(numbers)
  switch(sample(9, 1),
    replace(as.character(x), i, pick(odd_text, one_of(1, length(i)))),
    replace(as.character(x), i[1], pick(long_text)),
    replace(numbers, i, pick(odd_numbers, one_of(1, length(i)))),
    replace(x, i, x[1]),
    replace(x, i, NA),
    numbers * pick(c(odd_numbers, 86400, 1e-3)) + one_of(0, 25569),
    paste0(one_of("", pick(odd_text)), x, one_of("", pick(odd_text))),
    one_of(as.factor, as.list, is.na)(x),
    one_of(.Date, .POSIXct)(replace(numbers, i[1], pick(odd_numbers)))
  )
}

damage_table <- function(table) {
  j <- sample(ncol(table), 1)
  switch(sample(7, 1),
    table <- table[sort(some(nrow(table))), , drop = FALSE],
    table <- table[pick(seq_len(nrow(table)), nrow(table)), , drop = FALSE],
    table <- table[pick(seq_along(table), sample(7, 1))],
    names(table)[j] <- pick(odd_text),
    table[[j]] <- damage_column(table[[j]]),
    table[[j]] <- damage_column(table[[j]]),
    table[[1]] <- damage_column(table[[1]])
  )
  table
}

random_series <- function() {
  bars <- one_of(
    helpers$weekday_bars(one_of(2, 5, 12, 80, 80)),
    helpers$session_prices()[1:60, ]
  )
  clock <- format(as.POSIXct(bars$Date), one_of("%H:%M", "%H%M%S"))
  if (one_of(TRUE, FALSE)) {
    bars$Date <- format(bars$Date, one_of(
      "%d/%m/%y", "%y%m%d", "%b %d, %Y", "%Y-%m", "%s", "%Y%m%d%H%M", "%F %T"
    ))
  }
  one_of(bars, bars, cbind(bars, Time = clock), bars["Close"])
}

random_chain <- function() {
  chain <- helpers$long_chain(strike = seq(3600, 4400, 200))
  symbol <- helpers$contract_symbols(chain)
  one_of(chain, helpers$wide_chain(chain), cbind(symbol, chain[4:5]))
}

# The name of a reader and its arguments. A file is written to `path`.
fuzz_case <- function(seed, path) {
  set.seed(seed)
  chained <- seed %% 3 == 0
  x <- if (chained) random_chain() else random_series()
  as_file <- one_of(TRUE, FALSE)
  bytes <- if (as_file) helpers$random_file(x)
  for (i in seq_len(one_of(1, 1, 2, 3))) {
    if (as_file) bytes <- damage_bytes(bytes) else x <- damage_table(x)
  }
  if (as_file) writeBin(bytes, path)
  options <- if (chained) {
    list(spot = 4000, date = "2024-03-15", rate = one_of(NULL, 0.04))
  } else {
    one_of(
      NULL, NULL, list(type = "log"), list(measure = "range"), list(price = 2),
      list(date = 1), list(date = FALSE), list(check = FALSE)
    )
  }
  spelling <- one_of(
    NULL, NULL, NULL, NULL, list(decimal = ","), list(date_format = "%d/%m/%y")
  )
  list(
    reader = if (chained) "expou_quotes" else "expou_returns",
    arguments = c(list(if (as_file) path else x), options, spelling)
  )
}

# "result", "refusal", or what went wrong.
run_case <- function(seed) {
  path <- withr::local_tempfile()
  case <- suppressWarnings(fuzz_case(seed, path))
  quietly <- function(code) {
    suppressMessages(suppressWarnings(code, classes = "expou_warning"))
  }
  fault <- function(condition) {
    call <- deparse(conditionCall(condition)[1])[1]
    paste(call, substr(encodeString(conditionMessage(condition)), 1, 80))
  }
  start <- proc.time()
  outcome <- tryCatch(
    helpers$with_cpu_limit(max_seconds, {
      read <- quietly(do.call(case$reader, case$arguments))
      numbers <- if (is.list(read)) read$implied_vol else c(read)
      finite <- all(is.finite(numbers), is.finite(log(c(1, attr(read, "dt")))))
      if (finite) "result" else "a result that is not finite"
    }),
    expou_error = function(e) "refusal", error = fault, warning = fault
  )
  if (sum((proc.time() - start)[1:2]) > max_seconds) "too slow" else outcome
}

# In a process of its own, so that a crash or a hang ends only that. Its seeds
# are then run one by one.
run_apart <- function(seeds) {
  job <- parallel::mcparallel({
    mem.maxVSize(max_megabytes)
    vapply(seeds, run_case, "")
  })
  patience <- 6 * max_seconds + length(seeds)
  found <- suppressWarnings(parallel::mccollect(job, FALSE, patience))
  if (is.null(found)) {
    tools::pskill(job$pid, tools::SIGKILL)
    suppressWarnings(parallel::mccollect(job))
  }
  if (length(found[[1]]) == length(seeds)) {
    found[[1]]
  } else if (length(seeds) > 1) {
    vapply(seeds, run_apart, "")
  } else {
    "crash or hang"
  }
}

ends <- as.integer(strsplit(c(commandArgs(TRUE), "2000")[1], ":")[[1]])
seeds <- if (length(ends) == 1) seq_len(ends) else ends[1]:ends[2]
batches <- split(seeds, (seq_along(seeds) - 1) %/% 200)
outcomes <- unlist(lapply(batches, run_apart))
faulty <- !outcomes %in% c("result", "refusal")
faults <- split(seeds[faulty], outcomes[faulty])
for (fault in names(faults)) {
  cat(fault, "\n  seeds", utils::head(faults[[fault]], 8), "\n")
}
cat(
  sum(outcomes == "result"), "results,", sum(outcomes == "refusal"),
  "refusals,", sum(faulty), "faults\n"
)
quit(status = any(faulty))
