// Kernel file (see each_isa.h): adds the jumps to finished paths.
//
// Jumps are independent of the rest of a path, and come from a stream of their
// own. The waits between them are exponential, so they are exact at any rate,
// and the same whatever the steps, the scheme or the kept times.

// Far beyond the number of any path.
constexpr std::uint64_t kFirstJumpStream = std::uint64_t{1} << 61;

// For the paths in the lanes from `path` on, which take their n-th jumps
// together.
inline void add_jumps(const PathPlan& plan, const PathBatch& batch,
                      std::size_t path) {
  constexpr double kNever = std::numeric_limits<double>::infinity();
  const Model& model = plan.model;
  const double mean_wait =
      std::min(1 / model.jump_rate, std::numeric_limits<double>::max());
  const double drift =
      -model.jump_rate *
      std::expm1(model.jump_mean + model.jump_sd * model.jump_sd / 2);
  const std::size_t rows = plan.steps_to_row.size();
  const int paths =
      static_cast<int>(std::min<std::size_t>(kLanes, batch.paths - path));

  Streams streams =
      open_streams(batch.key, kFirstJumpStream + batch.first_stream + path);
  NormalLine line = start_line(streams);
  Vec time{};                      // of the next jump
  Vec total{};                     // of the jumps before it
  Vec due = splat(plan.times[0]);  // the time of each lane's next row
  std::size_t next_row[kLanes] = {};
  for (int lane = paths; lane < kLanes; ++lane) due[lane] = kNever;

  for (int jump = 0, unfinished = paths; unfinished > 0; ++jump) {
    time -= mean_wait * log(next_uniform(streams));
    if (sum(time > due ? splat(1) : Vec{}) > 0) {
      for (int lane = 0; lane < paths; ++lane) {
        double* x = batch.x + (path + lane) * rows;
        std::size_t row = next_row[lane];
        if (row == rows) continue;
        for (; row < rows && plan.times[row] < time[lane]; ++row) {
          x[row] += total[lane] + drift * plan.times[row];
        }
        next_row[lane] = row;
        if (row < rows) {
          due[lane] = plan.times[row];
        } else {
          due[lane] = kNever;
          --unfinished;
        }
      }
    }
    const bool second = jump % 2 == 1;
    total += model.jump_mean +
             model.jump_sd * (second ? line.ready.b : line.ready.a);
    if (second) advance_line(line, streams);
  }
}
