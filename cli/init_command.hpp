#pragma once

#include <filesystem>

namespace monro {

// Writes the starter study. Throws InputError if the file exists.
void init_command(const std::filesystem::path& path);

}  // namespace monro
