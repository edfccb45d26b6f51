#ifndef EXPOU_CORE_LAW_EVALUATE_H_
#define EXPOU_CORE_LAW_EVALUATE_H_

// Applies a law to many values. The edge cases of the whole d/p/q family are
// handled here, once.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <stdexcept>
#include <string>

#include "core/law/cache.h"
#include "core/law/edgeworth_law.h"
#include "core/law/gauss.h"
#include "core/law/inverted_law.h"
#include "core/law/tail.h"
#include "core/law/transform.h"
#include "core/runtime.h"

namespace expou {

// A draw is a quantile that need only be as good as a table. The last four are
// the means below and above a quantile, of the log return and then of the
// simple one.
enum class Quantity {
  kDensity,
  kCdf,
  kQuantile,
  kDraw,
  kTailMean,
  kUpperTailMean,
  kSimpleTailMean,
  kSimpleUpperTailMean
};

inline Quantity quantity_named(const std::string& name) {
  if (name == "density") return Quantity::kDensity;
  if (name == "cdf") return Quantity::kCdf;
  if (name == "quantile") return Quantity::kQuantile;
  if (name == "draw") return Quantity::kDraw;
  if (name == "tail_mean") return Quantity::kTailMean;
  if (name == "upper_tail_mean") return Quantity::kUpperTailMean;
  if (name == "simple_tail_mean") return Quantity::kSimpleTailMean;
  if (name == "simple_upper_tail_mean") return Quantity::kSimpleUpperTailMean;
  throw std::invalid_argument("unknown quantity: " + name);
}

struct Query {
  Quantity quantity;
  bool lower;
  bool log;

  bool is_of_return() const { return quantity <= Quantity::kCdf; }
  bool is_tail_mean() const { return quantity >= Quantity::kTailMean; }
  TailKind tail() const {
    return {quantity == Quantity::kUpperTailMean ||
                quantity == Quantity::kSimpleUpperTailMean,
            quantity >= Quantity::kSimpleTailMean};
  }
};

// What the user may need to be told about one parameter set.
struct Diagnosis {
  double error = 0;  // estimated; infinite if there is no law
  // Values where the Edgeworth expansion is no law, or that rest on a table's
  // extrapolated tails.
  std::size_t doubtful = 0;
  // Upper means of the simple return that leave out a remote tail which
  // matters, and so are too low.
  std::size_t heavy = 0;
};

// What the host lends: its Fourier transform and its normal distribution.
struct LawHost {
  Runtime runtime;
  Fft fft;
  std::function<double(const Query&, double x, double mean, double sd)> normal;
};

namespace evaluation {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A table or a mixture, with what is known of it.
template <class Shape>
struct Tabulated {
  const Shape& shape;
  const TabulatedLaw& law;

  bool doubts_value(double /*x*/) const { return false; }
  bool doubts_quantile(double x) const {
    return x < shape.lowest() || x > shape.highest();
  }
  TailIntegral tail(double x, const TailKind& kind) const {
    return tabulated_tail(shape, x, kind, law.growth, law.error);
  }
};

struct Pointwise {
  const PointLaw& shape;

  static bool doubts_value(double /*x*/) { return false; }
};

struct Expanded {
  const EdgeworthLaw& shape;

