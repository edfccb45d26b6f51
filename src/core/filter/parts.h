#ifndef EXPOU_CORE_FILTER_PARTS_H_
#define EXPOU_CORE_FILTER_PARTS_H_

// One likelihood on several threads.
//
// The filter forgets its start. So a part of a long series can begin some steps
// early, from the stationary law, and leave out what those steps add. The parts
// follow from the series and the model, never from the number of threads.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "core/filter/likelihood.h"
#include "core/runtime.h"

namespace expou::filter {

struct Split {
  Index parts = 1;
  Index lead = 0;  // the steps by which each but the first begins early
};

// The rate of forgetting is that of a Kalman filter whose returns say half as
// much about Y as normal ones do.
inline Split split_for(const Series& series, const SampledModel& model,
                       const Resolution& resolution) {
  constexpr double kMostExtraWork = 0.08;
  const auto n = static_cast<double>(series.returns.size());
  const double rate = std::hypot(model.alpha * model.dt, model.noise());
  const double lead = std::max(kLogTwo * resolution.bits / rate, 50.0);
  const double cuts = kMostExtraWork * n / (2 * lead);
  if (!(cuts >= 1) || !is_brief(series, model, resolution.fineness)) return {};
  return {cuts >= 7 ? 8 : cuts >= 3 ? 4 : 2, static_cast<Index>(lead)};
}

// None if a part fails, or has not forgotten its start by the end of its lead.
inline std::optional<Likelihood> likelihood_of_parts(
    const Series& series, const SampledModel& model, const Request& request,
    const Split& split, Depths& depth, RecordPool& pool,
    const Runtime& runtime) {
  struct Part {
    Index first;
    Depths depth;
    Likelihood all, lead;
  };
  std::vector<Part> parts(split.parts);
  const auto n = static_cast<Index>(series.returns.size());
  Request with_last = request;
  with_last.last = true;
  const auto run = [&](Index first, Index end, Depths& own) {
    if (!depth.empty()) own.assign(&depth[first], &depth[end] + 1);
    return likelihood(series.part(first, end), model, with_last, own, pool,
                      runtime.isa, nullptr);
  };
  runtime.parallel_for(parts.size(), [&](std::size_t begin, std::size_t end) {
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      Part& part = parts[i];
      const Index cut = n * i / split.parts;
      part.first = std::max<Index>(cut - split.lead, 0);
      part.all = run(part.first, n * (i + 1) / split.parts, part.depth);
      Depths unused;
      if (i > 0) part.lead = run(part.first, cut, unused);
    }
  });
  runtime.poll();

  const double tolerance = std::ldexp(64, -request.resolution.bits);
  Likelihood total = parts.front().all;
  for (std::size_t i = 1; i < parts.size(); ++i) {
    const Part& part = parts[i];
    total.value += part.all.value - part.lead.value;
    const double gap = std::abs(total.last.mean - part.lead.last.mean) +
                       std::abs(total.last.variance - part.lead.last.variance);
    if (!(std::isfinite(total.value) && gap < tolerance)) return std::nullopt;
    for (const auto& [name, value] : part.all.score) {
      total.score.set(name, total.score[name] + value - part.lead.score[name]);
    }
    total.loss += part.all.loss;
    total.nodes += part.all.nodes;
    total.last = part.all.last;
  }
  if (!request.last) total.last = {};
  depth.assign(n + 1, 0);
  for (const Part& part : parts) {
    std::transform(part.depth.begin(), part.depth.end(), &depth[part.first],
                   &depth[part.first],
                   [](int a, int b) { return std::max(a, b); });
  }
  return total;
}

// As likelihood(), in parts where that pays.
inline Likelihood shared_likelihood(const Series& series,
                                    const SampledModel& model,
                                    const Request& request, Depths& depth,
                                    RecordPool& pool, const Runtime& runtime) {
  const Split split = split_for(series, model, request.resolution);
  if (split.parts > 1 && !request.terms) {
    const auto found = likelihood_of_parts(series, model, request, split, depth,
                                           pool, runtime);
    if (found) return *found;
  }
  return likelihood(series, model, request, depth, pool, runtime.isa,
                    runtime.poll);
}

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_PARTS_H_
