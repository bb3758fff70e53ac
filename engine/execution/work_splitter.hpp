#pragma once

#include <optional>
#include <vector>

#include "engine/execution/job.hpp"

namespace monro {

// Cuts a study into work, lazily. Pieces are large enough to share noise and to make scheduling
// cheap, and small enough to keep all threads busy and memory bounded. No cut changes a result.
class WorkSplitter {
 public:
  WorkSplitter(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads);

  std::optional<Work> next();  // skips what the sink already has; the dearest runs come first
  double nanoseconds_left() const { return nanoseconds_left_; }
  double last_piece_nanoseconds() const;  // a shorter one is not worth cutting

  // A trial piece from the middle of cells that are alike.
  struct Sample {
    Work work;
    std::size_t first_cell, cell_count;
    double pieces;  // that those cells are cut into
    double weight;  // above 1, it also stands for cells that have no sample
  };
  static std::vector<Sample> samples(const Plan& plan, const ExecuteOptions& options, int threads,
                                     std::size_t most);

 private:
  // Consecutive groups whose cells may share tiles, and so their noise.
  struct Family {
    std::size_t first_cell, cell_count;
    int n;
    Cost cost;  // of the first cell
    std::int64_t fewest_iterations, most_iterations, rows;
    double nanoseconds;  // for one run of each cell
    Work shape;          // of a full piece
  };
  // The cells of a piece, through all replications.
  struct Stripe {
    std::size_t family, first_cell, cells;
    double nanoseconds = 0, dearest = 0;  // for one run of each cell, and the longest of those
  };

  Family family_of(const Group& group) const;
  void add(const Family& next);
  void add_stripes(std::size_t family);
  Work shape_for(const Family& family) const;
  Work by_time(const Family& family) const;
  Work by_count(const Family& family) const;
  double make_room_to_record(const Family& family, Work& shape, double batches) const;
  void ask_sink(Work& work);

  const Plan& plan_;
  Sink& sink_;
  const ExecuteOptions& options_;
  const int threads_;
  const std::int64_t first_, end_;
  double piece_nanoseconds_ = 0, nanoseconds_left_ = 0;

  std::vector<Family> families_;
  std::vector<Stripe> stripes_;
  std::size_t stripe_ = 0;
  std::int64_t replication_;
};

}  // namespace monro
