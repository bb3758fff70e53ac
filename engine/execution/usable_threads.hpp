#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

namespace monro {

// The default number of threads: the cores that the process is bound to, within its CPU quota.
int usable_threads();

// For a thread that calls users' code: what `ulimit -s` gives a program, and some for the engine.
std::size_t thread_stack_bytes();

// The least quota of the process's control groups and those above them, in cores.
std::optional<double> cpu_quota(const std::filesystem::path& root = "/");

}  // namespace monro
