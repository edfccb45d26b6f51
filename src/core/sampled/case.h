#ifndef EXPOU_CORE_SAMPLED_CASE_H_
#define EXPOU_CORE_SAMPLED_CASE_H_

// What the law of a sampled model's return depends on, besides its dynamics:
// the start, the horizon and the terms. Laws with the same dynamics can share
// their work.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <tuple>
#include <utility>
#include <vector>

#include "core/law/transform.h"
#include "core/sampled/model.h"

namespace expou::sampled {

// Some whole steps and then a last one, which may be shorter.
struct Horizon {
  Horizon(double t, double dt) {
    const double steps = t / dt;
    const double nearest = std::round(steps);
    const bool exact = std::abs(steps - nearest) <= 1e-12 * nearest;
    whole = exact ? std::max(nearest - 1, 0.0) : std::floor(steps);
    last = exact ? std::min(nearest, 1.0) : steps - whole;
  }

  double steps() const { return whole + last; }

  double whole;
  double last;  // as a share of dt; 0 only if t is
};

// What a step's own return counts for in the sum of all, once later ones have
// echoed it. There is a weight for each whole step, and the last has 1.
inline std::vector<double> echo_weights(const std::vector<double>& ar,
                                        const Horizon& horizon) {
  const auto whole = static_cast<std::size_t>(horizon.whole);
  const double limit = 1 / (1 - std::accumulate(ar.begin(), ar.end(), 0.0));
  std::vector<double> weights(whole, 1);
  for (std::size_t k = whole; k-- > 0;) {
    double& weight = weights[k];
    for (std::size_t j = 0; j < ar.size() && k + j < whole; ++j) {
      weight += ar[j] * (k + j + 1 < whole ? weights[k + j + 1] : horizon.last);
    }
    // Steps far from the end are then alike, and can share their work.
    if (std::abs(weight - limit) < 1e-14) weight = limit;
  }
  return weights;
}

// What terms add to the log return for certain, beyond `step_drift` a step.
inline double known_shift(const Terms& terms, const Horizon& horizon,
                          double step_drift) {
  if (terms.mean.empty() || horizon.last == 0) return 0;
  const std::vector<double> weights = echo_weights(terms.ar, horizon);
  double shift = horizon.last * terms.mean.at(weights.size());
  for (std::size_t k = 0; k < weights.size(); ++k) {
    shift += weights[k] * terms.mean[k] + (weights[k] - 1) * step_drift;
  }
  return shift;
}

// With v and e as in Dynamics, a step adds  shock v e - drift v^2 / 2  to X.
struct Loading {
  // For a `share` of a step, with an `offset` of log volatility and a `weight`.
  static Loading of(double share, double offset = 0, double weight = 1) {
    const double level = std::exp(offset);
    return {weight * level * std::sqrt(share), weight * level * level * share};
  }

  bool operator==(const Loading& other) const {
    return shock == other.shock && drift == other.drift;
  }
  bool operator<(const Loading& other) const {
    return std::tie(shock, drift) < std::tie(other.shock, other.drift);
  }

  double shock, drift;
};

// Whole steps in a row that are alike.
struct Stretch {
  Loading loading;
  double count;
};

// The terms enter only through the loadings, and shift the rest.
struct Case {
  Case(Start from, const Horizon& until, const Terms& terms = {})
      : start(std::move(from)), horizon(until), last(Loading::of(until.last)) {
    if (terms.vol.empty() || horizon.last == 0) {
      if (horizon.whole > 0) stretches = {{Loading::of(1), horizon.whole}};
      return;
    }
    const std::vector<double> weights = echo_weights(terms.ar, horizon);
    last = Loading::of(horizon.last, terms.vol.at(weights.size()));
    for (std::size_t k = 0; k < weights.size(); ++k) {
      const Loading loading = Loading::of(1, terms.vol[k], weights[k]);
      if (k == 0 || !(stretches.back().loading == loading)) {
        stretches.push_back({loading, 0});
      }
      stretches.back().count += 1;
      echoed = echoed || weights[k] != 1;
    }
  }

