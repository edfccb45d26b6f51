# Small numerical helpers.

clamp <- function(x, lower, upper) pmin(pmax(x, lower), upper)
