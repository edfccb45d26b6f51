// Kernel file (see core/simd/each_isa.h): one step back in the tree of tree.h.

// Fills `count` nodes of `held` and of `european` from the nodes of the same
// number and their two neighbours in `later_held` and `later_european`.
inline void step_back(const TreeStep& step, const double* prices,
                      const double* later_held, const double* later_european,
                      double* held, double* european, int count) {
  const Vec stay = splat(step.stay);
  const Vec move = splat(step.move);
  const Vec scale = splat(step.scale);
  const Vec shift = splat(step.shift);
  for (int j = 0; j < count; j += kLanes) {
    const double* a = later_held + j;
    const double* e = later_european + j;
    const Vec waiting = stay * load(a) + move * (load(a - 1) + load(a + 1));
    store(held + j, max(waiting, scale * load(prices + j) + shift));
    store(european + j, stay * load(e) + move * (load(e - 1) + load(e + 1)));
  }
}
