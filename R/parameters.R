# The table of parameters, and all that follows from it: their checks, their
# working coordinates, and the limits of each search.

# One row of the table.
#
# part         "core", or the extension that brings it. A model or a fit
#              without that extension has it at its `default`.
# models       The models that have it.
# range        Its valid values, without the ends if `open`.
# working      Where the documented accuracy holds.
# link         Its map to an unbounded working coordinate: see `links`.
# fit          The limits of a likelihood search, if a fit estimates it. They
#              may be a function of the series' length and step.
# calibration  The same for a calibration to option quotes.
# prior        The mean and deviation of its working coordinate under the
#              weak prior, a posterior's default. They may be a function of
#              `dt` and of the series' annual volatility `s`.
# market       The same under the market prior, where that is not the weak one.
# unit         About how far its working coordinate ranges.
parameter <- function(default = NA_real_, part = "core",
                      models = c("continuous", "sampled"), range = c(-Inf, Inf),
                      open = FALSE, working = range, link = "identity",
                      fit = NULL, calibration = NULL, prior = NULL,
                      market = NULL, unit = 1) {
  as.list(environment())
}

# The longest `dt` that is taken for a part of a day.
longest_intraday <- 1 / 400

parameter_table <- list(
  m = parameter(
    range = c(0, Inf), open = TRUE, working = c(0.01, 3), link = "log",
    fit = c(0, Inf), calibration = c(1e-3, 10), prior = c(log(0.2), 1.5),
    market = function(dt, s) c(log(0.8 * s), 0.25)
  ),
  alpha = parameter(
    range = c(0, Inf), open = TRUE, working = c(0.05, 500), link = "log",
    # Beyond these, volatility is in effect frozen, or new at every step.
    fit = function(n, dt) c(min(0.1 / n, 1e-3), 5) / dt,
    calibration = c(0.01, 1000), prior = \(dt, s) c(log(0.04 / dt), 1.5),
    market = function(dt, s) if (dt > longest_intraday) c(log(6.2), 0.5)
  ),
  beta = parameter(
    range = c(0, Inf), working = c(0, 1), link = "log",
    fit = c(1e-6, 5), calibration = c(1e-6, 4), prior = c(log(0.15), 1.25),
    market = function(dt, s) if (dt > longest_intraday) c(-1.8, 0.5)
  ),
  rho = parameter(
    0,
    range = c(-1, 1), working = c(-0.99, 0.99), link = "atanh",
    fit = c(-0.995, 0.995), calibration = c(-0.995, 0.995), prior = c(0, 0.8),
    market = c(-0.4, 0.6)
  ),
  gamma = parameter(0, models = "continuous"),
  y0 = parameter(0, calibration = c(-5, 5)),
  y0_var = parameter(0, range = c(0, Inf)),
  mu = parameter(
    0,
    fit = c(-Inf, Inf), prior = c(0, 1), market = \(dt, s) c(0.25, 0.25) * s
  ),
  jump_rate = parameter(
    0, "jumps", "continuous",
    range = c(0, Inf), working = c(0, 100), link = "log",
    calibration = c(1e-4, 500)
  ),
  jump_mean = parameter(0, "jumps", "continuous", calibration = c(-3, 1)),
  jump_sd = parameter(
    0, "jumps", "continuous",
    range = c(0, Inf), link = "log", calibration = c(1e-4, 3)
  ),
  dt = parameter(1 / 252, models = "sampled", range = c(0, Inf), open = TRUE),
  skew = parameter(
    0, "skewed", "sampled",
    range = c(-5, 5), working = c(-1, 1), fit = c(-2, 2), prior = c(0, 0.5),
    market = c(-0.07, 0.1)
  ),
  tail = parameter(
    1, "skewed", "sampled",
    range = c(0.1, 10), working = c(0.5, 3), link = "log", fit = c(0.25, 4),
    prior = c(0, 0.5), market = c(0.35, 0.2)
  ),
  measure_level = parameter(
    0, "measure", NULL,
    fit = c(-Inf, Inf), prior = c(0, 2)
  ),
  measure_sign = parameter(
    0, "measure", NULL,
    fit = c(-2, 2), prior = c(0, 0.75)
  ),
  measure_size = parameter(
    0, "measure", NULL,
    fit = c(-2, 2), prior = c(0, 0.75)
  ),
  measure_noise = parameter(
    1, "measure", NULL,
    # The filter's grid must resolve it, at a cost that grows as its square.
    range = c(0.01, Inf), link = "log", fit = c(0.02, 5),
    prior = c(log(0.3), 1)
  )
)

# What the rows of a fit's terms share. fit_table() adds those rows.
term_parameter <- parameter(0, "terms", NULL)

# A column of the table, or one element of each of its cells, by parameter.
parameter_column <- function(column, element = 1) {
  sapply(parameter_table, function(row) row[[column]][element])
}

parameter_parts <- parameter_column("part")
parameter_defaults <- parameter_column("default")

# A function that gives such a column for any names, those of terms included.
column_lookup <- function(column, element = 1) {
  cells <- parameter_column(column, element)
  cells <- c(cells, term_parameter[[column]][element])
  function(names) {
    found <- cells[match(names, names(cells), length(cells))]
    names(found) <- names
    found
  }
}

part_of <- column_lookup("part")
default_of <- column_lookup("default")
link_of <- column_lookup("link")

