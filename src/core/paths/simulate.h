#ifndef EXPOU_CORE_PATHS_SIMULATE_H_
#define EXPOU_CORE_PATHS_SIMULATE_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>

#include "core/paths/plan.h"
#include "core/runtime.h"
#include "core/simd/simd.h"

#define EXPOU_KERNEL "core/paths/random.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/paths/schemes.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/paths/jumps.h"
#include "core/simd/each_isa.h"

#define EXPOU_KERNEL "core/paths/advance.h"
#include "core/simd/each_isa.h"

namespace expou {

// Fills the column-major matrices `x` and `y`, which have a row for each time
// of the plan and a column for each path. Path j depends on `key` and
// `offset + j` alone, so the result does not depend on how work is shared.
//
// Work goes in rounds of some tens of milliseconds, each a batch of paths by a
// window of steps. After each, the user may stop it and `report` is told the
// share that is done.
inline void simulate_paths(const PathPlan& plan, std::uint64_t key,
                           std::uint64_t offset, std::size_t paths, double* x,
                           double* y, const Runtime& runtime,
                           const std::function<void(double)>& report) {
  constexpr std::int64_t kWindow = 1 << 13;
  constexpr std::int64_t kStepsPerRound = 1 << 25;
  // In steps: starting a path, or writing a row of it to fresh memory.
  constexpr std::int64_t kOverhead = 32;
  constexpr std::size_t kGroup = kMaxLanes;

  const std::int64_t steps = plan.total_steps();
  const std::size_t rows = plan.steps_to_row.size();
  const std::int64_t path_cost =
      std::min(steps, kWindow) + std::llround(2 * plan.expected_jumps()) +
      kOverhead * (1 + std::min(static_cast<std::int64_t>(rows), kWindow));
  const std::size_t batch_size =
      std::max<std::size_t>(kStepsPerRound / path_cost / kGroup, 4) * kGroup;
  Buffer state(steps > kWindow ? batch_size * plan.state_size() : 0);
  const auto advance = EXPOU_DISPATCH(runtime.isa, advance_paths);

  for (std::size_t first = 0; first < paths; first += batch_size) {
    PathBatch batch{
        key,          offset + first,   std::min(batch_size, paths - first),
        state.data(), x + first * rows, y + first * rows};
    const Runtime::Task task = [&](std::size_t begin, std::size_t end) {
      advance(plan, batch, begin * kGroup, std::min(end * kGroup, batch.paths));
    };
    do {
      batch.end = std::min(batch.begin + kWindow, steps);
      runtime.parallel_for((batch.paths + kGroup - 1) / kGroup, task);
      batch.begin = batch.end;
      batch.stretch = plan.stretch_reaching(batch.begin);
      batch.row = plan.rows_within(batch.begin);

      runtime.poll();
      const double share =
          static_cast<double>(batch.end + 1) / static_cast<double>(steps + 1);
      report((static_cast<double>(first) +
              share * static_cast<double>(batch.paths)) /
             static_cast<double>(paths));
    } while (batch.begin < steps);
  }
}

}  // namespace expou

#endif  // EXPOU_CORE_PATHS_SIMULATE_H_
