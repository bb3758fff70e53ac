#pragma once

#include <cstdint>

namespace monro {

// One of `count` ranges of replications, whose sizes differ by one at most.
struct Shard {
  std::int64_t index = 0;
  std::int64_t count = 1;

  std::int64_t first(std::int64_t replications) const { return replications * index / count; }
  std::int64_t end(std::int64_t replications) const { return replications * (index + 1) / count; }

  bool operator==(const Shard&) const = default;
};

}  // namespace monro
