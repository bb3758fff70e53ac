// The reference samples of a file's cells: their parts, and what readers must hear of their error.
#pragma once

#include "analysis/cells/selection.hpp"
#include "analysis/statistics/reference_error.hpp"

namespace monro {

// Of the final f or error of these runs. There are no parts unless all the survivors have them.
PartDeviations part_deviations(const ResultReader& file, std::size_t cell, Slice runs,
                               ResultField field);

// Collects the intervals that the reference sample's error rules, for one warning.
class RuledIntervals {
 public:
  // `own` is the interval that the replications alone give.
  void consider(std::size_t cell, Interval own, Interval widened);
  void warn(Table& table, const ResultReader& file) const;

 private:
  struct Ruled {
    std::size_t cell;
    double own, widened;  // half widths
  };
  std::vector<Ruled> ruled_;
};

// "up to 40,000 reference_samples", for a sample `growth` times as large as the cell's. A Latin
// hypercube gains faster than independent samples do, and needs fewer.
std::string reference_samples_text(const ResultReader& file, std::size_t cell, double growth);
std::int64_t rough_count(double count);  // with two digits, as it is only a guide

// Of cells whose f is or may be an estimate, but whose runs have no parts.
void warn_of_missing_parts(const Selection& selection, Table& table);
// For figures from f along the way, of which no parts are stored.
void warn_of_estimated_trajectories(const Selection& selection, Table& table, bool has_intervals);

}  // namespace monro
