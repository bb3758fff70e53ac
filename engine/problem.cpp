#include "engine/problem.hpp"

#include <stdexcept>

namespace monro {

void Problem::gradient(const Points& /*at*/, Rows /*g*/) const {
  throw std::logic_error("the problem has no gradient");
}

void Problem::gradient_and_value(const Points& at, Rows g, Row f) const {
  gradient(at, g);
  value(at, f);
}

void Problem::sampled_value(const Points& /*at*/, const StreamKey* /*keys*/, Row /*f*/) const {
  throw std::logic_error("the problem draws no samples");
}

void Problem::sampled_gradient(const Points& /*at*/, const StreamKey* /*keys*/, Rows /*g*/) const {
  throw std::logic_error("the problem has no sampled gradient");
}

}  // namespace monro
