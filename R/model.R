#' The exponential Ornstein-Uhlenbeck model
#'
#' `expou()` makes a model from its parameters. `as_expou()` extracts the model
#' of a fit or a calibration.
#'
#' With time in years, the log return over `t` is \eqn{X_t + \mu t}, where
#' \eqn{X_0 = 0} and
#' \deqn{dX = -\sigma^2 / 2 \, dt + \sigma \, dW_1, \quad \sigma = m e^Y,}{
#'   dX = -sigma^2 / 2 dt + sigma dW1,  sigma = m exp(Y),}
#' \deqn{dY = \alpha (\gamma - Y) \, dt +
#'   k (\rho \, dW_1 + \sqrt{1 - \rho^2} \, dW_2).}{
#'   dY = alpha (gamma - Y) dt + k (rho dW1 + sqrt(1 - rho^2) dW2).}
#' \eqn{Y} starts from a normal law with mean `y0` and variance `y0_var`.
#' `y0_var = 0` is a known start, as in the paper. `y0 = gamma, y0_var = beta`
#' is the stationary start. A fit supplies what lies between: its estimate of
#' today's volatility.
#'
#' You can pass a fit or a calibration in place of any model. Its parameters are
#' then those that `as_expou()` gives.
#'
#' @param m The level of annual volatility, above 0. The median volatility in
#'   the long run is `m * exp(gamma)`.
#' @param alpha The rate of mean reversion per year, above 0.
#' @param beta The stationary variance of \eqn{Y}, `k^2 / (2 * alpha)`, 0 or
#'   more.
#' @param rho The correlation of returns with changes in volatility, from -1
#'   to 1.
#' @param gamma The stationary mean of \eqn{Y}.
#' @param y0,y0_var The mean and variance of \eqn{Y} at the start.
#' @param mu The drift of the price per year.
#' @param k The volatility of \eqn{Y}. Give either `beta` or `k`.
#' @param x,object A model. For `as_expou()`, also a result of `expou_fit()` or
#'   `expou_calibrate()`.
#' @param start `"latest"` starts from the volatility as of the last
#'   observation, and `"stationary"` from its long-run law.
#' @param digits The number of significant digits to print.
#' @param ... For `update()`, the parameters to change, by name.
#' @return A list of class `"expou"` with the elements `m`, `alpha`, `beta`,
#'   `rho`, `gamma`, `y0`, `y0_var` and `mu`. `coef()` gives them as a vector.
#' @references Bormetti, G., Cazzola, V., Montagna, G. and Nicrosini, O. (2008).
#'   Probability distribution of returns in the exponential Ornstein-Uhlenbeck
#'   model. *Journal of Statistical Mechanics*, P11013.
#'   \doi{10.1088/1742-5468/2008/11/P11013}
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5)
#' model
#' coef(update(model, y0 = 0.5))
#' as_expou(model, start = "stationary")
#' @export
expou <- function(m, alpha, beta, rho = 0, gamma = 0, y0 = gamma, y0_var = 0,
                  mu = 0, k) {
  m <- check_parameter(m)
  alpha <- check_parameter(alpha)
  if (missing(beta) == missing(k)) {
    abort(
      "argument", "Give either `beta` or `k`, where `beta = k^2 / (2 * alpha)`",
      if (!missing(k)) ", but not both", "."
    )
  }
  if (missing(beta)) beta <- check_number(k, lower = 0)^2 / (2 * alpha)
  new_result(
    list(
      m = m, alpha = alpha, beta = check_parameter(beta),
      rho = check_parameter(rho), gamma = check_parameter(gamma),
      y0 = check_parameter(y0), y0_var = check_parameter(y0_var),
      mu = check_parameter(mu)
    ),
    "expou"
  )
}

#' @rdname expou
#' @export
as_expou <- function(x, start = c("latest", "stationary")) {
  start <- check_choice(start, c("latest", "stationary"))
  model <- check_model(x)
  if (start == "stationary") {
    model <- update(model, y0 = model$gamma, y0_var = model$beta)
  }
  model
}

