prices <- weekday_prices()
spelled <- function(format, table = prices) {
  table$Date <- withr::with_locale(c(LC_TIME = "C"), format(table$Date, format))
  table
}

test_that("the usual spellings of dates give the same series", {
  formats <- c(
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y",
    "%d.%m.%Y", "%d-%m-%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%d-%b-%y",
    "%d %b %Y", "%b %d, %Y", "%B %e, %Y", "%A, %B %d, %Y", "%d%b%Y",
    "%Y-%b-%d", "%Y. %m. %d.", "%Y-%m-%d 00:00:00+01:00", "%Y-%m-%dT23:59:59Z",
    "%m/%d/%Y 4:00:00 PM", "%d.%m.%Y 00:00:00.000 GMT+0100", " %Y-%m-%d ",
    "%d.%m.%Y 17.30.00", "%Y%m%d 170000", "%Y%m%dT170000Z",
    "%a %b %d %Y 00:00:00 GMT+0100 (Central European Time)"
  )
  for (format in formats) {
    expect_reads_as(spelled(format), prices)
    expect_reads_as(spelled(format)[300:1, ], prices)
  }
})

test_that("month names and marks of other languages are read in any locale", {
  parts <- as.POSIXlt(prices$Date)
  months <- list(
    c("Jan", "Feb", "M\u00e4r", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt",
      "Nov", "Dez"),
    c("janv.", "f\u00e9vr.", "mars", "avr.", "mai", "juin", "juil.",
      "ao\u00fbt", "sept.", "oct.", "nov.", "d\u00e9c."),
    c("ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sept", "oct",
      "nov", "dic"),
    c("sty", "lut", "mar", "kwi", "maj", "cze", "lip", "sie", "wrz", "pa\u017a",
      "lis", "gru")
  )
  year <- parts$year + 1900
  texts <- lapply(months, function(x) paste(parts$mday, x[parts$mon + 1], year))
  texts$chinese <- paste0(
    year, "\u5e74", parts$mon + 1, "\u6708", parts$mday, "\u65e5"
  )
  for (locale in c("C", Sys.getlocale("LC_CTYPE"))) {
    withr::local_locale(c(LC_CTYPE = locale))
    for (text in texts) expect_reads_as(transform(prices, Date = text), prices)
  }
})

test_that("day and month are never guessed", {
  early <- prices[as.POSIXlt(prices$Date)$mday <= 12, ]
  for (format in c("%d/%m/%Y", "%m/%d/%Y")) {
    expect_refused(spelled(format, early), "ambiguous_date", format)
    expect_refused(spelled(format, early[1:6, ]), "ambiguous_date", format)
    expect_reads_as(
      spelled(format, early), early,
      date_format = format, check = FALSE
    )
  }
  mixed <- spelled("%d/%m/%Y")
  mixed$Date[15] <- "01/22/2021"
  expect_refused(mixed, "date", "\"01/22/2021\" in row 15")
  mixed$Date[15] <- "2021-01-22"
  expect_refused(mixed, "date", "row 15")
  expect_refused(
    spelled("%d/%m/%Y"), "date", "does not match",
    date_format = "%m/%d/%Y"
  )
  expect_refused(
    spelled("%d/%m/%Y"), "date", "does not match",
    date_format = "%d/%m/%y"
  )
})

test_that("dates that another program half swapped are refused", {
  swapped <- as.Date(format(prices$Date), "%Y-%d-%m")
  table <- prices
  table$Date[!is.na(swapped)] <- swapped[!is.na(swapped)]
  expect_refused(table, "date", "day and month swapped")
})

test_that("monthly dates settle their own order", {
  monthly <- prices[1:60, ]
  monthly$Date <- seq(as.Date("2001-01-01"), by = "month", length.out = 60)
  formats <- c(
    "%d/%m/%Y", "%m/%d/%Y", "%Y-%m", "%m/%Y", "%b %Y", "%YM%m", "%b-%y", "%Y.%m"
  )
  for (format in formats) {
    expect_reads_as(spelled(format, monthly), monthly)
  }
  numbered <- transform(monthly, Date = as.integer(format(Date, "%Y%m")))
  expect_reads_as(numbered, monthly)
  unnamed <- stats::setNames(spelled("%b %y", monthly), c("Monat", "Kurs"))
  expect_reads_as(unnamed[60:1, ], monthly)
  expect_refused(spelled("%b %d", prices[1:15, ]), "date", "date_format")
  swapped <- transform(monthly, Date = as.Date(format(Date), "%Y-%d-%m"))
  expect_refused(swapped, "date", "day and month swapped")
  short <- spelled("%m-%y", monthly)
  expect_refused(short, "date", "date_format")
  expect_reads_as(short, monthly, date_format = "%m-%y")
})

test_that("years of two digits are never in the future", {
  old <- weekday_prices(from = "1968-06-03")
  expect_reads_as(spelled("%m/%d/%y", old), old)
  expect_reads_as(spelled("%m/%d/%y", old), old, date_format = "%m/%d/%y")
  turn <- weekday_prices(from = "1999-06-01")
  expect_reads_as(spelled("%d/%m/%y", turn), turn)
})

test_that("a date that is broken or in an unknown spelling stops the reading", {
  table <- spelled("%Y-%m-%d")
  table$Date[40] <- "2021-02-30"
  expect_refused(table, "date", "\"2021-02-30\" in row 40")
  table$Date[40] <- ""
  expect_refused(table, "date", "Row 40 of `x` has no valid date")
  odd <- stats::setNames(spelled("%Y#%j"), c("when", "Close"))
  expect_refused(odd, "date", "`date = FALSE`")
  expect_reads_as(odd, prices, date_format = "%Y#%j")
  expect_null(attr(quiet_returns(odd, date = FALSE), "dates"))
})

test_that("next year's two digits are those of a century ago", {
  this_year <- as.POSIXlt(Sys.Date())$year + 1900
  # The second runs from this year's digits into the next.
  for (year in this_year - 99:100) {
    old <- weekday_prices(400, paste0(year, "-01-03"))
    expect_reads_as(spelled("%m/%d/%y", old), old)
    expect_reads_as(spelled("%y%m%d", old)[400:1, ], old)
    expect_reads_as(spelled("%d.%m.%y", old), old, date_format = "%d.%m.%y")
  }
  recent <- weekday_prices(200, Sys.Date() - 290)
  expect_reads_as(spelled("%m/%d/%y", recent), recent)
})
