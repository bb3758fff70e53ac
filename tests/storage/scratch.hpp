#pragma once

#include <fcntl.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "api/run.hpp"
#include "io/results/reading/reader.hpp"
#include "io/results/writing/stored_result.hpp"
#include "io/studies/study_reader.hpp"
#include "tests/support/run.hpp"

namespace monro::test {

// A folder that goes away with its files.
class Scratch {
 public:
  explicit Scratch(const std::filesystem::path& in = std::filesystem::temp_directory_path()) {
    std::string name = (in / "monro-XXXXXX").string();
    if (!mkdtemp(name.data())) throw std::runtime_error("cannot make " + name);
    folder_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    remove_all(folder_, ignored);
  }

  std::filesystem::path operator/(const std::string& name) const { return folder_ / name; }

 private:
  std::filesystem::path folder_;
};

inline RunOutcome run_to_file(const std::string& toml, const RunRequest& request) {
  return run_study(parse_study(toml, "study.toml", "."), catalog(), request);
}

inline StoredResult open_stored(const std::filesystem::path& path, bool writable = false) {
  const ResultReader reader(path, true);
  std::optional<ResultAddresses> addresses = reader.addresses();
  if (!addresses) throw std::runtime_error(path.string() + " is not laid out as Monro writes it");
  return {RawFile(path, writable ? O_RDWR : O_RDONLY), reader.layout(), std::move(*addresses)};
}

inline std::string bytes_of(const std::filesystem::path& path) {
  std::string bytes(file_size(path), '\0');
  std::ifstream(path, std::ios::binary).read(bytes.data(), std::ssize(bytes));
  return bytes;
}

// Gives a bool, so that a failed check does not print both files.
inline bool same_file(const std::filesystem::path& a, const std::filesystem::path& b) {
  return bytes_of(a) == bytes_of(b);
}

}  // namespace monro::test
