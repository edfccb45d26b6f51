// The host services of the core: instruction set, threads and interrupts.

#include "glue.h"

#include <RcppParallel.h>
#include <unistd.h>

#include <cstdlib>
#include <exception>
#include <mutex>
#include <string>

namespace {

using expou::Isa;
using Task = expou::Runtime::Task;

struct NamedIsa {
  const char* name;
  Isa isa;
};
constexpr NamedIsa kIsas[] = {{"avx512", Isa::kAvx512},
                              {"avx2", Isa::kAvx2},
                              {"portable", Isa::kPortable}};

const auto kLoadingProcess = getpid();

// Keeps the first exception of any thread, to be raised on the calling one.
struct TaskWorker : RcppParallel::Worker {
  explicit TaskWorker(const Task& task) : task(task) {}

  void operator()(std::size_t begin, std::size_t end) override {
    try {
      task(begin, end);
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex);
      if (!error) error = std::current_exception();
    }
  }

  const Task& task;
  std::mutex mutex;
  std::exception_ptr error;
};

// -1 leaves the choice to RcppParallel::setThreadOptions(). R CMD check allows
// two threads.
int thread_request() {
  const bool checking = std::getenv("_R_CHECK_PACKAGE_NAME_") != nullptr;
  const bool chosen = std::getenv("RCPP_PARALLEL_NUM_THREADS") != nullptr;
  return checking && !chosen ? 2 : -1;
}

void run_in_turn(std::size_t n, const Task& task) { task(0, n); }

void parallel_for(std::size_t n, const Task& task) {
  if (n < 2) {
    run_in_turn(n, task);
    return;
  }
  TaskWorker worker(task);
  RcppParallel::parallelFor(0, n, worker, 1, thread_request());
  if (worker.error) std::rethrow_exception(worker.error);
}

// Unwinds the C++ stack, then lets R go on with its interrupt or time limit.
void poll() {
  Rcpp::unwindProtect([] {
    R_CheckUserInterrupt();
    return R_NilValue;
  });
}

}  // namespace

expou::Runtime expou::r_runtime() {
  const auto package = Rcpp::Environment::namespace_env("expou");
  const Rcpp::Function expou_simd = package["expou_simd"];
  // A thread pool does not survive fork(), and the children of mclapply() have
  // shared out the cores, whether they load the package or inherit it.
  static const bool kLoadedInChild =
      Rcpp::as<bool>(Rcpp::Function("is_forked_child", package)());
  const bool forked = kLoadedInChild || getpid() != kLoadingProcess;
  const auto chosen = Rcpp::as<std::string>(expou_simd());
  Runtime runtime{Isa::kPortable, forked ? run_in_turn : ::parallel_for,
                  ::poll};
  for (const NamedIsa& entry : kIsas) {
    if (chosen == entry.name) runtime.isa = entry.isa;
  }
  return runtime;
}

// [[Rcpp::export(rng = false)]]
std::vector<std::string> cpp_supported_simd() {
  std::vector<std::string> names;
  for (const NamedIsa& entry : kIsas) {
    if (expou::is_supported(entry.isa)) names.emplace_back(entry.name);
  }
  return names;
}
