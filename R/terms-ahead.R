# The terms of a sampled model in the steps ahead.

# NULL for a model without terms. Otherwise the next `n` offsets of log
# volatility, `vol`, the known parts of the `mean`, and the coefficients `ar` by
# which those steps' own returns add to it.
step_terms <- function(model, n) {
  terms <- model[["terms"]]
  if (is.null(terms)) {
    return(NULL)
  }
  if (n > length(terms$vol)) {
    abort(
      "newxreg", "The model's regressors are known for ",
      count_of(length(terms$vol), "step"), " ahead, and this needs ", n, "."
    )
  }
  steps <- seq_len(n)
  list(vol = terms$vol[steps], mean = terms$mean[steps], ar = terms$ar)
}
