#pragma once

#include <array>
#include <memory>

#include "engine/runs/seating.hpp"
#include "engine/runs/tile.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Which stream a sampled problem draws each run's minibatch from.
struct Minibatch {
  Purpose purpose = Purpose::function_sample;  // or gradient_sample
  std::uint64_t number = 0;
  Row numbers;  // in its place, where runs differ

  static Minibatch by_lane(Purpose purpose, Row numbers, LaneSet lanes);
  std::uint64_t number_in(int lane) const {
    return numbers ? static_cast<std::uint64_t>(numbers.lane(lane)) : number;
  }
};

// A batch's means over minibatches. It reads the tile's tape while its runs all want the same
// minibatch, and otherwise draws for itself; the samples are the same either way.
class Minibatches {
 public:
  Minibatches(const SampledProblem& problem, const StreamKey& first, Tile& tile,
              const Seating& seating);

  void value(const Points& at, const Minibatch& minibatch, Row f) {
    measure(at, minibatch, false, as_rows(f));
  }
  void gradient(const Points& at, const Minibatch& minibatch, Rows g) {
    measure(at, minibatch, true, g);
  }

  // Those of the lanes whose minibatch ends an epoch with fewer samples than usual.
  LaneSet cut_short(const Minibatch& minibatch, LaneSet lanes) const;

 private:
  // What to average, and over how many samples.
  struct Mean {
    bool of_gradients;
    std::int64_t size;
  };
  struct Source {
    SampleTape* tape = nullptr;
    bool has_read = false;
    std::unique_ptr<SampleBank> bank;  // made when first needed
  };

  void measure(const Points& at, const Minibatch& minibatch, bool gradient, Rows mean);
  void measure_alike(const Points& at, const Minibatch& minibatch, Mean what, Rows mean);
  Rows from_tape(const Points& at, const Minibatch& minibatch);
  void average(const Points& at, Rows samples, Mean what, Rows mean) const;
  void average_by_run(const Points& at, Rows samples, Mean what, Rows mean) const;
  void draw_and_average(const Points& at, const Minibatch& minibatch, Mean what, Rows mean);
  template <class BlockAt>
  void average_blocks(const Points& at, Mean what, Rows mean, BlockAt block_at) const;

  Source& source_for(Purpose purpose) {
    return sources_[purpose == Purpose::gradient_sample ? 1 : 0];
  }
  Rows room_for_words() const {
    return tile_.room_for_words(block_size_ * problem_.sampling().words);
  }
  // For a block's term, for x and the mean by run, and for the mean of the short minibatches.
  Rows room_for_vector(int which) const {
    const int n = problem_.facts().n;
    return tile_.room_for_means(4 * n).slice(which * n, n);
  }

  const SampledProblem& problem_;
  const StreamKey first_;
  const int block_size_;
  Tile& tile_;
  const Seating& seating_;
  std::array<Source, 2> sources_;
};

}  // namespace MONRO_LANES
}  // namespace monro