# The names of the parameters that `owner` has in those `parts`. The owner is a
# "continuous" or a "sampled" model, a "fit" or a "calibration".
parameters_of <- function(owner, parts = parameter_parts) {
  owned <- vapply(parameter_table, function(row) {
    owner %in% row$models || !is.null(row[[owner]])
  }, NA)
  found <- names(parameter_table)[owned & parameter_parts %in% parts]
  # A fit lists the drift first.
  if (owner == "fit") found[order(found != "mu")] else found
}

# Those of each model, and of a plain fit.
model_parameters <- Map(parameters_of, c("continuous", "sampled"))
plain_fit_names <- parameters_of("fit", "core")

# The part of each parameter that some fit has.
fit_parts <- parameter_parts[parameters_of("fit")]

# The `lower` and `upper` limits of a search by "fit" or "calibration". `...`
# are `n` and `dt`, for a fit.
search_limits <- function(names, search, ..., table = parameter_table) {
  limits <- vapply(table[names], function(row) {
    if (is.function(row[[search]])) row[[search]](...) else row[[search]]
  }, c(0, 0))
  lapply(c(lower = 1, upper = 2), \(end) stats::setNames(limits[end, ], names))
}

# The names of the values in `x` that lie outside the working range.
outside_working_range <- function(x) {
  x <- x[part_of(names(x)) != "terms"]
  ends <- vapply(parameter_table[names(x)], `[[`, c(0, 0), "working")
  names(x)[x < ends[1, ] | x > ends[2, ]]
}

# `slope` is the derivative of the parameter by its working coordinate, as a
# function of the parameter.
links <- list(
  identity = list(to = identity, from = identity, slope = function(x) 1),
  log = list(to = log, from = exp, slope = identity),
  atanh = list(to = atanh, from = tanh, slope = function(x) 1 - x^2)
)

# `x` is a named vector, or a matrix with a named row for each parameter.
apply_link <- function(x, direction) {
  link <- link_of(if (is.matrix(x)) rownames(x) else names(x))
  link_function(link, direction)(x)
}

# The same for parameters with these kinds of `link`, as a function.
link_function <- function(link, direction) {
  kinds <- unique(link)
  places <- lapply(kinds, `==`, link)
  maps <- lapply(links[kinds], `[[`, direction)
  function(x) {
    for (i in seq_along(maps)) x[places[[i]]] <- maps[[i]](x[places[[i]]])
    x
  }
}

to_working <- function(x) apply_link(x, "to")
from_working <- function(x) apply_link(x, "from")
working_slope <- function(x) apply_link(x, "slope")

# The ranges by bound, with that of a horizon `t`, and last that of any term.
range_bounds <- list(
  name = c(names(parameter_table), "t"),
  lower = c(parameter_column("range", 1), 0, -Inf, use.names = FALSE),
  upper = c(parameter_column("range", 2), Inf, Inf, use.names = FALSE),
  open = c(parameter_column("open"), FALSE, FALSE, use.names = FALSE)
)

# For a matrix whose columns are named after parameters or `t`: whether each
# value is in its range.
are_in_range <- function(sets) {
  at <- match(dimnames(sets)[[2]], range_bounds$name, length(range_bounds$open))
  at <- rep(at, each = dim(sets)[1])
  is_in_range(
    sets, range_bounds$lower[at], range_bounds$upper[at], range_bounds$open[at]
  )
}

# `label` is what the message calls the value, such as `fixed["rho"]`.
check_parameter <- function(x, name = deparse(substitute(x)), label = name) {
  row <- parameter_table[[name]]
  if (is.null(row)) row <- term_parameter
  check_number(
    x, label,
    lower = row$range[1], upper = row$range[2], open = row$open
  )
}

# A named vector of parameter values, such as `fixed` or `start`. NULL is none.
check_named_parameters <- function(x, allowed, name = deparse(substitute(x))) {
  force(name)
  if (is_optional(x)) x <- x[names(x) %in% allowed]
  if (is.list(x) && !is.object(x)) x <- unlist(x)
  if (length(x) == 0) {
    return(stats::setNames(numeric(), character()))
  }
  example <- "For example, `c(rho = 0)`."
  if (!is.numeric(x) || is.null(names(x)) || anyDuplicated(names(x))) {
    abort_argument(name, x, "a numeric vector with distinct names", example)
  }
  unknown <- setdiff(names(x), allowed)
  if (length(unknown) > 0) {
    wanted <- paste("named", enumerate(allowed, "or"))
    fix <- c(request_for(unknown[1]), example)[1]
    abort_argument(name, unknown[1], wanted, fix)
  }
  vapply(names(x), function(parameter) {
    label <- paste0(name, "[\"", parameter, "\"]")
    check_parameter(x[[parameter]], parameter, label)
  }, 0)
}

# How to ask for the part that has the parameter `name`, or NULL.
request_for <- function(name) {
  termed <- grepl("^(vol_|mean_|ar[0-9])", name)
  part <- if (termed) "terms" else parameter_parts[name]
  if (part %in% names(part_requests)) part_requests[[part]]
}

part_requests <- c(
  jumps = "Only `expou_calibrate(jumps = TRUE)` has that parameter.",
  skewed = "Only `expou_fit(shocks = \"skewed\")` has that parameter.",
  measure = "Only a fit with a `measure` has that parameter.",
  terms = "Terms come from `calendar`, `implied`, `vreg`, `xreg` and `ar`."
)

format_parameters <- function(x) {
  enumerate(paste(names(x), "=", vapply(x, format, "", digits = 4)))
}
