#pragma once

#include <monro/abi.hpp>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/catalog.hpp"

namespace monro {

// Both throw InputError. A library stays loaded until the process ends.
std::vector<abi::Registry> load_plugins(std::span<const std::string> libraries);
std::shared_ptr<Catalog> catalog_with_plugins(Simd simd, std::span<const std::string> libraries);

}  // namespace monro
