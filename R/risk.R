#' Value at risk and expected shortfall
#'
#' The value at risk is the loss that is exceeded with probability `1 - level`.
#' The expected shortfall is the mean loss when it is. For a fit, the horizon
#' starts from the filtered volatility after its last observation.
#'
#' With `X` the log return over the horizon, the loss is:
#'
#' | | `side = "long"` | `side = "short"` |
#' |---|---|---|
#' | `scale = "log"` | `-X` | `X` |
#' | `scale = "simple"` | `1 - exp(X)` | `exp(X) - 1` |
#'
#' For a loss in money, use `scale = "simple"` and multiply by the position's
#' value today. Results are fractions, so 0.01 is 1%, even for a series that was
#' given in per cent.
#'
#' A short position can lose without limit, so its shortfall on the simple scale
#' needs care. It is `Inf` where the price has no mean, as with skewed shocks
#' whose [`tail`][expou_sampled] is above 2. Otherwise it leaves out rises that
#' are too rare to compute. If the rarest computed ones still add to the result,
#' a warning says so, of class `"expou_warning_heavy_tail"`.
#'
#' @inheritParams expou_cumulants
#' @param level Confidence levels, such as 0.99 for the loss that is exceeded 1%
#'   of the time. One below 0.5 is most likely a tail probability given by
#'   mistake, and gives a warning of class `"expou_warning_level"`.
#' @param side `"long"` for a position that loses when the price falls, or
#'   `"short"` for one that loses when it rises.
#' @param scale `"log"` for losses in log return, or `"simple"` for losses as a
#'   share of the position's value.
#' @return A data frame of class `"expou_risk"`, with a row for each horizon and
#'   level: `t`, `level`, the value at risk `var` and the expected shortfall
#'   `es`. Losses are positive on both sides. `side` and `scale` are attributes,
#'   which `print()` names and `as.data.frame()` drops. So does binding
#'   tables whose losses are of different kinds.
#' @seealso [predict.expou_fit()] for horizons in steps of a series, and
#'   [expou-package] for accuracy.
#' @examples
#' model <- expou(m = 0.15, alpha = 10, beta = 0.15, rho = -0.5, y0 = 0.4)
#' expou_risk(model, t = c(1, 10) / 252, level = c(0.975, 0.99))
#'
#' # In money, for a short position of a million
#' 1e6 * expou_risk(model, 10 / 252, side = "short", scale = "simple")$es
#' @order 1
#' @export
expou_risk <- function(model, t = 1, level = 0.99,
                       method = c("exact", "linear", "edgeworth"),
                       side = c("long", "short"), scale = c("log", "simple")) {
  method <- check_method(method, model)
  model <- check_model(model)
  t <- check_horizons(t)
  level <- check_levels(level, allow_empty = TRUE)
  position <- check_position(side, scale)
  rows <- list(t = rep(t, each = length(level)), level = rep(level, length(t)))
  losses <- forecast_risk(list(model), 1, rows$t, rows$level, position, method)
  new_risk_table(c(rows, losses), position, "expou_risk")
}

# The worker behind every forecast. Element i is for `models[[which[i]]]` over
# `t[i]`, and is NA if that model is NULL. Gives the value at risk and the
# expected shortfall, and how the law scores a `realised` log return.
forecast_risk <- function(models, which, t, level, position, method = "exact",
                          realised = NULL) {
  short <- position$side == "short"
  beyond <- tail_mean_name(position)
  scored <- !is.null(realised)
  p <- if (short) level else 1 - level
  asked <- stats::setNames(list(p, p), c("quantile", beyond))
  if (scored) asked[c("cdf", "log_density")] <- list(realised)
  found <- evaluate_models(models, t, asked, which, method)
  c(
    list(
      var = loss_of(found$quantile, position),
      es = loss_sign(position) * found[[beyond]]
    ),
    if (scored) list(pit = found$cdf, log_score = found$log_density)
  )
}

# What a loss is: the `side` of the position and the `scale` that it is measured
# on. Tables of risk carry both as attributes, and name them when printed.

check_position <- function(side, scale) {
  list(
    side = check_choice(side, c("long", "short")),
    scale = check_choice(scale, c("log", "simple"))
  )
}

# The first release stored neither, and knew only a long position's log return.
position_of <- function(x) {
  stored <- if (is.data.frame(x)) attributes(x) else x
  list(
    side = c(stored[["side"]], "long")[1],
    scale = c(stored[["scale"]], "log")[1]
  )
}

