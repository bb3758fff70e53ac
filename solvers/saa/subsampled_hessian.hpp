// The Hessian of S of a point's N samples, which is never formed.
#pragma once

#include "solvers/saa/sample_average.hpp"

namespace monro::saa {

class SubsampledHessian {
 public:
  static std::vector<OptionSpec> options();
  explicit SubsampledHessian(const Options& options);

  std::int64_t sample_size(std::int64_t size, std::int64_t n) const;  // S
  // The samples are in random order, so S in a row from a random place are a random choice.
  void redraw(const StreamKey& key) { place_ = RandomStream(key).uniform(); }

  // Roughly the v with H v = b, by conjugate gradients. Just b if H does not curve upward along b.
  Vector solve(const Vector& b, SampleAverage& at, std::int64_t size) const;

 private:
  double fraction_;
  std::int64_t iterations_;
  double tolerance_;
  double place_ = 0;  // as a share of N
};

}  // namespace monro::saa
