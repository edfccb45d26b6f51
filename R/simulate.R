#' Simulate paths of the return and the volatility
#'
#' Simulates the cumulative log return and the log volatility \eqn{Y} of a
#' model, on all cores and the widest instruction set (see [expou_simd()]).
#'
#' # The continuous model
#'
#' The scheme `"accurate"` samples \eqn{Y} from its transition law. It then
#' draws the return's increment with its mean and variance given both ends of
#' the step, which makes it of weak order 2. Its default is one step a trading
#' day (252 a year). Each day is cut into equal parts where the horizon is short
#' or the volatility moves fast, so that a million paths cannot detect the error
#' in the law of the return at `t`. For that accuracy at a much earlier time in
#' `at`, give `steps` such that 32 or more come before it.
#'
#' `"euler"` is the Euler-Maruyama scheme of the paper, of weak order 1. Its
#' default step is the paper's 0.001 years, or shorter where that would exceed a
#' hundredth of `t` or of `1 / alpha`.
#'
#' Either scheme warns if it is given steps longer than `2 / alpha`. There the
#' Euler scheme diverges, and the accurate one is exact only in \eqn{Y}.
#'
#' Jumps are exact under either scheme, at any rate and length of step. They are
#' added to the path that the same seed gives without them.
#'
#' # The sampled model
#'
#' A model from [expou_sampled()], or a fit with skewed shocks, a measure or
#' terms, moves in steps of its own `dt`, and its paths are exact. A horizon
#' that is no whole number of steps ends with a shorter one. Every time in `at`
#' but the last must be a whole number of steps. The Euler scheme, the linear
#' dynamics and any other number of `steps` are refused. A fit starts from the
#' filter's whole law of \eqn{Y}, and follows its terms for up to a million
#' steps. If it has `vreg` or `xreg`, simulate the model of a forecast that was
#' given them, `attr(predict(fit, n, newxreg = ...), "model")`.
#'
#' # Calibrations
#'
#' The paths of a calibration drift along the forwards of its quotes, as
#' [predict.expou_calibration()] interpolates them, so Monte Carlo prices agree
#' with its own. Linear dynamics are corrected to those forwards. For one
#' constant drift, simulate `as_expou(object)`.
#'
#' Under a clock, the steps are equal in the model's time, and all the times
#' that you give or get are calendar ones. So any kept time may split a step.
#'
#' # Random numbers
#'
#' The seed and a path's number together fix the generator that drives that
#' path. So a path does not depend on `nsim`, on the number of threads or on the
#' process that runs it, and the instruction sets agree to rounding. To split a
#' run over a cluster, give each worker the same `seed` and its own `offset`, as
#' in the example. A given `seed` means the same under every [RNGkind()].
#'
#' Keeping fewer times of the grid does not change a path. In the continuous
#' model, a time in `at` that falls inside a step splits that step in two, so it
#' is reached exactly, but the path takes a different course from there.
#'
#' # Limits
#'
#' A run may have up to 2,147,483,647 paths, 1e9 steps and 1e7 expected jumps a
#' path, and 1e13 steps and jumps in all.
#' The result takes 16 bytes for each path and kept time. It is refused if
#' that exceeds the free memory, which is taken to be 16 GB on systems other
#' than Linux. `options(expou.max_memory = bytes)` sets another bound. Any run
#' can be interrupted.
#'
#' @param object A model from [expou()] or [expou_sampled()], or a fit or a
#'   calibration, which stands for its model as of the last observation.
#' @param nsim The number of paths.
#' @param seed As in [stats::simulate()]. `NULL` draws from R's generator, so
#'   that [set.seed()] governs the paths. A whole number fixes the paths and
#'   leaves R's generator as it was.
#' @param t The horizon in years.
#' @param steps The number of equal steps from 0 to `t`. The default depends on
#'   the model and the scheme.
#' @param at The times to keep, from 0 to `t`. They are sorted and repeats are
#'   dropped. `NULL` keeps time 0 and every step, and `at = t` only the end.
#' @param scheme `"accurate"` or `"euler"`.
#' @param dynamics `"exponential"` is the model itself. `"linear"` is the
#'   paper's approximation, with the volatility
#'   `m * exp(gamma) * (1 + Y - gamma)`, and the default for a calibration of
#'   that model.
#' @param offset The number of paths to skip: the result holds paths
#'   `offset + 1` to `offset + nsim` of the seed.
#' @param progress Whether a run of more than two seconds reports its progress,
#'   in messages.
#' @param ... Must be empty.
#' @return A list of class `"expou_paths"`, which has [its own
#'   methods][expou_paths]:
#'   * `time`: the kept times.
#'   * `x`: the log return since time 0, drift included, as a matrix with a row
#'     for each time and a column for each path.
#'   * `y`: \eqn{Y}, likewise. The model's volatility is `m * exp(y)`. In the
#'     sampled model it holds for the step that starts at that time, and any
#'     terms scale it. `as.data.frame()` and `plot()` include them.
#'   * `model`, `t`, `steps`, `scheme`, `dynamics`, `offset`: the settings used.
#'
#'   Its attribute `"seed"` is as in [stats::simulate()].
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5)
#' paths <- simulate(model, nsim = 200, seed = 1)
#' paths
#' plot(paths)
#'
#' # Many paths, keeping only two times
#' summary(simulate(model, nsim = 1e5, seed = 1, t = 0.5, at = c(0.25, 0.5)))
#'
#' # Ten days of skewed shocks
#' skewed <- expou_sampled(0.15, 6, 0.15, rho = -0.5, skew = -0.1, tail = 1.5)
#' simulate(skewed, nsim = 1000, seed = 1, t = 10 / 252)
#'
#' # One run split over a cluster, whose workers could be other machines
#' \donttest{
#' cluster <- parallel::makeCluster(2)
#' invisible(parallel::clusterCall(cluster, loadNamespace, "expou"))
#' parts <- parallel::clusterMap(
#'   cluster, simulate,
#'   offset = c(0, 5000),
#'   MoreArgs = list(object = model, nsim = 5000, seed = 1, at = 1)
#' )
#' parallel::stopCluster(cluster)
#' whole <- simulate(model, nsim = 10000, seed = 1, at = 1)
#' identical(cbind(parts[[1]]$x, parts[[2]]$x), whole$x)
#' }
#' @importFrom stats simulate
#' @export
simulate.expou <- function(object, nsim = 1, seed = NULL, t = 1, steps,
                           at = NULL, scheme = c("accurate", "euler"),
                           dynamics = c("exponential", "linear"), offset = 0,
                           progress = TRUE, ...) {
  refuse_dots(...)
  model <- check_model(object)
  nsim <- check_count(nsim)
  t <- check_number(t, lower = 0, open = TRUE)
  scheme <- check_choice(scheme, c("accurate", "euler"))
  if (missing(dynamics) && is_linear(object)) dynamics <- "linear"
  dynamics <- check_choice(dynamics, c("exponential", "linear"))
  offset <- check_count(offset, lower = 0, upper = 1e15)
  check_flag(progress)
  steps <- if (!missing(steps) && !is.null(steps)) check_count(steps)
  if (!is.null(at)) at <- check_kept_times(at, t)
  grid <- if (is_sampled(model)) {
    sampled_grid(model, t, steps, at, scheme, dynamics)
  } else {
    continuous_grid(model, t, steps, scheme)
  }
  steps <- grid$steps
  parameters <- utils::modifyList(as.list(parameter_defaults), unclass(model))
  parameters[c("y_law", "terms")] <- NULL
  clock <- model[["clock"]]
  tau <- clock_time(clock, t)
  check_simulation_size(nsim, steps, at, parameters$jump_rate * tau)
  if (!is_sampled(model)) warn_if_coarse(model, tau, steps, scheme)

  time <- if (is.null(at)) grid$every_time() else at
  extras <- core_extras(model, time)
  key <- draw_key(seed)
  paths <- cpp_simulate(
    parameters, extras, nsim, grid$span, grid$span_steps,
    clock_time(clock, time), grid$scheme, dynamics, key, offset,
    if (progress) progress_reporter() else identity
  )
  warn_if_overflowed(paths$x)
  missed <- missed_drift(object, model, time, dynamics)
  if (any(abs(missed) > 1e-13)) {
    # In blocks, since the paths may fill most of the memory.
    for (first in seq(1, nsim, by = 1024)) {
      block <- first:min(first + 1023, nsim)
      paths$x[, block] <- paths$x[, block] + missed
    }
  }
  result <- list(
    time = time, x = paths$x, y = paths$y, model = model, t = t, steps = steps,
    scheme = scheme, dynamics = dynamics, offset = offset
  )
  new_result(structure(result, seed = attr(key, "seed")), "expou_paths")
}

