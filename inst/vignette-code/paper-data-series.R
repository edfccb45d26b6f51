# Chooses the two series of paper-data.Rmd. Each is a list of its `name`, its
# `returns`, its `source` in words and, for the paper's indices, the `paper`'s
# settings and estimates.

paper_indices <- list(
  "DAX" = list(
    from = "1960-01-04", to = "2008-06-30", prices = 12173, dt = 3.98e-3,
    sigma_range = c(0.0004, 0.015),
    coef = c(mu = 0.0739, m = 0.1452, alpha = 30.76, beta = 0.1116, rho = -0.54)
  ),
  "Euro Stoxx 50" = list(
    from = "1987-01-01", to = "2008-08-31", prices = 5566, dt = 3.91e-3,
    sigma_range = c(0.0015, 0.015),
    coef = c(mu = 0.0797, m = 0.1445, alpha = 47.74, beta = 0.2651, rho = -0.52)
  )
)

# The paper's indices take its time step and, unless told otherwise, its dates.
new_series <- function(prices, name, source, from = NULL, to = NULL) {
  paper <- paper_indices[[name]]
  returns <- expou::expou_returns(prices)
  if (abs(log(252 * attr(returns, "dt"))) > 0.5) {
    stop("The paper's analysis needs daily prices.", call. = FALSE)
  }
  dates <- attr(returns, "dates")
  if (is.object(dates)) {
    days <- as.Date(format(dates, "%Y-%m-%d"))
    from <- as.Date(c(as.character(from), paper$from, "1000-01-01")[1])
    to <- as.Date(c(as.character(to), paper$to, "2999-12-31")[1])
    # A return belongs to the window if both of its prices do.
    returns <- returns[c(days[1] - 1, days[-length(days)]) >= from & days <= to]
    returns <- expou::expou_returns(returns, dt = paper$dt)
  } else if (!is.null(c(from, to))) {
    stop("`from` and `to` need prices with dates.", call. = FALSE)
  }
  if (length(returns) < 500) {
    stop(
      "The analysis needs 500 returns, but the chosen dates hold ",
      length(returns), ". Check `from` and `to`.",
      call. = FALSE
    )
  }
  list(name = name, returns = returns, source = source, paper = paper)
}

packaged_series <- function() {
  if (!requireNamespace("qrmdata", quietly = TRUE)) {
    return(lapply(c("DAX", "CAC"), function(name) {
      new_series(
        datasets::EuStockMarkets[, name], name,
        "`EuStockMarkets`, as qrmdata is not installed"
      )
    }))
  }
  sets <- c("DAX" = "DAX", "Euro Stoxx 50" = "EURSTOXX")
  found <- new.env()
  utils::data(list = sets, package = "qrmdata", envir = found)
  lapply(names(sets), function(name) {
    new_series(found[[sets[[name]]]], name, "the package qrmdata")
  })
}

own_series <- function(prices, name, from, to) {
  source <- "the parameter `prices`"
  if (is.character(prices) && length(prices) == 1) {
    if (!file.exists(prices)) {
      stop(
        "There is no file ", prices, " in ", getwd(), ". Give its full path.",
        call. = FALSE
      )
    }
    source <- paste0("the file `", basename(prices), "`")
    semicolons <- mean(grepl(";", readLines(prices, 50), useBytes = TRUE)) > 0.5
    prices <- if (semicolons) read.csv2(prices) else read.csv(prices)
  }
  new_series(prices, name, source, from, to)
}

choose_series <- function(prices = NULL, name = "Own series", from = NULL,
                          to = NULL) {
  series <- suppressMessages(packaged_series())
  if (!is.null(prices)) {
    place <- if (name == "Euro Stoxx 50") 2 else 1
    series[[place]] <- own_series(prices, name, from, to)
  }
  setNames(series, make.unique(vapply(series, `[[`, "", "name"), " "))
}

# Whether the estimates can be expected to match the paper's.
has_paper_window <- function(series) {
  dates <- attr(series$returns, "dates")
  ends <- c(series$paper$from, series$paper$to)
  is.object(dates) && !is.null(ends) &&
    all(abs(as.Date(format(range(dates))) - as.Date(ends)) < 10)
}

describe_returns <- function(series) {
  n <- length(series$returns)
  ends <- attr(series$returns, "dates")[c(1, n)]
  if (is.numeric(ends)) ends <- floor(ends)
  paste0(
    count(n), " daily returns",
    if (!is.null(ends)) paste0(", ", ends[1], " to ", ends[2], ","),
    " from ", series$source
  )
}

describe_series <- function(series) {
  paper <- series$paper
  paste0(
    describe_returns(series), ". ",
    if (is.null(paper)) {
      "The paper gives no estimates for this series."
    } else {
      paste0(
        "The paper has ", count(paper$prices), " prices ",
        if (has_paper_window(series)) {
          "over the same window."
        } else {
          paste0(
            "from ", paper$from, " to ", paper$to, ", a different window, so ",
            "its estimates need not match."
          )
        }
      )
    },
    if (length(series$returns) < 2500) {
      " Under ten years is short for the calibration, which may warn below."
    }
  )
}
