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
#' The log price may also jump, `jump_rate` times a year on average, by a normal
#' amount (Merton, 1976). The jumps are independent of the rest, and compensated
#' so that the mean price is unchanged.
#'
#' A fit or a calibration serves in place of any model, as what `as_expou()`
#' gives. For a fit with skewed shocks, a measure or terms, that is an
#' [expou_sampled()] model.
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
#' @param jump_rate The mean number of jumps a year, 0 or more.
#' @param jump_mean,jump_sd The mean and standard deviation of a jump in the log
#'   price.
#' @param x,object A model. For `as_expou()`, also a result of `expou_fit()` or
#'   `expou_calibrate()`.
#' @param start `"latest"` starts from the volatility as of the last
#'   observation, and `"stationary"` from its long-run law. That model is at
#'   the average of a fit's terms, and so has none.
#' @param digits The number of significant digits to print.
#' @param ... For `update()`, the parameters to change, by name.
#' @return A list of class `"expou"` with the elements `m`, `alpha`, `beta`,
#'   `rho`, `gamma`, `y0`, `y0_var`, `mu`, `jump_rate`, `jump_mean` and
#'   `jump_sd`. `coef()` gives them as a vector, the last three only if there
#'   are jumps. The model of a calibration may also have a `clock`: see
#'   [expou_calibrate()].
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
                  mu = 0, k, jump_rate = 0, jump_mean = 0, jump_sd = 0) {
  m <- check_parameter(m)
  alpha <- check_parameter(alpha)
  if (missing(beta) == missing(k)) abort_beta_or_k(both = !missing(k))
  if (missing(beta)) beta <- beta_from_k(k, alpha)
  model <- new_model(
    "continuous", given_parameters(environment(), "continuous")
  )
  if (missing(jump_rate) && (model$jump_mean != 0 || model$jump_sd != 0)) {
    inform_of_idle_jumps(model, names(match.call()))
  }
  model
}

#' The sampled model
#'
#' The model of [expou()] with volatility held over each step `dt`, and with
#' shocks that may be skewed and heavy-tailed. It is the model whose likelihood
#' [expou_fit()] maximises.
#'
#' With \eqn{\sigma_i = m e^{Y_i}}{sigma[i] = m exp(Y[i])},
#' \eqn{\phi = e^{-\alpha dt}}{phi = exp(-alpha dt)} and independent standard
#' normal \eqn{z} and \eqn{w}, the log return of step \eqn{i} is
#' \deqn{r_i = (\mu - \sigma_i^2 / 2) dt + \sigma_i \sqrt{dt} \, e_i,}{
#'   r[i] = (mu - sigma[i]^2 / 2) dt + sigma[i] sqrt(dt) e[i],}
#' \deqn{Y_{i+1} = \phi Y_i + \sqrt{\beta (1 - \phi^2)}
#'   (\rho z_i + \sqrt{1 - \rho^2} w_i).}{
#'   Y[i+1] = phi Y[i] +
#'     sqrt(beta (1 - phi^2)) (rho z[i] + sqrt(1 - rho^2) w[i]).}
#' The shock \eqn{e} is `sinh(tail * asinh(z / 2) + skew)`, shifted and scaled
#' to mean 0 and variance 1. That is the law of Jones and Pewsey (2009), with
#' \eqn{z} halved so that the bend falls on the tails. Volatility responds to
#' \eqn{z}, so its own law does not depend on the bend.
#'
#' The d/p/q/r family, [expou_cf()], [expou_cumulants()], [expou_volatility()],
#' [expou_risk()] and [simulate.expou()] take the model at any horizon. One that
#' is no whole number of steps ends with a shorter step. Options, the linear and
#' Edgeworth laws and Euler paths need the continuous model.
#'
#' With bent shocks the mean price is close to `exp(mu * t)` times today's, but
#' not equal to it. Above `tail = 2` it is infinite. Strictly, log-normal
#' volatility makes it so for any `tail` above 1, but only through steps with a
#' standard deviation near 100% or more. [expou_risk()] says what that means for
#' a short position.
#'
#' @inheritParams expou
#' @param m The median annual volatility in the long run, above 0.
#' @param beta The stationary variance of \eqn{Y}, 0 or more.
#' @param dt The length of a step in years.
#' @param skew The shocks' asymmetry, from -5 to 5. Below 0, falls are larger
#'   than rises.
#' @param tail The weight of their tails, from 0.1 to 10: 1 for the normal law,
#'   and more for heavier ones.
#' @param y0,y0_var The mean and variance of \eqn{Y} for the first step.
#' @return A list of the parameters, of class `c("expou_sampled", "expou")`. The
#'   methods of [expou()] apply. The model of a fit also has `y_law`, the
#'   filter's whole law of \eqn{Y}, with `mass[i]` at
#'   `(first + i - 1) * spacing`. It starts from that law until `y0` or `y0_var`
#'   is changed, and then from a normal one. It also has the fit's
#'   [`terms`][expou_terms], if any. Every function of the law follows them, for
#'   up to 100,000 steps, and stops if they are not known as far as it needs.
#' @references Jones, M. C. and Pewsey, A. (2009). Sinh-arcsinh distributions.
#'   *Biometrika* 96, 761-780.
#' @examples
#' model <- expou_sampled(0.15, 6, 0.15, rho = -0.5, skew = -0.1, tail = 1.5)
#' model
#' expou_risk(model, t = c(1, 10) / 252)
#' @export
expou_sampled <- function(m, alpha, beta, rho = 0, mu = 0, dt = 1 / 252,
                          skew = 0, tail = 1, y0 = 0, y0_var = 0) {
  m <- check_parameter(m)
  alpha <- check_parameter(alpha)
  beta <- check_parameter(beta)
  new_model("sampled", given_parameters(environment(), "sampled"))
}