#' @rdname simulate.expou
#' @usage NULL
#' @export
simulate.expou_fit <- simulate.expou

#' @rdname simulate.expou
#' @usage NULL
#' @export
simulate.expou_calibration <- simulate.expou

# What the log return at each `time` lacks, after a drift of `mu` in the model's
# own time.
missed_drift <- function(object, model, time, dynamics) {
  tau <- clock_time(model[["clock"]], time)
  if (!inherits(object, "expou_calibration")) {
    return(model$mu * (time - tau))
  }
  market <- market_terms(object$quotes, time)
  growth <- if (dynamics == "linear") cpp_linear_growth(model, tau) else 1
  if (!all(is.finite(growth))) {
    warn(
      "moment", "The linear model's expected price becomes infinite, so its ",
      "paths are not corrected to the forwards. Use a shorter `t`."
    )
    growth <- 1
  }
  (market$rate - market$dividend) * time - log(growth) - model$mu * tau
}

# A grid takes `steps` steps to `t`, at `span_steps` in a time `span`. Its times
# are laid out only once it is known that they fit in memory.
continuous_grid <- function(model, t, steps, scheme) {
  if (is.null(steps)) {
    steps <- default_steps(model, t, scheme)
    steps <- min(steps, .Machine$double.xmax, na.rm = TRUE)
  }
  list(
    steps = steps, span = clock_time(model[["clock"]], t), span_steps = steps,
    scheme = scheme, every_time = function() t * (0:steps / steps)
  )
}

