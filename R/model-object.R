# A model as an object: its construction from the table of parameters, and its
# check on the way back in.

model_classes <- list(
  continuous = "expou", sampled = c("expou_sampled", "expou")
)

# The elements that a model may have besides its parameters.
model_extras <- list(continuous = "clock", sampled = c("y_law", "terms"))

is_sampled <- function(model) inherits(model, "expou_sampled")

model_kind <- function(model) if (is_sampled(model)) "sampled" else "continuous"

has_jumps <- function(model) isTRUE(model[["jump_rate"]] > 0)

# Without a rate, the sizes of jumps do nothing and are not even printed.
inform_of_idle_jumps <- function(model, given) {
  idle <- given[given %in% c("jump_mean", "jump_sd")]
  if (length(idle) > 0 && !has_jumps(model)) {
    inform(
      "no_jumps", "The model has no jumps, whatever its ",
      enumerate(idle, quote = "`"), ". For some, give `jump_rate` too."
    )
  }
}

# The stationary mean of Y.
long_run_y <- function(model) if (is_sampled(model)) 0 else model$gamma

# A model of that `kind` from a named list of `values`. What it lacks takes its
# default. `y_law` is a law of Y on a grid, with mass[i] at
# (first + i - 1) * spacing. It is kept only while `y0` and `y0_var` are its
# mean and variance, so a change to those gives a normal start. A continuous
# model may have a `clock`, and a sampled one `terms` for step_terms().
new_model <- function(kind, values, y_law = NULL, clock = NULL, terms = NULL) {
  known <- model_parameters[[kind]]
  unknown <- names(values)[!names(values) %in% known]
  if (length(unknown) > 0) {
    abort(
      "argument", "The ", kind, " model has no parameter `", unknown[1],
      "`. Its parameters are ", enumerate(known, quote = "`"), ".",
      fields = list(argument = unknown[1])
    )
  }
  model <- as.list(parameter_defaults[known])
  model[names(values)] <- values
  if (!are_sound(model)) model <- Map(check_parameter, model, known)
  if (!is.null(y_law) && is_law_of_start(y_law, model)) model$y_law <- y_law
  if (!is.null(clock)) model$clock <- check_clock(clock)
  model$terms <- terms
  new_result(model, model_classes[[kind]])
}

# Whether each of a named list of parameters is one bare double in its range.
are_sound <- function(values) {
  set <- unlist(values)
  is.double(set) && identical(as.vector(set, "list"), values) &&
    all(are_in_range(rbind(set)))
}

# Whether `x` is a model of today's format that new_model() would give back
# unchanged. Most are, and a scalar dexpou() is too quick to rebuild its model.
is_intact <- function(x) {
  kind <- model_kind(x)
  is.list(x) && identical(attributes(x), list(
    names = model_parameters[[kind]], class = model_classes[[kind]],
    format_version = format_version
  )) && are_sound(.subset(x, TRUE))
}

is_law_of_start <- function(y_law, model) {
  mass <- if (is.list(y_law)) y_law[["mass"]]
  y <- if (is.double(mass) && length(y_law) == 3) {
    (y_law[["first"]] + seq_along(mass) - 1) * y_law[["spacing"]]
  }
  if (length(y) == 0 || length(y) != length(mass) ||
    !isTRUE(all(is.finite(y), mass >= 0, abs(sum(mass) - 1) < 1e-6))) {
    abort(
      "argument", "The model's `y_law` has been changed since the filter made ",
      "it. Set it to NULL to start from a normal law.",
      fields = list(argument = "y_law")
    )
  }
  mean <- sum(mass * y) / sum(mass)
  variance <- sum(mass * (y - mean)^2) / sum(mass)
  abs(mean - model$y0) + abs(variance - model$y0_var) < 1e-11
}

