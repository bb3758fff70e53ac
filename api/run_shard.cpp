#include "api/run_shard.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cstdlib>
#include <optional>

#include "engine/error.hpp"
#include "engine/planning/limits.hpp"

namespace monro {
namespace {

std::optional<std::int64_t> shard_number(std::string_view text) {
  std::int64_t value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end || value < 0 || value > limits::replications)
    return std::nullopt;
  return value;
}

std::optional<std::int64_t> launcher_variable(const char* name) {
  const char* text = std::getenv(name);
  if (!text) return std::nullopt;
  if (const auto value = shard_number(text)) return value;
  throw InputError(fmt::format("--shard auto: {} is '{}', which is not a count", name, text));
}

std::optional<Shard> rank_from(const char* rank_name, const char* size_name) {
  const auto rank = launcher_variable(rank_name);
  const auto size = launcher_variable(size_name);
  if (!rank || !size) return std::nullopt;
  if (*rank >= *size) {
    throw InputError(fmt::format("--shard auto: {} is {}, but must be below {}, which is {}",
                                 rank_name, *rank, size_name, *size));
  }
  return Shard{*rank, *size};
}

// MPI comes first: mpirun inside a Slurm job passes on the variables of its helper step.
std::optional<Shard> task_of_launcher() {
  if (auto task = rank_from("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")) return task;
  if (auto task = rank_from("PMI_RANK", "PMI_SIZE")) return task;
  if (auto task = rank_from("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")) return task;
  // A batch script is task 0 of SLURM_NTASKS too, though nobody runs the others.
  const char* environment = std::getenv("ENVIRONMENT");
  if (environment && std::string_view(environment) == "BATCH") return std::nullopt;
  return rank_from("SLURM_PROCID", "SLURM_NTASKS");
}

std::optional<Shard> element_of_job_array() {
  const auto id = launcher_variable("SLURM_ARRAY_TASK_ID");
  const auto count = launcher_variable("SLURM_ARRAY_TASK_COUNT");
  if (!id || !count) return std::nullopt;
  const std::int64_t first = launcher_variable("SLURM_ARRAY_TASK_MIN").value_or(0);
  const std::int64_t step = launcher_variable("SLURM_ARRAY_TASK_STEP").value_or(1);
  const std::int64_t last = first + (*count - 1) * step;
  if (step == 0 || launcher_variable("SLURM_ARRAY_TASK_MAX").value_or(last) != last ||
      *id < first || *id > last || (*id - first) % step != 0) {
    throw InputError(
        "--shard auto: the job array must be one even range, such as --array=0-15; to run chosen "
        "shards, use --shard $SLURM_ARRAY_TASK_ID/N");
  }
  return Shard{(*id - first) / step, *count};
}

Shard shard_from_environment() {
  const auto task = task_of_launcher();
  const auto element = element_of_job_array();
  if (!task && !element) {
    throw InputError(
        "--shard auto: found no rank from a Slurm job array, srun or mpirun; start Monro with one "
        "of them, or give --shard I/N");
  }
  const Shard inner = task.value_or(Shard{});
  const Shard outer = element.value_or(Shard{});
  return {outer.index * inner.count + inner.index, outer.count * inner.count};
}

}  // namespace

Shard parse_shard(std::string_view text) {
  if (text == "auto") return shard_from_environment();
  if (const std::size_t slash = text.find('/'); slash != std::string_view::npos) {
    const auto index = shard_number(text.substr(0, slash));
    const auto count = shard_number(text.substr(slash + 1));
    if (index && count && *index < *count) return {*index, *count};
  }
  throw InputError(fmt::format("--shard {}: write I/N with I from 0 to N-1, or auto", text));
}

std::filesystem::path shard_path(const std::filesystem::path& output, Shard shard) {
  return output.parent_path() / fmt::format("{}.shard-{}-of-{}{}", output.stem().string(),
                                            shard.index, shard.count, output.extension().string());
}

}  // namespace monro
