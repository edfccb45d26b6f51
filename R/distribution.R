#' The distribution of the log return
#'
#' Density, distribution function, quantile function and random draws for the
#' log return over `t` years, under a fit or a model. For example,
#' `pexpou(-0.1, t = 21 / 252, model = fit)` is the chance that the log price is
#' down by 0.1 or more, 21 trading days after the fit's last observation.
#'
#' `model` may come from [expou_fit()], [expou_calibrate()], [expou()] or
#' [expou_sampled()]. Parameters that you give by name replace the model's own.
#' Without a `model`, give at least `m`, `alpha` and `beta`. Skewed shocks,
#' terms and a clock come only through `model`.
#'
#' The conventions are those of [dnorm()]: numeric arguments are recycled,
#' missing values carry through, and a parameter out of range gives `NaN` with a
#' warning. At `t = 0` the return is 0 for certain.
#'
#' The first call at a set of parameters solves for the law, and later calls
#' look values up. So pass many values at once, but few distinct parameters.
#'
#' @section Far tails:
#' The accuracy is absolute, so small probabilities have fewer correct digits:
#' see [expou-package]. The farthest tail is extrapolated. The log density stays
#' finite and keeps falling, so a crash does not break a likelihood, but its
#' value is only a rough guide. `qexpou()` warns when a quantile lies there.
#'
#' @section The Edgeworth expansion:
#' Its density can dip below zero. `dexpou()` then warns, and does not clip it.
#' `qexpou()` inverts it only between the dips nearest to the centre, and
#' otherwise warns and gives `NaN`. `rexpou()` does not draw from it.
#'
#' @inheritParams expou_cumulants
#' @param x,q Log returns.
#' @param p Probabilities.
#' @param n The number of draws. If `length(n) > 1`, that length.
#' @param m,alpha,beta,rho,gamma,y0,y0_var,mu Parameters, as in [expou()].
#' @param jump_rate,jump_mean,jump_sd The jumps, as in [expou()].
#' @param log,log.p Whether densities and probabilities are logarithms.
#' @param lower.tail Whether probabilities are \eqn{P(X \le x)}{P(X <= x)},
#'   rather than \eqn{P(X > x)}.
#' @return A numeric vector, with the attributes of the first argument that is
#'   as long as it, so that a dated series keeps its class and dates. The result
#'   of [expou_returns()] gives plain numbers. `rexpou()` gives `n` draws from
#'   R's generator.
#' @seealso [expou_risk()] for value at risk and expected shortfall, and
#'   `vignette("methods", package = "expou")` for how the law is computed.
#' @examples
#' fit <- expou_fit(EuStockMarkets[, "DAX"], dt = 1 / 252, shocks = "skewed")
#' pexpou(-0.1, t = c(1, 5, 21) / 252, model = fit)
#' qexpou(c(0.01, 0.5, 0.99), t = 21 / 252, model = fit)
#'
#' set.seed(1)
#' draws <- rexpou(10000, t = 21 / 252, model = fit)
#' hist(draws, breaks = 60, freq = FALSE)
#' curve(dexpou(x, t = 21 / 252, model = fit), add = TRUE)
#'
#' # From parameters
#' qexpou(0.01, t = 1 / 12, m = 0.15, alpha = 10, beta = c(0, 0.1, 0.3))
#' @examplesIf requireNamespace("fitdistrplus", quietly = TRUE)
#' # fitdist() takes only a bare vector, and notes which parameters it leaves at
#' # their defaults. It treats the returns as independent.
#' fitdistrplus::fitdist(
#'   as.numeric(fit$returns), "expou",
#'   start = list(m = 0.1, y0_var = 0.1),
#'   fix.arg = list(t = 1 / 252, alpha = 10, beta = 0.15)
#' )
#' @export
dexpou <- function(x, t = 1, m, alpha, beta, rho = 0, gamma = 0, y0 = (gamma),
                   y0_var = 0, mu = 0, model = NULL,
                   method = c("exact", "linear", "edgeworth"), log = FALSE,
                   jump_rate = 0, jump_mean = 0, jump_sd = 0) {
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
                   lower.tail = TRUE, log.p = FALSE,
                   jump_rate = 0, jump_mean = 0, jump_sd = 0) {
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
                   lower.tail = TRUE, log.p = FALSE,
                   jump_rate = 0, jump_mean = 0, jump_sd = 0) {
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
                   method = c("exact", "linear"),
                   jump_rate = 0, jump_mean = 0, jump_sd = 0) {
  n <- check_draw_count(n)
  method <- check_method(method, model, c("exact", "linear"))
  # As in rnorm(), `n` alone sets the length, and an empty parameter is missing.
  arguments <- law_arguments(environment())
  arguments[] <- lapply(arguments, function(value) {
    value <- as.double(value)
    if (length(value) == 1) value else rep_len(value, n)
  })
  draws <- cpp_fine_uniform(n)
  evaluate_law("draw", draws, arguments, method)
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
# that are not arguments there, such as `skew`, come from the model.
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
  absent <- vapply(model_parameters$continuous, function(name) {
    eval(call("missing", as.name(name)), frame)
  }, NA)
  given <- names(absent)[!absent]
  lacking <- if (is.null(model)) names(absent)[absent & is.na(arguments)]
  if (length(lacking) > 0) {
    abort_missing(lacking[1], "it by name, or give a `model`")
  }
  for (name in given) {
    if (is.null(arguments[[name]])) abort_not_sampled(name)
    arguments[[name]] <- check_numeric(frame[[name]], name)
  }
  if (is.null(model) && absent[["y0"]]) arguments$y0 <- arguments$gamma
  if (absent[["jump_rate"]]) {
    inform_of_idle_jumps(arguments, given)
  } else if (identical(pmatch(frame$method, "edgeworth"), 1L)) {
    highest <- list(jump_rate = max(0, frame$jump_rate, na.rm = TRUE))
    check_no_jumps(highest, "The Edgeworth expansion")
  }
  arguments$t <- check_numeric(frame$t, "t")
  attr(arguments, "model") <- model
  arguments
}

abort_not_sampled <- function(name) {
  abort(
    "argument", "A sampled model has no `", name, "`",
    if (name == "gamma") {
      ": its Y reverts to 0. To move the level of volatility, give `m`."
    } else {
      ". For jumps, use a model from `expou()` or `expou_calibrate()`."
    },
    fields = list(argument = name)
  )
}
