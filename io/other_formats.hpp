// Names the formats that Monro does not read. Each gives a refusal with its remedy, or nothing.
#pragma once

#include <string>
#include <string_view>

namespace monro {

std::string binary_format_of(std::string_view first_bytes);
std::string text_format_of(std::string_view first_text);

}  // namespace monro
