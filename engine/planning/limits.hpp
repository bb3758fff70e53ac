// Far above real use. They let an impossible study be refused at once, in little memory.
#pragma once

#include <cstdint>

namespace monro::limits {

inline constexpr std::int64_t cells = 1'000'000;
inline constexpr std::int64_t groups = 10'000;
inline constexpr std::int64_t replications = 1'000'000'000;
inline constexpr std::int64_t dimension = 10'000;
inline constexpr std::int64_t iterations = 1'000'000'000'000;
inline constexpr std::int64_t evaluations = 1'000'000'000'000'000;  // exact in a double
inline constexpr std::int64_t noise_samples = 1'000'000;
inline constexpr std::int64_t log_points = 1'000'000;
inline constexpr std::int64_t label_bytes = 200;

}  // namespace monro::limits
