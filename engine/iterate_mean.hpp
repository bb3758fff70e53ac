// The mean of the iterates, at the moment when it takes in one more.
#pragma once

#include "engine/lanes/unroll.hpp"

namespace monro {

struct IterateMean {
  Rows rows;          // empty if the solver keeps none
  double weight = 1;  // of the new iterate

  bool starts() const { return weight == 1; }  // and is then a copy of it
  void blend(int i, Pack p, Vec x) const { rows[i][p] += weight * (x - rows[i][p]); }
  void take_in(Packs packs, Rows x) const {
    if (starts()) return copy_rows(packs, x, rows);
    for (int i = 0; i < x.size(); ++i)
      for_each_pack(packs.lanes, [=, *this](Pack p) { blend(i, p, x[i][p]); });
  }
};

}  // namespace monro
