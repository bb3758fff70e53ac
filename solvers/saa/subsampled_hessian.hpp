// The Hessian of the first S of a point's N samples, which is never formed.
#pragma once

#include "solvers/saa/sample_average.hpp"

namespace monro::saa {

class SubsampledHessian {
 public:
  static std::vector<OptionSpec> options();
  explicit SubsampledHessian(const Options& options);

  // Roughly the v with H v = b, by conjugate gradients. Just b if H does not curve upward along b.
  Vector solve(const Vector& b, SampleAverage& at, std::int64_t size) const;

 private:
  double fraction_;
  std::int64_t iterations_;
  double tolerance_;
};

}  // namespace monro::saa
