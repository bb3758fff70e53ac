#pragma once

#include <span>
#include <string>

#include "engine/catalog.hpp"

namespace monro {

// What `monro list` prints for its words: "solvers" or "problems", a name, both or neither.
std::string list_text(const Catalog& catalog, std::span<const std::string> words,
                      std::size_t width);

}  // namespace monro
