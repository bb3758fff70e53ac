#pragma once

#include <string_view>

namespace monro::formula {

bool is_handled_well(std::string_view text);

}  // namespace monro::formula
