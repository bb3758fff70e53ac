// The settings that a [[solver]] table allows, as the points of a unit cube.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "engine/planning/design.hpp"

namespace monro::tuning {

using Position = std::vector<double>;  // in [0, 1] on each axis

// One option, or the options of a zip. A list of numbers has their least and greatest as its ends.
struct Axis : OpenRange {
  std::vector<std::vector<Node>> levels;  // each with a value for every option; none for a range
  bool ordered = true;                    // neighbours on it are alike
  Node written;                           // the first option, as in the study
  Range allowed;

  std::size_t level_at(double u) const;
  double number_at(double u) const;  // if it is ordered
  double snapped(double u) const;    // the exact place of that number
};

class Space {
 public:
  // The table has passed the planner's checks, with its ranges closed.
  Space(const Node& written, const SolverEntry& entry);

  const std::vector<Axis>& axes() const { return axes_; }
  double count() const;  // of its settings; infinite with a range
  std::vector<std::size_t> choices_at(const Position& position) const;  // on the unordered axes
  Node table_at(const Position& position) const;  // with its `parameters` beside the other options

 private:
  Node fixed_;
  std::vector<Axis> axes_;
};

// The study with two values for each open range of a solver, so that the planner can check it.
// Refuses a design.
Study with_closed_ranges(Study study);

}  // namespace monro::tuning
