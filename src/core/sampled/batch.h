#ifndef EXPOU_CORE_SAMPLED_BATCH_H_
#define EXPOU_CORE_SAMPLED_BATCH_H_

// Cases that are solved together. The grid is refined until a finer one agrees
// with it on all of them, and each frequency is then solved once for all.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "core/law/refine.h"
#include "core/law/transform.h"
#include "core/runtime.h"
#include "core/sampled/solver.h"

namespace expou::sampled {

// For refine(). A resolution has `nodes` to the unit of Y, and `steps` more of
// them at each end.
class Planner {
 public:
  struct Values {
    std::shared_ptr<Solver> solver;  // none if it would cost too much
    Solver::Values probes;
  };

  static constexpr double kRounding = 30;
  static constexpr double kTolerance = 1e-9;

  Planner(const Dynamics& dynamics, const std::vector<Case>& cases,
          const Tree& tree, std::vector<double> probes)
      : dynamics_(dynamics),
        cases_(cases),
        tree_(tree),
        probes_(std::move(probes)) {}

  // Many steps leave f smoother than a few.
  Resolution first() const {
    const bool smooth =
        std::all_of(cases_.begin(), cases_.end(), [&](const Case& c) {
          return dynamics_.decay(c.horizon.whole) < 0.1 &&
                 c.horizon.whole > 100;
        });
    const double steepness = std::max(1.0, 1 / dynamics_.shock.tail);
    return {static_cast<int>((smooth ? 8 : 10) * steepness), 0, 7};
  }

  Values solve(const Resolution& resolution, Isa isa) const {
    const auto solver = solver_at(resolution);
    if (!(solver->cost() < kMostCost)) return {};
    return {solver, (*solver)(probes_, {}, single_thread(isa))};
  }

  static Resolution finer(const Resolution& now) {
    return {now.nodes + now.nodes / 4, now.steps + 3, now.depth + 0.1};
  }

  static double gap(const Values& a, const Values& b, std::size_t i) {
    if (!a.solver || !b.solver) return kInfinity;
    double largest = 0;
    for (std::size_t k = 0; k < a.probes.size(); ++k) {
      const double gap = std::abs(a.probes[k][i] - b.probes[k][i]);
      if (std::isnan(gap)) return kInfinity;
      largest = std::max(largest, gap);
    }
    return largest;
  }

  double excess(const Values& a, const Values& b) const {
    double largest = 0;
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      largest = std::max(largest, gap(a, b, i));
    }
    return largest / kTolerance;
  }

  Resolution refined(const Trial<Values>& trial,
                     const Runtime& /*runtime*/) const {
    const bool far = excess(trial.at_coarse, trial.at_fine) > 100;
    for (const Resolution& next :
         {far ? finer(trial.fine) : trial.fine, trial.fine}) {
      const bool affordable = solver_at(finer(next))->cost() < kUsualCost;
      if (affordable && next.nodes < 400) return next;
    }
    return trial.coarse;
  }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  // Of a frequency: the most to refine to, and the most to start from.
  static constexpr double kUsualCost = 1e8;
  static constexpr double kMostCost = 2e9;

  std::shared_ptr<Solver> solver_at(const Resolution& resolution) const {
    Interval extent{kInfinity, -kInfinity};
    for (const Case& c : cases_) {
      extent.include(extent_of_y(dynamics_, c, resolution.depth));
    }
    const double spacing = 1.0 / resolution.nodes;
    const double margin =
        margin_for(dynamics_, extent, spacing) + resolution.steps;
    return std::make_shared<Solver>(dynamics_, cases_, tree_,
                                    Grid(dynamics_, extent, spacing, margin));
  }

  const Dynamics& dynamics_;
  const std::vector<Case>& cases_;
  const Tree& tree_;
  std::vector<double> probes_;
};

class Batch {
 public:
  // Bounds the memory that the solved frequencies take.
  static constexpr std::size_t kMostCases = 1024;

  explicit Batch(const Dynamics& dynamics)
      : dynamics_(dynamics),
        step_key_(static_cast<const StepParameters&>(dynamics)) {}
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;

