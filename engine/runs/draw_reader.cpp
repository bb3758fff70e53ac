#include "engine/runs/draw_reader.hpp"

namespace monro {
inline namespace MONRO_LANES {

DrawReader::DrawReader(StreamKey first, Purpose purpose, const Distribution& distribution,
                       double scale, Tile& tile, const Seating& seating)
    : first_(first), distribution_(distribution), scale_(scale), tile_(tile), seating_(seating) {
  first_.purpose = purpose;
}

[[gnu::noinline]] Draws DrawReader::fetch(int count, LaneSet lanes) {
  if (!has_read_) {
    has_read_ = true;
    if (lag_.empty()) tape_ = tile_.tape(first_.purpose, distribution_, scale_);
  }
  // Draws that are left over are lost, and taking the generators back is slow.
  if (own_draws_ready() && position_ < ready_.end) draws_ahead_ = false;
  ready_ = {};
  if (tape_ != nullptr) {
    if (const DrawSpan by_run = tape_->read(position_, count); by_run.draws) {
      scale_left_ = tile_.scales() ? 1 : scale_;
      if (!seating_.in_order) return reseat(by_run.from(position_), count);
      ready_ = by_run;
      return by_run.from(position_);
    }
  }
  scale_left_ = scale_;
  return generate(count, lanes);
}

Draws DrawReader::reseat(Draws by_run, int count) {
  const Rows by_lane = tile_.room_for_draws(count);
  for (const Pack p : Packs{seating_.lanes}) {
    const RawWords run = load_words(&seating_.run[p.first]);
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
  const int rows = draws_ahead_ ? rows_to_draw(count, stride_for(lanes), position_) : count;
  streams_at_ = position_ + rows;
  // Packs past the last used lane read on into the next row, hence one more.
  if (rows == count) {
    double* const room = tile_.room_for_draws(count + 1).data;
    return {room, draw(distribution_, *streams_, lanes, count, room)};
  }
  if (!ahead_) ahead_ = tile_.own_rows(draws_at_once / batch_capacity + 1);
  double* const room = ahead_.data;
  ready_ = {{room, draw(distribution_, *streams_, lanes, rows, room)}, position_, streams_at_};
  return ready_.draws;
}

void DrawReader::hold_back(int count, LaneSet lanes) {
  if (own_draws_ready()) streams_.reset();  // they have moved these lanes on too
  tape_ = nullptr;
  ready_ = {};
  draws_ahead_ = false;
  lag_.resize(batch_capacity);
  for (const int lane : EachLane{lanes}) lag_[seating_.run[lane]] += count;
}

void DrawReader::announce(int live_runs) {
  if (tape_ == nullptr) return;
  tape_->expect(position_, live_runs);
  if (!own_draws_ready()) ready_ = {};
}

void DrawReader::move_lane(int from, int to) {
  if (streams_) streams_->move(from, to);
  if (!own_draws_ready()) {
    ready_ = {};
    return;
  }
  if (from >= ready_.draws.stride) return;  // a run that had ended when these were drawn
  for (std::uint64_t position = position_; position < ready_.end; ++position) {
    double* const row = ahead_.data + (position - ready_.begin) * ready_.draws.stride;
    row[to] = row[from];
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
