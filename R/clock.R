# A model's clock. The log return at t is mu t + X(tau(t)), where tau starts at
# 0, runs at `speed[j]` up to the time `t[j]`, and at 1 after the last. A model
# without the element `clock` has tau(t) = t.

new_clock <- function(t, speed) data.frame(t = t, speed = unname(speed))

check_clock <- function(clock) {
  t <- if (is.list(clock)) clock[["t"]]
  speed <- if (is.numeric(t)) clock[["speed"]]
  if (!is.numeric(speed) || length(t) == 0 || length(t) != length(speed) ||
    !all(is.finite(c(t, speed)), diff(c(0, t)) > 0, speed > 0)) {
    abort(
      "argument", "The model's `clock` must have rising times `t` above 0, ",
      "and a positive `speed` for each. For no clock, set it to NULL.",
      fields = list(argument = "clock")
    )
  }
  new_clock(as.double(t), as.double(speed))
}

# tau(t). A time that is negative or missing is left for others to refuse.
clock_time <- function(clock, t) {
  if (is.null(clock)) {
    return(t)
  }
  from <- c(0, clock$t)
  reached <- c(0, cumsum(diff(from) * clock$speed))
  j <- findInterval(t, clock$t) + 1
  reached[j] + (t - from[j]) * c(clock$speed, 1)[j]
}

# The speed just after t.
clock_speed <- function(clock, t) {
  c(clock$speed, 1)[findInterval(t, as.double(clock$t)) + 1]
}

# Over one horizon only the mean speed counts, and a model that runs c times as
# fast is one with c times the variance and the rates. So these powers of c
# multiply its parameters.
speed_powers <- c(m = 1 / 2, alpha = 1, jump_rate = 1)

# For a matrix of parameters and `t`: the sets that give the same laws without
# the `clock`.
sets_on_clock <- function(sets, clock) {
  if (is.null(clock)) {
    return(sets)
  }
  speed <- clock_time(clock, sets[, "t"]) / sets[, "t"]
  speed[is.na(speed)] <- 1
  paced <- names(speed_powers)
  sets[, paced] <- sets[, paced] * outer(speed, speed_powers, `^`)
  sets
}

print_clock <- function(clock) {
  if (is.null(clock)) {
    return(invisible())
  }
  cat("Speed of the clock up to each number of days, and then 1:\n")
  speeds <- formatC(clock$speed, digits = 3, format = "fg", flag = "#")
  days <- vapply(365 * clock$t, format, "", digits = 3)
  print(noquote(stats::setNames(speeds, days)), right = TRUE)
}
