#pragma once

#include <algorithm>
#include <cstdint>

#include "engine/batch.hpp"

namespace monro::sa {

// The last values of each run, in a ring indexed by k.
class Window {
 public:
  Window(Batch& batch, std::int64_t length) : ring_(batch.state(static_cast<int>(length))) {}

  // The last min(count, length) of the values of iterations 0 to count - 1, in no useful order.
  Rows first(std::int64_t count) const {
    return ring_.slice(0, static_cast<int>(std::min<std::int64_t>(count, ring_.size())));
  }
  // Where iteration k goes. Until then it holds the value of iteration k - length.
  Row slot(std::int64_t k) const { return ring_[k % ring_.size()]; }

 private:
  Rows ring_;
};

}  // namespace monro::sa
