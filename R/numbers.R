# Small numerical helpers.

# Keeps the attributes of `x`, which cost pmin() and pmax() far more.
clamp <- function(x, lower, upper) {
  x[] <- pmin.int(pmax.int(x, lower), upper)
  x
}

# Planning costs more than a transform, so plans are kept. There is one for each
# power of two up to 2^18, and none ever enters a result.
fourier_plans <- new.env(parent = emptyenv())

# Called by the inversion in C++.
fourier_transform <- function(x) {
  key <- as.character(length(x))
  if (is.null(fourier_plans[[key]])) {
    fourier_plans[[key]] <- fftw::planFFT(length(x))
  }
  fftw::FFT(x, plan = fourier_plans[[key]])
}