sampled_grid <- function(model, t, steps, at, scheme, dynamics) {
  if (scheme == "euler") check_continuous(model, "The Euler scheme")
  if (dynamics == "linear") check_continuous(model, "Linear dynamics")
  dt <- model$dt
  own <- min(max(1, round_up(t / dt)), .Machine$double.xmax)
  reason <- paste0(
    "A sampled model moves in steps of its own, of `dt` = ", describe(dt),
    " years. "
  )
  if (!is.null(steps) && steps != own) {
    abort_argument(
      "steps", steps, paste("left out, or", format_count(own)),
      paste0(reason, "For `n` of them, give `t = n * dt`.")
    )
  }
  # To split a step would change the law of all that follows it.
  earlier <- utils::head(at, -1) / dt
  inside <- which(abs(earlier - round(earlier)) > step_rounding * earlier)
  if (length(inside) > 0) {
    abort_argument(
      "at", at[inside[1]], "whole numbers of steps, but for its last time",
      paste0(reason, "Give `round(at / dt) * dt`, or simulate each time apart.")
    )
  }
  list(
    steps = own, span = dt, span_steps = 1, scheme = "sampled",
    every_time = function() c(dt * (seq_len(own) - 1), t)
  )
}

default_steps <- function(model, t, scheme) {
  tau <- clock_time(model[["clock"]], t)
  if (scheme == "euler") {
    return(round_up(max(100, 1000 * t, 100 * model$alpha * tau)))
  }
  # Y reverts at the rate alpha, faster in effect from a distant start, and the
  # variance of the return fluctuates at a rate of order alpha * beta.
  distance <- abs(model$y0 - model$gamma) + sqrt(model$y0_var)
  rate <- model$alpha * (1 + 2 * model$beta + distance / 2)
  days <- max(1, round(252 * t))
  days * round_up(max(32, 4 * rate * tau) / days)
}

