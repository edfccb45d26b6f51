# Small numerical helpers.

# Keeps the attributes of `x`, which cost pmin() and pmax() far more.
clamp <- function(x, lower, upper) {
  x[] <- pmin.int(pmax.int(x, lower), upper)
  x
}
