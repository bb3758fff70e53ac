#include "engine/problem.hpp"

#include <cmath>
#include <stdexcept>

#include "engine/options.hpp"

namespace monro {

void Problem::gradient(const Points& /*at*/, Rows /*g*/) const {
  throw std::logic_error("the problem has no gradient");
}

void Problem::gradient_and_value(const Points& at, Rows g, Row f) const {
  gradient(at, g);
  value(at, f);
}

void Problem::value_in_parts(const Points& at, Rows f) const {
  value(at, f[0]);
  for (int part = 1; part < f.size(); ++part) std::copy_n(f[0].data, at.lanes, f[part].data);
}

void Problem::residual(const Points& at, Row f) const {
  const RowBuffer field(at.x.size());
  gradient(at, field.rows());
  for (const Pack p : at.packs()) f[p] = dot(field.rows()[p], field.rows()[p]);
}

double true_value(const Problem& problem, std::span<const double> x) {
  const int n = static_cast<int>(x.size());
  const RowBuffer buffer = RowBuffer::uninitialised(n + 1);
  const Rows point = buffer.rows().slice(0, n);
  const Row f = buffer.rows()[n];
  for (int i = 0; i < n; ++i) point[i].fill(x[i]);
  try {
    problem.value({point, 1, one_lane(0)}, f);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (...) {
    return not_a_number;
  }
  return std::isnan(f.lane(0)) ? not_a_number : f.lane(0);
}

}  // namespace monro
