#include "engine/random/tape.hpp"

#include <algorithm>
#include <cstring>

namespace monro {
inline namespace MONRO_LANES {

Tape::Tape(const StreamKey& first, int replications, const Distribution& distribution, double scale,
           int window, RowArena& arena)
    : purpose_(first.purpose),
      distribution_(distribution),
      scale_(scale),
      replications_(replications),
      streams_(first),
      stride_(whole_vectors(replications)),
      window_size_(window),
      window_(arena.uninitialised(window * stride_ / batch_capacity + 2).data) {
  for (int run = 0; run < replications; ++run) streams_.place(run, run, 0);
}

DrawSpan Tape::read(std::uint64_t first, int count) {
  const std::uint64_t window_end = begin_ + window_size_;
  if (!worthwhile_ || first < begin_ || first + count > window_end) return {};
  double* const window = window_;
  if (first + count > end_) {
    const std::uint64_t last = std::min(first + rows_to_draw(count, stride_, first), window_end);
    for (int run = 0; streams_at_ != end_ && run < replications_; ++run) {
      streams_.place(run, run, end_ * words_per_draw(distribution_));
    }
    double* const fresh = window + (end_ - begin_) * stride_;
    const auto rows = static_cast<int>(last - end_);
    draw(distribution_, streams_, first_lanes(replications_), rows, fresh);
    const Vec scale = scale_;
    for (int i = 0, size = scale_ == 1 ? 0 : rows * stride_; i < size; i += vec_width) {
      (scale * Vec::load(fresh + i)).store(fresh + i);
    }
    streams_at_ = end_ = last;
  }
  return {{window, stride_}, begin_, end_};
}

void Tape::expect(std::uint64_t position, int runs) {
  hindmost_ = expected_runs_ == 0 ? position : std::min(hindmost_, position);
  expected_runs_ += runs;
}

void Tape::slide() {
  // A tape draws for every replication, live or not, and reading it is not free.
  worthwhile_ = 2 * expected_runs_ >= 3 * replications_;
  if (expected_runs_ == 0) return;
  expected_runs_ = 0;
  if (hindmost_ >= begin_ && hindmost_ < end_) {
    double* const window = window_;
    std::memmove(window, window + (hindmost_ - begin_) * stride_,
                 (end_ - hindmost_) * stride_ * sizeof(double));
  } else {
    end_ = hindmost_;
  }
  begin_ = hindmost_;
}

}  // namespace MONRO_LANES
}  // namespace monro
