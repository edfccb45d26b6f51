// Kernel file (see each_isa.h): the steps of both schemes under both dynamics.
//
// Here y = Y - gamma, and the volatility is mbar v with v = exp(y), or 1 + y
// under the linear dynamics, whose drift has 1 + 2 y in place of v^2. Each
// function takes `count` steps from (x, y). It reads two normals for each from
// `a` and `b`, and overwrites them with x and y after that step.

template <Dynamics kDynamics>
EXPOU_INLINE Vec relative_volatility(Vec y) {
  if constexpr (kDynamics == Dynamics::kLinear) {
    return 1 + y;
  } else {
    return exp(y);
  }
}

// The Euler-Maruyama scheme, as in the paper.
template <Dynamics kDynamics>
inline void euler_steps(const PathPlan& plan, const Step& step, int count,
                        Vec x, Vec y, Vec* a, Vec* b) {
  const double rho = plan.model.rho;
  const double scale = plan.mbar * std::sqrt(step.h);
  const double drift = -scale * scale / 2;
  const double decay = step.decay;
  const double shared = step.shock * rho;
  const double own = step.shock * std::sqrt(1 - rho * rho);
  for (int i = 0; i < count; ++i) {
    const Vec v = relative_volatility<kDynamics>(y);
    if constexpr (kDynamics == Dynamics::kLinear) {
      x += drift * (v + y) + scale * a[i] * v;
    } else {
      x += v * (drift * v + scale * a[i]);
    }
    y = decay * y + (shared * a[i] + own * b[i]);
    a[i] = x;
    b[i] = y;
  }
}

// y takes its exact step, driven by the normal z. The increment of x is then
// drawn as a normal, with its mean and variance given both ends of y. With B
// the Brownian motion of y, and c(u) the covariance of y(u) and z,
//
//   E[v dB | z] = (z E[v | z] - c(u) E[dv/dy | z]) E[z dB].
//
// Simpson's rule integrates this and E[v^2 | z] over the step. Each of its
// terms has mean zero, so the martingale part of x gains no drift however many
// steps are taken. What y does between its ends adds a variance of order h^3.
// The third and fourth cumulants of that order are left out, which makes the
// scheme of weak order 2.
template <Dynamics kDynamics>
inline void accurate_steps(const PathPlan& plan, const Step& constants,
                           int count, Vec x, Vec y, Vec* a, Vec* b) {
  constexpr bool kLinear = kDynamics == Dynamics::kLinear;
  const Step step = constants;  // a copy, which no store can alias
  const double rho = plan.model.rho;
  const double beta = plan.model.beta;
  const double mbar = plan.mbar;
  const double end_weight = rho * mbar * step.end_weight;
  const double mid_weight = 4 * step.mid_decay * end_weight;
  const double start_weight = step.decay * end_weight;
  const double mid_covariance = mid_weight * step.mid_shock;
  const double end_covariance = end_weight * step.shock;
  const double sixth = mbar * mbar * step.h / 6;
  const double independent = (1 - rho * rho) * sixth;
  const double bridge_sd = mbar * std::sqrt(step.unexplained);
  const double bridge_leverage = bridge_sd * rho;
  const double bridge_drift =
      bridge_sd * mbar * plan.model.k() / plan.model.alpha;

  Vec start = relative_volatility<kDynamics>(y);
  Vec mids[kChunk];
  Vec ends[kChunk];
  Vec ys[kChunk];
  Vec y_mids[kChunk];
  const Vec y_start = y;
  for (int i = 0; i < count; ++i) {
    y_mids[i] = step.mid_decay * y + step.mid_shock * a[i];
    y = step.decay * y + step.shock * a[i];
    ys[i] = y;
    mids[i] = relative_volatility<kDynamics>(
        kLinear ? y_mids[i] : y_mids[i] + step.mid_variance / 2);
    ends[i] = relative_volatility<kDynamics>(y);
  }
  y = y_start;
  for (int i = 0; i < count; ++i) {
    const Vec mid = mids[i];
    const Vec end = ends[i];
    Vec squares = start * start + end * end;
    Vec mean =
        a[i] * (start_weight * start + mid_weight * mid + end_weight * end);
    Vec bridge;
    if constexpr (kLinear) {
      squares += 4 * (mid * mid + step.mid_variance);
      mean -= sixth * (3 + y + 4 * y_mids[i] + ys[i]) +
              (mid_covariance + end_covariance);
      bridge = bridge_leverage * (mid + y_mids[i]) - bridge_drift;
    } else {
      squares += 4 * step.mid_growth * mid * mid;
      mean -= sixth / 2 * squares + mid_covariance * mid + end_covariance * end;
      bridge = mid * (bridge_leverage * (y_mids[i] + (1 - beta)) -
                      bridge_drift * mid);
    }
    x += mean + sqrt(independent * squares + bridge * bridge) * b[i];
    y = ys[i];
    start = end;
    a[i] = x;
    b[i] = y;
  }
}
