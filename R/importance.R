# Adaptive importance sampling from a mixture of Student t laws. Points are the
# columns of a matrix. A proposal is a list of components, each with its
# `share`, `centre` and `scale` matrix.

proposal_df <- 8

# Above this Pareto shape, estimates from a sample of that `size` cannot be
# trusted (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).
max_pareto_shape <- function(size) min(1 - 1 / log10(size), 0.7)

# A weighted sample of the effective size `wanted`, from the density whose log
# is `log_target(points, planned)` up to a constant. `planned` is the number of
# points that are expected to follow those. `start` is a first component.
#
# Each round tries its proposal on a pilot sample, and completes that sample if
# it is efficient enough. Earlier rounds only shape the proposal, so the weights
# that are returned are those of plain importance sampling.
importance_sample <- function(log_target, start, wanted, rounds = 30) {
  pilot <- 200 + 50 * length(start$centre)
  proposal <- list(start)
  history <- list()
  for (round in seq_len(rounds)) {
    last <- round == rounds || length(proposal) == 8
    enough <- if (last) 0 else 0.6 * 0.75^length(proposal)
    found <- extend_sample(NULL, proposal, log_target, pilot, wanted)
    repeat {
      size <- length(found$log_weight)
      efficiency <- effective_size(found$log_weight) / size
      lacking <- min(wanted / efficiency, 30 * wanted) - size
      if (efficiency <= enough || lacking <= 0) break
      more <- min(ceiling(lacking + 0.02 * wanted), max(2 * size, 4 * wanted))
      found <- extend_sample(found, proposal, log_target, more, 0)
    }
    found$pareto_shape <- pareto_shape(found$log_weight)
    found$sound <- efficiency * size >= wanted &&
      found$pareto_shape <= max_pareto_shape(size)
    if (found$sound || last) break
    history <- c(history, list(found))
    proposal <- adapt_proposal(proposal, history)
  }
  found
}

extend_sample <- function(sample, proposal, log_target, size, planned) {
  points <- draw_proposal(proposal, size)
  target <- log_target(points, planned)
  list(
    points = cbind(sample$points, points),
    log_target = c(sample$log_target, target),
    log_weight = c(sample$log_weight, target - log_proposal(proposal, points))
  )
}

# By Latin hypercube sampling, whose variance is never above that of independent
# draws by more than a factor n / (n - 1).
draw_proposal <- function(proposal, n) {
  stratified <- function() (order(stats::runif(n)) - stats::runif(n)) / n
  centre <- proposal[[1]]$centre
  z <- t(stats::qnorm(vapply(centre, function(...) stratified(), numeric(n))))
  stretch <- sqrt(proposal_df / stats::qchisq(stratified(), proposal_df))
  z <- z * rep(stretch, each = length(centre))
  ends <- cumsum(vapply(proposal, `[[`, 0, "share"))
  owner <- 1 + findInterval(stratified(), utils::head(ends, -1))
  for (i in unique(owner)) {
    z[, owner == i] <- proposal[[i]]$centre +
      crossprod(chol(proposal[[i]]$scale), z[, owner == i, drop = FALSE])
  }
  z
}

# The log of each component's share of the density, a column for each.
log_components <- function(proposal, points) {
  d <- nrow(points)
  constant <- lgamma((proposal_df + d) / 2) - lgamma(proposal_df / 2) -
    d / 2 * log(proposal_df * pi)
  vapply(proposal, function(component) {
    root <- chol(component$scale)
    z <- backsolve(root, points - component$centre, transpose = TRUE)
    constant + log(component$share) - sum(log(diag(root))) -
      (proposal_df + d) / 2 * log1p(colSums(z^2) / proposal_df)
  }, numeric(ncol(points)))
}

log_proposal <- function(proposal, points) {
  parts <- log_components(proposal, points)
  top <- parts[cbind(seq_len(nrow(parts)), max.col(parts, "first"))]
  top + log(rowSums(exp(parts - top)))
}