#' @rdname expou
#' @export
as_expou <- function(x, start = c("latest", "stationary")) {
  start <- check_choice(start, c("latest", "stationary"))
  model <- check_model(x)
  if (start == "stationary") {
    model <- update(model, y0 = long_run_y(model), y0_var = model$beta)
    model$terms <- NULL
  }
  model
}

#' @rdname expou
#' @export
print.expou <- function(x, digits = 4, ...) {
  check_print_dots(...)
  model <- check_model(x)
  terms <- checked_terms(model, 1, strict = FALSE)
  cat(
    if (is_sampled(model)) "Sampled exponential" else "Exponential",
    " Ornstein-Uhlenbeck model", if (has_jumps(model)) " with jumps",
    if (!is.null(terms)) " with terms", "\n",
    sep = ""
  )
  print(noquote(vapply(coef(model), format, "", digits = digits)), right = TRUE)
  levels <- c(model$y0 + sum(terms$vol), long_run_y(model))
  pace <- sqrt(clock_speed(model[["clock"]], c(0, Inf)))
  medians <- format_percent(model$m * exp(levels) * pace)
  cat(
    "Median volatility ", medians[1], " at the start and ", medians[2],
    " in the long run; half-life ", format(log(2) / model$alpha, digits = 3),
    " years\n",
    if (!is.null(terms)) {
      c(
        "In the first step, terms scale volatility by ",
        format(exp(terms$vol), digits = 3), " and add ",
        format(terms$mean, digits = 3), " to the mean\n"
      )
    },
    sep = ""
  )
  print_clock(model[["clock"]])
  invisible(x)
}

#' @rdname expou
#' @export
coef.expou <- function(object, ...) {
  check_dots_among("complete", ...)
  values <- model_values(check_model(object))
  values[has_jumps(object) | parameter_parts[names(values)] != "jumps"]
}

#' @rdname expou
#' @export
update.expou <- function(object, ...) {
  values <- unclass(check_format(object))
  kind <- model_kind(object)
  changes <- list(...)
  known <- c(model_parameters[[kind]], "k")
  given <- if (is.null(names(changes))) rep("", ...length()) else names(changes)
  if (!all(given %in% known)) {
    abort_argument(
      "...", setdiff(given, known)[1], paste("named", enumerate(known, "or"))
    )
  }
  if (anyDuplicated(given)) {
    abort("argument", "`", given[duplicated(given)][1], "` is given twice.")
  }
  if (all(c("beta", "k") %in% given)) abort_beta_or_k(both = TRUE)
  values[setdiff(given, "k")] <- changes[given != "k"]
  if ("k" %in% given) {
    alpha <- check_parameter(values$alpha, "alpha")
    values$beta <- beta_from_k(changes$k, alpha)
  }
  model <- check_model(new_result(values, model_classes[[kind]]), "object")
  if (!"jump_rate" %in% given) inform_of_idle_jumps(model, given)
  model
}

# The parameters among the arguments of a constructor.
given_parameters <- function(frame, kind) {
  given <- intersect(model_parameters[[kind]], names(frame))
  sapply(given, get, envir = frame, simplify = FALSE)
}

beta_from_k <- function(k, alpha) check_number(k, lower = 0)^2 / (2 * alpha)

abort_beta_or_k <- function(both) {
  abort(
    "argument", "Give either `beta` or `k`, where `beta = k^2 / (2 * alpha)`",
    if (both) ", but not both", "."
  )
}

#' Plot the return density of a model
#'
#' Draws the density of the log return beside the normal density of the same
#' mean and variance, on a linear scale and on a logarithmic one for the tails.
#'
#' @inheritParams expou_cumulants
#' @param x A model from [expou()] or [expou_sampled()].
#' @param t The horizon in years.
#' @param ... Graphical parameters for [plot()].
#' @return `x`, invisibly.
#' @examples
#' plot(expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5), t = 1 / 12)
#' @export
plot.expou <- function(x, t = 1, method = c("exact", "linear", "edgeworth"),
                       ...) {
  model <- check_model(x)
  t <- check_horizons(t, single = TRUE, open = TRUE)
  method <- check_method(method, model)
  k <- expou_cumulants(model, t, method)
  local_panels(c(1, 2))
  for (tails in c(FALSE, TRUE)) {
    # Quantiles frame a heavy-tailed law better than standard deviations do.
    ends <- if (method == "edgeworth") {
      k$k1 + c(-1, 1) * sqrt(k$k2) * if (tails) 5 else 3.5
    } else {
      p <- if (tails) 1e-5 else 2e-3
      qexpou(c(p, 1 - p), t, model = model, method = method)
    }
    if (anyNA(ends)) {
      abort("accuracy", "`x` has no ", method, " density to draw at this `t`.")
    }
    grid <- seq(ends[1], ends[2], length.out = 400)
    density <- dexpou(grid, t, model = model, method = method)
    if (tails) density[density <= 0] <- NA
    open_plot(list(
      x = grid, y = density, type = "l", lwd = 2, col = plot_colours[["blue"]],
      log = if (tails) "y" else "", ylab = "Density",
      xlab = paste0("Log return, t = ", format(t, digits = 3))
    ), ...)
    graphics::lines(
      grid, stats::dnorm(grid, k$k1, sqrt(k$k2)),
      lty = 2, col = plot_colours[["vermilion"]]
    )
    graphics::legend(
      "topleft", c(method, "normal"),
      lty = 1:2, lwd = 2:1, col = plot_colours[c("blue", "vermilion")],
      bty = "n"
    )
  }
  invisible(x)
}
