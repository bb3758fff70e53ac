#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace monro {

enum class Status : std::int8_t { pending, converged, exhausted, diverged, failed };

inline constexpr std::array<std::string_view, 5> status_names{"pending", "converged", "exhausted",
                                                              "diverged", "failed"};

}  // namespace monro
