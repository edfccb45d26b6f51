# The arguments of expou_returns(), which other functions take through `...`.

# The arguments of expou_returns(), checked.
reading_options <- function(type = "prices", price = NULL, date = NULL,
                            dt = NULL, date_format = NULL, decimal = NULL,
                            check = TRUE, measure = NULL, overnight = TRUE) {
  type <- check_choice(type, c("prices", "log", "simple", "percent"))
  if (!is.null(decimal)) decimal <- check_choice(decimal, c(".", ","))
  if (!is.null(date_format) && !(is.character(date_format) &&
    identical(grepl("%", date_format), TRUE))) {
    abort_argument(
      "date_format", date_format, "one format such as \"%d/%m/%Y\""
    )
  }
  check <- check_flag(check)
  if (!is.null(dt)) {
    dt <- check_number(dt, lower = 0, open = TRUE)
    if (check) warn_of_long_step(dt)
  }
  list(
    type = type, price = price, date = date, dt = dt,
    date_format = date_format, decimal = decimal, check = check,
    measure = check_measure(measure), needs_measure = TRUE,
    overnight = check_flag(overnight)
  )
}

check_measure <- function(measure) {
  named <- is.character(measure) && length(measure) == 1 && !is.na(measure)
  numbers <- is.numeric(measure) || is.logical(measure) && all(is.na(measure))
  if (!is.null(measure) && !named && !(numbers && NCOL(measure) == 1)) {
    abort_argument(
      "measure", measure,
      "\"range\", the name of a column, or a vector of realised variances"
    )
  }
  measure
}

reading_arguments <- function() names(formals(reading_options))

warn_of_long_step <- function(dt) {
  if (dt > 1) {
    warn(
      "units", "`dt` is in years, so this puts ", format(dt), " years between ",
      "observations. For ", format(dt), " observations a year, use `dt = 1 / ",
      format(dt), "`. For trading days, use `dt = 1 / 252`.", check_override
    )
  }
}

check_override <- " If the series is right as it is, use `check = FALSE`."
