#include "engine/kernels/draw_reader.hpp"

namespace monro {
inline namespace MONRO_LANES {

DrawReader::DrawReader(StreamKey first, Purpose purpose, const Distribution& distribution,
                       double scale, TileDraws& tile, const Seating& seating)
    : first_(first), distribution_(distribution), scale_(scale), tile_(tile), seating_(seating) {
  first_.purpose = purpose;
}

Draws DrawReader::peek(int count, LaneSet lanes) {
  if (!has_read_) {
    has_read_ = true;
    if (lag_.empty()) tape_ = tile_.tape(first_.purpose, distribution_, scale_);
  }
  if (tape_ != nullptr) {
    if (const Draws by_run = tape_->read(position_, count)) {
      scale_left_ = tile_.scales() ? 1 : scale_;
      return seating_.in_order ? by_run : reseat(by_run, count);
    }
  }
  scale_left_ = scale_;
  return generate(count, lanes);
}

Draws DrawReader::reseat(Draws by_run, int count) {
  const Rows by_lane{tile_.room(count), count};
  for (const Pack p : Packs{seating_.lanes}) {
    const Vec run = Vec::load(&seating_.run_as_double[p.first]);
    for (int j = 0; j < count; ++j) by_lane[j][p] = gather(by_run.data + j * by_run.stride, run);
  }
  return {by_lane.data, batch_capacity};
}

Draws DrawReader::generate(int count, LaneSet lanes) {
  if (!streams_ || streams_at_ != position_) {
    if (!streams_) streams_ = std::make_unique<StreamBank>(first_);
    for (int lane = 0; lane < seating_.lanes; ++lane) {
      streams_->place(lane, seating_.run[lane], position(lane) * words_per_draw(distribution_));
    }
  }
  streams_at_ = position_ + count;
  // Packs past the last used lane read on into the next row, hence one more.
  double* const room = tile_.room(count + 1);
  return {room, draw(distribution_, *streams_, lanes, count, room)};
}

void DrawReader::hold_back(int count, LaneSet lanes) {
  tape_ = nullptr;
  lag_.resize(batch_capacity);
  for (const int lane : EachLane{lanes}) lag_[seating_.run[lane]] += count;
}

void DrawReader::announce(int live_runs) const {
  if (tape_ != nullptr) tape_->expect(position_, live_runs);
}

}  // namespace MONRO_LANES
}  // namespace monro
