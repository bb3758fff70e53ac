#pragma once

#include "cli/analysis_commands.hpp"

namespace monro {

void add_gap_command(CLI::App& app);

}  // namespace monro
