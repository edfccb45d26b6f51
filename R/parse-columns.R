# What a column is called and what it holds. A table here is a named list of
# vectors. `labels` has, for each column, its name and then its cells in any
# header rows that were read as data.

# A name in lower-case ASCII letters. Accented letters are left out, since
# read.csv() turns them into dots in some locales.
name_key <- function(x) {
  if (!any(nzchar(x))) {
    return(character(length(x)))
  }
  x <- sub("^(X.U.FEFF.|[X\u00ef][.]+)", "", clean_text(x), perl = TRUE)
  x <- sub(ticker_pattern, "\\1", x, perl = TRUE)
  # The end of a word, as in sun.adjusted, negates nothing.
  x <- sub("(?i)(?<=[a-z])(un|non|not)[._ ]+(?=adj)", "", x, perl = TRUE)
  foreign <- translated_names[any(Encoding(x) == "UTF-8")]
  for (i in seq_along(foreign)) {
    x <- sub(paste0("^(", foreign[i], ")$"), names(foreign)[i], x, perl = TRUE)
  }
  tolower(gsub("[^A-Za-z]", "", x, perl = TRUE))
}

# SUN.Adjusted and Close_LOW: a ticker may spell any word, and means none.
ticker_pattern <- local({
  ticker <- "(?!ADJ|PREV|UNADJ)[A-Z0-9^][-A-Z0-9.=]*"
  field <- "(Open|High|Low|(?:Adj[ ._]?)?Close|Volume|Adjusted)"
  paste0("^(?|", ticker, "[._ ]", field, "|", field, "[._ ]+", ticker, ")$")
})

# Chinese, Japanese, Korean and Russian.
translated_names <- c(
  close = "\u6536(\u76d8\u4ef7?|\u76e4\u50f9?|\u5e02)|\u7d42\u5024",
  close = "\uc885\uac00|\u0426\u0435\u043d\u0430",
  open = "\u5f00\u76d8\u4ef7?|\u958b(\u76e4\u50f9?|\u5e02)|\u59cb\u5024",
  open = "\uc2dc\uac00|\u041e\u0442\u043a\u0440[.]?",
  high = "\u6700?\u9ad8[\u4ef7\u50f9\u5024]?",
  high = "\uace0\uac00|\u041c\u0430\u043a\u0441[.]?",
  low = "\u6700?\u4f4e[\u4ef7\u50f9]?|\u5b89\u5024",
  low = "\uc800\uac00|\u041c\u0438\u043d[.]?",
  adjclose = "\u8abf\u6574\u5f8c\u7d42\u5024|\uc218\uc815\uc885\uac00",
  date = "\u65e5\u671f|\u65e5\u4ed8|\ub0a0\uc9dc|\u0414\u0430\u0442\u0430"
)

# The columns of a table of prices, as patterns for name_key(), the most telling
# first.
date_names <- c(
  "^(dates?|datum|data|fecha|tarih|dato|datetime|trad(e|ing)da(te|y))$",
  "^(time|timestamp|unix(time)?|(open|close)time|(time)?period|zeit)$|date$",
  "^(day|week|month|quarter|year|index)$"
)
price_names <- c(
  paste0(
    "(?<!un|non|not)adj(usted|ustment)?(clos(e|ing)|price|$)|close(price)?adj|",
    "^(berichtigt|bereinigt)|(?<!non|no|nao)(ajus(t|te|tado)?|aggiustata)$"
  ),
  paste0(
    "clos(e|ing)|schluss|zamknie?cie|clo?ture|cierre|fechamento|chiusura|",
    "^slot(koers)?$|^kapan"
  ),
  paste0(
    "^((px)?last(price)?|zuletzt|letzter|u?ltimo|dernier|ostatnio|laatste|",
    "senaste|imdi|terakhir|lncui|settle(ment)?(price)?|nav(pershare)?|",
    "(dly)?prc)$"
  ),
  "^(prices?(usd|eur)?|kurs|preis|prix|precio|prec?o|prezzo|(obs|index)?value)$"
)
return_names <- "(?<!total)return|^(log)?ret$|rendite|(?<!ex)change|^chg$|^var$"
volume_names <- "^vol$|[vw]olum|umsatz|turnover|marketcap|^dividends?$|splits$"
not_price_names <- paste0(
  return_names, "|", volume_names, "|prev|preclose|yest|vortag|time$|date$|",
  "^spread|^(cum)?ret(adj|clos)"
)

# A ticker may stand before or after the word.
bar_names <- c(
  open = paste0(
    "open|^(o|ero?e?ffn.*|erster|otwarcie|ouv.*|a[pb]ertura|al|pembukaan|m)$"
  ),
  high = paste0(
    "high|^(h|hoch|ho?e?chst.*|najwyz?szy|.*haut|ma?x(im[oa]|imum)?|massimo|",
    "hoog|ho?gsta|yksek|tertinggi|cao|askhi)$"
  ),
  low = paste0(
    "low|^(l|tief.*|najniz?szy|.*bas|mi?n(im[oa]|imum)?|laag|la?gsta|dk|",
    "terendah|thp|bidlo)$"
  )
)

