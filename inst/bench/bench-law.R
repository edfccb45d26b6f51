# The exact law: the first call at new parameters, and a million values after.

x <- seq(-0.5, 0.5, length.out = 1000)
# The first round is slowed by the growth of R's heap.
normal <- min(replicate(3, seconds(function() stats::rnorm(5e4), 101)))

# Each call moves `m` a little, so none finds its table in the cache.
calls <- 0
first_call <- function(t, alpha, beta, rho) {
  seconds(function() {
    calls <<- calls + 1
    dexpou(x, t, 0.15 + 1e-6 * calls, alpha, beta, rho)
  }, 101)
}
report(
  "First `dexpou`, a month at the paper's DAX fit",
  first_call(1 / 12, 30.76, 0.1116, -0.54), "`rnorm(5e4)`", normal
)
report(
  "First `dexpou`, a year at beta 0.2 and rho -0.6",
  first_call(1, 10, 0.2, -0.6), "`rnorm(5e4)`", normal
)
report(
  "First `dexpou`, a year at beta 0.3 and rho -0.9",
  first_call(1, 5, 0.3, -0.9), "`rnorm(5e4)`", normal
)

model <- expou(m = 0.15, alpha = 10, beta = 0.2, rho = -0.6)
p <- stats::runif(1e6)
q <- qexpou(p, model = model)
inputs <- list(d = q, p = q, q = p, r = 1e6)
for (kind in names(inputs)) {
  ours <- match.fun(paste0(kind, "expou"))
  theirs <- match.fun(paste0(kind, "norm"))
  report(
    paste0("A million values of `", kind, "expou`"),
    seconds(function() ours(inputs[[kind]], model = model), 15),
    paste0("`", kind, "norm`"),
    seconds(function() theirs(inputs[[kind]], sd = 0.2), 15)
  )
}
