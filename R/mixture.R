# The law of the log return under a mixture: a list of `models` of one kind, and
# the `share` of each.
#
# Solving a law takes milliseconds, and a posterior has a thousand. But they
# differ mostly in centre and scale, which have nearly a closed form. So some
# are solved, and the others' shapes are interpolated among those. More are
# solved until the estimated error is within tolerance, and if need be all.

# Relative, for the risk and the variance, and for the fourth moment.
mixture_tolerance <- c(risk = 5e-4, variance = 1e-3, fourth = 5e-3)

new_mixture <- function(models, weight) {
  list(models = models, share = weight / sum(weight))
}

# At most `n` of the models. Today's volatility decides a short horizon and the
# drift a long one, so they are taken at even steps through bands of the first,
# each in the order of the second.
thin_mixture <- function(mixture, n) {
  if (length(mixture$models) <= n) {
    return(mixture)
  }
  level <- vapply(mixture$models, function(x) log(x[["m"]]) + x[["y0"]], 0)
  band <- ceiling(rank(level) / length(level) * floor(sqrt(n)))
  drift <- vapply(mixture$models, `[[`, 0, "mu")
  order <- order(band, drift * (-1)^band, level)
  kept <- rle(order[even_steps(mixture$share[order], n)])
  new_mixture(mixture$models[kept$values], kept$lengths)
}

# The indices at `n` even steps through the running sum of `weight`.
even_steps <- function(weight, n) {
  1 + findInterval((seq_len(n) - 0.5) / n * sum(weight), cumsum(weight))
}

# For each horizon in `t`, a list of the `moments` of the return, and for each
# probability in `p` the `edge` of the tail that holds it and the mean `beyond`
# that edge, on the scale of the `position`. The tail is that of its losses.
mixture_forecast <- function(mixture, t, p, position, report = identity) {
  count <- length(mixture$models)
  outline <- outline_of(mixture$models, max(t))
  # The normal scores at which laws are tabulated. The chance beyond the first
  # and the last is too small to count.
  ends <- stats::qnorm(2e-5 * c(min(p), 1 - max(p)))
  scores <- seq(ends[1], -ends[2], length.out = ceiling(-3 * sum(ends)))
  found <- tables <- vector("list", length(t))
  open <- seq_along(t)
  solved <- integer()
  chosen <- if (count > 48) first_to_solve(mixture, outline(max(t)))
  while (length(open) > 0) {
    if (is.null(chosen)) chosen <- setdiff(seq_len(count), solved)
    tables[open] <- Map(rbind, tables[open], tabulate_laws(
      mixture$models[chosen], t[open], scores, p, position,
      function(done) report((length(solved) + done) / count)
    ))
    solved <- c(solved, chosen)
    need <- 0
    for (i in open) {
      laws <- interpolate_laws(tables[[i]], solved, outline(t[i]), position)
      found[[i]] <- mix_laws(laws, mixture$share, scores, p, position)
      if (is.null(found[[i]]$need)) open <- setdiff(open, i)
      need <- need + if (i %in% open) found[[i]]$need else 0
      found[[i]]$need <- NULL
    }
    # Past half of the models, interpolation saves little.
    more <- ceiling(length(solved) / 2)
    worthwhile <- 3 * more < min(count / 2, 600) && all(is.finite(need))
    chosen <- if (worthwhile) unique(even_steps(need, more))
  }
  found
}

# The odder a shape, the likelier it is taken. The heaviest shock always is,
# since it alone can make a shortfall infinite.
first_to_solve <- function(mixture, outline) {
  oddity <- rowSums(outline$shape^2)
  order <- order(outline$shape[, 1])
  weight <- mixture$share * (oddity + mean(oddity) + 1e-12)
  heaviest <- which.max(unlist(lapply(mixture$models, `[[`, "tail")))
  unique(c(order[even_steps(weight[order], 24)], heaviest))
}

