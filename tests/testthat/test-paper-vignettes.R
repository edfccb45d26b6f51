# The code that the paper's vignettes show, run as a reader would run it.

vignette_lines <- function(name) {
  file <- paste0(name, ".Rmd")
  places <- c(
    test_path("..", "..", "vignettes", file),
    system.file("doc", file, package = "expou")
  )
  skip_if_not(any(file.exists(places)), "The vignettes are not installed")
  readLines(places[file.exists(places)][1])
}

# The code of the chunks whose header matches `pattern`.
chunk_code <- function(lines, pattern) {
  starts <- grep("^```[{]r", lines)
  ends <- grep("^```$", lines)
  starts <- starts[grepl(pattern, lines[starts], perl = TRUE)]
  unlist(lapply(starts, function(i) lines[(i + 1):(ends[ends > i][1] - 1)]))
}

# Runs `code` in a new R process in the working directory. Errors and warnings
# fail the test.
expect_runs_afresh <- function(code) {
  writeLines(c("options(warn = 2)", code, "cat('\\nFinished')"), "pasted.R")
  withr::local_envvar(
    R_TESTS = "", R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep)
  )
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", "pasted.R"),
    stdout = TRUE, stderr = TRUE
  ))
  expect(
    identical(output[length(output)], "Finished"),
    paste(utils::tail(output, 10), collapse = "\n")
  )
}

for (name in c("paper-theory", "paper-data")) {
  test_that(paste("the code shown in", name, "runs in a fresh session"), {
    skip_on_cran()
    skip_if_not_installed("knitr")
    code <- chunk_code(vignette_lines(name), "echo = TRUE(?!, eval = FALSE)")
    expect_match(code, "^draw_", all = FALSE)
    expect_length(grep("^nsim <- ", code), 1)
    code <- sub("^nsim <- .*", "nsim <- 2000", code)
    code <- sub("\"simulated\",", "\"simulated\", nsim = 500,", code)
    # The series that stand in for qrmdata's are short, and the fits say so.
    if (!nzchar(system.file(package = "qrmdata"))) {
      code <- c(
        "muffle <- function(w) invokeRestart('muffleWarning')",
        "globalCallingHandlers(expou_warning = muffle)", code
      )
    }
    withr::local_dir(withr::local_tempdir())
    expect_runs_afresh(code)
  })
}

test_that("the printed command knits on a file in the working directory", {
  skip_on_cran()
  skip_if_not_installed("rmarkdown")
  skip_if_not(rmarkdown::pandoc_available())
  lines <- vignette_lines("paper-data")
  withr::local_dir(withr::local_tempdir())

  days <- seq(as.Date("2001-01-01"), by = "day", length.out = 1400)
  days <- days[format(days, "%u") <= "5"]
  prices <- data.frame(Date = days, Close = EuStockMarkets[1:1000, "DAX"])
  write.csv(prices, "dax.csv", row.names = FALSE)

  # The vignette up to its first formulas stands in for the installed one.
  dir.create("doc")
  first_fit <- grep("^```[{]r calibrate", lines)
  writeLines(lines[seq_len(first_fit - 1)], "doc/paper-data.Rmd")
  command <- sub(
    "system.file[(](.*), package = \"expou\"[)]", "file.path(\\1)",
    chunk_code(lines, "^```[{]r own,")
  )
  expect_runs_afresh(command)

  page <- paste(readLines("paper-data.html"), collapse = " ")
  expect_match(page, "999 daily returns, 2001-01-02 to 2004-10-29")
  expect_match(page, "<math ")
  expect_false(grepl("mathjax", page, ignore.case = TRUE))
})
