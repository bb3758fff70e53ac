#include "engine/planning/design_sample.hpp"

#include <boost/random/sobol.hpp>

#include "engine/random/stream.hpp"

namespace monro {
namespace {

// Owen's nested scrambling (1995): each binary digit is flipped or not, at random for each value of
// the digits before it. Points are then uniform, and as evenly spread as before.
double owen_scrambled(std::uint32_t digits, std::uint64_t key) {
  constexpr int count = 32;
  const std::uint64_t marked = (std::uint64_t{1} << count) | digits;  // so that 0 and 00 differ
  std::uint32_t flips = 0;
  for (int digit = count; digit > 0; --digit)
    flips = (flips << 1) | static_cast<std::uint32_t>(mix(key ^ mix(marked >> digit)) >> 63);
  return ((digits ^ flips) + 0.5) * 0x1p-32;
}

}  // namespace

DesignSample::DesignSample(const Design& design, std::uint64_t seed)
    : ranges_(design.ranges.size()) {
  const std::size_t dimensions = 2 * ranges_;
  boost::random::sobol_engine<std::uint32_t, 32> sequence(dimensions);
  const std::uint64_t key = mix(seed ^ hash_text("design"));
  values_.reserve(design.points * dimensions);
  for (std::size_t point = 0; point < design.points; ++point) {
    for (std::size_t dimension = 0; dimension < dimensions; ++dimension) {
      // Boost leaves out the origin, without which 2^m points are not balanced.
      const double u = owen_scrambled(point == 0 ? 0 : sequence(), mix(key + dimension));
      values_.push_back(design.ranges[dimension % ranges_].sample_at(u));
    }
  }
}

double DesignSample::value(std::size_t cell, std::size_t range) const {
  const std::size_t point = cell / (ranges_ + 2), role = cell % (ranges_ + 2);
  const bool from_b = role == 1 + range || role == 1 + ranges_;
  return values_[(2 * point + (from_b ? 1 : 0)) * ranges_ + range];
}

}  // namespace monro
