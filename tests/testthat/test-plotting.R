# All of par() as the next plot finds it.
par_of_next_plot <- function(settings, draw) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  par(settings)
  draw()
  plot(1:3)
  par()
}

test_that("panels leave the next plot as it would have been", {
  users <- list(
    list(cex = 1.3), list(cex = 1.3, mex = 1.2), list(pty = "s", las = 1),
    list(mfrow = c(2, 2), cex = 0.6, mar = c(2, 2, 1, 1), oma = rep(1, 4)),
    list(mai = c(1, 1, 0.2, 0.2), mgp = c(1, 0.2, 0)),
    list(fig = c(0, 0.8, 0.1, 1)), list(plt = c(0.2, 0.7, 0.3, 0.9))
  )
  draw <- function(panels, fail = FALSE) {
    local_panels(panels, cex = 0.7, mar = c(3, 3, 1, 1), mgp = c(2, 0.6, 0))
    plot(1:10, log = "y")
    if (fail) stop("no second panel")
    plot(1:5)
  }
  for (user in users) {
    untouched <- par_of_next_plot(user, function() NULL)
    for (panels in list(c(1, 2), rbind(c(1, 1), 2:3))) {
      expect_equal(par_of_next_plot(user, function() draw(panels)), untouched)
    }
    failing <- function() expect_error(draw(c(2, 1), TRUE), "second panel")
    expect_equal(par_of_next_plot(user, failing), untouched)
  }
})
