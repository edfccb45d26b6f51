#ifndef EXPOU_CORE_FILTER_RECORD_H_
#define EXPOU_CORE_FILTER_RECORD_H_

// What a forward pass leaves for the backward one.

#include <algorithm>
#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <vector>

#include "core/filter/grid.h"
#include "core/filter/observation.h"

namespace expou::filter {

// Storage that grows in chunks and never moves, and can be written over.
template <typename T>
class Tape {
 public:
  void rewind() { chunk_ = used_ = 0; }

  T* take(std::size_t count) {
    while (chunk_ < chunks_.size() && used_ + count > chunks_[chunk_].size) {
      ++chunk_;
      used_ = 0;
    }
    if (chunk_ == chunks_.size()) {
      const std::size_t size = std::max(8 * count, std::size_t{1} << 13);
      chunks_.push_back({std::unique_ptr<T[]>(new T[size]), size});
    }
    used_ += count;
    return chunks_[chunk_].data.get() + (used_ - count);
  }

 private:
  struct Chunk {
    std::unique_ptr<T[]> data;
    std::size_t size;
  };
  std::vector<Chunk> chunks_;
  std::size_t chunk_ = 0;
  std::size_t used_ = 0;
};

struct Step {
  Window source;
  Window target;
  Evidence evidence;
  double* filtered;
  Band* bands;
};

struct Record {
  std::vector<Step> steps;
  Tape<double> masses;
  Tape<Band> bands;
};

// Lends records to the passes of a search, on any thread. Touching fresh memory
// would cost a long pass as much as its arithmetic.
class RecordPool {
 public:
  template <typename Job>
  auto lend(const Job& job) {
    std::list<Record> lent;
    {
      const std::lock_guard<std::mutex> lock(mutex_);
      if (idle_.empty()) idle_.emplace_back();
      lent.splice(lent.end(), idle_, idle_.begin());
    }
    auto result = job(lent.front());
    const std::lock_guard<std::mutex> lock(mutex_);
    idle_.splice(idle_.begin(), lent);
    return result;
  }

 private:
  std::mutex mutex_;
  std::list<Record> idle_;
};

}  // namespace expou::filter

#endif  // EXPOU_CORE_FILTER_RECORD_H_
