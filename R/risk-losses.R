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

# rbind() keeps the attributes of the first part, which would misname the losses
# of any other kind.
bind_losses <- function(...) {
  joined <- rbind.data.frame(...)
  positions <- lapply(Filter(is.data.frame, list(...)), position_of)
  if (length(unique(positions)) == 1) joined else bare_data_frame(joined)
}

bare_data_frame <- function(x) {
  for (name in setdiff(names(attributes(x)), c("names", "row.names"))) {
    attr(x, name) <- NULL
  }
  structure(x, class = "data.frame")
}
