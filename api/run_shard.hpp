#pragma once

#include <filesystem>
#include <string_view>

#include "io/results/shard.hpp"

namespace monro {

// From "I/N", or for "auto" from the variables of a Slurm job array, srun or mpirun.
Shard parse_shard(std::string_view text);

// "grid.h5" becomes "grid.shard-2-of-8.h5".
std::filesystem::path shard_path(const std::filesystem::path& output, Shard shard);

}  // namespace monro
