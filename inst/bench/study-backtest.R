# Forecasts out of sample, from windows of 1,500 returns that are refitted every
# 250 days: three fits of expou, and four GARCH models of rugarch.
#
#   Rscript inst/bench/study-backtest.R PRICES
#   Rscript inst/bench/study-backtest.R PRICES RESULTS ours
#   Rscript inst/bench/study-backtest.R PRICES RESULTS peers
#
# PRICES is a folder of CSV files with the columns date, open, high, low and
# close. The forecasts are written to the folder RESULTS, and the tables show
# all that it holds, so ours and the peers' can be made at different times.
# "none" in their place only prints the tables.

library(expou)

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
garch <- new.env()
sys.source(file.path(dirname(script), "garch-forecasts.R"), garch)

window <- 1500
refit_every <- 250
ours <- list(
  plain = list(), skewed = list(shocks = "skewed"),
  skewed_range = list(shocks = "skewed", measure = "range")
)
peers <- c("gjr", "egarch", "gjr_range", "egarch_range")

# Each model's forecasts are a data frame with the `horizon`, the `pit` and the
# `log_score` of what followed, and whether the window `failed`.
our_forecasts <- function(prices) {
  lapply(ours, function(settings) {
    backtest <- do.call(expou_backtest, c(
      list(prices, window, refit_every, horizon = c(1, 10), progress = FALSE),
      settings
    ))
    rows <- as.data.frame(backtest)
    rows$failed <- is.na(rows$var)
    rows <- rows[!is.na(rows$realised), ]
    structure(rows, tests = backtest$tests, problems = backtest$problems)
  })
}

peer_forecasts <- function(prices) {
  garch$forecast_all(prices, window, refit_every)
}

arguments <- commandArgs(trailingOnly = TRUE)
files <- dir(arguments[1], "\\.csv$", full.names = TRUE)
if (length(files) == 0) stop("Give a folder of CSV files of prices.")
names(files) <- sub("\\.csv$", "", basename(files))
results <- if (length(arguments) > 1) arguments[2] else tempfile()
dir.create(results, showWarnings = FALSE)
jobs <- list(ours = our_forecasts, peers = peer_forecasts)
chosen <- names(jobs)
if (length(arguments) > 2) {
  chosen <- setdiff(match.arg(arguments[3], c(chosen, "none")), "none")
}
result_file <- function(series, job) {
  file.path(results, paste0(series, "-", job, ".rds"))
}

for (series in names(files)) {
  for (job in chosen) {
    time <- system.time(found <- jobs[[job]](utils::read.csv(files[[series]])))
    saveRDS(found, result_file(series, job))
    message(sprintf("%s, %s: %.0f CPU seconds", series, job, sum(time[1:2])))
  }
}

forecasts <- lapply(stats::setNames(nm = names(files)), function(series) {
  made <- Filter(file.exists, result_file(series, names(jobs)))
  unlist(lapply(made, readRDS), recursive = FALSE)
})
models <- Reduce(intersect, lapply(forecasts, names), c(names(ours), peers))

# A row for each series and one for their mean, and a column for each model.
show_table <- function(title, statistic, format, horizon = 1, shown = models) {
  if (length(shown) == 0) {
    return(invisible())
  }
  cells <- do.call(rbind, lapply(forecasts, function(all) {
    vapply(all[shown], function(x) statistic(x[x$horizon == horizon, ], all), 0)
  }))
  cells <- rbind(cells, Mean = colMeans(cells))
  cells[] <- sprintf(format, cells)
  cells <- rbind(c("Series", shown), "---", cbind(rownames(cells), cells))
  cat("\n", title, "\n\n", sep = "")
  writeLines(paste("|", apply(cells, 1, paste, collapse = " | "), "|"))
}
beyond <- function(level) function(x, all) 100 * mean(x$pit < 1 - level)

show_table("Mean log score", function(x, all) mean(x$log_score), "%.5f")
if ("gjr" %in% models) {
  gain <- function(x, all) 1000 * mean(x$log_score - all$gjr$log_score)
  show_table("Less that of GJR, in thousandths", gain, "%.1f")
}
show_table("Losses beyond the 99% level, %", beyond(0.99), "%.3f")
show_table("Days whose window failed", function(x, all) sum(x$failed), "%.0f")
for (level in c(0.95, 0.99)) {
  show_table(
    sprintf("Ten-day losses beyond the %g%% level, %%", 100 * level),
    beyond(level), "%.2f",
    horizon = 10, shown = intersect(models, names(ours))
  )
}
