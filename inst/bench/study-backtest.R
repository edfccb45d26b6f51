# Forecasts out of sample, by expou and by rugarch, from windows of 1,500
# returns that are refitted every 250 days.
#
#   Rscript inst/bench/study-backtest.R PRICES IMPLIED [CACHE [MODEL ...]]
#
# PRICES is a folder of CSV files with the columns date, open, high, low and
# close. IMPLIED has files of date and close, named as in `indices` below. Each
# model's forecasts of each series are kept in the folder CACHE, so a run that
# was stopped resumes. Delete a model's files there to make them again. If
# models are named, the run and its tables have only those.

library(expou)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
garch <- new.env()
sys.source(file.path(dirname(script), "garch-forecasts.R"), garch)

window <- 1500
refit_every <- 250
horizons <- c(1, 10, 25, 60)
indices <- c(
  sp500 = "vix", gold = "gvz", ndx = "vxn", dax = "vdax", eurusd = "evz",
  wti = "ovx"
)

# Beyond a day, a forecast is made every so many days, and its score is the log
# of the chance that it gave to the outcome's bin. The edges are in the window's
# standard deviation times the root of the horizon.
origin_every <- c(1, 10, 20, 30)
edges <- c(-Inf, -2.4, -1.6, -1, -0.6, -0.2, 0.2, 0.6, 1, 1.6, 2.4, Inf)

ours <- list(
  preset = list(preset = "forecast"), skewed_range = list(shocks = "skewed"),
  preset_implied = list(preset = "forecast")
)

# A peer's name spells its design: "_0" is without drift. It starts from the
# estimates of the model given here, and takes its forecasts where it fails.
peers <- c(
  gjr = NA, gjr_0 = "gjr", gjr_calendar_0 = "gjr_0", egarch = "gjr",
  egarch_0 = "egarch", egarch_calendar = "egarch",
  egarch_calendar_0 = "egarch_0", gjr_calendar_implied_0 = "gjr_0",
  egarch_calendar_implied = "egarch", egarch_calendar_implied_0 = "egarch_0"
)

design_of <- function(name) {
  list(
    model = if (startsWith(name, "gjr")) "gjrGARCH" else "eGARCH",
    drift = !endsWith(name, "_0"), calendar = grepl("calendar", name),
    implied = grepl("implied", name)
  )
}

# `implied` is the index's last close, and NA before and after its history.
read_prices <- function(series) {
  read <- function(folder, name) {
    rows <- utils::read.csv(file.path(folder, paste0(name, ".csv")))
    rows$date <- as.Date(rows$date)
    rows
  }
  prices <- read(folders[1], series)
  prices$implied <- NA_real_
  if (series %in% names(indices)) {
    index <- stats::na.omit(read(folders[2], indices[[series]]))
    inside <- prices$date >= min(index$date) & prices$date <= max(index$date)
    latest <- findInterval(prices$date[inside], index$date)
    prices$implied[inside] <- index$close[latest]
  }
  prices
}

# What every model is asked: a table for each window, named by the number of
# returns before it. `origin` counts returns from the window's start.
questions <- function(prices) {
  level <- log(prices$close)
  starts <- seq(0, length(level) - window - 2, by = refit_every)
  lapply(stats::setNames(nm = starts), function(start) {
    x <- expand.grid(horizon = horizons, origin = window + 1:refit_every - 1)
    x <- x[(x$origin - window) %% origin_every == 0, ]
    today <- start + x$origin + 1
    x$date <- prices$date[today]
    x$realised <- level[today + x$horizon] - level[today]
    unit <- stats::sd(diff(level[start + 0:window + 1])) * sqrt(x$horizon)
    bin <- findInterval(x$realised / unit, edges)
    x[c("lower", "upper")] <- list(unit * edges[bin], unit * edges[bin + 1])
    x[c("pit", "score", "density")] <- NA_real_
    x$failed <- FALSE
    x[!is.na(x$realised), ]
  })
}

