# The two shortfalls that meet at one quantile add up to the mean.
stress_checks$sides <- on_every(2, function(model, t, seed) {
  level <- c(0.5, 0.9, 0.99)[1 + seed %% 3]
  risk <- function(...) {
    suppressWarnings(expou_risk(model, t, ...), "expou_warning_level")
  }
  long <- risk(level)
  short <- risk(1 - level, side = "short")
  simple <- risk(level, scale = "simple")
  k <- expou_cumulants(model, t)
  mean <- level * short$es - (1 - level) * long$es
  c(
    edge = abs(long$var + short$var) / sqrt(k$k2) / 1e-6,
    mean = abs(mean - k$k1) / sqrt(k$k2) / 1e-3,
    # By Jensen's inequality.
    simple = max(simple$var - simple$es, simple$es + expm1(-long$es), 0) / 1e-9
  )
})
