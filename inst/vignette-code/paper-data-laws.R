# Compares the laws of paper-data.Rmd with the data and with each other.

# A row for each law: its largest gaps to the data and to the exact law, and its
# 1% loss.
compare_laws <- function(found, fit) {
  x <- sort(found$data)
  law <- function(method, model = found$model) {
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

# The return nearest 0 at which the Edgeworth density is negative, within five
# standard deviations, or NA.
negative_from <- function(found) {
  x <- mean(found$mc) + seq(-5, 5, 0.01) * sd(found$mc)
  negative <- x[found$laws$edgeworth(x) < 0]
  negative[order(abs(negative))][1]
}

describe_negative <- function(horizons) {
  from <- sapply(horizons, negative_from)
  if (all(is.na(from))) {
    return("stays positive within five standard deviations")
  }
  places <- sprintf("%.2f over %d days", from, sapply(horizons, `[[`, "days"))
  paste("turns negative at a return of", in_words(places[!is.na(from)]))
}

# The largest gap over `horizons` between an approximation and the exact law.
gap_to_exact <- function(horizons, method) {
  p <- ppoints(200)
  max(sapply(horizons, function(found) {
    q <- qexpou(p, found$t, model = found$model)
    near <- allow_negative(
      pexpou(q, found$t, model = found$model, method = method)
    )
    abs(near - p)
  }))
}

describe_approximations <- function(horizons) {
  sprintf(
    paste(
      "At $\\beta = %.2f$, the linear distribution function is within %.3f of",
      "the exact one and the Edgeworth expansion within %.3f, with a density",
      "that %s."
    ),
    horizons[[1]]$model$beta, gap_to_exact(horizons, "linear"),
    gap_to_exact(horizons, "edgeworth"), describe_negative(horizons)
  )
}

# `distances` holds the result of compare_laws() for each of `horizons`.
describe_nearest <- function(horizons, distances) {
  last <- horizons[[length(horizons)]]
  words <- c(
    "Exact law" = "the exact law", "Linear law" = "the linear law",
    "Edgeworth" = "the Edgeworth expansion", "Normal" = "the normal law"
  )
  gaps <- Reduce(pmax, distances)[names(words), "data"]
  sprintf(
    paste(
      "Over %d days the data's standard deviation is %.2f times the model's.",
      "Of the four curves, %s is nearest to the data (%.3f) and %s furthest",
      "(%.3f)."
    ),
    last$days, sd(last$data) / sd(last$mc),
    words[which.min(gaps)], min(gaps), words[which.max(gaps)], max(gaps)
  )
}
