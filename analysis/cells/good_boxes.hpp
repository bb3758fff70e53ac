// The part of a design's ranges that is safe, and the part of that which is near the best. Both are
// boxes, since what is safe for one option depends on the others. They are found by cutting off one
// slice after another (Friedman and Fisher's bump hunting, 1999).
#pragma once

#include "analysis/cells/swept_group.hpp"

namespace monro {

struct SliceBox {
  struct Side {
    int first = 0, last = 0;  // slices
  };
  std::vector<Side> sides;  // by range
  Cells rows;               // within it
};

// No slice of it loses over `max_lost` of its runs. Empty if too few cells would be left to tell.
std::optional<SliceBox> safe_box(const SweptGroup& swept, double max_lost);

// Without the outer slices whose cells are plainly worse, down to a tenth of the design. A cell is
// held only against those of its block. `losses` are by row.
SliceBox best_box(const SweptGroup& swept, SliceBox safe, std::span<const double> losses);

}  // namespace monro
