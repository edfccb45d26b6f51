results <- make_results()

test_that("every result carries the format version", {
  versions <- vapply(results, attr, 0L, "format_version")
  expect_identical(unname(versions), rep(2L, length(results)))
})

test_that("every result survives saveRDS() into a new process", {
  file <- withr::local_tempfile(fileext = ".rds")
  saveRDS(results, file)
  expect_identical(readRDS(file), results)
  reopen <- function(file, use) {
    library(expou)
    use(readRDS(file))
  }
  environment(reopen) <- globalenv()
  found <- parallel::clusterCall(local_cluster()[1], reopen, file, use_results)
  expect_identical(found[[1]], use_results(results))
})

# The file holds make_results() and its use_results()$values from the first
# release. It stands for what users have stored, so it is never written again.
test_that("results stored in format version 1 still open and work", {
  stored <- readRDS(test_path("fixtures", "format-1.rds"))
  found <- use_results(stored$results)
  expect_equal(found$values, stored$values, tolerance = 1e-5)
  expect_true(all(lengths(found$printed) > 1))
})

test_that("a result from a later format is refused", {
  # A forecast prints as any data frame does.
  for (result in results[names(results) != "forecast"]) {
    attr(result, "format_version") <- 3L
    expect_error(print(result), "version 3", class = "expou_error_format")
  }
})

test_that("no method of any result swallows an argument", {
  more <- with(results, list(
    expou_risk(model), summary(backtest), expou_compare(backtest, backtest),
    summary(calibration), suppressMessages(expou_quotes(calibration$quotes))
  ))
  methods <- getNamespaceInfo("expou", "S3methods")[, 1:2]
  # These hand their arguments to R's methods for plots, numbers and tables.
  handing_on <- methods[, 1] %in% c("plot", "[", "Ops", "Math", "rbind") |
    methods[, 2] == "expou_returns" &
      methods[, 1] %in% c("diff", "median", "quantile", "summary")
  for (i in which(!handing_on)) {
    name <- paste(unlist(methods[i, ]), collapse = ".")
    for (x in Filter(\(x) class(x)[1] == methods[i, 2], c(results, more))) {
      # NextMethod() works only under the generic.
      method <- get0(methods[[i, 1]], ifnotfound = get(name))
      expect_error(
        method(x, robust = TRUE),
        class = "expou_error_argument", label = name
      )
    }
  }
})
