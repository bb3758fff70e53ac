#include "engine/version.hpp"

namespace monro {

std::string_view version() { return MONRO_VERSION; }

}  // namespace monro