# A matrix for each horizon, with a row for each model: four cumulants, and then
# at each of `scores` the edge of the tail, and the log return that gives the
# mean beyond it. Those two are negated for a short position, so that they rise.
tabulate_laws <- function(models, t, scores, p, position, report) {
  sign <- -loss_sign(position)
  solve <- function(models, p) {
    asked <- list(p, p)
    names(asked) <- c("quantile", tail_mean_name(position))
    t <- rep(t, each = length(p))
    which <- rep(seq_along(models), each = length(t))
    found <- evaluate_models(models, t, asked, which, lower = sign > 0)
    lapply(found, matrix, ncol = length(p), byrow = TRUE)
  }
  parts <- lapply(in_chunks(seq_along(models), 12), function(part) {
    # What is a far tail to one model weighs nothing in the mixture, so only the
    # tail that was asked for may warn.
    found <- suppressWarnings(
      solve(models[part], stats::pnorm(scores)),
      classes = c("expou_warning_tail", "expou_warning_heavy_tail")
    )
    solve(models[part], min(p))
    beyond <- found[[2]]
    if (position$scale == "simple") beyond <- log1p(pmax(beyond, 1e-15 - 1))
    k <- lapply(models[part], \(x) do.call(cbind, expou_cumulants(x, t)[2:5]))
    report(max(part))
    cbind(do.call(rbind, k), sign * found$quantile, sign * beyond)
  })
  split.data.frame(do.call(rbind, parts), seq_along(t))
}

# The laws of all the models, from the `table` of those that are `solved`. Their
# `values` are standardised by the `outline`, and put on scales on which they
# are nearly linear in its `shape`.
interpolate_laws <- function(table, solved, outline, position) {
  centre <- outline$centre[solved]
  scale <- outline$scale[solved]
  variance <- table[, 2]
  tails <- table[, -(1:4), drop = FALSE] + loss_sign(position) * centre
  known <- cbind(
    (table[, 1] - centre) / scale, log(variance / scale^2),
    asinh(table[, 3] / variance^1.5), log(table[, 4] / variance^2 + 3),
    asinh(tails / scale)
  )
  c(outline, krige(known, solved, outline$shape))
}

# Gaussian-process regression of the rows `known` at the points `x[at, ]`. Gives
# the `values` at all points, the `doubt` of each, and the `misses` of each
# known row when it is left out, in units of its doubt then. A column that is
# not finite at one point is so at all.
krige <- function(known, at, x) {
  doubt <- numeric(nrow(x))
  if (length(at) == nrow(x)) {
    return(list(values = known[order(at), , drop = FALSE], doubt = doubt))
  }
  noise <- 1e-6
  size <- rowSums(x^2)
  inner <- tcrossprod(x, x[at, ])
  kernel <- 1 + inner + exp(inner - outer(size, size[at], "+") / 2)
  inverse <- chol2inv(chol(kernel[at, ] + diag(noise, length(at))))
  lost <- !is.finite(colSums(known))
  middle <- colMeans(known)
  spread <- sweep(known, 2, middle)
  spread[, lost] <- 0
  pull <- inverse %*% spread
  values <- kernel %*% pull + rep(middle, each = nrow(x))
  values[at, ] <- known
  left <- 2 + size - rowSums(kernel %*% inverse * kernel)
  doubt[-at] <- sqrt(pmax(left[-at], 0) + noise)
  list(values = values, doubt = doubt, misses = pull / sqrt(diag(inverse)))
}

# One horizon of mixture_forecast(). If the result is too doubtful, `need` says
# how much each model adds to the doubt.
mix_laws <- function(laws, share, scores, p, position) {
  edges <- laws$values[, 4 + seq_along(scores), drop = FALSE]
  falls <- edges[, -1, drop = FALSE] <= edges[, -ncol(edges), drop = FALSE]
  absurd <- laws$doubt > 0 & rowSums(falls, na.rm = TRUE) > 0
  if (any(absurd)) {
    return(list(need = absurd / sum(absurd) + laws$doubt / sum(laws$doubt)))
  }
  need <- NULL
  # `weight` is the relative change in a result, over its tolerance, for a unit
  # of each model's value in `column`. The errors average out over the solved
  # models, and over those that matter. Three standard errors are allowed for.
  check <- function(weight, column) {
    doubt <- ifelse(laws$doubt > 0, abs(weight) * laws$doubt, 0)
    if (is.null(laws$misses) || anyNA(doubt)) {
      return()
    }
    by_column <- rowsum(doubt, rep_len(column, length(doubt)))
    misses <- laws$misses[, sort(unique(column)), drop = FALSE] %*% by_column
    part <- doubt / (sum(doubt) + 1e-300)
    error <- 3 * sqrt(mean(misses^2) * (1 / length(misses) + sum(part^2)))
    if (!isTRUE(error < 1)) {
      need <<- error * part + if (is.null(need)) 0 else need
    }
  }
  moments <- mix_moments(laws, share, check)
  tails <- vapply(p, mix_tail, c(0, 0), laws, share, scores, position, check)
  list(moments = moments, edge = tails[1, ], beyond = tails[2, ], need = need)
}

