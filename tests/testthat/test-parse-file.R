bars <- weekday_bars(120)
header <- "Date,Open,High,Low,Close"
rows <- do.call(paste, c(bars, sep = ","))

as_file <- function(lines, encoding = "UTF-8", end = "\n", start = raw()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = parent.frame())
  text <- enc2utf8(paste0(lines, end, collapse = ""))
  writeBin(c(start, iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]), path)
  path
}
reads <- function(lines, ...) expect_reads_as(as_file(lines, ...), bars)
refuses <- function(lines, ...) expect_refused(as_file(lines), ...)
how_read <- function(...) {
  gsub("\\s+", " ", tryCatch(expou_returns(...), message = conditionMessage))
}

test_that("separators, decimal marks, quotes and line ends are worked out", {
  lines <- c(header, rows)
  for (mark in c(",", ", ", ";", "\t", "|", " ", "   ")) {
    reads(gsub(",", mark, lines, fixed = TRUE))
  }
  for (mark in c(";", "\t", " ")) {
    reads(chartr(",.", paste0(mark, ","), lines))
  }
  quoted <- paste0("\"", gsub(",", "\",\"", lines), "\"")
  reads(quoted)
  reads(chartr(".", ",", quoted))
  reads(c(sub("Date", "Date\n", quoted[1]), quoted[-1]))
  reads(c(paste0(header, ",Note"), paste0(rows, ",\"a; \"\"b\"\"; c, d; e\"")))
  reads(c(paste0(header, ",Note"), paste0(rows, ",5\" disk")))
  reads(c(header, paste0(rows, ",")))
  reads(c(paste0(header, ",Volume"), rows))
  for (end in c("\r\n", "\r", "\n\n")) reads(lines, end = end)
  path <- withr::local_tempfile()
  utils::write.table(bars, path)
  expect_reads_as(path, bars)
})

test_that("encodings are worked out, in any locale", {
  names <- list(
    CP932 = c("\u65e5\u4ed8", "\u7d42\u5024", "\u59cb\u5024"),
    GBK = c("\u65e5\u671f", "\u6536\u76d8", "\u5f00\u76d8"),
    CP1251 = c("x", "\u0426\u0435\u043d\u0430", "\u041e\u0442\u043a\u0440."),
    CP1252 = c("Data", "\u00daltimo", "Abertura")
  )
  body <- paste(bars$Date, bars$Close, bars$Open, sep = ",")
  for (locale in c("C", Sys.getlocale("LC_CTYPE"))) {
    withr::local_locale(c(LC_CTYPE = locale))
    for (page in names(names)) {
      lines <- c(paste(names[[page]], collapse = ","), body)
      reads(lines, page)
      reads(lines, start = as.raw(c(239, 187, 191)))
    }
    reads(lines, "UTF-16LE", start = as.raw(c(255, 254)))
    reads(lines, "UTF-16BE", start = as.raw(c(254, 255)))
    reads(rows, "UTF-16LE")
  }
})

test_that("titles, header lines and footers are told from the data", {
  for (above in list(
    NULL, "Daily prices", c("Prices, daily, in euros", "", header),
    c("2024-01-31", header), c("sep=,", header, ",EUR,EUR,EUR,EUR"),
    c("Source,Closing prices", header), c("Report,,,,", ",,,,", header),
    c(",Open,High,Low,Close", "Ticker,AB,AB,AB,AB", "Date,,,,")
  )) {
    reads(c(above, rows))
    reads(c(above, rev(rows), "", "Total,1,2,3,4", "(c) 2024 A, B, C, D, E, F"))
  }
  spaced <- gsub(",1(?=[0-9]{3})", ",1 ", c(header, rows), perl = TRUE)
  reads(c("Page 1 of 2", chartr(",", "\t", spaced)))
  reads(c(header, rows[1:9], header, rows[-(1:9)]))
  path <- as_file(c("Kurse", "", chartr(",.", ";,", c(header, rows)), "Ende"))
  expect_match(how_read(path), paste(
    "Read 120 rows .* UTF-8, separated by semicolons, header in line 3, data",
    "from line 4, 1 line of footer left out, with decimal commas"
  ))
})

test_that("one column settles the decimal mark of another", {
  whole <- round(100 * bars$Close)
  grouped <- sub("(...)$", ".\\1", whole)
  path <- as_file(c("Date;Close;Var", paste0(bars$Date, ";", grouped, ";0,2%")))
  expect_identical(suppressMessages(from_path(path))$Close, whole)
  returns <- c("1,234", "-2,100", "1,050")
  refuses(c("r", returns), "ambiguous_number", "`decimal", type = "percent")
  expect_equal(
    c(quiet_returns(as_file(c("r", returns)), "percent", decimal = ",")),
    c(0.01234, -0.021, 0.0105)
  )
})