  // Gives `visit` each stretch and then the last step, with the steps before
  // it.
  template <class Visit>
  void for_each_stretch(const Visit& visit) const {
    double before = 0;
    for (const Stretch& stretch : stretches) {
      visit(stretch, before);
      before += stretch.count;
    }
    visit(Stretch{last, 1}, before);
  }

  Start start;
  Horizon horizon;
  std::vector<Stretch> stretches;
  Loading last;
  bool echoed = false;  // whether any step's weight is not 1
};

// The most stretches in the cases that are solved together.
constexpr std::size_t kMostStretches = 1 << 20;

// A field that is added to either struct stops these from compiling.
inline LawKey key_of(const Start& start) {
  const auto& [mean, variance, first, spacing, mass] = start;
  return LawKey(mean, variance, first, spacing, mass);
}

inline LawKey key_of(const Case& c) {
  const auto& [start, horizon, stretches, last, echoed] = c;
  return LawKey(key_of(start), horizon, stretches, last, echoed);
}

// The largest variance of Y at any step of a case.
inline double peak_variance(const Dynamics& dynamics, const Case& c) {
  const double steps = c.horizon.whole;
  return std::max(
      c.start.variance,
      c.start.variance * dynamics.decay(2 * steps) + dynamics.renewed(steps));
}

// Whether a grid can hold its Y, and a double its loadings.
inline bool is_within_reach(const Dynamics& dynamics, const Case& c) {
  bool finite = true;
  c.for_each_stretch([&](const Stretch& stretch, double /*before*/) {
    finite = finite && std::isfinite(stretch.loading.drift);
  });
  return finite && peak_variance(dynamics, c) <= 6 &&
         std::abs(c.start.mean) <= 15;
}

// The sum of exp(2 Y) over some steps, as Y decays from `first`. It is taken
// term by term while Y < -1, and then as a power series.
inline double certain_squares(const Dynamics& dynamics, double first,
                              double steps) {
  const auto y = [&](double taken) { return first * dynamics.decay(taken); };
  double total = 0;
  double taken = 0;
  while (taken < steps && y(taken) < -1) {
    if (taken > 1e8) return std::nan("");
    total += std::exp(2 * y(taken));
    taken += 1;
  }
  const double left = steps - taken;
  const double rate = std::max(dynamics.alpha * dynamics.dt, 1e-300);
  total += left;
  double term = 1;
  for (int k = 1; k < 2000 && left > 0 && std::abs(term) > 1e-18; ++k) {
    term *= 2 * y(taken) / k;
    total += term * (std::expm1(-k * rate * left) / std::expm1(-k * rate));
  }
  return total;
}

// The mean and variance of X when Y keeps to its mean path.
inline NormalLaw certain_law(const Dynamics& dynamics, const Case& c) {
  NormalLaw law{0, 0};
  if (c.horizon.last == 0) return law;
  c.for_each_stretch([&](const Stretch& stretch, double before) {
    const double y = c.start.mean * dynamics.decay(before);
    const double variance = certain_squares(dynamics, y, stretch.count) *
                            std::pow(dynamics.step_sd(), 2);
    law.mean -= stretch.loading.drift * variance / 2;
    law.variance += std::pow(stretch.loading.shock, 2) * variance;
  });
  return law;
}

// Where Y keeps during a case, to `depth` standard deviations, once its law is
// weighted by exp(growth Y).
inline Interval extent_of_y(const Dynamics& dynamics, const Case& c,
                            double depth, double growth = 0) {
  constexpr int kTimes = 12;
  const double rate = dynamics.alpha * dynamics.dt;
  const Interval first = c.start.extent(depth);
  // A long horizon has many chances to stray.
  const double odds = depth * depth + 2 * std::log1p(rate * c.horizon.whole);
  const double last = std::min(c.horizon.whole, 8 / rate + 1);
  Interval found = first;
  for (int i = 1; i <= kTimes; ++i) {
    const double steps = last * i * i / (kTimes * kTimes);
    const double decay = dynamics.decay(steps);
    const double mean = decay * c.start.mean;
    const double fresh = std::sqrt(odds * dynamics.renewed(steps));
    found.include({mean - std::hypot(decay * first.low - mean, fresh),
                   mean + std::hypot(decay * first.high - mean, fresh)});
  }
  found.high += growth * peak_variance(dynamics, c);
  return found;
}

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_CASE_H_
