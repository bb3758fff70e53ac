// The entry point of this folder's kernel: see engine/lanes/simd.hpp.
#pragma once

#include <memory>

#include "engine/lanes/simd.hpp"
#include "engine/problem.hpp"

namespace monro::more_wild {

inline constexpr int most_residuals = 65;

struct Member {
  int function;  // 1 to 22
  int n, m;      // variables and residuals
  double start_scale;
  double f_star;
};

struct ResidualNoise {
  double sd = 0;
  bool multiplicative = false;
  std::int64_t minibatch = 0;  // 0: the problem draws nothing
};

template <class Target>
std::shared_ptr<const Problem> make_problem(Target, int number, const Member& member,
                                            const ResidualNoise& noise);

}  // namespace monro::more_wild