test_that("a single column is not split at its decimal commas", {
  commas <- chartr(".", ",", sprintf("%.2f", bars$Close))
  expected <- diff(log(bars$Close))
  expect_equal(c(quiet_returns(as_file(c("Kurs", commas)))), expected)
  refuses(commas, "ambiguous_number", "one number or two.*`decimal")
  expect_equal(c(quiet_returns(as_file(commas), decimal = ",")), expected)
  cents <- paste0(1:120, ",", round(100 * bars$Close))
  expect_equal(c(quiet_returns(as_file(c("n,Close", cents)))), expected)
})

test_that("numbers that the separator has torn are refused by their line", {
  torn <- paste0(bars$Date, ",", format(bars$Close, big.mark = ","))
  line <- which(bars$Close >= 1000)[1] + 1
  refuses(c("Date,Close", torn), "header", paste("line", line, "has more"))
  refuses(c("Date,Close", chartr(".", ",", paste0(bars$Date, ",", bars$Close))),
    "header", "line 2 has more than 2 fields"
  )
})

test_that("what is no local table of text is refused by its cause", {
  # Without a host, so that not even a broken guard could reach one.
  for (address in c("https:///a.csv", "FTP:///a")) {
    expect_refused(address, "file", "an address. Download")
  }
  for (path in c(tempfile(), tempdir(), "", "stdin", "clipboard", NA)) {
    expect_refused(path, "argument", "no such file")
  }
  for (lines in list("", c(" ", ",,"))) refuses(lines, "too_few", "empty")
  refuses(header, "too_few", "empty of numbers")
  refuses("<!DOCTYPE html><p>Too many requests</p>", "file", "web page")
  refuses("[{\"close\": 1}]", "file", "JSON")
  zip <- as.raw(c(80, 75, 3, 4, 20, 0, 0, 0))
  expect_refused(as_file("a", start = zip), "file", "spreadsheet.*as CSV")
  path <- withr::local_tempfile()
  saveRDS(bars, path)
  expect_refused(path, "file", "binary")
  refuses(c(strrep("a,", 5e3), rep("1.5,2.5", 5e3)), "limit", "many columns")
})

test_that("a file past the limit is refused unread", {
  skip_on_os("windows")
  path <- withr::local_tempfile()
  sparse <- file(path, "wb")
  seek(sparse, max_file_bytes, rw = "write")
  writeBin(as.raw(1), sparse)
  close(sparse)
  expect_refused(path, "limit", "limit of 256 MB")
})

test_that("a path serves wherever a series is taken", {
  file <- system.file("extdata", "prices.csv", package = "expou")
  lines <- readLines(file, 421)
  table <- utils::read.csv(text = lines)
  first <- as_file(lines[1:401])
  all <- as_file(chartr(",.", ";,", lines))
  same <- function(f) {
    suppressMessages(expect_equal(f(first, all), f(table[1:400, ], table)))
  }
  fit <- function(x) expou_fit(x, price = "Open", date = "Date")
  same(function(old, new) predict(fit(old), newdata = new)$var)
  same(function(old, new) coef(update(fit(old), x = new)))
  same(function(old, new) {
    expou_backtest(new, 400, Inf, progress = FALSE)$forecasts
  })
  expect_error(
    suppressMessages(predict(fit(first), newdata = tempfile())),
    "`newdata` names",
    class = "expou_error_file"
  )
})

test_that("a path serves wherever a chain is taken", {
  chain <- long_chain()
  wanted <- clean_chain(chain)
  titles <- c("", "Index;Last: 4000", "Date: March 15, 2024 at 4:00 PM")
  path <- as_file(c(titles, csv_lines(chain, utils::write.csv2)), "UTF-16LE")
  expect_same_quotes(clean_chain(path, spot = NULL, date = NULL), wanted)
  table <- wanted[c("spot", "strike", "t", "rate", "forward", "implied_vol")]
  path <- as_file(c("Quotes", csv_lines(table)))
  fixed <- c(alpha = 4, beta = 0.3, rho = -0.7, y0 = 0)
  calibrate <- function(x) coef(quietly(expou_calibrate(x, fixed = fixed)))
  expect_equal(suppressMessages(calibrate(path)), calibrate(table))
})

test_that("damaged text gives a result or a classed error", {
  reads(c("\ufffeTitle", strrep("\u00e9 ", 3e4), header, rows))
  table <- transform(bars, Date = format(Date), Open = "\xc3")
  expect_reads_as(table, bars)
  table$Date[3] <- strrep("1", 2000)
  expect_refused(table, "date", "Row 3", date_format = "%Y-%m-%d")
  expect_length(quiet_returns(data.frame(a = Inf, Close = bars$Close)), 119)
  bars$Date[9] <- .Date(Inf)
  expect_refused(bars, "date", "Row 9")
})
