#include "api/run_shard.hpp"

#include <fmt/format.h>
#include <sys/stat.h>

#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <fstream>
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

std::string_view variable_text(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? text : "";
}

// "slurmstepd: [7.batch]" or "slurmstepd: [7.0]", unless /proc hides other users' processes.
std::string starter_of_slurm_task() {
  std::string line;
  std::getline(std::ifstream(fmt::format("/proc/{}/stat", variable_text("SLURM_TASK_PID"))), line);
  long parent = 0;
  std::sscanf(line.c_str() + (line.rfind(')') + 1), " %*c %ld", &parent);
  std::string command;
  std::getline(std::ifstream(fmt::format("/proc/{}/cmdline", parent)), command, ']');
  return command;
}

// A batch script is task 0 too, though nobody runs the others, and it inherits the variables of any
// step from which it was submitted.
bool is_batch_script() {
  if (variable_text("ENVIRONMENT") != "BATCH") return false;
  if (variable_text("SLURM_STEP_NUM_TASKS").empty()) return true;
  if (const std::string starter = starter_of_slurm_task(); starter.starts_with("slurmstepd: ["))
    return starter.ends_with(".batch");
  // Slurm does set SLURM_GTIDS afresh, to the tasks on this node.
  const bool one_node = variable_text("SLURM_JOB_NUM_NODES") == "1";
  const char* const here = one_node ? "SLURM_STEP_NUM_TASKS" : "SLURM_STEP_TASKS_PER_NODE";
  return variable_text("SLURM_GTIDS") == "0" &&
         std::atoi(std::string(variable_text(here)).c_str()) > 1;
}

// An inherited PMI_FD names a socket that is gone.
bool has_lost_pmi() {
  const auto descriptor = shard_number(variable_text("PMI_FD"));
  struct stat found {};
  return descriptor &&
         (fstat(static_cast<int>(*descriptor), &found) != 0 || !S_ISSOCK(found.st_mode));
}

// MPI comes first: mpirun inside a Slurm job passes on the variables of its helper step.
std::optional<Shard> task_of_launcher() {
  if (auto task = rank_from("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")) return task;
  const bool in_script = is_batch_script();
  if (auto task = rank_from("PMI_RANK", "PMI_SIZE"); task && !(in_script && has_lost_pmi()))
    return task;
  if (in_script) return std::nullopt;
  if (auto task = rank_from("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")) return task;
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
