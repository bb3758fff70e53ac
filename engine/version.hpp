#pragma once

#include <string_view>

namespace monro {

std::string_view version();

// Of what all runs share, such as the generators. A narrower change raises a Revision instead.
inline constexpr int numerics_version = 1;

}  // namespace monro
