#pragma once

#include <memory>
#include <span>
#include <string>

#include "api/user_code/user_code.hpp"

namespace monro {

// Both throw InputError. A library stays loaded until the process ends.
UserParts load_plugins(std::span<const std::string> libraries);
std::shared_ptr<Catalog> catalog_with_plugins(Simd simd, std::span<const std::string> libraries);

}  // namespace monro
