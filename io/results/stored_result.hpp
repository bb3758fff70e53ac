// A result file as bytes at known places. HDF5 makes and reads the metadata, and is closed before
// any run is written: that is what lets a killed file open.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "engine/sink.hpp"
#include "io/results/layout.hpp"
#include "io/results/raw_file.hpp"

namespace monro {

// The results of /runs beside `status`, each of eight bytes.
struct RunField {
  const char* name;
  const char* long_name;
  std::size_t offset_in_block;
  bool integer;
};

inline constexpr std::array<RunField, 5> run_fields{{
    {"iterations", "iterations done", offsetof(Block, iterations), true},
    {"evaluations", "evaluations spent", offsetof(Block, evaluations), true},
    {"f", "true function value at the final x", offsetof(Block, f), false},
    {"error", "true function value at the final x, less f_star", offsetof(Block, error), false},
    {"gradient_norm", "last measured gradient norm", offsetof(Block, gradient_norm), false},
}};

inline constexpr std::size_t failure_room = 2048;

struct RunFailure {
  std::int64_t cell = 0, replication = 0;
  std::string message;

  std::string text() const;  // as stored
};

// Where each dataset starts.
struct ResultAddresses {
  struct Group {
    std::uint64_t x_final = 0;
    std::array<std::uint64_t, quantities.size()> trajectory{};  // by Quantity
  };
  std::uint64_t failure = 0, status = 0;
  std::array<std::uint64_t, run_fields.size()> fields{};
  std::vector<Group> groups;
};

class StoredResult {
 public:
  // Refuses whatever is not a sound result as Monro wrote it.
  static StoredResult open(const std::filesystem::path& path, bool writable = false);
  // A result that create_result() has just made.
  StoredResult(RawFile file, ResultLayout layout, ResultAddresses addresses);

  const RawFile& file() const { return file_; }
  const ResultLayout& layout() const { return layout_; }
  const ResultAddresses& addresses() const { return addresses_; }

  std::uint64_t status_at(std::size_t cell, std::int64_t replication) const;
  std::uint64_t field_at(std::size_t field, std::size_t cell, std::int64_t replication) const;
  std::uint64_t x_final_at(std::size_t group, std::size_t cell, std::int64_t replication) const;
  std::uint64_t trajectory_at(std::size_t group, Quantity quantity, std::size_t cell,
                              std::int64_t replication) const;

  std::int64_t count_pending() const;
  std::optional<RunFailure> failure() const;

 private:
  RawFile file_;
  ResultLayout layout_;
  ResultAddresses addresses_;
};

// Makes a file of its full size in which every run is pending.
ResultAddresses create_result(const std::filesystem::path& path, const ResultLayout& layout);

}  // namespace monro
