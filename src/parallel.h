#ifndef EXPOU_PARALLEL_H_
#define EXPOU_PARALLEL_H_

// RcppParallel 5.1.6 derives from std::iterator, which C++17 deprecates. As a
// system header, it does not pass that warning on to R CMD check.
#pragma GCC system_header

#include <RcppParallel.h>

#endif  // EXPOU_PARALLEL_H_