#' @rdname expou
#' @export
print.expou <- function(x, digits = 4, ...) {
  check_format(x)
  cat("Exponential Ornstein-Uhlenbeck model\n")
  print(noquote(vapply(coef(x), format, "", digits = digits)), right = TRUE)
  cat(
    "Median volatility ", format_percent(x$m * exp(x$y0)), " at the start and ",
    format_percent(x$m * exp(x$gamma)), " in the long run; half-life ",
    format(log(2) / x$alpha, digits = 3), " years\n",
    sep = ""
  )
  invisible(x)
}

#' @rdname expou
#' @export
coef.expou <- function(object, ...) {
  unlist(unclass(object)[parameter_names])
}

#' @rdname expou
#' @export
update.expou <- function(object, ...) {
  changes <- list(...)
  known <- c(parameter_names, "k")
  given <- if (is.null(names(changes))) rep("", ...length()) else names(changes)
  if (!all(given %in% known)) {
    abort_argument(
      "...", setdiff(given, known)[1], paste("named", enumerate(known, "or"))
    )
  }
  kept <- setdiff(parameter_names, c(given, if ("k" %in% given) "beta"))
  do.call(expou, c(unclass(object)[kept], changes))
}

# The range of each parameter, as arguments of check_numbers().
parameter_ranges <- list(
  m = list(lower = 0, upper = Inf, open = TRUE),
  alpha = list(lower = 0, upper = Inf, open = TRUE),
  beta = list(lower = 0, upper = Inf, open = FALSE),
  rho = list(lower = -1, upper = 1, open = FALSE),
  gamma = list(lower = -Inf, upper = Inf, open = FALSE),
  y0 = list(lower = -Inf, upper = Inf, open = FALSE),
  y0_var = list(lower = 0, upper = Inf, open = FALSE),
  mu = list(lower = -Inf, upper = Inf, open = FALSE)
)
parameter_names <- names(parameter_ranges)

# The same by bound, and then the range of `t`, which is that of `beta`.
set_bounds <- do.call(
  Map, c(c, unname(parameter_ranges[c(parameter_names, "beta")]))
)

# For a matrix with the columns `parameter_names` and `t`: whether each value is
# in its range.
are_in_range <- function(sets) {
  t(is_in_range(t(sets), set_bounds$lower, set_bounds$upper, set_bounds$open))
}

# `label` is what the message calls the value, such as `fixed["rho"]`.
check_parameter <- function(x, name = deparse(substitute(x)), label = name) {
  range <- parameter_ranges[[name]]
  check_number(
    x, label,
    lower = range$lower, upper = range$upper, open = range$open
  )
}

# The model that `x` stands for. A fit or a calibration holds it in `$model`.
# It is checked again because a list can be edited.
check_model <- function(x, name = deparse(substitute(x))) {
  force(name)
  wanted <- "a model from `expou()`, `expou_fit()` or `expou_calibrate()`"
  if (missing(x)) abort_missing(name, wanted)
  check_format(x, name)
  if (inherits(x, c("expou_fit", "expou_calibration"))) x <- x$model
  if (!inherits(x, "expou")) abort_argument(name, x, wanted)
  values <- unclass(x)[parameter_names]
  set <- c(unlist(values), t = 0)
  if (identical(as.list(set[parameter_names]), values) && is.double(set) &&
    all(are_in_range(rbind(set)))) {
    return(new_result(values, "expou"))
  }
  do.call(expou, stats::setNames(values, parameter_names), quote = TRUE)
}

# A named vector of parameter values, such as `fixed` or `start`. NULL is none.
check_named_parameters <- function(x, allowed, name = deparse(substitute(x))) {
  force(name)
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
    abort_argument(name, unknown[1], wanted, example)
  }
  vapply(names(x), function(parameter) {
    label <- paste0(name, "[\"", parameter, "\"]")
    check_parameter(x[[parameter]], parameter, label)
  }, 0)
}
