# The simulator against a plain Rcpp loop over R's normal generator and against
# Sim.DiffProc, on the paper's model and its Euler step of 0.001 years.

model <- expou(m = 0.1, alpha = 10, beta = 0.05, rho = -0.9)
k <- sqrt(2 * model$alpha * model$beta)
steps <- 1000

Rcpp::cppFunction("
  NumericVector plain_euler(int paths, int steps, double m, double alpha,
                            double k, double rho) {
    const double h = 1.0 / steps, root_h = std::sqrt(h);
    const double other = std::sqrt(1 - rho * rho);
    NumericVector ends(paths);
    for (double& x : ends) {
      double y = 0;
      for (int i = 0; i < steps; ++i) {
        const double z1 = norm_rand(), z2 = norm_rand();
        const double sigma = m * std::exp(y);
        x += sigma * (root_h * z1 - sigma * h / 2);
        y += k * root_h * (rho * z1 + other * z2) - alpha * y * h;
      }
    }
    return ends;
  }", env = environment())

paths <- 2e5
work <- paths * steps

job <- function(scheme, nsim = paths) {
  function() {
    simulate(
      model, nsim,
      seed = 1, steps = steps, at = 1, scheme = scheme, progress = FALSE
    )
  }
}

plain <- seconds(function() {
  plain_euler(5000, steps, model$m, model$alpha, k, model$rho)
}) / (5000 * steps)

for (simd in expou_simd(all = TRUE)) {
  old <- options(expou.simd = simd)
  label <- paste0("Euler step (", simd, ")")
  report(label, seconds(job("euler")) / work, "Rcpp loop", plain)
  options(old)
}
report(
  "Accurate step", seconds(job("accurate")) / work, "Rcpp loop, Euler", plain
)

if (has_peer("Sim.DiffProc")) {
  drift <- expression(-0.005 * exp(2 * y), -10 * y)
  diffusion <- expression(0.1 * exp(y), 1)
  correlation <- matrix(c(1, model$rho, model$rho, 1), 2)
  theirs <- seconds(function() {
    Sim.DiffProc::snssde2d(
      N = steps, M = 1000, drift = drift, diffusion = diffusion,
      corr = correlation
    )
  }, repeats = 3) / (1000 * steps)
  report("Euler step", seconds(job("euler")) / work, "snssde2d", theirs)
}

invisible(gc(reset = TRUE))
whole <- seconds(job("euler", 5e6), repeats = 1)
megabytes <- round(gc()["Vcells", "max used"] * 8 / 1e6)
report(
  paste0("The paper's 5e6 paths of 1,000 steps (", megabytes, " MB)"), whole,
  "Rcpp loop, scaled up", plain * 5e6 * steps
)
