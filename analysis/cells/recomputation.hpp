// Exact answers from a file that kept only some iterations or digits, by calling the engine again.
#pragma once

#include <map>

#include "analysis/cells/selection.hpp"
#include "analysis/cells/walk.hpp"

namespace monro {

// It serves one question, for as many analyses as ask that.
class Recomputation {
 public:
  using Visit = std::function<void(std::size_t cell, std::size_t run, Waypoint here)>;
  // Visits f at every iterate of the cells' finished runs. Returns false if it cannot make them all
  // again, as they are stored and in a few seconds.
  using Rerun = std::function<bool(const ResultReader&, const Cells&, const Visit&)>;

  // For each cell with the median gradient_norm beside it: that median without the noise, or NaN.
  using TrueNorms = std::function<std::vector<double>(const ResultReader&, const Cells&,
                                                      std::span<const double> measured)>;

  Recomputation(Rerun rerun, TrueNorms norms)
      : true_norms(std::move(norms)), rerun_(std::move(rerun)) {}

  const TrueNorms true_norms;

  // Of f, in those of `cells` for which the file has not every row in full precision.
  void ask(const ResultReader& file, Cells cells,
           const std::function<RunQuestion(std::size_t cell)>& question_of);
  const CellRuns* answer(std::size_t cell) const;  // null if there is none

 private:
  Rerun rerun_;  // empty once it has been tried
  std::map<std::size_t, CellRuns> answers_;
};

}  // namespace monro
