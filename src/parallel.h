#ifndef EXPOU_PARALLEL_H_
#define EXPOU_PARALLEL_H_

#include <RcppParallel.h>

#endif  // EXPOU_PARALLEL_H_
