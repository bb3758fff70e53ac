#include "engine/runs/tile.hpp"

namespace monro {
inline namespace MONRO_LANES {

Tape* Tile::tape(Purpose purpose, const Distribution& distribution, double scale) {
  if (!shared_) return nullptr;
  if (!scales_) scale = 1;
  for (Tape& candidate : tapes_) {
    if (candidate.serves(purpose, distribution, scale)) return &candidate;
  }
  StreamKey first = first_;
  first.purpose = purpose;
  const int window = std::max(3 * draws_per_slice, longest_turn(n_) * n_) + 2 * n_;
  return &tapes_.emplace_back(first, replications_, distribution, scale, window, arena_);
}

SampleTape* Tile::sample_tape(const SampledProblem& problem, Purpose purpose) {
  if (!shared_) return nullptr;
  for (SampleTape& candidate : sample_tapes_) {
    if (candidate.serves(problem, purpose)) return &candidate;
  }
  StreamKey first = first_;
  first.purpose = purpose;
  return &sample_tapes_.emplace_back(problem, first, replications_, shelf_);
}

void Tile::slide() {
  shelf_.clear();
  for (Tape& each : tapes_) each.slide();
}

}  // namespace MONRO_LANES
}  // namespace monro