# The questions whose window and origin lie within the index's history.
with_implied <- function(asked, prices) {
  known <- prices$date[!is.na(prices$implied)]
  asked <- asked[prices$date[as.numeric(names(asked)) + 1] %in% known]
  Filter(nrow, lapply(asked, function(x) x[x$date %in% known, ]))
}

peer_forecasts <- function(name, series, prices, asked) {
  days <- garch$garch_days(prices)
  like <- if (!is.na(peers[[name]])) forecasts(peers[[name]], series)
  set.seed(1)
  Map(function(x, start) {
    rows <- as.numeric(start) + seq_len(max(x$origin) + max(horizons))
    found <- garch$garch_window(
      design_of(name), days[rows, ][rows <= nrow(days), ], window, x,
      attr(like[[start]], "fit")
    )
    if (!is.null(found)) {
      return(found)
    }
    if (is.null(like)) stop("GJR failed on a window of ", series, ".")
    found <- like[[start]][rownames(x), ]
    found$failed <- TRUE
    found
  }, asked, names(asked))
}

# These are the models of expou_backtest(), which has no way to give the chance
# of a bin or to skip origins. `density` is the log density of the outcome.
our_forecasts <- function(name, series, prices, asked) {
  first <- as.numeric(names(asked)[1])
  prices <- prices[seq(first + 1, nrow(prices)), ]
  implied <- if (grepl("implied", name)) "implied"
  if (!is.null(implied)) prices$implied <- held(prices$implied)
  read <- function(x, ...) {
    suppressWarnings(suppressMessages(expou_returns(x, measure = "range", ...)))
  }
  dt <- attr(read(prices[0:window + 1, ]), "dt")
  returns <- read(prices, dt = dt, implied = implied)
  stopifnot(length(returns) == nrow(prices) - 1)
  Map(function(x, start) {
    span <- start + c(first = 1, origin = window, last = max(x$origin))
    fitted <- expou:::fit_window(span, returns, ours[[name]], max(horizons))
    for (rows in split(seq_len(nrow(x)), x$horizon > 1)) {
      x[rows, c("pit", "density", "score")] <- our_scores(
        fitted$models[x$origin[rows] - window + 1], x[rows, ], dt
      )
    }
    x$failed <- !is.finite(x$score)
    x
  }, asked, as.numeric(names(asked)) - first)
}

our_scores <- function(models, x, dt) {
  asked <- list(cdf = x$realised, log_density = x$realised)
  daily <- x$horizon[1] == 1
  if (!daily) asked <- c(asked, list(cdf = x$lower, cdf = x$upper))
  found <- suppressWarnings(
    expou:::evaluate_models(models, x$horizon * dt, asked),
    classes = "expou_warning"
  )
  c(found[1:2], if (daily) found[2] else list(log(found[[4]] - found[[3]])))
}

# After its history ends, the index only pads steps that are not forecast from.
held <- function(x) x[cummax(seq_along(x) * !is.na(x))]

# A model's forecasts of a series, as a list of windows.
forecasts <- function(name, series) {
  file <- file.path(cache, paste0(series, "-", name, ".rds"))
  if (!file.exists(file)) {
    prices <- read_prices(series)
    asked <- questions(prices)
    if (grepl("implied", name)) asked <- with_implied(asked, prices)
    make <- if (name %in% names(ours)) our_forecasts else peer_forecasts
    time <- system.time(found <- make(name, series, prices, asked))
    saveRDS(found, paste0(file, ".part"))
    file.rename(paste0(file, ".part"), file)
    message(sprintf("%s, %s: %.0f CPU seconds", name, series, sum(time[1:2])))
  }
  readRDS(file)
}

arguments <- commandArgs(trailingOnly = TRUE)
folders <- arguments[1:2]
all_series <- sub("\\.csv$", "", dir(folders[1], "\\.csv$"))
if (length(all_series) == 0 || !dir.exists(folders[2])) {
  stop("Give a folder of prices and a folder of implied volatilities.")
}
cache <- c(arguments[-(1:2)], tempfile())[1]
dir.create(cache, showWarnings = FALSE)
models <- c(names(ours), names(peers))
if (length(arguments) > 3) models <- match.arg(arguments[-(1:3)], models, TRUE)

