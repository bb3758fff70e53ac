// The `value` or `gradient` of [noise]: what is measured, as a program in the exact result.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/language/schedule.hpp"

namespace monro {

// The measured point is in x_buffer, and z in random_buffer.
struct NoiseCode {
  // The first two may be the same rows. The program's rooms follow them all.
  enum Buffer : int {
    exact_buffer = formula::first_host_buffer,
    measured_buffer,
    step_buffer,
    first_room
  };

  formula::Program program;
  formula::Schedule schedule;
};

// It serves all cells with one n.
struct NoiseProgram {
  NoiseCode measure;
  // Of a gradient: x -= step * measured, for sprints. It saves them a pass.
  std::optional<NoiseCode> descend;
  std::vector<std::string> inputs;  // of the schedules, after k
};

struct NoiseFormula {
  std::shared_ptr<const NoiseProgram> compiled;
  std::vector<double> inputs;  // in one cell
};

}  // namespace monro
