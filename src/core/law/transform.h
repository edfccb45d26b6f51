#ifndef EXPOU_CORE_LAW_TRANSFORM_H_
#define EXPOU_CORE_LAW_TRANSFORM_H_

// What a model tells of its log return over one horizon. Inversion, tables, the
// cache and the option pricer see nothing else of it.

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <type_traits>
#include <vector>

#include "core/law/jumps.h"
#include "core/law/numbers.h"
#include "core/law/refine.h"
#include "core/runtime.h"

namespace expou {

// Rough sizes of the law of X. They only give the adaptive solvers their first
// guesses. V is the variance of X given the path of volatility.
struct Scales {
  double variance;  // the median of V
  double spread;    // the variance of log V
  double centre;    // near the median of X
  double reach;     // X lies this near the centre, bar about 1e-12
  double cutoff;    // beyond it, the characteristic function is about 1e-13
};

struct NormalLaw {
  double mean;
  double variance;
};

// E exp(i u X), ready to be evaluated.
struct Characteristic {
  using Source =
      std::function<std::vector<Complex>(const std::vector<double>& u)>;

  Source at;
  double error;   // estimated
  double cutoff;  // about where its modulus falls to 1e-13
};

// The distribution function and its first two derivatives at a point.
struct CdfPoint {
  double cdf = 0;
  double density = 0;
  double slope = 0;
};

// The distribution function of X - centre, ready to be evaluated.
struct CdfSource {
  std::function<CdfPoint(double x)> at;
  double reach;  // it is only asked for |x| below this
  double error;  // estimated
};

// A density and a distribution function that keep their relative accuracy at
// any finite point, which no table does.
class PointLaw {
 public:
  virtual ~PointLaw() = default;

  virtual double density(double x, bool log) const = 0;
  virtual double cdf(double x, bool lower, bool log) const = 0;
  virtual double error() const = 0;      // estimated, in the second
  virtual std::size_t cost() const = 0;  // of a value, in lookups of a table
};

// What is known of E exp(X).
struct Growth {
  enum Known {
    kExactly,  // it is `mean`, which may be infinite
    kAtMost,   // it is `mean` or less
    kUnknown,  // only what the law's own table shows
  };

  Known known = kUnknown;
  double mean = 1;
};

// All that a law depends on, as bytes. A struct of parameters goes in whole, so
// that none can be forgotten.
class LawKey {
 public:
  template <class... Parts>
  explicit LawKey(const Parts&... parts) {
    (add(parts), ...);
  }

  bool operator==(const LawKey& other) const { return bytes_ == other.bytes_; }
  std::size_t hash() const { return std::hash<std::string>{}(bytes_); }

 private:
  template <class Part>
  void add(const Part& part) {
    static_assert(std::is_trivially_copyable_v<Part> &&
                  !std::is_pointer_v<Part>);
    bytes_.append(reinterpret_cast<const char*>(&part), sizeof part);
  }

  template <class Element>
  void add(const std::vector<Element>& part) {
    add(part.size());
    for (const Element& element : part) add(element);
  }

  void add(const LawKey& part) { bytes_ += part.bytes_; }

  std::string bytes_;
};

// The log return is drift() + X + J, where J is the sum of any jumps and is
// independent of X. All else here speaks of X alone.
class Transform {
 public:
  virtual ~Transform() = default;

  virtual double drift() const = 0;
  virtual Jumps jumps() const { return {}; }

  virtual Growth growth() const { return {}; }

  // Models with equal keys share their solutions.
  virtual LawKey key() const = 0;

  // None if the law is beyond the reach of the model's solver.
  virtual std::optional<Scales> scales() const = 0;

  // Only for a law that has scales and is not normal. The result must not
  // outlive this or the runtime.
  virtual Characteristic characteristic(const Scales& scales,
                                        const Runtime& runtime) const = 0;

  // The characteristic function, if it needs no solver and so no scales.
  virtual std::optional<Characteristic::Source> closed_form(
      const Runtime& /*runtime*/) const {
    return std::nullopt;
  }

  // Three ways to a law without inversion, in the order in which they are
  // tried: it is normal, it is the Edgeworth expansion in these cumulants, or
  // the model has its distribution function about `scales.centre`.
  virtual std::optional<NormalLaw> normal() const { return std::nullopt; }
  virtual std::optional<Cumulants> expansion() const { return std::nullopt; }
  virtual std::optional<CdfSource> direct(const Scales& /*scales*/) const {
    return std::nullopt;
  }

  // If there is one, it gives densities and probabilities in place of the
  // table, and refines its quantiles.
  virtual const PointLaw* pointwise() const { return nullptr; }
};

// E exp(s X) at points s = damping + i u, and its derivatives.
struct LineValues {
  explicit LineValues(std::size_t n = 0) : values(n), slopes(n), stretches(n) {}

  std::vector<Complex> values;
  std::vector<Complex> slopes;     // by y0
  std::vector<Complex> stretches;  // by log(t)
};

using Line =
    std::function<LineValues(const std::vector<double>& u, const Runtime&)>;

// What options ask of a model besides. Here exp(X + J) is the price at expiry
// over the forward.
class PriceTransform : public Transform {
 public:
  virtual bool has_forward() const = 0;

  // The variance of X when Y keeps to its mean path from y0 + bump.
  virtual double certain_variance(double bump) const = 0;
  virtual double certain_stretch() const = 0;  // its derivative by log(t)

  // Where the search for a resolution starts. None for a closed form.
  virtual std::optional<Resolution> first_resolution(
      const Scales& scales, double damping, double tolerance) const = 0;

  // For a damping from 0 to 1. With the scales and the resolution held, it is
  // smooth in u and in the parameters.
  virtual Line line(const Scales& scales, double damping,
                    const Resolution& resolution) const = 0;

  // The rounding error in a line's values, and whether its slopes are sound.
  virtual double rounding() const = 0;
  virtual bool has_slope() const = 0;
};

}  // namespace expou

#endif  // EXPOU_CORE_LAW_TRANSFORM_H_