  bool doubts_value(double x) const { return shape.is_negative_at(x); }
  static bool doubts_quantile(double x) { return std::isnan(x); }
  TailIntegral tail(double x, const TailKind& kind) const {
    const double integral = shape.tail_integral(x, kind);
    return {integral, !(integral >= 0 && integral < kInfinity)};
  }
};

template <class Law>
double at_return(const Law& law, const Query& query, double x,
                 Diagnosis& found) {
  const bool density = query.quantity == Quantity::kDensity;
  if (std::isinf(x)) {
    const double limit = !density && (x > 0) == query.lower ? 1 : 0;
    return query.log ? std::log(limit) : limit;
  }
  const double value = density ? law.shape.density(x, query.log)
                               : law.shape.cdf(x, query.lower, query.log);
  const bool probability = query.log ? value <= 0 : value >= 0 && value <= 1;
  if (law.doubts_value(x) || !(density || probability)) ++found.doubtful;
  return value;
}

template <class Law>
double at_probability(const Law& law, const Query& query, double p,
                      double drift, Diagnosis& found) {
  const double odds = odds_of(p, query.lower, query.log);
  if (!std::isfinite(odds)) return query.is_tail_mean() ? std::nan("") : odds;
  const double x = law.shape.quantile(odds);
  if (!query.is_tail_mean() || std::isnan(x)) {
    if (query.quantity != Quantity::kDraw && law.doubts_quantile(x)) {
      ++found.doubtful;
    }
    return x + drift;
  }
  const TailKind kind = query.tail();
  // Outcomes below this add nothing to the mean, and exp(-x) would overflow.
  const double from = kind.upper && kind.simple ? std::max(x, -600.0) : x;
  const TailIntegral integral = law.tail(from, kind);
  if (law.doubts_quantile(x) || integral.doubtful) ++found.doubtful;
  if (integral.heavy) ++found.heavy;
  return tail_mean(kind, from, drift, probability_of(odds, !kind.upper, false),
                   integral.value);
}

// Newton's method takes a table's quantile to that of the law itself, so that
// the quantile and the distribution function agree to rounding.
inline double refined_quantile(const PointLaw& law, const Table& table,
                               double odds, Diagnosis& found) {
  constexpr double kDeepestOdds = 50;
  if (!std::isfinite(odds)) return odds;
  const bool lower = odds < 0;
  const double wanted = probability_of(odds, lower, true);
  const double rough = table.quantile(odds);
  if (std::abs(odds) > kDeepestOdds) ++found.doubtful;
  double x = rough;
  for (int round = 0; round < 30 && std::isfinite(x); ++round) {
    const double log_mass = law.cdf(x, lower, true);
    const double miss = wanted - log_mass;
    const double step =
        (lower ? miss : -miss) * std::exp(log_mass - law.density(x, true));
    // A heavy tail's log mass is concave only in the log of the distance.
    const double distance = x - table.quantile(0);
    x += std::abs(odds) < 3 ? step : distance * std::expm1(step / distance);
    if (std::abs(miss) < 1e-7) return x;
  }
  if (std::abs(odds) <= kDeepestOdds) ++found.doubtful;
  return rough;
}

// `cost` is that of one value, in lookups of a table.
template <class Value>
Diagnosis each_value(const Value& value, double error, std::size_t cost,
                     const double* in, std::size_t n, double* out,
                     const Runtime& runtime) {
  const std::size_t block = 1 + 8191 / cost;
  const std::size_t round = 256 * block;
  std::atomic<std::size_t> doubtful{0};
  std::atomic<std::size_t> heavy{0};
  for (std::size_t from = 0; from < n; from += round) {
    const std::size_t to = std::min(n, from + round);
    runtime.parallel_for((to - from + block - 1) / block, [&](std::size_t begin,
                                                              std::size_t end) {
      Diagnosis found;
      const std::size_t last = std::min(to, from + end * block);
      for (std::size_t i = from + begin * block; i < last; ++i) {
        out[i] = std::isnan(in[i]) ? in[i] : value(in[i], found);
      }
      doubtful += found.doubtful;
      heavy += found.heavy;
    });
    runtime.poll();
  }
  return {error, doubtful, heavy};
}

template <class Law>
Diagnosis apply(const Law& law, double error, std::size_t cost,
                const Query& query, double drift, const double* in,
                std::size_t n, double* out, const Runtime& runtime) {
  const auto value = [&](double x, Diagnosis& found) {
    return query.is_of_return() ? at_return(law, query, x - drift, found)
                                : at_probability(law, query, x, drift, found);
  };
  return each_value(value, error, query.is_tail_mean() ? 512 * cost : cost, in,
                    n, out, runtime);
}

inline double normal_tail_mean(const Query& query, double p, double mean,
                               double sd, const LawHost& host) {
  const TailKind kind = query.tail();
  const double z =
      host.normal({Quantity::kQuantile, query.lower, query.log}, p, 0, 1);
  if (!std::isfinite(z)) return std::isnan(z) ? z : std::nan("");
  const auto log_mass = [&](double x) {
    return host.normal({Quantity::kCdf, !kind.upper, true}, x, 0, 1);
  };
  if (kind.simple)
    return std::expm1(mean + sd * sd / 2 + log_mass(z - sd) - log_mass(z));
  const double log_density =
      host.normal({Quantity::kDensity, true, true}, z, 0, 1);
  return mean + kind.side() * sd * std::exp(log_density - log_mass(z));
}

inline Diagnosis fail(const double* in, std::size_t n, double* out) {
  for (std::size_t i = 0; i < n; ++i) {
    out[i] = std::isnan(in[i]) ? in[i] : std::nan("");
  }
  return {kInfinity};
}

}  // namespace evaluation

// Fills out[0, n) from in[0, n) under the law of X + drift.
inline Diagnosis evaluate(const TabulatedLaw& law, double drift,
                          const Query& query, const double* in, std::size_t n,
                          double* out, const Runtime& runtime) {
  using evaluation::Tabulated;
  if (law.table) {
    return evaluation::apply(Tabulated<Table>{*law.table, law}, law.error, 1,
                             query, drift, in, n, out, runtime);
  }
  if (law.mixture) {
    return evaluation::apply(Tabulated<Mixture>{*law.mixture, law}, law.error,
                             law.mixture->cost(), query, drift, in, n, out,
                             runtime);
  }
  return evaluation::fail(in, n, out);
}

// Likewise under the law of a model's log return.
inline Diagnosis evaluate(const Transform& transform, const Query& query,
                          const double* in, std::size_t n, double* out,
                          const LawHost& host, LawCache& cache) {
  const double drift = transform.drift();
  if (!std::isfinite(drift)) return evaluation::fail(in, n, out);
  const bool jumps = transform.jumps().any();
  if (const auto law = transform.normal(); law && !jumps) {
    const double sd = std::sqrt(law->variance);
    if (!std::isfinite(sd)) return evaluation::fail(in, n, out);
    for (std::size_t i = 0; i < n; ++i) {
      out[i] = query.is_tail_mean()
                   ? evaluation::normal_tail_mean(query, in[i],
                                                  law->mean + drift, sd, host)
                   : host.normal(query, in[i], law->mean + drift, sd);
      if (i % 65536 == 0) host.runtime.poll();
    }
    return {};
  }
  if (const auto cumulants = transform.expansion()) {
    if (jumps) throw std::invalid_argument("an expansion cannot have jumps");
    const Cumulants& k = *cumulants;
    if (!(k[1] > 0 && std::isfinite(k[3] / k[1] / k[1])))
      return evaluation::fail(in, n, out);
    EdgeworthLaw law(k);
    if (query.quantity >= Quantity::kQuantile) law.prepare_quantiles();
    return evaluation::apply(evaluation::Expanded{law}, 0, 1, query, drift, in,
                             n, out, host.runtime);
  }
  const PointLaw* exact = jumps ? nullptr : transform.pointwise();
  if (exact != nullptr && query.is_of_return()) {
    const auto value = [&](double x, Diagnosis& found) {
      return at_return(evaluation::Pointwise{*exact}, query, x - drift, found);
    };
    return evaluation::each_value(value, exact->error(), exact->cost(), in, n,
                                  out, host.runtime);
  }
  const auto law = cache.get(transform, host.runtime, host.fft);
  if (exact != nullptr && query.quantity == Quantity::kQuantile && law->table) {
    const auto value = [&](double p, Diagnosis& found) {
      const double odds = odds_of(p, query.lower, query.log);
      return drift +
             evaluation::refined_quantile(*exact, *law->table, odds, found);
    };
    return evaluation::each_value(value, exact->error(), 2 * exact->cost(), in,
                                  n, out, host.runtime);
  }
  return evaluate(*law, drift, query, in, n, out, host.runtime);
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_EVALUATE_H_