# The next proposal, from the samples of all rounds so far.
adapt_proposal <- function(proposal, history) {
  needed <- 20 + 10 * length(proposal[[1]]$centre)
  sizes <- vapply(history, function(x) effective_size(x$log_weight), 0)
  latest <- history[[length(history)]]
  if (length(proposal) == 1 && sizes[length(sizes)] < needed) {
    # The target is still far off, so go part of the way.
    only <- proposal[[1]]
    if (all(latest$log_weight == -Inf)) {
      only$scale <- only$scale / 25
    } else {
      weight <- tempered(0, latest$log_weight, needed)
      only <- fit_component(latest$points, weight, only$scale)
    }
    return(list(only))
  }
  history <- history[sizes > 0]
  pooled <- function(field) lapply(history, `[[`, field)
  points <- do.call(cbind, pooled("points"))
  weight <- unlist(lapply(pooled("log_weight"), function(x) {
    effective_size(x) * normalised(x)
  }))
  weight <- weight / sum(weight)
  for (step in 1:5) proposal <- refit_components(proposal, points, weight)

  # The largest weights lie where the proposal is thin against the target, and
  # a new component goes there.
  excess <- unlist(pooled("log_target")) - log_proposal(proposal, points)
  overall <- fit_component(points, weight, proposal[[1]]$scale)
  thin <- tempered(log(weight), excess, needed / 2)
  added <- fit_component(points, thin, overall$scale)
  proposal <- c(proposal, list(added))
  shares <- c(0.75 * vapply(utils::head(proposal, -1), `[[`, 0, "share"), 0.25)
  Map(replace, proposal, "share", shares / sum(shares))
}

# A step of the EM algorithm.
refit_components <- function(proposal, points, weight) {
  parts <- log_components(proposal, points) - log_proposal(proposal, points)
  lapply(seq_along(proposal), function(i) {
    own <- weight * pmax(exp(parts[, i]), 1e-12)
    fit_component(points, own, proposal[[i]]$scale)
  })
}

# The weighted mean and covariance. `former` counts as three points, which keeps
# the scale regular.
fit_component <- function(points, weight, former) {
  share <- sum(weight)
  weight <- weight / share
  centre <- drop(points %*% weight)
  spread <- crossprod(t(points - centre) * sqrt(weight))
  size <- 1 / sum(weight^2)
  scale <- (size * spread + 3 * former) / (size + 3)
  list(share = share, centre = centre, scale = scale)
}

# Weights exp(base + power * extra), with a power of 1 or the largest found
# below it that leaves the effective size `needed`.
tempered <- function(base, extra, needed) {
  for (power in 0.8^(0:120)) {
    log_weight <- base + power * extra
    if (effective_size(log_weight) >= needed) break
  }
  normalised(log_weight)
}

normalised <- function(log_weight) {
  weight <- exp(log_weight - max(log_weight))
  weight / sum(weight)
}

effective_size <- function(log_weight) {
  if (all(log_weight == -Inf)) 0 else 1 / sum(normalised(log_weight)^2)
}

# The shape of a generalised Pareto law fitted to the largest weights, by the
# method of Zhang and Stephens (2009), and shrunk towards 0.5 as by ten more
# weights. The weights have moments of order up to its reciprocal.
pareto_shape <- function(log_weight) {
  count <- ceiling(min(length(log_weight) / 5, 3 * sqrt(length(log_weight))))
  largest <- utils::tail(sort(log_weight), count + 1)
  x <- exp(largest[-1] - largest[count + 1]) - exp(largest[1] - max(largest))
  quartile <- x[floor(count / 4 + 0.5)]
  if (!isTRUE(quartile > 0)) {
    return(Inf)
  }
  nodes <- 30 + floor(sqrt(count))
  rate <- (sqrt(nodes / (seq_len(nodes) - 0.5)) - 1) / (3 * quartile) -
    1 / x[count]
  shape_at <- function(rate) colMeans(log1p(outer(x, rate)))
  profile <- count * (log(rate / shape_at(rate)) - shape_at(rate) - 1)
  shape <- shape_at(sum(rate * normalised(profile)))
  if (is.finite(shape)) (count * shape + 5) / (count + 10) else Inf
}

# The indices of `n` equally weighted draws, in random order. The resampling is
# systematic: each point comes up as often as it should, to within one.
resample <- function(log_weight, n) {
  ends <- cumsum(normalised(log_weight))
  marks <- (seq_len(n) - stats::runif(1)) / n * ends[length(ends)]
  1 + findInterval(marks, ends)[order(stats::runif(n))]
}
