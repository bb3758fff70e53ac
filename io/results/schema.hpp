// The datasets of numbers that a file has for its cells and runs. Making a file, writing, checking,
// copying and replaying all go by parts_of(), so a new dataset is one entry there.
#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "engine/problem.hpp"
#include "engine/sink.hpp"
#include "io/results/facts.hpp"

namespace monro {

enum class NumberType { float64, float32, int64, int8, uint32 };

constexpr std::size_t bytes_of(NumberType type) {
  return std::array<std::size_t, 5>{8, 4, 8, 1, 4}[static_cast<std::size_t>(type)];
}

// /runs and /checksums have all cells, and a group's folder has its own.
enum class Home { runs, group, checksums };

// Its dimensions are the cell, and then those of replication, iteration, variable and
// reference_part that it has.
struct StoredColumn {
  Home home;
  std::string_view name, long_name;
  NumberType type = NumberType::float64;
  const void* (*in_block)(const Block&) = nullptr;  // for what is known at a run's end
  bool per_run = true, per_iteration = false, per_variable = false, per_part = false;
  std::size_t first_value = 0;  // of those in the block

  // These take the group of the cells in question.
  std::size_t first_cell(const StoredGroup& group) const {
    return home == Home::group ? group.first_cell : 0;
  }
  std::size_t row_bytes(const StoredGroup& group) const {
    return bytes_of(type) * (per_variable ? group.n : per_part ? reference_parts : 1);
  }
  std::size_t run_bytes(const StoredGroup& group) const {
    return row_bytes(group) * (per_iteration ? group.rows : 1);
  }
  std::string path(const StoredGroup& group) const;
  using Key = std::tuple<Home, std::size_t, std::string_view>;  // quicker to make than a path
  Key key(const StoredGroup& group) const { return {home, first_cell(group), name}; }

  const std::byte* values_in(const Block& block, const StoredGroup& group, int run) const {
    return static_cast<const std::byte*>(in_block(block)) + (first_value + run) * run_bytes(group);
  }
};

template <auto member>
const void* values_of(const Block& block) {
  return (block.*member).data();
}

template <auto member>
constexpr StoredColumn end_column(Home home, std::string_view name, std::string_view long_name,
                                  NumberType type = NumberType::float64) {
  return {home, name, long_name, type, values_of<member>, true, false, home == Home::group};
}

enum class ResultField { iterations, evaluations, f, error, gradient_norm, f_start };

// By ResultField. The first five tell how a run ended, and every file has them.
inline constexpr std::size_t end_field_count = 5;
inline constexpr std::array field_columns{
    end_column<&Block::iterations>(Home::runs, "iterations", "iterations done", NumberType::int64),
    end_column<&Block::evaluations>(Home::runs, "evaluations", "evaluations spent",
                                    NumberType::int64),
    end_column<&Block::f>(Home::runs, "f", "true function value at the final x"),
    end_column<&Block::error>(Home::runs, "error", "how much worse than f_star the final x is"),
    end_column<&Block::gradient_norm>(Home::runs, "gradient_norm", "last measured gradient norm"),
    end_column<&Block::f_start>(Home::runs, "f_start", "true function value at the start"),
};
constexpr const StoredColumn& column_of(ResultField field) {
  return field_columns[static_cast<std::size_t>(field)];
}
constexpr std::string_view name_of(ResultField field) { return column_of(field).name; }

inline constexpr StoredColumn status_column = end_column<&Block::status>(
                                  Home::runs, "status", "how the run ended", NumberType::int8),
                              x_final_column = end_column<&Block::x_final>(Home::group, "x_final",
                                                                           "final iterate"),
                              x_start_column = end_column<&Block::x_start>(Home::group, "x_start",
                                                                           "random start");
inline constexpr StoredColumn f_parts_column{
    .home = Home::group,
    .name = "f_parts",
    .long_name = "final f by each part of the reference sample",
    .in_block = values_of<&Block::f_parts>,
    .per_part = true};
inline constexpr const char* part_dimension = "reference_part";
inline constexpr StoredColumn x_star_column{.home = Home::group,
                                            .name = "x_star",
                                            .long_name = "optimal x, where it is known and unique",
                                            .per_run = false,
                                            .per_variable = true};
inline constexpr StoredColumn identity_sums_column{.home = Home::checksums,
                                                   .name = "identity",
                                                   .long_name = "CRC-32 of the identity",
                                                   .type = NumberType::uint32,
                                                   .per_run = false};
StoredColumn column_of(const Quantity& quantity, const ResultFacts& facts);
StoredColumn column_of(const Measure& measure, const ResultFacts& facts);  // one of facts.measures

// Puts the block's measures, which are those of `from`, in the order of `to`, with NaN for others.
void pick_measures(Block& block, std::span<const Measure> from, std::span<const Measure> to);

// What one checksum of each run covers.
struct RunPart {
  std::string_view name;
  std::vector<StoredColumn> columns;  // in the order in which they are added up

  StoredColumn checksums() const { return {Home::checksums, name, {}, NumberType::uint32}; }
};

// The results in /runs, x_final with any x_start, any f_parts, each measure and each trajectory.
std::vector<RunPart> parts_of(const ResultFacts& facts, const StoredGroup& group);
std::vector<StoredColumn> columns_of(const ResultFacts& facts, const StoredGroup& group);  // of all

std::string group_path(const StoredGroup& group);

inline constexpr std::size_t failure_room = 2048;

}  // namespace monro
