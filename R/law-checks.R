# The checks of methods and horizons that all the functions of a law share.

law_methods <- c("exact", "linear", "edgeworth")

# `model` may be a fit or a calibration, whose parameters mean what they should
# only under its own method.
check_method <- function(method, model, choices = law_methods) {
  if (missing(model)) model <- NULL
  if (identical(method, choices) && is_linear(model)) {
    return("linear")
  }
  method <- check_choice(method, choices)
  if (method != "exact" && !is.null(model)) {
    check_law_method(check_model(model), method)
  }
  method
}

check_law_method <- function(model, method) {
  if (method == "linear") check_continuous(model, "The linear law")
  if (method == "edgeworth") {
    check_continuous(model, "The Edgeworth expansion")
    check_no_jumps(model, "The Edgeworth expansion")
  }
}

is_linear <- function(model) {
  inherits(model, "expou_calibration") && identical(model$method, "linear")
}

# Generous enough for a user who counts time in days.
max_horizon <- 1e5

check_horizons <- function(t, name = deparse(substitute(t)), ...) {
  force(name)
  t <- check_numbers(t, name, lower = 0, ...)
  check_horizon_limit(t, name)
}

check_horizon_limit <- function(t, name = "t") {
  if (any(t > max_horizon)) {
    abort_argument(
      name, max(t), paste("at most", format(max_horizon, scientific = FALSE)),
      "Horizons are in years.",
      kind = "limit"
    )
  }
  t
}

warn_negative_variance <- function() {
  warn(
    "edgeworth", "The Edgeworth variance is not positive: `y0` or `gamma` ",
    "is too far below 0 for this expansion. Use `method = \"exact\"`."
  )
}