# The model that `x` stands for. A fit or a calibration holds it in `$model`.
# It is checked again because a list can be edited.
check_model <- function(x, name = deparse(substitute(x))) {
  if (!missing(x) && is_intact(x)) {
    return(x)
  }
  force(name)
  wanted <- "a model from `expou()`, `expou_fit()` or `expou_calibrate()`"
  if (missing(x)) abort_missing(name, wanted)
  x <- check_format(x, name)
  if (inherits(x, c("expou_fit", "expou_calibration"))) x <- x$model
  if (!inherits(x, "expou") || !is.list(x)) {
    abort_argument(name, x, wanted, model_within(x))
  }
  if (is_intact(x)) {
    return(x)
  }
  kind <- model_kind(x)
  values <- unclass(x)
  extra <- names(values) %in% model_extras[[kind]]
  extras <- values[extra]
  values <- values[!extra]
  lost <- setdiff(model_parameters[[kind]], names(values))
  if (length(lost) > 0) abort_missing(lost[1], paste0("`", name, "` one"))
  do.call(new_model, c(list(kind, values), extras), quote = TRUE)
}

# Where to find a model in a result that does not stand for one.
model_within <- function(x) {
  if (inherits(x, c("expou_posterior", "expou_posterior_forecast"))) {
    paste(
      "A posterior is a mixture of many. `predict()` gives its moments and",
      "risk, and its `$fit` serves as one model."
    )
  } else if (inherits(x, "expou_forecast")) {
    "A forecast holds its model as `attr(forecast, \"model\")`."
  }
}

# A model's parameters as a named vector, hidden or not.
model_values <- function(model) {
  unlist(unclass(model)[!names(model) %in% unlist(model_extras)])
}

# What the core needs of a model besides its parameters, up to the times `t`.
core_extras <- function(model, t, limit = 1e6) {
  steps <- if (is_sampled(model)) round_up(max(0, t) / model$dt)
  list(y_law = model[["y_law"]], terms = checked_terms(model, steps, limit))
}

# What terms add to log volatility in the step that begins at each of `t`.
volatility_offsets <- function(model, t) {
  offsets <- numeric(length(t))
  ahead <- is.finite(t) & !is.null(model[["terms"]])
  if (any(ahead)) {
    step <- floor(t[ahead] / model$dt * (1 + step_rounding)) + 1
    offsets[ahead] <- checked_terms(model, max(step), strict = FALSE)$vol[step]
  }
  offsets
}

checked_terms <- function(model, steps, limit = 1e6, ...) {
  if (is.null(model[["terms"]]) || steps == 0) {
    return(NULL)
  }
  if (steps > limit) {
    abort(
      "limit", "`t` spans ", count_of(steps, "step"), ", and this follows a ",
      "model's terms for at most ", format_count(limit), ". Give a shorter ",
      "one, or use `as_expou(model, \"stationary\")`, which has no terms.",
      fields = list(argument = "t")
    )
  }
  terms <- step_terms(model, steps, ...)
  terms <- lapply(c(vol = "vol", mean = "mean", ar = "ar"), function(name) {
    as.double(terms[[name]])
  })
  values <- unlist(terms, use.names = FALSE)
  if (any(lengths(terms)[1:2] != steps) || !all(is.finite(values))) {
    abort(
      "argument", "The model's `terms` are not finite numbers for each of the ",
      "next ", count_of(steps, "step"), ". Take the model anew from its fit.",
      fields = list(argument = "terms")
    )
  }
  terms
}

# Rounding must not add a step to a whole number of them. The same allowance is
# in src/core/paths/plan.h and src/core/sampled/case.h.
step_rounding <- 1e-12
round_up <- function(x) ceiling(x * (1 - step_rounding))

# `purpose` is what cannot be had, such as "Option prices".
check_continuous <- function(model, purpose) {
  if (is_sampled(model)) {
    abort(
      "argument", purpose, " can be had only for the continuous model. This ",
      "is a sampled model, which holds volatility over each step. Use a model ",
      "from `expou()` or `expou_calibrate()`, or a fit with normal shocks and ",
      "no measure or terms.",
      fields = list(argument = "model")
    )
  }
  invisible(model)
}

check_no_jumps <- function(model, purpose) {
  if (has_jumps(model)) {
    abort(
      "argument", purpose, " cannot have jumps, and this model has ",
      "`jump_rate` = ", describe(model$jump_rate), ". Use the exact method, ",
      "or `update(as_expou(model), jump_rate = 0)`.",
      fields = list(argument = "model")
    )
  }
  invisible(model)
}
