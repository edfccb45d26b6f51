#ifndef EXPOU_CORE_SIMD_BUFFER_H_
#define EXPOU_CORE_SIMD_BUFFER_H_

#include <cstddef>
#include <memory>

#include "core/simd/isa.h"

namespace expou {

// Uninitialised doubles that start on a cache line, so that no vector load
// straddles two.
class Buffer {
 public:
  explicit Buffer(std::size_t size) : storage_(new double[size + kMaxLanes]) {
    void* start = storage_.get();
    std::size_t space = (size + kMaxLanes) * sizeof(double);
    data_ = static_cast<double*>(std::align(
        kMaxLanes * sizeof(double), size * sizeof(double), start, space));
  }

  double* data() { return data_; }
  const double* data() const { return data_; }

 private:
  std::unique_ptr<double[]> storage_;
  double* data_;
};

}  // namespace expou

#endif  // EXPOU_CORE_SIMD_BUFFER_H_
