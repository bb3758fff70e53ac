// How runs ended. One that diverged or failed is lost.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "engine/status.hpp"

namespace monro {

constexpr bool survived(Status status) {
  return status == Status::converged || status == Status::exhausted;
}
constexpr bool lost(Status status) {
  return status == Status::diverged || status == Status::failed;
}

struct Counts {
  std::int64_t pending = 0, converged = 0, exhausted = 0, diverged = 0, failed = 0;

  static Counts of(std::span<const Status> statuses) {
    std::array<std::int64_t, status_names.size()> tally{};
    for (const Status status : statuses) ++tally[static_cast<std::size_t>(status)];
    return {tally[0], tally[1], tally[2], tally[3], tally[4]};
  }

  Counts& operator+=(const Counts& more) {
    pending += more.pending;
    converged += more.converged;
    exhausted += more.exhausted;
    diverged += more.diverged;
    failed += more.failed;
    return *this;
  }

  std::int64_t lost() const { return diverged + failed; }
  std::int64_t runs() const { return converged + exhausted + lost(); }
  double lost_share() const { return static_cast<double>(lost()) / static_cast<double>(runs()); }
};

}  // namespace monro
