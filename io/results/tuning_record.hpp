// What the searches of `tune` found, as the file of their finalists keeps it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/results/reading/reader.hpp"

namespace monro {

inline constexpr std::size_t most_finalists = 4;  // of a search

// How far a number can move alone before the statistic is a tenth worse.
struct Leeway {
  double low = 0, high = 0;
  bool rough = false;  // an end may be off by more than a tenth
};

struct SearchedOption {
  std::string name;
  std::string value;  // that was chosen; empty if the other choices leave it no part

  // Of a number that is searched in order.
  struct Span {
    double from = 0, to = 0;
    bool logarithmic = false;
    // "below" or "above", if the value lies at that end, the option can go on, and it matters.
    std::string open_end;
  };
  std::optional<Span> span;
  std::optional<Leeway> leeway;
};

// One solver in one scenario, or in all of its scenarios together.
struct RecordedSearch {
  std::string solver;               // its label in the study that was tuned
  std::string name;                 // with the scenario, if it is one of several
  std::vector<std::int64_t> cells;  // of the setting that it chose, one in each scenario
  std::vector<SearchedOption> options;
};

struct TuningRecord {
  std::string request;  // a hash of the study, its code and data, and the flags
  std::string statistic;
  double max_lost = 0;
  std::int64_t runs = 0;
  std::vector<RecordedSearch> searches;
  std::string of;  // what it ranked by; empty for the default

  std::string text() const;  // TOML
};

// Nothing for a file without one. Refuses one that is damaged.
std::optional<TuningRecord> read_tuning_record(const ResultReader& file);

}  // namespace monro
