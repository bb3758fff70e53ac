#include "problems/formula/erf_revision.hpp"

#include <fmt/format.h>

#include <bit>
#include <string>

#include "engine/language/expression.hpp"
#include "engine/random/stream.hpp"

namespace monro::formula {
namespace {

// Two versions differ only in the last bit of some values, hence the many points.
std::uint64_t erf_checksum() {
  std::uint64_t hash = 0;
  for (int i = 1; i <= 6000; ++i) {
    hash =
        mix(hash ^ std::bit_cast<std::uint64_t>(operate_on_constants(Operation::erf, i / 1000.0)));
  }
  return hash;
}

}  // namespace

const std::optional<Revision>& erf_revision() {
  constexpr std::uint64_t of_sleef_3_5 = 0x8db7dc02dfb15dba;
  static const std::uint64_t checksum = erf_checksum();
  static const std::string change =
      fmt::format("comes from a SLEEF after 3.5, with the checksum {:016x}", checksum);
  static const std::optional<Revision> revision =
      checksum == of_sleef_3_5 ? std::nullopt : std::optional(Revision{"erf", 2, change});
  return revision;
}

}  // namespace monro::formula
