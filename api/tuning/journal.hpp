// The results of a search's runs, noted as they end. Each search has sections of its own, so that
// only its runs need be in memory when it is taken up again.
#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <unordered_map>
#include <vector>

namespace monro::tuning {

class Journal {
 public:
  // Drops what a kill has left half written. With an empty path it touches no file.
  explicit Journal(std::filesystem::path path);

  const std::filesystem::path& path() const { return path_; }

  void turn_to(std::uint64_t search);
  std::optional<double> find(std::uint64_t run) const;  // among the earlier runs of that search
  void add(std::uint64_t run, double result);
  void flush();

 private:
  using Runs = std::unordered_map<std::uint64_t, double>;

  void write(std::uint64_t run, std::uint64_t bits);
  void read_section(std::uintmax_t start, Runs& runs) const;

  std::filesystem::path path_;
  std::multimap<std::uint64_t, std::uintmax_t> sections_;  // where they start, by search
  Runs earlier_;
  Runs unassigned_;                       // an earlier release wrote no headings
  std::optional<std::uint64_t> heading_;  // is due before the next run
  std::ofstream file_;
};

}  // namespace monro::tuning
