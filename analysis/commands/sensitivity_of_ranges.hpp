// What `sensitivity` finds of a design, besides indices and effects.
#pragma once

#include "analysis/cells/swept_group.hpp"
#include "analysis/commands/sensitivity.hpp"

namespace monro {

class RangeFindings {
 public:
  // Cells are near the best by `statistic`.
  void add(const SweptGroup& swept, const std::string& scale, const SobolIndices& indices,
           const Statistic& statistic);
  bool empty() const { return ranges_.empty(); }

  // The tables of ranges, pairs and tiles, and notes on the other two. `result` is in words.
  void fill_in(Sensitivity& found, const std::string& result) const;

 private:
  struct RangeRow {
    const StoredGroup* group;
    const OpenRange* range;
    Interval whole, safe, best;
    double safe_lost = not_a_number, best_median = not_a_number, all_median = not_a_number;
  };
  struct PairRow {
    const StoredGroup* group;
    std::size_t first, second;  // ranges
    Estimate interaction;
  };
  struct TileRow {
    const StoredGroup* group;
    std::string scale, x, y;
    Interval along_x, along_y;
    double effect = 0;
    Counts counts;
  };

  void add_ranges(const SweptGroup& swept, const Statistic& statistic);
  void add_tiles(const SweptGroup& swept, const std::string& scale, const SobolIndices& indices,
                 const PairRow& pair);
  std::string advice() const;
  void add_sentences(Sensitivity& found, const std::string& result) const;

  std::vector<RangeRow> ranges_;
  std::vector<PairRow> pairs_;
  std::vector<TileRow> tiles_;
  std::vector<IndexReach> reaches_;
  std::size_t points_ = 0, replications_ = 0;  // in the study
  bool allows_for_replications_ = false;
};

}  // namespace monro
