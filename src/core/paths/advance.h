// Kernel file (see each_isa.h): moves paths forward, one in each lane.

// The start takes a normal even when it is known, so that models which differ
// in `y0_var` share their noise.
inline void start_paths(const PathPlan& plan, std::uint64_t key,
                        std::uint64_t first_stream, PathState& state) {
  const Model& model = plan.model;
  Streams streams = open_streams(key, first_stream);
  for (NormalLine& line : state.lines) line = start_line(streams);
  NormalLine& last = state.lines[kNormalLines - 1];
  state.x = Vec{};
  state.y = model.y0 - model.gamma + std::sqrt(model.y0_var) * last.ready.a;
  if (plan.start.has_masses()) {
    for (int lane = 0; lane < kLanes; ++lane) {
      state.y[lane] = plan.start(last.ready.a[lane]);
    }
  }
  advance_line(last, streams);
  state.streams = streams;
}

inline void take_steps(const PathPlan& plan, const Step& step,
                       std::size_t first, int count, PathState& state,
                       double* lags, Vec* xs, Vec* ys) {
  const bool linear = plan.dynamics == Dynamics::kLinear;
  auto scheme = linear ? euler_steps<Dynamics::kLinear>
                       : euler_steps<Dynamics::kExponential>;
  if (plan.scheme == Scheme::kAccurate) {
    scheme = linear ? accurate_steps<Dynamics::kLinear>
                    : accurate_steps<Dynamics::kExponential>;
  }
  if (plan.sampled && (plan.has_terms() || !plan.sampled->shock.is_normal())) {
    sampled_steps(plan, step, first, count, state, lags, xs, ys);
  } else {
    scheme(plan, step, first, count, state, xs, ys);
  }
  state.x = xs[count - 1];
  state.y = ys[count - 1];
}

// Writes the rows from `row` on that lie within `done` steps, where x[0] and
// y[0] are the values after `origin` steps. Returns the next row.
inline std::size_t write_rows(const PathPlan& plan, const PathBatch& batch,
                              std::size_t path, std::size_t row,
                              std::int64_t origin, std::int64_t done,
                              const Vec* x, const Vec* y) {
  const std::size_t rows = plan.steps_to_row.size();
  std::size_t last = row;
  while (last < rows && plan.steps_to_row[last] <= done) ++last;
  if (last == row) return row;
  const double mu = plan.model.mu;
  const double gamma = plan.model.gamma;
  for (int lane = 0; lane < kLanes && path + lane < batch.paths; ++lane) {
    double* x_column = batch.x + (path + lane) * rows;
    double* y_column = batch.y + (path + lane) * rows;
    for (std::size_t r = row; r < last; ++r) {
      const std::int64_t i = plan.steps_to_row[r] - origin;
      x_column[r] = x[i][lane] + mu * plan.times[r];
      y_column[r] = y[i][lane] + gamma;
    }
  }
  return last;
}

// Takes the batch's steps on its paths from `first`, a multiple of kMaxLanes,
// up to `last`.
inline void advance_paths(const PathPlan& plan, const PathBatch& batch,
                          std::size_t first, std::size_t last) {
  Vec xs[kChunk];
  Vec ys[kChunk];
  const std::size_t lagged = plan.terms.ar.size() * kLanes;
  Buffer lags(lagged + kLanes);
  for (std::size_t path = first; path < last; path += kLanes) {
    std::size_t row = batch.row;
    PathState state;
    if (batch.begin == 0) {
      std::fill_n(lags.data(), lagged, 0.0);
      start_paths(plan, batch.key, batch.first_stream + path, state);
      row = write_rows(plan, batch, path, row, 0, 0, &state.x, &state.y);
    } else {
      const double* kept = batch.state + path * plan.state_size();
      std::memcpy(&state, kept, sizeof state);
      std::copy_n(kept + kStateSize * kLanes, lagged, lags.data());
    }
    const Stretch* stretch = plan.stretches.data() + batch.stretch;
    for (std::int64_t done = batch.begin; done < batch.end;) {
      if (done == stretch->end) ++stretch;
      const std::int64_t left = std::min(stretch->end, batch.end) - done;
      const int count = left < kChunk ? static_cast<int>(left) : kChunk;
      take_steps(plan, stretch->step, done, count, state, lags.data(), xs, ys);
      row = write_rows(plan, batch, path, row, done + 1, done + count, xs, ys);
      done += count;
    }
    if (batch.end < plan.total_steps()) {
      double* kept = batch.state + path * plan.state_size();
      std::memcpy(kept, &state, sizeof state);
      std::copy_n(lags.data(), lagged, kept + kStateSize * kLanes);
    } else if (plan.model.jump_rate > 0) {
      add_jumps(plan, batch, path);
    }
  }
}
