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

  std::optional<Work> next();  // skips what the sink already has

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
  };

  Family family_of(const Group& group) const;
  void add(const Family& next);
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
  double piece_nanoseconds_ = 0;

  std::vector<Family> families_;
  std::size_t family_ = 0;
  Work shape_;            // of a full piece of this family
  std::size_t cell_ = 0;  // within the family
  std::int64_t replication_;
};

}  // namespace monro
