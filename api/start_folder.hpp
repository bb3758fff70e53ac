// The folder that a call's relative paths refer to, though users' code may leave it with chdir.
#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/results/writing/raw_file.hpp"

namespace monro {

// It is held open and named by its descriptor. Such a name follows the folder if that is moved, and
// is never part of a path that a user gave, so it can be taken out of messages again.
class StartFolder {
 public:
  StartFolder() = default;  // leaves all paths as they are
  explicit StartFolder(const std::filesystem::path& folder);

  std::filesystem::path anchored(const std::filesystem::path& path) const { return anchor_ / path; }
  std::string as_typed(std::string text) const;
  std::filesystem::path way_back() const;  // empty while it is the current folder

 private:
  std::optional<RawFile> held_;
  std::filesystem::path anchor_;
};

}  // namespace monro
