// A result file as bytes at known places. HDF5 makes and reads the metadata, and is closed before
// any run is written: that is what lets a killed file open.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "io/results/layout.hpp"
#include "io/results/writing/raw_file.hpp"

namespace monro {

struct RunFailure {
  std::int64_t cell = 0, replication = 0;
  std::string message;

  std::string text() const;  // as stored
  static std::optional<RunFailure> from_text(const std::string& text);
};

class StoredResult {
 public:
  StoredResult(RawFile file, ResultLayout layout, ResultAddresses addresses);

  const RawFile& file() const { return file_; }
  const ResultLayout& layout() const { return layout_; }
  const ResultAddresses& addresses() const { return addresses_; }

  // Where the values of a run start.
  std::uint64_t at(const StoredColumn& column, std::size_t cell, std::int64_t replication) const;

  std::int64_t count_pending() const;
  std::string failure_text() const;
  std::optional<RunFailure> failure() const { return RunFailure::from_text(failure_text()); }

 private:
  RawFile file_;
  ResultLayout layout_;
  ResultAddresses addresses_;
};

// Makes a file of its full size in which every run is pending.
ResultAddresses create_result(const std::filesystem::path& path, const ResultLayout& layout);

}  // namespace monro
