# The worker behind dexpou(), its family and expou_risk(). It recycles the
# arguments, groups the elements that share a law, and words the warnings.

# `arguments` holds the eight parameters and then `t`.
evaluate_law <- function(quantity, x, arguments, method, lower = TRUE,
                         log = FALSE, drawing = FALSE) {
  given <- c(list(x), arguments[c("t", parameter_names)])
  force(list(method, lower, log))
  n <- recycled_length(given)
  if (n == 0) {
    return(numeric())
  }
  if (length(x) != n || !is.double(x)) x <- rep_len(as.double(x), n)
  groups <- group_by_law(arguments, n)
  sets <- groups$sets
  valid <- are_valid_sets(sets)
  check_horizon_limit(sets[valid, "t"])
  if (method != "edgeworth" && nrow(sets) > 1) {
    check_set_count(count_tables(sets, valid))
  }

  # Elements in the order of their sets, less those that have no law.
  if (all(valid) && is.null(groups$order)) {
    found <- cpp_law(x, sets, n, quantity, method, lower, log)
    value <- found$value
  } else {
    order <- if (is.null(groups$order)) seq_len(n) else groups$order
    usable <- rep(valid, groups$sizes)
    found <- cpp_law(
      x[order[usable]], sets[valid, , drop = FALSE], groups$sizes[valid],
      quantity, method, lower, log
    )
    absent <- rep(absent_value(sets), groups$sizes)
    value <- numeric(n)
    value[order] <- ifelse(is.na(x[order]), x[order], absent)
    value[order[usable]] <- found$value
  }

  if (anyNA(value)) warn_invalid(sets, if (quantity == "quantile") x, log)
  warn_of_law(found, sets[valid, , drop = FALSE], quantity, method, drawing)
  with_shape_of(value, given)
}

recycled_length <- function(arguments) {
  sizes <- lengths(arguments)
  if (any(sizes == 0)) 0 else max(sizes)
}

# As in dnorm(), the first argument of full length lends its shape.
with_shape_of <- function(value, arguments) {
  for (argument in arguments) {
    if (length(argument) == length(value)) {
      shape <- attributes(argument)
      shape <- shape[names(shape) %in% c("names", "dim", "dimnames")]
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
  rowSums(!are_in_range(sets)) == 0
}

# NA for a set with a missing value, and otherwise NaN.
absent_value <- function(sets) {
  ifelse(rowSums(is.na(sets) & !is.nan(sets)) > 0, NA_real_, NaN)
}

count_tables <- function(sets, valid) {
  random <- valid & sets[, "t"] > 0 & sets[, "beta"] + sets[, "y0_var"] > 0
  laws <- sets[random, colnames(sets) != "mu", drop = FALSE]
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

warn_of_law <- function(found, sets, quantity, method, drawing) {
  if (method == "edgeworth") {
    return(warn_of_edgeworth(found, quantity))
  }
  warn_inaccurate(
    found$error, promised_accuracy(sets[, "beta"], sets[, "y0_var"])
  )
  if (found$doubtful > 0 && !drawing) {
    warn(
      "tail", "For ", count_of(found$doubtful, "value"), " the result rests ",
      "on the extrapolated far tail, and is only a rough guide. See ?dexpou."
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

promised_accuracy <- function(beta, y0_var) {
  ifelse(beta > 0.3 | y0_var > 0.3, 1e-7, 1e-8)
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
    "beyond: see Accuracy in ?dexpou.",
    fields = list(error = worst)
  )
}