# Turns a return into a loss, and back.
loss_sign <- function(position) if (position$side == "long") -1 else 1

on_scale <- function(log_return, position) {
  if (position$scale == "simple") expm1(log_return) else log_return
}

loss_of <- function(log_return, position) {
  loss_sign(position) * on_scale(log_return, position)
}

# The quantity of evaluate_models() that gives the mean return beyond the edge.
tail_mean_name <- function(position) {
  paste0(
    if (position$scale == "simple") "simple_",
    if (position$side == "short") "upper_", "tail_mean"
  )
}

describe_losses <- function(position) {
  paste0(
    "Losses of a ", position$side, " position, ",
    if (position$scale == "log") "in log return" else "as a share of its value",
    " (0.01 is 1%)"
  )
}

check_probabilities <- function(x, name = deparse(substitute(x))) {
  check_numbers(
    x, name,
    lower = 0, upper = 1, open = TRUE, fix = "For 99%, give 0.99."
  )
}

# Some packages ask for the 99% value at risk by its tail probability.
check_levels <- function(level, allow_empty = FALSE) {
  if (length(level) == 0 && !allow_empty) {
    abort_argument("level", level, "at least one probability")
  }
  level <- check_probabilities(level)
  low <- level[level < 0.5][1]
  if (!is.na(low)) {
    warn(
      "level", "`level` is a confidence level, so ", format(low), " asks for ",
      "the loss that is exceeded ", format_percent(1 - low, 10), " of the ",
      "time. For the ", format_percent(1 - low, 10), " value at risk, give ",
      "`level = ", format(1 - low, digits = 10), "`.",
      fields = list(argument = "level")
    )
  }
  level
}

new_risk_table <- function(columns, position, class, ...) {
  table <- structure(
    list2DF(columns),
    side = position$side, scale = position$scale, ...
  )
  new_result(table, c(class, "data.frame"))
}

#' @rdname expou_risk
#' @order 2
#' @param x A result of `expou_risk()`.
#' @param ... Arguments of [print.data.frame()], such as `digits`.
#' @export
print.expou_risk <- function(x, ...) print_losses(check_format(x), ...)

#' @export
`[.expou_risk` <- function(x, ...) with_position_of(NextMethod(), x)

#' @export
rbind.expou_risk <- function(...) bind_losses(...)

#' @export
as.data.frame.expou_risk <- function(x, ...) {
  check_dots_among(data_frame_arguments, ...)
  as.data.frame(bare_data_frame(x), ...)
}

#' @export
as.data.frame.expou_forecast <- as.data.frame.expou_risk

#' @export
as.data.frame.expou_comparison <- as.data.frame.expou_risk

# dplyr gives a result the attributes of its first input, the `template`. They
# hold only if no value has come from elsewhere.
# nolint start: object_name_linter, object_length_linter.
#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.expou_risk <- function(data, template) {
  shared <- intersect(names(data), names(template))
  own <- vapply(shared, function(j) all(data[[j]] %in% template[[j]]), NA)
  if (all(own)) NextMethod() else bare_data_frame(data)
}

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.expou_forecast <- dplyr_reconstruct.expou_risk

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.expou_comparison <- dplyr_reconstruct.expou_risk
# nolint end

print_losses <- function(x, ..., note = NULL) {
  check_dots_among(table_print_arguments, ...)
  named <- !is.null(attr(x, "side")) && any(c("var", "es") %in% names(x))
  writeLines(as.character(c(note, if (named) describe_losses(position_of(x)))))
  print(bare_data_frame(x), ...)
  invisible(x)
}

# A choice of columns drops the attributes of a data frame.
with_position_of <- function(part, whole) {
  if (is.data.frame(part)) {
    for (name in c("side", "scale")) attr(part, name) <- attr(whole, name)
  }
  part
}

# rbind() keeps the attributes of the first part. They would misname the losses
# of any other kind, and give another forecast's rows the wrong model.
bind_losses <- function(...) {
  joined <- rbind.data.frame(...)
  parts <- Filter(is.list, list(...))
  differ <- function(property) length(unique(lapply(parts, property))) > 1
  if (differ(position_of) || differ(class)) {
    return(bare_data_frame(joined))
  }
  if (differ(function(x) attributes(x)[c("model", "returns")])) {
    attr(joined, "model") <- attr(joined, "returns") <- NULL
  }
  joined
}

bare_data_frame <- function(x) {
  for (name in setdiff(names(attributes(x)), c("names", "row.names"))) {
    attr(x, name) <- NULL
  }
  structure(x, class = "data.frame")
}
