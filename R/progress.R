# A function to call often with the share that is done. It speaks at each tenth,
# but at most every two seconds and at least every thirty.
progress_reporter <- function(clock = function() proc.time()[["elapsed"]],
                              label = "Simulating") {
  started <- clock()
  last_time <- started
  last_share <- -1
  function(share) {
    now <- clock()
    wait <- if (share - last_share >= 0.1) 2 else 30
    if (now - last_time >= wait && share < 1) {
      last_time <<- now
      last_share <<- share
      left <- (now - started) * (1 - share) / share
      inform(
        "progress", label, ": ", floor(100 * share), "% done, about ",
        count_of(ceiling(signif(left, 2)), "second"), " left."
      )
    }
  }
}

# `x` in parts of at most `size`, between which progress can be reported.
in_chunks <- function(x, size) unname(split(x, (seq_along(x) - 1) %/% size))
