// A plug-in from a Monro with another boundary.
#include <monro/abi.hpp>

MONRO_EXPORT std::uint32_t monro_plugin_version() { return monro::abi::version + 1; }
