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
#include "core/law/transform.h"
#include "core/runtime.h"

namespace expou {

// kTailMean is the mean of the return below its quantile.
enum class Quantity { kDensity, kCdf, kQuantile, kTailMean };

inline Quantity quantity_named(const std::string& name) {
  if (name == "density") return Quantity::kDensity;
  if (name == "cdf") return Quantity::kCdf;
  if (name == "quantile") return Quantity::kQuantile;
  if (name == "tail_mean") return Quantity::kTailMean;
  throw std::invalid_argument("unknown quantity: " + name);
}

struct Query {
  Quantity quantity;
  bool lower;
  bool log;
};

// What the user may need to be told about one parameter set.
struct Diagnosis {
  double error = 0;  // estimated; infinite if there is no law
  // Values where the Edgeworth expansion is no law, or that rest on a table's
  // extrapolated tails.
  std::size_t doubtful = 0;
};

// What the host lends: its Fourier transform and its normal distribution.
struct LawHost {
  Runtime runtime;
  Fft fft;
  std::function<double(const Query&, double x, double mean, double sd)> normal;
};

namespace evaluation {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

inline bool doubts_value(const Table& /*law*/, double /*x*/) { return false; }
inline bool doubts_value(const EdgeworthLaw& law, double x) {
  return law.is_negative_at(x);
}

inline bool doubts_quantile(const Table& law, double x) {
  return x < law.lowest() || x > law.highest();
}
inline bool doubts_quantile(const EdgeworthLaw& /*law*/, double x) {
  return std::isnan(x);
}

inline bool doubts_integral(const Table& law, double integral) {
  return law.cdf_integral(law.lowest()) > 0.01 * integral;
}
inline bool doubts_integral(const EdgeworthLaw& /*law*/, double integral) {
  return integral < 0;
}

template <class Law>
double at_return(const Law& law, const Query& query, double x, bool& doubtful) {
  const bool density = query.quantity == Quantity::kDensity;
  if (std::isinf(x)) {
    const double limit = !density && (x > 0) == query.lower ? 1 : 0;
    return query.log ? std::log(limit) : limit;
  }
  const double value =
      density ? law.density(x, query.log) : law.cdf(x, query.lower, query.log);
  const bool probability = query.log ? value <= 0 : value >= 0 && value <= 1;
  doubtful = doubts_value(law, x) || !(density || probability);
  return value;
}

template <class Law>
double at_probability(const Law& law, const Query& query, double p,
                      bool& doubtful) {
  const double odds = odds_of(p, query.lower, query.log);
  if (!std::isfinite(odds)) return odds;
  const double x = law.quantile(odds);
  doubtful = doubts_quantile(law, x);
  if (query.quantity == Quantity::kQuantile || std::isnan(x)) return x;
  const double integral = law.cdf_integral(x);
  doubtful = doubtful || doubts_integral(law, integral);
  return x - integral / probability_of(odds, true, false);
}

template <class Law>
std::size_t apply(const Law& law, const Query& query, double drift,
                  const double* in, std::size_t n, double* out,
                  const Runtime& runtime) {
  constexpr std::size_t kBlock = 8192;
  const bool of_return =
      query.quantity == Quantity::kDensity || query.quantity == Quantity::kCdf;
  const std::size_t round =
      kBlock * (query.quantity == Quantity::kTailMean ? 1 : 256);
  std::atomic<std::size_t> total{0};
  for (std::size_t from = 0; from < n; from += round) {
    const std::size_t to = std::min(n, from + round);
    runtime.parallel_for(
        (to - from + kBlock - 1) / kBlock,
        [&](std::size_t begin, std::size_t end) {
          std::size_t count = 0;
          const std::size_t last = std::min(to, from + end * kBlock);
          for (std::size_t i = from + begin * kBlock; i < last; ++i) {
            bool doubtful = false;
            out[i] = std::isnan(in[i]) ? in[i]
                     : of_return
                         ? at_return(law, query, in[i] - drift, doubtful)
                         : at_probability(law, query, in[i], doubtful) + drift;
            count += doubtful ? 1 : 0;
          }
          total += count;
        });
    runtime.poll();
  }
  return total;
}

inline double normal_tail_mean(const Query& query, double p,
                               const LawHost& host) {
  const double z =
      host.normal({Quantity::kQuantile, query.lower, query.log}, p, 0, 1);
  return -gauss::density(z) /
         probability_of(odds_of(p, query.lower, query.log), true, false);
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
  if (!law.table) return evaluation::fail(in, n, out);
  return {law.error,
          evaluation::apply(*law.table, query, drift, in, n, out, runtime)};
}

// Likewise under the law of a model's log return.
inline Diagnosis evaluate(const Transform& transform, const Query& query,
                          const double* in, std::size_t n, double* out,
                          const LawHost& host, LawCache& cache) {
  const double drift = transform.drift();
  if (!std::isfinite(drift)) return evaluation::fail(in, n, out);
  if (const auto law = transform.normal()) {
    const double sd = std::sqrt(law->variance);
    if (!std::isfinite(sd)) return evaluation::fail(in, n, out);
    for (std::size_t i = 0; i < n; ++i) {
      out[i] = query.quantity == Quantity::kTailMean
                   ? law->mean + drift +
                         sd * evaluation::normal_tail_mean(query, in[i], host)
                   : host.normal(query, in[i], law->mean + drift, sd);
      if (i % 65536 == 0) host.runtime.poll();
    }
    return {};
  }
  if (const auto cumulants = transform.expansion()) {
    const Cumulants& k = *cumulants;
    if (!(k[1] > 0 && std::isfinite(k[3] / k[1] / k[1])))
      return evaluation::fail(in, n, out);
    EdgeworthLaw law(k);
    if (query.quantity >= Quantity::kQuantile) law.prepare_quantiles();
    return {0, evaluation::apply(law, query, drift, in, n, out, host.runtime)};
  }
  return evaluate(*cache.get(transform, host.runtime, host.fft), drift, query,
                  in, n, out, host.runtime);
}

}  // namespace expou

#endif  // EXPOU_CORE_LAW_EVALUATE_H_
