// The entry point of this kernel folder: see engine/lanes/simd.hpp.
#pragma once

#include <cstdint>
#include <memory>

#include "engine/lanes/simd.hpp"
#include "engine/sampled_problem.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

// E xi^2 and E xi^4 for a normal xi of mean 1.
struct NormalFactor {
  double sd;

  double second() const { return 1 + sd * sd; }
  double fourth() const { return 1 + sd * sd * (6 + 3 * sd * sd); }
};

using ProblemPointer = std::shared_ptr<const Problem>;

template <class Target>
ProblemPointer make_aluffi_pentini(Target, const ProblemFacts& facts, NormalFactor xi);
template <class Target>
ProblemPointer make_random_rosenbrock(Target, const ProblemFacts& facts, NormalFactor xi);
template <class Target>
ProblemPointer make_regression(Target, const ProblemFacts& facts, const LinearModel& model,
                               const std::shared_ptr<const Optimum>& optimum);

}  // namespace monro::sampled