results <- lapply(stats::setNames(nm = models), function(name) {
  series <- all_series
  if (grepl("implied", name)) series <- intersect(names(indices), series)
  lapply(stats::setNames(nm = series), function(x) {
    windows <- forecasts(name, x)
    do.call(rbind, Map(cbind, windows, window = names(windows)))
  })
})

# For each series, the `column` of a model's forecasts less that of the
# `other`'s, in thousandths, with the dates as names.
differences <- function(name, other, horizon, column = "score",
                        series = names(results[[name]])) {
  lapply(stats::setNames(nm = series), function(x) {
    pair <- lapply(results[c(name, other)], function(all) {
      all[[x]][all[[x]]$horizon == horizon, c("date", column)]
    })
    both <- merge(pair[[1]], pair[[2]], by = "date")
    stats::setNames(1000 * (both[[2]] - both[[3]]), both$date)
  })
}

# The mean over series, its standard error, and the series on which it is above
# 0. Markets move together, so the error takes each calendar year as one draw.
lead <- function(...) {
  each <- differences(...)
  means <- vapply(each, mean, 0)
  parts <- unlist(unname(lapply(each, \(x) (x - mean(x)) / length(x))))
  error <- sqrt(sum(rowsum(parts, substr(names(parts), 1, 4))^2)) / length(each)
  sprintf("%.1f (%.1f), %d", mean(means), error, sum(means > 0))
}

# The mean over series of a `statistic` of each one's forecasts.
average <- function(name, horizon, statistic) {
  mean(vapply(results[[name]], \(x) statistic(x[x$horizon == horizon, ]), 0))
}

show_table <- function(title, rows, columns, cell) {
  if (length(rows) > 0 && length(columns) > 0) {
    cells <- outer(rows, columns, Vectorize(cell))
    cells <- rbind(c("", columns), "---", cbind(rows, cells))
    cat("\n", title, "\n\n", sep = "")
    writeLines(paste("|", apply(cells, 1, paste, collapse = " | "), "|"))
  }
}

implied <- grep("implied", models, value = TRUE)
plain <- setdiff(models, implied)
show_table("Mean score", plain, horizons, function(name, horizon) {
  sprintf("%.4f", average(name, horizon, \(x) mean(x$score)))
})
show_table("Losses beyond the 99% level", models, horizons, \(name, horizon) {
  sprintf("%.2f%%", average(name, horizon, \(x) 100 * mean(x$pit < 0.01)))
})
show_table("Windows that failed", models, "Count", function(name, ...) {
  sum(vapply(results[[name]], function(x) {
    length(unique(x$window[x$failed]))
  }, 0))
})
if ("preset" %in% models) {
  others <- setdiff(plain, "preset")
  show_table(
    "The preset's lead in thousandths (error), and the series that it leads on",
    others, horizons, \(name, horizon) lead("preset", name, horizon)
  )
  show_table(
    "The same in log density", intersect(others, names(ours)), horizons,
    \(name, horizon) lead("preset", name, horizon, "density")
  )
  for (horizon in range(horizons)) {
    show_table(
      paste("The preset's lead by series, at a horizon of", horizon),
      all_series, others, function(series, name) {
        gap <- differences("preset", name, horizon, series = series)
        sprintf("%.1f", mean(gap[[1]]))
      }
    )
  }
}
if ("preset_implied" %in% models) {
  others <- setdiff(c(intersect("preset", models), implied), "preset_implied")
  show_table(
    "The lead of the preset with implied volatility", others, horizons,
    \(name, horizon) lead("preset_implied", name, horizon)
  )
  show_table(
    "The same by series, at one day", names(results$preset_implied), others,
    function(series, name) {
      gap <- differences("preset_implied", name, 1, series = series)
      sprintf("%.1f", mean(gap[[1]]))
    }
  )
}