# Whether each has a label that matches `pattern` and not `except`.
has_label <- function(labels, pattern, except = "-") {
  keys <- name_key(unlist(labels))
  found <- grepl(pattern, keys, perl = TRUE) & !grepl(except, keys, perl = TRUE)
  seq_along(labels) %in% rep(seq_along(labels), lengths(labels))[found]
}

# Those of `among` that match the first pattern that any of them matches.
best_named <- function(labels, patterns, among, ...) {
  for (pattern in if (length(among) > 0) patterns) {
    found <- among[has_label(labels[among], pattern, ...)]
    if (length(found) > 0) {
      return(found)
    }
  }
  integer()
}

# The share of a column's filled cells that pass `test`, from a sample.
share_of <- function(x, test) {
  x <- sample_of(x[!is.na(x)])
  if (is.character(x)) x <- x[!is_missing_text(clean_text(x))]
  if (length(x) == 0) 0 else mean(test(x))
}

holds_dates <- function(x) {
  if (is.numeric(x)) {
    # Only yyyymmdd, and yymmdd in order, can be told from prices and volumes.
    return(are_yymmdd(x) && length(unique(x)) >= 5 ||
      share_of(x, function(v) v > 16e6 & v < 22e6) == 1 &&
        share_of(x, looks_like_date) == 1)
  }
  share_of(x, looks_like_date) > 0.5
}

holds_numbers <- function(x) {
  !is_time(x) && share_of(x, looks_like_number) > 0.5
}

# The column that the user named or numbered in the argument `argument`.
given_column <- function(value, labels, argument) {
  if (is.numeric(value)) {
    return(check_count(value, argument, upper = length(labels)))
  }
  found <- labelled_columns(value, labels)
  if (length(found) != 1) {
    abort_argument(
      argument, value, "the name or number of one column of `x`",
      paste0("The columns are ", list_columns(names(labels)), ".")
    )
  }
  found
}

# Those that have the name `value`, or else have it in another spelling.
labelled_columns <- function(value, labels) {
  loosely <- function(x) tolower(make.names(clean_text(x)))
  if (is.character(value) && length(value) == 1 && !is.na(value)) {
    alike <- vapply(labels, function(x) loosely(value) %in% loosely(x), TRUE)
    narrow(unname(which(alike)), names(labels)[alike] == value)
  }
}

# Those of `among` that are `wanted`, or all if none is.
narrow <- function(among, wanted) if (any(wanted)) among[wanted] else among

list_columns <- function(names) {
  more <- length(names) - 10
  shown <- paste0("\"", utils::head(names, 10), "\"")
  enumerate(c(shown, if (more > 0) paste(format_count(more), "more")))
}

# A column's name, with its last header row. Many such rows are a preamble.
column_title <- function(label) {
  below <- if (length(label) %in% 2:4) label[length(label)]
  paste0(label[1], if (length(below) > 0) paste0(" (", below, ")"))
}

# Column `j` of a table as numbers, with a note if their spelling needed a
# decision. `rows` are those to read, and `numbers` what messages call them.
column_numbers <- function(table, j, rows, decimal, type = "numbers",
                           numbers = rows) {
  x <- table[[j]][rows]
  where <- cell_namer(names(table)[j], numbers)
  if (!is.numeric(x) && !is.character(x) && !all(is.na(x))) {
    abort(
      c("not_number", "no_column"), "The values from ", where(1), " on must ",
      "be numbers, not of class \"", class(x)[1], "\"."
    )
  }
  parse_numbers(x, where, decimal, type, usual = decimal_mark_of(table, x))
}

# The finite numbers in the columns `j` of a sheet.
sheet_numbers <- function(sheet, j, decimal = NULL) {
  lapply(j, function(k) {
    rows <- seq_along(sheet$rows)
    read <- column_numbers(sheet$cells, k, rows, decimal, numbers = sheet$rows)
    replace(read$values, !is.finite(read$values), NA)
  })
}

# One file has one decimal mark. Gives the one that the text of a table shows,
# or NULL. `doubtful` is a column such as "1,500" and "1,550".
decimal_mark_of <- function(table, doubtful = "?") {
  text <- Filter(function(x) is.character(x) && holds_numbers(x), table)
  text <- bare_number(clean_text(unlist(lapply(text, sample_of, 2000))))
  point <- fits_mark(text, ".")
  comma <- fits_mark(text, ",")
  shown <- c(".", ",")[c(any(point & !comma), any(comma & !point))]
  if (length(shown) > 0) {
    return(if (length(shown) == 1) shown)
  }
  # The reader converted the decimals of other columns, and would have converted
  # these if their mark were the same.
  fractions <- unlist(Filter(is.numeric, table), use.names = FALSE) %% 1 > 0
  doubtful <- clean_text(doubtful)
  if (any(fractions, na.rm = TRUE) && all(grepl("^[0-9.,]*$", doubtful))) {
    if (any(grepl(",", doubtful, fixed = TRUE))) "." else ","
  }
}

# The arguments that say how numbers and dates are written, checked.
check_spelling <- function(decimal, date_format) {
  if (!is.null(decimal)) decimal <- check_choice(decimal, c(".", ","))
  if (!is.null(date_format) && !(is.character(date_format) &&
    identical(grepl("%", date_format), TRUE))) {
    abort_argument(
      "date_format", date_format, "one format such as \"%d/%m/%Y\""
    )
  }
  list(decimal = decimal, date_format = date_format)
}
