# Compares the laws of paper-data.Rmd with the data and with each other.

# The Edgeworth density warns where it is negative, which the figures show.
allow_negative <- function(code) {
  suppressWarnings(code, classes = "expou_warning_edgeworth")
}

# A row for each law: its largest gaps to the data and to the exact law, and its
# 1% loss.
compare_laws <- function(found, calibrated, fit) {
  x <- sort(found$data)
  law <- function(method, model = calibrated) {
    allow_negative(list(
      p = pexpou(x, found$t, model = model, method = method),
      q = qexpou(0.01, found$t, model = model, method = method)
    ))
  }
  sampled <- function(y) list(p = ecdf(y)(x), q = quantile(y, 0.01)[[1]])
  laws <- list(
    "Data" = sampled(x), "Monte Carlo" = sampled(found$mc),
    "Exact law" = law("exact"), "Linear law" = law("linear"),
    "Edgeworth" = law("edgeworth"),
    "Normal" = list(
      p = pnorm(x, mean(x), sd(x)), q = qnorm(0.01, mean(x), sd(x))
    ),
    "Maximum likelihood" = law("exact", as_expou(fit, "stationary"))
  )
  t(sapply(laws, function(law) {
    c(
      data = max(abs(law$p - laws[["Data"]]$p)),
      exact = max(abs(law$p - laws[["Exact law"]]$p)), loss = -law$q
    )
  }))
}
