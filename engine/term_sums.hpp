// Sums of F(x, xi), or of its gradient, over many samples at one x.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace monro {

// For each entry, about its first term, which keeps the variance accurate.
struct TermSums {
  std::vector<double> first, sum, squares;
  std::int64_t count = 0;

  void restart(std::size_t entries);
  // The next `size` terms of entry i. The caller then raises `count`.
  void add(int i, const double* terms, int size);
  double mean(int i) const;
  double variance(int i) const;
};

// Has room to work in, so it is for one thread.
class TermAdder {
 public:
  virtual ~TermAdder() = default;

  // Up to 64 samples, whose words are laid out as for SampledProblem::make_samples. Either of the
  // sums may be null.
  virtual void add(std::span<const double> x, const std::uint64_t* words, int count,
                   TermSums* values, TermSums* gradients) = 0;
};

}  // namespace monro