check_kept_times <- function(at, t) {
  if (length(at) == 0) abort_argument("at", at, "NULL or at least one time")
  at <- check_numbers(at, lower = 0)
  if (max(at) > t * (1 + step_rounding)) {
    abort_argument(
      "at", max(at), paste0("at most `t`, which is ", describe(t)),
      "Give times in years, and raise `t` for a longer horizon."
    )
  }
  sort(unique(at))
}

warn_if_coarse <- function(model, t, steps, scheme) {
  constant <- model$beta == 0 && model$y0 == model$gamma && model$y0_var == 0
  if (!constant && model$alpha * t / steps > 2) {
    warn(
      "accuracy", "Steps of ", format(t / steps, digits = 3), " years are too ",
      "long for a volatility that reverts in ",
      format(1 / model$alpha, digits = 3), " years, so ",
      if (scheme == "euler") "the paths diverge" else "the returns are biased",
      ". Leave `steps` out, and name the times that you need in `at`."
    )
  }
}

# An overflow never heals, so the last row shows them all.
warn_if_overflowed <- function(x) {
  lost <- sum(!is.finite(x[nrow(x), ]))
  if (lost > 0) {
    warn(
      "accuracy", "The numbers overflowed on ", count_of(lost, "path"),
      ", whose returns are not finite. Check the parameters and `steps`."
    )
  }
}

# 64 random bits, as two numbers.
draw_key <- function(seed) with_fixed_seed(seed, floor(stats::runif(2) * 2^32))

# Refuses a simulation that is too large, before anything is allocated.

simulation_limits <- c(
  paths = .Machine$integer.max, steps = 1e9, jumps = 1e7, work = 1e13
)

# `jumps` is the number that a path expects.
check_simulation_size <- function(nsim, steps, at, jumps) {
  # Memory comes first, since `at` is the usual remedy.
  check_simulation_memory(nsim, steps, at)
  refuse_above <- function(value, limit, name, fix) {
    if (value > simulation_limits[[limit]]) {
      wanted <- paste("at most", format_count(simulation_limits[[limit]]))
      abort_argument(name, value, wanted, fix, kind = "limit")
    }
  }
  split <- "Split the run into parts with `offset`."
  refuse_above(nsim, "paths", "nsim", split)
  refuse_above(steps, "steps", "steps", "Give fewer, or a shorter horizon `t`.")
  refuse_above(jumps, "jumps", "jump_rate * t", "Give a shorter horizon `t`.")
  work <- nsim * (steps + length(at) + jumps)
  refuse_above(work, "work", "nsim * steps", split)
}

check_simulation_memory <- function(nsim, steps, at) {
  rows <- if (is.null(at)) steps + 1 else length(at)
  # Besides `x` and `y`: the check of the last row, and the plan, which is
  # larger for times that may split a step.
  bytes <- 16 * nsim * (rows + 1) + rows * if (is.null(at)) 32 else 512
  check_memory(
    bytes,
    paste("Keeping", count_of(nsim, "path"), "at", count_of(rows, "time")),
    paste(
      if (rows > 1) {
        "Keep fewer times with `at`, such as `at = t` for the end alone, or"
      } else {
        "`at` keeps only one time already, so"
      },
      "lower `nsim` and run the rest with `offset`."
    ),
    "at"
  )
}
