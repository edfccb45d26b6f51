results <- make_results()
later <- make_later_results()
third <- make_third_results()

test_that("every result carries the format version", {
  versions <- vapply(c(results, later, third), attr, 0L, "format_version")
  expect_identical(unique(versions), 3L)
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
  worker <- local_cluster()[1]
  found <- parallel::clusterCall(worker, reopen, file, use_results)
  expect_identical(found[[1]], use_results(results))
  saveRDS(later, file)
  found <- parallel::clusterCall(worker, reopen, file, use_later_results)
  expect_identical(found[[1]], use_later_results(later))
  saveRDS(third, file)
  found <- parallel::clusterCall(worker, reopen, file, use_third_results)
  expect_identical(found[[1]], use_third_results(third))
})

# Each file holds the results of a release, and the values that it got from
# them. It stands for what users have stored, so it is never written again.
first <- readRDS(test_path("fixtures", "format-1.rds"))
second <- readRDS(test_path("fixtures", "format-2.rds"))

test_that("results stored in every format give the values that they gave", {
  expect_usable <- function(stored, use) {
    found <- use(stored$results)
    expect_equal(found$values, stored$values, tolerance = 1e-5)
    # One by one, since a mean error would hide the small among the large.
    # A new search is no stored value: 1.1.0's ended 1e-4 from its optimum.
    numbers <- function(x) {
      x <- x[names(x) != "recalibrated"]
      rapply(x, as.double, "numeric", how = "unlist")
    }
    wanted <- numbers(stored$values)
    expect_gt(length(wanted), 20)
    error <- abs(numbers(found$values) - wanted) / pmax(abs(wanted), 1e-4)
    expect_lt(max(error, na.rm = TRUE), 1e-4)
    expect_true(all(lengths(found$printed) > 1))
  }
  expect_usable(first, use_results)
  expect_usable(second$earlier, use_results)
  expect_usable(second$later, use_later_results)
  uses <- list(use_results, use_later_results, use_third_results)
  Map(expect_usable, readRDS(test_path("fixtures", "format-3.rds")), uses)
})

test_that("a migration keeps every value that was stored", {
  leaves <- function(x, path) {
    parts <- c(if (is.list(x)) unclass(x), attributes(x))
    parts[c("names", "format_version")] <- NULL
    own <- if (is.atomic(x)) stats::setNames(list(as.vector(x)), path)
    paths <- make.unique(sprintf("%s/%s", path, methods::allNames(parts)))
    c(own, unlist(unname(Map(leaves, parts, paths)), recursive = FALSE))
  }
  for (stored in c(list(first), second[c("earlier", "later")])) {
    before <- leaves(stored$results, "")
    after <- leaves(lapply(stored$results, migrate), "")
    expect_gt(length(before), 200)
    expect_identical(after[names(before)], before)
  }
})

test_that("a result from a later format is refused", {
  # A forecast prints as any data frame does.
  for (result in results[names(results) != "forecast"]) {
    attr(result, "format_version") <- 4L
    expect_error(print(result), "version 4", class = "expou_error_format")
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
    methods[, 1] %in% c("dplyr_reconstruct", "lrtest") |
    methods[, 2] == "expou_returns" &
      methods[, 1] %in% c(
        "diff", "median", "quantile", "summary", "[<-", "vec_ptype"
      )
  # Here a misspelt argument would change the result.
  refusing <- paste0(
    "^(confint|fitted|residuals|predict|forecast|simulate|update|anova|AIC|",
    "BIC)|^summary.expou_(fit|paths)"
  )
  for (i in which(!handing_on)) {
    name <- paste(unlist(methods[i, ]), collapse = ".")
    for (x in Filter(\(x) class(x)[1] == methods[i, 2], c(results, more))) {
      # NextMethod() works only under the generic.
      method <- get0(methods[[i, 1]], ifnotfound = get(name))
      said <- tryCatch(method(x, robust = TRUE), condition = identity)
      type <- if (grepl(refusing, name)) "error" else "warning"
      wanted <- paste0("expou_", type, "_argument")
      expect_identical(class(said)[1], wanted, label = name)
    }
  }
})

test_that("methods accept what R's own functions pass to them", {
  all <- c(results, later)
  expect_output(print(all, quote = FALSE, max = 1000), "Backtest")
  for (x in results[c("model", "fit", "calibration")]) {
    expect_identical(coef(x, complete = TRUE), coef(x))
  }
})

test_that("an argument that a method does not use leaves its result as it is", {
  expect_unused <- function(method, x, ...) {
    expect_warning(found <- method(x, ...), class = "expou_warning_argument")
    expect_identical(found, method(x))
  }
  expect_unused(logLik, results$fit, REML = FALSE)
  expect_unused(vcov, results$fit, correlation = FALSE)
  expect_unused(coef, results$calibration, matrix = TRUE)
  expect_unused(nobs, results$fit, verbose = stop("never evaluated"))
  expect_unused(as.data.frame, results$paths, responseName = "x")
  printed <- function(...) utils::capture.output(print(...))
  expect_unused(printed, results$model, 4, 4)
  for (x in results) expect_warning(printed(x, signif.stars = FALSE), "stars")
})
