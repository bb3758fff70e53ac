#pragma once

#include <vector>

#include "engine/data_table.hpp"

namespace monro::sampled {

struct ColumnScale {
  double centre = 0;
  double remainder = 0;  // of the mean, which a large centre cannot hold
  double spread = 0;     // the root mean square about the two: exactly 0 for a constant column
};

// About the columns' means, or else about 0. No square overflows or underflows on the way.
std::vector<ColumnScale> column_scales(const DataTable& table, bool about_means);

}  // namespace monro::sampled