mix_moments <- function(laws, share, check) {
  values <- laws$values
  each <- laws$centre + laws$scale * values[, 1]
  mean <- sum(share * each)
  d <- each - mean
  m2 <- laws$scale^2 * exp(values[, 2])
  m3 <- m2^1.5 * sinh(values[, 3])
  m4 <- m2^2 * exp(values[, 4])
  variance <- sum(share * (m2 + d^2))
  third <- sum(share * (m3 + 3 * m2 * d + d^3))
  fourth <- sum(share * (m4 + 4 * m3 * d + 6 * m2 * d^2 + d^4))
  check(share * m2 / variance / mixture_tolerance[["variance"]], 2)
  check(share * m4 / fourth / mixture_tolerance[["fourth"]], 4)
  c(
    mean = mean, sd = sqrt(variance), skewness = third / variance^1.5,
    kurtosis = fourth / variance^2 - 3
  )
}

# The edge of the tail that holds `p`, and the mean beyond it.
mix_tail <- function(p, laws, share, scores, position, check) {
  sign <- -loss_sign(position)
  nodes <- length(scores)
  edges <- laws$values[, 4 + seq_len(nodes), drop = FALSE]
  if (!all(is.finite(edges))) {
    return(c(NaN, NaN))
  }
  standard <- function(x) asinh((x - sign * laws$centre) / laws$scale)
  natural <- function(z) sign * laws$centre + laws$scale * sinh(z)
  chances <- function(at) share * stats::pnorm(at$read(scores[at$columns]))
  own <- natural(edges[, findInterval(stats::qnorm(p), scores) + -1:2])
  miss <- function(x) log(sum(chances(place_in_rows(edges, standard(x)))) / p)
  edge <- stats::uniroot(miss, range(own), tol = 1e-7 * min(laws$scale))$root
  at <- place_in_rows(edges, standard(edge))
  chance <- chances(at)
  z <- at$read(laws$values[cbind(seq_along(share), 4 + nodes + c(at$columns))])
  each <- on_scale(sign * natural(z), position)
  infinite <- any(is.infinite(laws$values[, 5 + nodes]))
  beyond <- if (infinite) Inf else sum(chance * each) / sum(chance)

  # How the two results move with each model's edge and mean beyond it.
  rate <- function(x) if (position$scale == "simple") 1 + x else 1
  stretch <- laws$scale * cosh(standard(edge))
  pull <- share * stats::dnorm(stats::qnorm(chance / share)) / at$gap
  loss <- on_scale(sign * edge, position)
  tolerance <- mixture_tolerance[["risk"]]
  column <- 4 + at$columns[, 3]
  check(pull / sum(pull / stretch) * rate(loss) / loss / tolerance, column)
  slope <- laws$scale * cosh(z) * rate(each)
  check(chance / p * slope / beyond / tolerance, nodes + column)
  c(sign * edge, beyond)
}

# Where each of `x` lies in its row of a rising `table`: the six `columns` about
# it, the `gap` between the middle two, and a function that will `read` rising
# values given at those columns, by Lagrange's polynomial.
place_in_rows <- function(table, x) {
  x <- clamp(x, table[, 1], table[, ncol(table)])
  rows <- seq_along(x)
  below <- pmax(rowSums(table < x), 1)
  columns <- outer(clamp(below, 3, ncol(table) - 3), -2:3, "+")
  near <- lapply(1:6, \(j) table[rows + nrow(table) * (columns[, j] - 1)])
  weights <- do.call(cbind, lapply(1:6, function(j) {
    Reduce(`*`, lapply(near[-j], \(y) (x - y) / (near[[j]] - y)))
  }))
  list(
    columns = columns, gap = near[[4]] - near[[3]],
    read = function(values) {
      dim(values) <- dim(weights)
      ends <- lapply(1:2, \(j) values[cbind(rows, below + j - columns[, 1])])
      pmin(pmax(rowSums(weights * values), ends[[1]], na.rm = TRUE), ends[[2]])
    }
  )
}