  const Dynamics& dynamics() const { return dynamics_; }
  bool admits(const Parameters& p) const {
    return LawKey(StepParameters(p)) == step_key_ &&
           stretches_ < kMostStretches;
  }

  // Returns the number of the case. All are added before any is solved.
  std::size_t add(const Case& c, const Scales& scales) {
    const LawKey key = key_of(c);
    if (key == latest_) return cases_.size() - 1;
    latest_ = key;
    cases_.push_back(c);
    stretches_ += c.stretches.size();
    reach_ = std::max(reach_, scales.reach);
    cutoff_ = std::max(cutoff_, scales.cutoff);
    lowest_ = std::min(lowest_, std::exp(-std::sqrt(scales.spread)) /
                                    std::sqrt(scales.variance));
    digest_ = LawKey(digest_, key).hash();
    return cases_.size() - 1;
  }

  // The grid is the whole batch's, and so are the last digits of each law.
  std::size_t digest() const { return digest_; }

  // Spectra with the same reach and cutoff ask for the same frequencies.
  double reach() const { return reach_; }

  Characteristic characteristic(std::size_t i, const Runtime& runtime) {
    if (errors_.empty()) plan(runtime);
    const auto source = [this, i, &runtime](const std::vector<double>& u) {
      return values(i, u, runtime);
    };
    return {source, errors_[i], cutoff_};
  }

 private:
  static constexpr double kProbeRatio = 1.7;

  void plan(const Runtime& runtime) {
    // A bent shock's transform falls more slowly than a normal one's.
    const double top = cutoff_ * (dynamics_.shock.is_normal() ? 2 : 6);
    std::vector<double> probes{lowest_ / 2};
    while (probes.back() < top) probes.push_back(probes.back() * kProbeRatio);
    tree_ = cheaper_tree(cases_);
    const Planner planner(dynamics_, cases_, *tree_, probes);
    const auto trial = refine(planner, planner.first(), runtime);
    solver_ = trial.at_fine.solver;
    double highest = 0;
    for (std::size_t i = 0; i < cases_.size(); ++i) {
      const double rounding = 2e-16 * cases_[i].horizon.whole;
      errors_.push_back(Planner::gap(trial.at_coarse, trial.at_fine, i) +
                        rounding);
      if (!solver_) continue;
      std::size_t k = probes.size() - 1;
      while (k > 0 && std::abs(trial.at_fine.probes[k - 1][i]) < 1e-13) --k;
      highest = std::max(highest, probes[k]);
      cutoffs_.push_back(k + 1 < probes.size() ? probes[k + 1] : HUGE_VAL);
    }
    cutoff_ = highest;
  }

  std::vector<Complex> values(std::size_t i, const std::vector<double>& u,
                              const Runtime& runtime) {
    std::vector<Complex> found(u.size(), std::nan(""));
    if (!solver_) return found;
    std::vector<double> fresh;
    for (const double frequency : u) {
      const bool added = solved_.try_emplace(std::abs(frequency)).second;
      if (added) fresh.push_back(std::abs(frequency));
    }
    if (!fresh.empty()) {
      Solver::Values values = (*solver_)(fresh, cutoffs_, runtime);
      for (std::size_t k = 0; k < fresh.size(); ++k) {
        solved_[fresh[k]] = std::move(values[k]);
      }
    }
    for (std::size_t k = 0; k < u.size(); ++k) {
      const Complex value = solved_[std::abs(u[k])][i];
      found[k] = u[k] < 0 ? std::conj(value) : value;
    }
    return found;
  }

  Dynamics dynamics_;
  LawKey step_key_;
  std::vector<Case> cases_;
  LawKey latest_{0};
  std::size_t digest_ = 0;
  double reach_ = 0;
  double cutoff_ = 0;
  double lowest_ = HUGE_VAL;
  std::size_t stretches_ = 0;
  std::optional<Tree> tree_;
  std::shared_ptr<Solver> solver_;
  std::vector<double> errors_, cutoffs_;
  std::map<double, std::vector<Complex>> solved_;
};

}  // namespace expou::sampled

#endif  // EXPOU_CORE_SAMPLED_BATCH_H_
