// The formula of a measure, or of `when`: one that may also call running_min, _max and _mean.
#pragma once

#include <string_view>
#include <vector>

#include "engine/language/syntax.hpp"

namespace monro {

Syntax parse_measure(std::string_view text);  // throws ExpressionError

// The names, functions and numbers of any text, as views of it.
std::vector<std::string_view> words_in(std::string_view text);

}  // namespace monro
