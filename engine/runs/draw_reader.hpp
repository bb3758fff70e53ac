#pragma once

#include <memory>
#include <vector>

#include "engine/runs/seating.hpp"
#include "engine/runs/tile.hpp"

namespace monro {
inline namespace MONRO_LANES {

// A batch's place in the streams of one purpose. It reads the tile's tape while its runs are all at
// one position, and otherwise generators of its own; the draws are the same either way.
class DrawReader {
 public:
  DrawReader(StreamKey first, Purpose purpose, const Distribution& distribution, double scale,
             Tile& tile, const Seating& seating);

  // The next `count` draws of `lanes`, valid until the tile's next read.
  Draws peek(int count, LaneSet lanes) {
    if (position_ + count > ready_.end) return fetch(count, lanes);
    return ready_.from(position_);
  }
  double scale_left() const { return scale_left_; }  // to multiply those draws by
  // Moves `lanes` on; the other `live` lanes stay behind.
  void advance(int count, LaneSet lanes, LaneSet live) {
    position_ += count;
    if (lanes != live) hold_back(count, live & ~lanes);
  }
  void go_back(std::int64_t count) {
    position_ -= count;
    ready_ = {};
  }
  bool in_step() const { return lag_.empty(); }  // all runs are at one position
  std::uint64_t position(int lane) const {
    return position_ - (lag_.empty() ? 0 : lag_[seating_.run[lane]]);
  }

  void announce(int live_runs);  // before the tape slides
  void move_lane(int from, int to);

 private:
  Draws fetch(int count, LaneSet lanes);
  Draws reseat(Draws by_run, int count);
  Draws generate(int count, LaneSet lanes);
  void hold_back(int count, LaneSet lanes);
  bool own_draws_ready() const { return ready_.end > 0 && ready_.draws.data == ahead_.data; }

  std::uint64_t position_ = 0;
  DrawSpan ready_;  // by lane, on the tape or in ahead_
  double scale_left_ = 1;

  StreamKey first_;
  Distribution distribution_;
  double scale_;
  Tile& tile_;
  const Seating& seating_;
  Tape* tape_ = nullptr;
  bool has_read_ = false;
  std::vector<std::uint64_t> lag_;       // by run; empty while all are at position_
  std::unique_ptr<StreamBank> streams_;  // made when first needed
  std::uint64_t streams_at_ = 0;
  Rows ahead_;
  bool draws_ahead_ = true;
};

}  // namespace MONRO_LANES
}  // namespace monro
