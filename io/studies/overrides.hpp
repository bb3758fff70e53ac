#pragma once

#include <string>

#include "engine/catalog.hpp"

namespace monro {

// Applies one "KEY=VALUE" of --set to the study's tree and text. The new nodes have the flag as
// their origin, and the others keep the user's lines.
void apply_override(Study& study, const std::string& assignment, const Catalog* catalog);

}  // namespace monro
