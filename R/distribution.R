#' The distribution of the log return
#'
#' Density, distribution function, quantile function and random draws for the
#' log return over `t` years.
#'
#' Give the parameters one by one, or as a `model`. With both, `model` supplies
#' those that you leave out.
#'
#' The conventions are those of [dnorm()]: numeric arguments are recycled,
#' missing values carry through, and a parameter out of range gives `NaN` with a
#' warning. The return is normal if `beta` and `y0_var` are 0, and is 0 for
#' certain at `t = 0`.
#'
#' For `"exact"` and `"linear"`, the first call at a set of parameters inverts
#' the characteristic function into a table, and later calls look values up. A
#' call may hold at most 10,000 distinct sets, not counting differences in `mu`.
#'
#' @section Accuracy:
#' The distribution function is right to 1e-8 and the density to 1e-7 of its
#' peak, or to ten times those once `beta` or `y0_var` passes 0.3. The solvers
#' estimate their error, and warn when it is larger. The working range is `m`
#' from 0.01 to 3, `alpha` from 0.05 to 500, `beta` up to 1, `rho` from -0.99 to
#' 0.99, and `t` from an hour to 10 years.
#'
#' Accuracy in relative terms ends in the far tails. A tail probability of 1e-6
#' typically has six correct digits, and three at worst. One of 1e-9 typically
#' has four, but at large `beta` only its order of magnitude may be right.
#' Beyond about 1e-10 (1e-7 in the hardest cases) the tail is extrapolated: the
#' log density stays finite and keeps falling, so a crash does not break a
#' likelihood, but its value is only a rough guide. `qexpou()` warns when a
#' quantile lies there.
#'
#' The Edgeworth density can dip below zero. `dexpou()` then warns, and does not
#' clip it. `qexpou()` inverts it only between the dips nearest to the centre,
#' and otherwise warns and gives `NaN`. `rexpou()` does not draw from it.
#'
#' @inheritParams expou_cumulants
#' @param x,q Log returns.
#' @param p Probabilities.
#' @param n The number of draws. If `length(n) > 1`, that length.
#' @param m,alpha,beta,rho,gamma,y0,y0_var,mu Parameters, as in [expou()].
#' @param log,log.p Whether densities and probabilities are logarithms.
#' @param lower.tail Whether probabilities are \eqn{P(X \le x)}{P(X <= x)},
#'   rather than \eqn{P(X > x)}.
#' @return A numeric vector, with the names and dimensions of the first argument
#'   that is as long as it. `rexpou()` gives `n` draws, made by inversion from
#'   R's generator.
#' @seealso [expou_risk()] for value at risk and expected shortfall.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5)
#' dexpou(c(-0.1, 0, 0.1), t = 1 / 12, model = model)
#' pexpou(-0.1, t = c(1, 5, 21) / 252, model = model)
#' qexpou(0.01, t = 1 / 12, m = 0.15, alpha = 10, beta = c(0, 0.1, 0.3))
#'
#' set.seed(1)
#' draws <- rexpou(10000, t = 1 / 12, model = model)
#' hist(draws, breaks = 60, freq = FALSE)
#' curve(dexpou(x, t = 1 / 12, model = model), add = TRUE)
#' @examplesIf requireNamespace("fitdistrplus", quietly = TRUE)
#' # fitdist() notes which parameters it leaves at their defaults.
#' fitdistrplus::fitdist(
#'   draws, "expou",
#'   start = list(m = 0.1, beta = 0.1, rho = -0.2),
#'   fix.arg = list(t = 1 / 12, alpha = 10)
#' )
#' @export
dexpou <- function(x, t = 1, m, alpha, beta, rho = 0, gamma = 0, y0 = (gamma),
                   y0_var = 0, mu = 0, model = NULL,
                   method = c("exact", "linear", "edgeworth"), log = FALSE) {
  # Without its brackets, fitdistrplus would take the default of `y0` for none.
  evaluate_law(
    "density", check_numeric(x), law_arguments(environment()),
    check_method(method, model),
    log = check_flag(log)
  )
}

# nolint start: object_name_linter. These argument names are base R's.

#' @rdname dexpou
#' @export
pexpou <- function(q, t = 1, m, alpha, beta, rho = 0, gamma = 0, y0 = gamma,
                   y0_var = 0, mu = 0, model = NULL,
                   method = c("exact", "linear", "edgeworth"),
                   lower.tail = TRUE, log.p = FALSE) {
  evaluate_law(
    "cdf", check_numeric(q), law_arguments(environment()),
    check_method(method, model), check_flag(lower.tail), check_flag(log.p)
  )
}

#' @rdname dexpou
#' @export
qexpou <- function(p, t = 1, m, alpha, beta, rho = 0, gamma = 0, y0 = gamma,
                   y0_var = 0, mu = 0, model = NULL,
                   method = c("exact", "linear", "edgeworth"),
                   lower.tail = TRUE, log.p = FALSE) {
  evaluate_law(
    "quantile", check_numeric(p), law_arguments(environment()),
    check_method(method, model), check_flag(lower.tail), check_flag(log.p)
  )
}

# nolint end

#' @rdname dexpou
#' @export
rexpou <- function(n, t = 1, m, alpha, beta, rho = 0, gamma = 0, y0 = gamma,
                   y0_var = 0, mu = 0, model = NULL,
                   method = c("exact", "linear")) {
  n <- check_draw_count(n)
  method <- check_method(method, model, c("exact", "linear"))
  # As in rnorm(), `n` alone sets the length, and an empty parameter is missing.
  arguments <- law_arguments(environment())
  arguments[] <- lapply(arguments, function(value) {
    value <- as.double(value)
    if (length(value) == 1) value else rep_len(value, n)
  })
  draws <- cpp_fine_uniform(n)
  evaluate_law("quantile", draws, arguments, method, drawing = TRUE)
}

check_draw_count <- function(n) {
  if (!missing(n) && length(n) != 1) {
    return(length(n))
  }
  n <- floor(check_number(n, lower = 0))
  if (n > 5e8) {
    abort_argument("n", n, "at most 5e8", "Draw in batches.", kind = "limit")
  }
  check_memory(
    17 * n, paste("Drawing", count_of(n, "value")), "Draw in batches.", "n"
  )
  n
}

# The parameters and `t` from the frame of dexpou() or one of its family. Those
# that are not arguments there, such as the jumps', come from the model.
law_arguments <- function(frame) {
  model <- if (!is.null(frame$model)) check_model(frame$model, "model")
  if (inherits(frame$t, c("expou", "expou_fit", "expou_calibration"))) {
    abort_argument("t", frame$t, "numeric", "Pass it as `model = `.")
  }
  arguments <- if (is.null(model)) {
    as.list(parameter_defaults[model_parameters$continuous])
  } else {
    .subset(model, model_parameters[[model_kind(model)]])
  }
  for (name in parameter_names) {
    if (eval(call("missing", as.name(name)), frame)) {
      if (!is.null(model)) next
      if (is.na(arguments[[name]])) {
        abort_missing(name, "it by name, or give a `model`")
      }
    } else if (is.null(arguments[[name]])) {
      abort(
        "argument", "A sampled model has no `", name, "`: its Y reverts to 0. ",
        "To move the level of volatility, give `m`.",
        fields = list(argument = name)
      )
    }
    arguments[[name]] <- check_numeric(frame[[name]], name)
  }
  arguments$t <- check_numeric(frame$t, "t")
  attr(arguments, "model") <- model
  arguments
}