# A function of a horizon up to `longest`, which gives the rough `centre` and
# `scale` of each model's return, and a row of what decides its `shape`. Rows a
# unit apart have quite different shapes. Being rough costs time, not accuracy.
outline_of <- function(models, longest) {
  x <- as.data.frame(parameter_matrix(models, model_kind(models[[1]])))
  dt <- c(x$dt, 0)[1]
  shifts <- term_shifts(models, longest)
  lean <- vapply(models, function(model) {
    law <- model[["y_law"]]
    y <- (law$first + seq_along(law$mass) - 1) * law$spacing
    sum(law$mass * (y - model$y0)^3)
  }, 0)
  function(t) {
    path <- volatility_outline(x, max(t - dt, 0))
    shift <- shifts(t, x$mu)
    variance <- t * path$variance * shift$variance
    bend <- 0.2 + sqrt(min(dt / t, 1))
    shape <- cbind(
      2 * path$spread, 2 * path$leverage, sqrt(variance) / 2,
      4 * lean * path$memory^3, path$memory / 2, x$rho / 4, sqrt(x$beta) / 2,
      x$y0_var * path$memory^2, x$y0 * (1 - path$memory), shift$shape,
      if (dt > 0) cbind(bend * x$skew, bend^2 * log(x$tail))
    )
    list(
      centre = shift$mean - variance / 2,
      scale = sqrt(variance) * exp(-path$spread / 2),
      shape = sweep(shape, 2, colMeans(shape))
    )
  }
}

# The mean `variance` up to the time `t`. For the average of Y, weighted by that
# variance: its own variance or `spread`, its covariance with the standardised
# return or `leverage`, and its `memory` of the start.
volatility_outline <- function(x, t, nodes = 12) {
  gap <- t / nodes
  decay <- exp(-outer(x$alpha, (seq_len(nodes) - 0.5) * gap))
  y_var <- x$beta + (x$y0_var - x$beta) * decay^2
  variance <- x$m^2 * exp(2 * (x$y0 * decay + y_var))
  weight <- variance / rowSums(variance)
  fade <- exp(-x$alpha * gap)
  spread <- leverage <- earlier <- shocks <- 0
  for (k in seq_len(nodes)) {
    own <- weight[, k] * y_var[, k]
    shock <- sqrt(weight[, k] * gap)
    spread <- spread + weight[, k] * (own + 2 * earlier)
    leverage <- leverage + weight[, k] * (shocks + shock / 2)
    earlier <- fade * (earlier + own)
    shocks <- fade * (shocks + shock)
  }
  list(
    variance = rowMeans(variance), spread = spread,
    leverage = leverage * x$rho * sqrt(2 * x$alpha * x$beta),
    memory = rowSums(weight * decay)
  )
}

# A function of a horizon and the drifts, which gives the `mean` that they and
# the models' terms make, the terms' factor on the `variance`, and for the
# `shape` how late and how unevenly they spread it over the steps.
term_shifts <- function(models, longest) {
  if (is.null(models[[1]][["terms"]])) {
    return(function(t, mu) list(mean = mu * t, variance = 1))
  }
  dt <- models[[1]]$dt
  steps <- ceiling(longest / dt)
  terms <- lapply(models, step_terms, steps, strict = FALSE)
  by_step <- function(f) do.call(rbind, lapply(terms, f))
  variance <- exp(2 * by_step(function(x) x$vol))
  mean <- by_step(function(x) x$mean)
  # What a return adds to the sum so many steps on, through the autoregression.
  gains <- by_step(function(x) {
    cumsum(c(1, stats::ARMAtoMA(c(x$ar, 0), lag.max = steps)))
  })
  function(t, mu) {
    k <- seq_len(max(1, round(t / dt)))
    gain <- gains[, rev(k), drop = FALSE]
    each <- gain^2 * variance[, k]
    part <- each / rowSums(each)
    list(
      mean = rowMeans(gain * (mean[, k] / dt + mu)) * t,
      variance = rowMeans(each),
      shape = cbind(part %*% k / length(k), rowSums(part^2), rowMeans(gain) / 4)
    )
  }
}
