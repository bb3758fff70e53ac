// The entry points of this kernel folder: see engine/lanes/simd.hpp.
#pragma once

#include <memory>

#include "engine/catalog.hpp"
#include "engine/sampled_problem.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

using ProblemPointer = std::shared_ptr<const Problem>;

// aluffi_pentini and random_rosenbrock.
template <class Target>
void add_factor_problems(Target, Catalog& catalog);
template <class Target>
ProblemPointer make_regression(Target, const ProblemFacts& facts, const LinearModel& model,
                               const std::shared_ptr<const Optimum>& optimum,
                               bool reshuffled = false);

}  // namespace monro::sampled
