// The `value` or `gradient` of [noise]: what is measured, as a program in the exact result.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engine/language/schedule.hpp"

namespace monro {

// It serves all cells with one n. The measured point is in x_buffer, and z in random_buffer.
struct NoiseProgram {
  // These two may be the same rows. The program's rooms follow them.
  enum Buffer : int { exact_buffer = formula::first_host_buffer, measured_buffer, first_room };

  formula::Program program;
  formula::Schedule schedule;
  std::vector<std::string> inputs;  // of the schedule, after k
};

struct NoiseFormula {
  std::shared_ptr<const NoiseProgram> compiled;
  std::vector<double> inputs;  // in one cell
};

}  // namespace monro
