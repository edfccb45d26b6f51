// Kernel file (see each_isa.h): the steps of each scheme.
//
// Here y = Y - gamma, and the volatility is mbar v with v = exp(y), or 1 + y
// under the linear dynamics, whose drift has 1 + 2 y in place of v^2. Each
// scheme takes `count` steps, of which the first has number `first`, and writes
// the values after each to `xs` and `ys`.

// Paths in mid-course, one in each lane.
struct PathState {
  Streams streams;
  NormalLine lines[kNormalLines];
  Vec x;
  Vec y;
};
static_assert(sizeof(PathState) == kStateSize * sizeof(Vec));

template <Dynamics kDynamics>
EXPOU_INLINE Vec relative_volatility(Vec y) {
  if constexpr (kDynamics == Dynamics::kLinear) {
    return 1 + y;
  } else {
    return quick_exp(y);
  }
}

// The Euler-Maruyama scheme, as in the paper. With the exact step
// of y, it is the sampled model with normal shocks.
template <Dynamics kDynamics>
inline void euler_steps(const PathPlan& plan, const Step& step,
                        std::size_t first, int count, PathState& state, Vec* xs,
                        Vec* ys) {
  const double scale = plan.mbar * std::sqrt(step.h);
  const double drift = -scale * scale / 2;
  const double decay = step.decay;
  const double shared = step.leverage;
  const double own = step.noise;
  Streams streams = state.streams;
  Vec x = state.x;
  Vec y = state.y;
  for (int i = 0; i < count; ++i) {
    const Vec v = relative_volatility<kDynamics>(y);
    NormalLine& line = state.lines[(first + i) % kNormalLines];
    const NormalPair z = line.ready;
    if constexpr (kDynamics == Dynamics::kLinear) {
      x += drift * (v + y) + scale * z.a * v;
    } else {
      x += v * (drift * v + scale * z.a);
    }
    y = decay * y + (shared * z.a + own * z.b);
    xs[i] = x;
    ys[i] = y;
    advance_line(line, streams);
  }
  state.streams = streams;
}

// Adds the terms of the mean to the `move` of x in step k. `lags` has a vector
// for each of the returns before it, the latest first, and takes in this one.
EXPOU_INLINE Vec with_mean(const PathPlan& plan, const Step& step,
                           std::size_t k, Vec move, double* lags) {
  const std::vector<double>& ar = plan.terms.ar;
  Vec mean = splat(plan.terms.mean[k]);
  for (std::size_t j = ar.size(); j-- > 0;) {
    const Vec lag = load(lags + j * kLanes);
    mean += ar[j] * lag;
    store(lags + (j + 1) * kLanes, lag);
  }
  move += step.h / plan.sampled->dt * mean;
  store(lags, move + plan.model.mu * step.h);
  return move;
}

// The sampled model with the skewed shocks of core/shock.h, or with terms. The
// loops are short for the same reason as the assembly line of normals.
inline void sampled_steps(const PathPlan& plan, const Step& step,
                          std::size_t first, int count, PathState& state,
                          double* lags, Vec* xs, Vec* ys) {
  const Shock shock = plan.sampled->shock;  // a copy, which no store can alias
  const double scale = plan.mbar * std::sqrt(step.h);
  const double drift = -scale * scale / 2;
  const double shock_scale = scale / (2 * shock.sd);
  const double decay = step.decay;
  const double shared = step.leverage;
  const double own = step.noise;

  // exp(asinh(z / 2)), and then the argument of sinh in g(z).
  Vec bends[kChunk];
  Streams streams = state.streams;
  Vec y = state.y;
  for (int i = 0; i < count; ++i) {
    NormalLine& line = state.lines[(first + i) % kNormalLines];
    const NormalPair z = line.ready;
    bends[i] = (z.a + sqrt(z.a * z.a + 4)) / 2;
    y = decay * y + (shared * z.a + own * z.b);
    ys[i] = y;
    advance_line(line, streams);
  }
  state.streams = streams;
  for (int i = 0; i < count; ++i) {
    bends[i] = shock.tail * log(bends[i]) + shock.skew;
  }

  const double* offsets = plan.has_terms() ? &plan.terms.vol[first] : nullptr;
  Vec x = state.x;
  y = state.y;
  for (int i = 0; i < count; ++i) {
    const Vec v = quick_exp(offsets != nullptr ? y + offsets[i] : y);
    const Vec rise = quick_exp(bends[i]);
    const Vec move =
        v * (drift * v + shock_scale * (rise - 1 / rise - 2 * shock.mean));
    x += offsets != nullptr ? with_mean(plan, step, first + i, move, lags)
                            : move;
    xs[i] = x;
    y = ys[i];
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
                           std::size_t first, int count, PathState& state,
                           Vec* xs, Vec* ys) {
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

  // Three short loops again.
  NormalPair z[kChunk];
  Vec y_mids[kChunk];
  Streams streams = state.streams;
  Vec y = state.y;
  for (int i = 0; i < count; ++i) {
    NormalLine& line = state.lines[(first + i) % kNormalLines];
    z[i] = line.ready;
    y_mids[i] = step.mid_decay * y + step.mid_shock * line.ready.a;
    y = step.decay * y + step.shock * line.ready.a;
    ys[i] = y;
    advance_line(line, streams);
  }
  state.streams = streams;

  Vec mids[kChunk];
  Vec ends[kChunk];
  const double convexity = kLinear ? 0 : step.mid_variance / 2;
  for (int i = 0; i < count; ++i) {
    mids[i] = relative_volatility<kDynamics>(y_mids[i] + convexity);
    ends[i] = relative_volatility<kDynamics>(ys[i]);
  }

  Vec x = state.x;
  Vec start = relative_volatility<kDynamics>(state.y);
  for (int i = 0; i < count; ++i) {
    const Vec mid = mids[i];
    const Vec end = ends[i];
    Vec squares = start * start + end * end;
    Vec mean =
        z[i].a * (start_weight * start + mid_weight * mid + end_weight * end);
    Vec bridge;
    if constexpr (kLinear) {
      squares += 4 * (mid * mid + step.mid_variance);
      mean -= sixth * (start + 4 * mid + end - 3) +
              (mid_covariance + end_covariance);
      bridge = bridge_leverage * (mid + y_mids[i]) - bridge_drift;
    } else {
      squares += 4 * step.mid_growth * mid * mid;
      mean -= sixth / 2 * squares + mid_covariance * mid + end_covariance * end;
      bridge = mid * (bridge_leverage * (y_mids[i] + (1 - beta)) -
                      bridge_drift * mid);
    }
    x += mean + sqrt(independent * squares + bridge * bridge) * z[i].b;
    xs[i] = x;
    start = end;
  }
}
