#ifndef EXPOU_CORE_FILTER_LIKELIHOOD_H_
#define EXPOU_CORE_FILTER_LIKELIHOOD_H_

// The objective of a Pass and its score, on windows that adapt to the data.
//
// A crash moves the smoothed law of Y far into the tail of the filtered one,
// for some weeks before it. The backward pass measures what each step lost by
// dropping that tail. Those steps are deepened and the pass repeated, and the
// depths are handed on to the next evaluation, which then needs only one pass.

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "core/filter/pass.h"
#include "core/filter/summaries.h"
#include "core/runtime.h"

namespace expou::filter {

// Masses below 2^-kMaxDepth would underflow in the recursions.
constexpr int kMaxDepth = 900;

struct Resolution {
  double fineness;  // see Grid
  int bits;         // a step may lose 2^-bits of the likelihood
};

struct Likelihood {
  double value = -std::numeric_limits<double>::infinity();
  Parameters score;
  double loss = 0;  // the estimated error from dropped mass
  double nodes = 0;
  std::vector<double> terms;  // of each step
  sampled::Start last;        // of Y after the last return
};

// What an evaluation is to give besides its value. Without the score there is
// no backward pass, so the depths are taken as they are.
struct Request {
  double measure_weight;
  Resolution resolution;
  bool score;
  bool terms;
  bool last;
};

// The depths that would have sufficed, with a margin for other parameters.
// Returns the loss under the old ones, and whether more depth can reduce it.
inline std::pair<double, bool> adapt_depths(
    const std::vector<double>& influence, int bits, Depths& depth) {
  double loss = 0;
  double curable = 0;
  int carried = 0;
  for (std::size_t t = depth.size(); t-- > 0;) {
    const int extra = std::clamp(std::ilogb(influence[t] + 1), 4, kMaxDepth);
    const double lost = std::ldexp(influence[t], -depth[t]);
    loss += lost;
    if (depth[t] < kMaxDepth) curable += lost;
    // Once the smoothed law is pressed against the edge, its distance beyond
    // is unknown, and the steps before it are likely to be next.
    if (lost > 1e-3) carried = std::max(carried, 2 * depth[t] + bits);
    depth[t] = std::min(std::max(bits + extra + extra / 4, carried), kMaxDepth);
    carried -= 1 + carried / 32;
  }
  const double budget = std::ldexp(static_cast<double>(depth.size()), 2 - bits);
  return {loss, curable > budget && curable > loss / 2};
}

// `depth` is a guess, or empty. It is left as the best guess for next time.
inline Likelihood adapt_pass(Pass& pass, const Request& request,
                             Depths& depth) {
  constexpr int kMaxPasses = 20;
  const int bits = request.resolution.bits;
  if (depth.empty()) depth.assign(pass.size() + 1, bits + 12);
  Likelihood result;
  std::vector<double> influence;
  for (int attempt = 0; attempt < kMaxPasses; ++attempt) {
    try {
      pass.forward(depth, request.score);
    } catch (const Runaway&) {
      const int least = *std::min_element(depth.begin(), depth.end());
      if (least == kMaxDepth || attempt == kMaxPasses - 1) throw;
      for (int& value : depth) value = std::min(3 * value, kMaxDepth);
      continue;
    }
    if (request.last) result.last = as_start(pass.last());
    if (!request.score) break;
    result.score = pass.backward(depth, influence);
    const Depths used = attempt > 1 ? depth : Depths();
    const auto [loss, again] = adapt_depths(influence, bits, depth);
    result.loss = loss;
    if (!again) break;
    // From here on depths only grow, so that they cannot cycle.
    for (std::size_t t = 0; t < used.size(); ++t) {
      depth[t] = std::max(depth[t], used[t]);
    }
  }
  result.value = pass.objective();
  if (request.terms) {
    result.terms.resize(pass.size());
    for (Index t = 0; t < pass.size(); ++t) result.terms[t] = pass.term(t);
  }
  result.nodes = pass.nodes();
  return result;
}

// Whether a pass is so short that it may go to a thread, which cannot be
// interrupted. Its work is in nodes, times the width of their bands.
inline bool is_brief(const Series& series, const SampledModel& model,
                     double fineness) {
  const double spacing = Grid::choose_spacing(model, fineness);
  const double nodes = 16 * std::sqrt(model.beta) / spacing;
  const double width = std::max(model.noise() / spacing, 1.0);
  return static_cast<double>(series.returns.size()) * nodes * width < 4e7;
}

// The value is -Inf where the grid would be too large.
inline Likelihood likelihood(const Series& series, const SampledModel& model,
                             const Request& request, Depths& depth,
                             RecordPool& pool, Isa isa,
                             const std::function<void()>& poll) {
  try {
    return pool.lend([&](Record& record) {
      Pass pass(series, model, request.measure_weight,
                request.resolution.fineness, record, isa, poll);
      return adapt_pass(pass, request, depth);
    });
  } catch (const GridTooLarge&) {
    return {};
  }
}

// The likelihood of several nearby models, each from the same depths. `nodes`
// is the size of a pass. Threads cannot be interrupted, so they work in rounds,
// and long passes go in turn.
inline std::vector<Likelihood> likelihoods(
    const Series& series, const std::vector<SampledModel>& models,
    const Request& request, const Depths& depth, double nodes, RecordPool& pool,
    const Runtime& runtime) {
  constexpr double kMaxThreadedNodes = 1e7;
  const bool threaded = nodes < kMaxThreadedNodes;
  const std::size_t round =
      threaded ? 2 * static_cast<std::size_t>(2 * kMaxThreadedNodes /
                                              std::max(nodes, 1e5))
               : 1;
  const std::function<void()> poll = threaded ? nullptr : runtime.poll;
  std::vector<Likelihood> results(models.size());
  for (std::size_t first = 0; first < models.size(); first += round) {
    const auto task = [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = first + begin; i < first + end; ++i) {
        Depths own = depth;
        results[i] = likelihood(series, models[i], request, own, pool,
                                runtime.isa, poll);
      }
    };
    if (threaded) {
      runtime.parallel_for(std::min(round, models.size() - first), task);
    } else {
      task(0, 1);
    }
    runtime.poll();
  }
  return results;
}

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_LIKELIHOOD_H_
