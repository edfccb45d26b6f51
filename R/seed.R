# The value of `code`, with the attribute "seed" of stats::simulate(). A whole
# number as `seed` fixes what runif() gives in `code`, and leaves R's generator
# as it was. NULL goes on from the generator's state.
with_fixed_seed <- function(seed, code) {
  if (!is.null(seed)) {
    largest <- .Machine$integer.max
    check_count(seed, lower = -largest, upper = largest)
  }
  global <- globalenv()
  if (!exists(".Random.seed", global, inherits = FALSE)) stats::runif(1)
  state <- global[[".Random.seed"]]
  record <- state
  if (!is.null(seed)) {
    on.exit({
      global[[".Random.seed"]] <- state
      # R also holds the generator's kind in C, and this reads it back in.
      RNGkind()
    })
    # Cluster workers often run another kind of generator than their master.
    set.seed(seed, kind = "Mersenne-Twister")
    record <- structure(seed, kind = as.list(RNGkind()))
  }
  structure(code, seed = record)
}
