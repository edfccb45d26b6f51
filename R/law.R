# The workers behind dexpou(), its family and the forecasts. They recycle the
# arguments, group the elements that share a law, and word the warnings.

# `arguments` holds a model's parameters and `t`, any of which may be a vector.
# Its attribute "model" is the model that lends its `y_law` and `terms`.
evaluate_law <- function(quantity, x, arguments, method, lower = TRUE,
                         log = FALSE) {
  given <- c(list(x), arguments["t"], arguments[names(arguments) != "t"])
  force(list(method, lower, log))
  n <- recycled_length(given)
  if (n == 0) {
    return(numeric())
  }
  groups <- group_by_law(arguments, n)
  sets <- groups$sets
  if (method != "edgeworth" && nrow(sets) > 1) {
    check_set_count(count_tables(sets))
  }
  groups$models <- list(attr(arguments, "model"))
  groups$which <- rep(1, nrow(sets))
  groups$sets <- sets_on_clock(sets, attr(arguments, "model")[["clock"]])
  asked <- list(recycle(x, n))
  names(asked) <- quantity
  value <- evaluate_groups(groups, asked, method, lower, log)[[1]]
  if (anyNA(value)) {
    warn_invalid(sets, if (quantity == "quantile") asked[[1]], log)
  }
  with_shape_of(value, given)
}

# Several quantities under many checked `models` of one kind. Element i is for
# models[[which[i]]] over t[i], and is NA if that model is NULL. Each name in
# `asked` is a quantity, such as "quantile" or "log_density", and its value is
# the returns or the probabilities at which it is wanted. Each law is solved
# once.
evaluate_models <- function(models, t, asked, which = seq_along(models),
                            method = "exact", lower = TRUE) {
  n <- recycled_length(c(list(t, which), asked))
  present <- lengths(models) > 0
  if (n == 0 || !any(present)) {
    return(lapply(asked, function(x) rep(NA_real_, n)))
  }
  first <- models[[which.max(present)]]
  check_law_method(first, method)
  groups <- group_by_law(list(which = which, t = t), n)
  rows <- groups$sets[, "which"]
  values <- parameter_matrix(models, model_kind(first))
  groups$sets <- cbind(values[rows, , drop = FALSE], t = groups$sets[, "t"])
  groups[c("models", "which")] <- list(models, rows)
  # Only a calibration has a clock, and it comes alone.
  groups$sets <- sets_on_clock(groups$sets, first[["clock"]])
  log <- startsWith(names(asked), "log_")
  values <- lapply(asked, recycle, n)
  names(values) <- sub("^log_", "", names(asked))
  values <- evaluate_groups(groups, values, method, lower, log)
  stats::setNames(values, names(asked))
}

# A row for each model, which is NA for NULL.
parameter_matrix <- function(models, kind) {
  names <- model_parameters[[kind]]
  present <- lengths(models) > 0
  values <- matrix(NA_real_, length(names), length(models))
  values[, present] <- unlist(
    lapply(models[present], .subset, names),
    use.names = FALSE
  )
  rownames(values) <- names
  t(values)
}

# The core_extras() of each of `sets`, which stems from models[[which[i]]]. The
# filter's law of Y serves only the sets that have its mean and variance.
set_extras <- function(sets, models, which) {
  extras <- vector("list", if ("dt" %in% colnames(sets)) nrow(sets) else 0)
  if (length(extras) == 0) {
    return(extras)
  }
  for (rows in split(seq_along(which), match(which, which))) {
    model <- models[[which[rows[1]]]]
    own <- core_extras(model, sets[rows, "t"], max_law_steps)
    kept <- sets[rows, "y0"] == model$y0 & sets[rows, "y0_var"] == model$y0_var
    extras[rows] <- list(own, replace(own, "y_law", list(NULL)))[2 - kept]
  }
  extras
}

# A law with terms is solved step by step.
max_law_steps <- 1e5

evaluate_groups <- function(groups, asked, method, lower, log) {
  valid <- are_valid_sets(groups$sets)
  sets <- groups$sets[valid, , drop = FALSE]
  check_horizon_limit(sets[, "t"])
  extras <- set_extras(sets, groups$models, groups$which[valid])
  solve <- function(asked) {
    cpp_law(asked, sets, groups$sizes[valid], extras, method, lower, log)
  }
  if (all(valid) && is.null(groups$order)) {
    found <- solve(asked)
    values <- found$values
  } else {
    # Elements in the order of their sets, less those that have no law.
    order <- if (is.null(groups$order)) seq_along(asked[[1]]) else groups$order
    usable <- order[rep(valid, groups$sizes)]
    found <- solve(lapply(asked, `[`, usable))
    absent <- rep(absent_value(groups$sets), groups$sizes)
    values <- Map(function(x, value) {
      x[order] <- ifelse(is.na(x[order]), x[order], absent)
      x[usable] <- value
      x
    }, asked, found$values)
  }
  warn_of_law(found, sets, names(asked), method)
  values
}

recycled_length <- function(arguments) {
  sizes <- lengths(arguments)
  if (any(sizes == 0)) 0 else max(sizes)
}

recycle <- function(x, n) {
  x <- as.double(x)
  if (length(x) == n) x else rep_len(x, n)
}

