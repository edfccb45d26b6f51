#ifndef EXPOU_CORE_OPTIONS_SURFACE_H_
#define EXPOU_CORE_OPTIONS_SURFACE_H_

// The options of several expiries. One expiry is too little work to share out
// well, so each thread takes whole ones.

#include <cstddef>
#include <vector>

#include "core/law/refine.h"
#include "core/options/chain.h"
#include "core/options/smile.h"
#include "core/runtime.h"

namespace expou {

struct Expiry {
  double t;
  std::vector<double> x;          // logs of the strikes over the forward
  std::vector<std::size_t> rows;  // where the caller wants their quotes
};

// Calls store(row, j, quote) for each option under each of `count` models, from
// any thread. transform_of(j, t) is the PriceTransform of model j. Later models
// must be close to the first (see Chain).
template <class TransformOf, class Store>
void price_surface(std::size_t count, const TransformOf& transform_of,
                   const std::vector<Expiry>& expiries, double tolerance,
                   const Runtime& runtime, const Store& store) {
  const auto price = [&](const Expiry& expiry, const Runtime& host) {
    Chain chain(expiry.x, tolerance, host);
    for (std::size_t j = 0; j < count; ++j) {
      const std::vector<Quote> quotes = chain.price(transform_of(j, expiry.t));
      for (std::size_t i = 0; i < quotes.size(); ++i) {
        store(expiry.rows[i], j, quotes[i]);
      }
    }
  };
  const Runtime alone = single_thread(runtime.isa);

  // Threads cannot poll, so they work in rounds of bounded size. With jumps, a
  // strike can cost a hundred times more.
  constexpr std::size_t kRoundExpiries = 16;
  const bool jumps = count > 0 && transform_of(0, 1).jumps().any();
  const std::size_t round_strikes = jumps ? 2000 : 20000;
  for (std::size_t first = 0, last = 0; first < expiries.size(); first = last) {
    std::size_t strikes = expiries[last++].x.size();
    while (last < expiries.size() && last - first < kRoundExpiries) {
      strikes += expiries[last].x.size();
      if (strikes > round_strikes) break;
      ++last;
    }
    if (last - first == 1) {
      price(expiries[first], runtime);
    } else {
      runtime.parallel_for(last - first, [&](std::size_t from, std::size_t to) {
        for (std::size_t i = from; i < to; ++i) {
          price(expiries[first + i], alone);
        }
      });
    }
    runtime.poll();
  }
}

}  // namespace expou

#endif  // EXPOU_CORE_OPTIONS_SURFACE_H_
