#include "engine/term_sums.hpp"

#include <algorithm>

namespace monro {

void TermSums::restart(std::size_t entries) {
  for (std::vector<double>* each : {&first, &sum, &squares}) each->assign(entries, 0);
  count = 0;
}

void TermSums::add(int i, const double* terms, int size) {
  if (count == 0) first[i] = terms[0];
  const double origin = first[i];
  double new_sum = 0, new_squares = 0;
  for (int j = 0; j < size; ++j) {
    const double deviation = terms[j] - origin;
    new_sum += deviation;
    new_squares += deviation * deviation;
  }
  sum[i] += new_sum;
  squares[i] += new_squares;
}

double TermSums::mean(int i) const { return first[i] + sum[i] / static_cast<double>(count); }

double TermSums::variance(int i) const {
  if (count < 2) return 0;
  const auto size = static_cast<double>(count);
  return std::max(squares[i] - sum[i] * sum[i] / size, 0.0) / (size - 1);
}

}  // namespace monro
