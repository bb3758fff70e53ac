// A group's design, as two attributes of that group.
#pragma once

#include <hdf5.h>

#include <string>

#include "io/results/facts.hpp"

namespace monro {

inline constexpr const char* design_points_attribute = "design_points";
inline constexpr const char* design_ranges_attribute = "design_ranges";
inline constexpr const char* design_checksum_attribute = "design";  // of /checksums

std::string ranges_text(const Design& design);  // "A,0,100 a,0.001,1,log m,1,50,whole"

// Empty for a grid, and for a copy that ends in the middle of the design. `stored` has been read
// from `group`, but for its design.
Design read_design(hid_t group, const StoredGroup& stored);

std::uint32_t design_checksum(const ResultFacts& facts);

}  // namespace monro
