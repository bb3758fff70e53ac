// What a file keeps of each run beside its status and iterates.
#pragma once

#include <array>
#include <cstddef>

#include "engine/sink.hpp"
#include "io/results/facts.hpp"

namespace monro {

// A (cell, replication) dataset of /runs, of eight bytes for each run.
struct RunField {
  ResultField field;
  const char* long_name;
  std::size_t offset_in_block;
  bool integer = false;
};

inline constexpr std::array<RunField, 6> run_fields{{
    {ResultField::iterations, "iterations done", offsetof(Block, iterations), true},
    {ResultField::evaluations, "evaluations spent", offsetof(Block, evaluations), true},
    {ResultField::f, "true function value at the final x", offsetof(Block, f)},
    {ResultField::error, "how much worse than f_star the final x is", offsetof(Block, error)},
    {ResultField::gradient_norm, "last measured gradient norm", offsetof(Block, gradient_norm)},
    {ResultField::f_start, "true function value at the start", offsetof(Block, f_start)},
}};

inline constexpr std::size_t failure_room = 2048;

}  // namespace monro
