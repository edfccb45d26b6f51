#ifndef EXPOU_CORE_RUNTIME_H_
#define EXPOU_CORE_RUNTIME_H_

#include <cstddef>
#include <functional>

#include "core/simd/isa.h"

namespace expou {

// What the core needs from its host: an instruction set, threads, and a way to
// be stopped.
struct Runtime {
  using Task = std::function<void(std::size_t begin, std::size_t end)>;

  Isa isa;

  // Runs `task` over disjoint ranges that cover [0, n), perhaps on several
  // threads. A task's exception is raised here, after all of them have ended.
  std::function<void(std::size_t n, const Task& task)> parallel_for;

  // Throws if the user wants to stop. Never call it from inside a task.
  std::function<void()> poll;
};

}  // namespace expou

#endif  // EXPOU_CORE_RUNTIME_H_