# As in dnorm(), the first argument of full length lends its attributes. The
# class "integer64" would give other meanings to the result's bits, and
# "expou_returns" would call it a return.
with_shape_of <- function(value, arguments) {
  for (argument in arguments) {
    if (length(argument) == length(value)) {
      shape <- if (!inherits(argument, "expou_returns")) attributes(argument)
      if (inherits(argument, "integer64")) shape$class <- NULL
      if (length(shape) > 0) attributes(value) <- shape
      break
    }
  }
  value
}

# The distinct rows of the recycled arguments (`sets`), and the elements in the
# order of those rows (`order`, NULL for a single row), `sizes` to each.
group_by_law <- function(arguments, n) {
  varying <- lengths(arguments) > 1
  if (!any(varying)) {
    return(list(sets = rbind(vapply(arguments, as.double, 0)), sizes = n))
  }
  columns <- lapply(arguments[varying], function(x) rep_len(as.double(x), n))
  # Sets that differ only in `mu` share a table, so they must be neighbours.
  mu_last <- columns[order(names(columns) == "mu")]
  keys <- lapply(mu_last, function(x) match(x, x))
  order <- do.call(order, unname(keys))
  changed <- Reduce(`|`, lapply(keys, function(key) diff(key[order]) != 0))
  starts <- which(c(TRUE, changed))
  arguments[varying] <- lapply(columns, `[`, order[starts])
  list(
    sets = do.call(cbind, lapply(arguments, as.double)), order = order,
    sizes = diff(c(starts, n + 1))
  )
}

are_valid_sets <- function(sets) {
  .rowSums(!are_in_range(sets), nrow(sets), ncol(sets)) == 0
}

# NA for a set with a missing value, and otherwise NaN.
absent_value <- function(sets) {
  ifelse(rowSums(is.na(sets) & !is.nan(sets)) > 0, NA_real_, NaN)
}

# A normal law needs no table.
count_tables <- function(sets) {
  sources <- colnames(sets) %in% c("beta", "y0_var", "jump_rate", "dt")
  random <- sets[, "t"] > 0 & rowSums(sets[, sources, drop = FALSE]) > 0
  tabulated <- are_valid_sets(sets) & random
  laws <- sets[tabulated, colnames(sets) != "mu", drop = FALSE]
  if (nrow(laws) < 2) nrow(laws) else 1 + sum(rowSums(diff(laws) != 0) > 0)
}

check_set_count <- function(count) {
  if (count > 10000) {
    abort(
      "limit", "The arguments hold ", format_count(count), " distinct sets of ",
      "parameters and `t`. Each needs its own solution, and the limit is ",
      "10,000 a call. Round them to fewer values, or split the call."
    )
  }
}

warn_invalid <- function(sets, p, log) {
  outside <- !are_in_range(sets) & rowSums(is.na(sets)) == 0
  names <- colnames(sets)[colSums(outside) > 0]
  if (any(if (log) p > 0 else p < 0 | p > 1, na.rm = TRUE)) {
    names <- c("p", names)
  }
  if (length(names) > 0) {
    warn(
      "nan", "NaNs produced: ", enumerate(names, quote = "`"),
      if (length(names) == 1) " is" else " are", " out of range."
    )
  }
}

# `found$doubtful` has a count for each of the `quantities`.
warn_of_law <- function(found, sets, quantities, method) {
  worst <- which.max(found$doubtful)
  found$doubtful <- found$doubtful[worst]
  if (method == "edgeworth") {
    return(warn_of_edgeworth(found, quantities[worst]))
  }
  warn_inaccurate(found$error, promised_accuracy(sets))
  if (found$doubtful > 0) {
    warn(
      "tail", "For ", count_of(found$doubtful, "value"), " the result rests ",
      "on the extrapolated far tail, and is only a rough guide. See ?dexpou."
    )
  }
  if (found$heavy > 0) {
    warn(
      "heavy_tail", "For ", count_of(found$heavy, "value"), " the shortfall ",
      "leaves out rises of the price that are too rare to compute but large ",
      "enough to count, so it may be too low. Use `scale = \"log\"`."
    )
  }
}

warn_of_edgeworth <- function(found, quantity) {
  if (any(is.infinite(found$error))) warn_negative_variance()
  if (found$doubtful == 0) {
    return(invisible())
  }
  problem <- switch(quantity,
    density = "The Edgeworth density is negative",
    cdf = "The Edgeworth density is negative, or its integral outside [0, 1],",
    "The Edgeworth density turns negative before the tail asked for"
  )
  warn(
    "edgeworth", problem, " at ", count_of(found$doubtful, "value"),
    ". Use `method = \"exact\"` there."
  )
}

promised_accuracy <- function(sets) {
  sampled <- "dt" %in% colnames(sets)
  ifelse(sampled | sets[, "beta"] > 0.3 | sets[, "y0_var"] > 0.3, 1e-7, 1e-8)
}

warn_inaccurate <- function(error, promised) {
  missed <- error > promised
  if (!any(missed)) {
    return(invisible())
  }
  worst <- max(error[missed])
  problem <- if (is.finite(worst)) {
    paste0(
      "The estimated error is ", format(worst, digits = 1),
      ", above the usual ",
      format(rep_len(promised, length(error))[which(error == worst)[1]]), "."
    )
  } else {
    "The solver failed, so the result is NaN."
  }
  warn(
    "accuracy", problem, " These parameters are at the edge of its reach or ",
    "beyond: see the working range in ?`expou-package`.",
    fields = list(error = worst)
  )
}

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
