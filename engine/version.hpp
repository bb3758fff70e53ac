#pragma once

#include <string_view>

namespace monro {

std::string_view version();

// Raised whenever a change alters the bits of any run, so that old and new runs are never mixed.
inline constexpr int numerics_version = 1;

}  // namespace monro
