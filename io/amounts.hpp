// Amounts as people read them in messages.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace monro {

std::string count_text(std::int64_t count);                         // "12,000"
std::string count_text(std::int64_t count, std::string_view noun);  // "1 run", "12,000 runs"
std::string bytes_text(double bytes);                               // "4.32 GB", in powers of 1,000
std::string seconds_text(double seconds);                           // "2.5 s", "3 min 20 s"

}  // namespace monro
