// The names and the lock of a file that Monro writes.
#pragma once

#include <filesystem>
#include <optional>

#include "io/results/writing/raw_file.hpp"

namespace monro {

// Where an output really goes: a symbolic link stays, and its target is written.
std::filesystem::path link_target(std::filesystem::path output);
std::filesystem::path partial_path(const std::filesystem::path& output);
std::filesystem::path folder_of(const std::filesystem::path& output);

void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to);

// Refuses a folder, a device and the like.
const std::filesystem::path& checked_output(const std::filesystem::path& output);

// Refuses an input that writing `output` would destroy.
void check_not_overwritten(const std::filesystem::path& input, const std::filesystem::path& output);

// The next file to be opened would take the place of a closed standard stream, and get its text.
void occupy_standard_streams();

// Held on FILE.lock, since a lock on the result itself would shut out HDF5's readers.
class OutputLock {
 public:
  explicit OutputLock(const std::filesystem::path& output);
  OutputLock(const OutputLock&) = delete;
  OutputLock& operator=(const OutputLock&) = delete;
  ~OutputLock();

 private:
  std::optional<RawFile> file_;
};

}  // namespace monro
