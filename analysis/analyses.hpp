// The analyses of a result file. Each throws InputError for an option that it cannot use.
#pragma once

#include <array>
#include <list>
#include <span>
#include <string>
#include <vector>

#include "analysis/options.hpp"
#include "analysis/tables/table.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

class OpenFiles {
 public:
  explicit OpenFiles(std::span<const std::string> paths) {
    for (const std::string& path : paths) all_.push_back(&open_.emplace_back(path));
  }
  std::span<const ResultReader* const> all() const { return all_; }

 private:
  std::list<ResultReader> open_;
  std::vector<const ResultReader*> all_;
};

// Of several files, these two have a column `file`.
Table summary(std::span<const ResultReader* const> files, const SummaryOptions& options = {});
Table compare(std::span<const ResultReader* const> files, const CompareOptions& options = {});
inline Table summary(const ResultReader& file, const SummaryOptions& options = {}) {
  return summary(std::array{&file}, options);
}
inline Table compare(const ResultReader& file, const CompareOptions& options = {}) {
  return compare(std::array{&file}, options);
}

Table profile(const ResultReader& file, const ProfileOptions& options = {});
Table sensitivity(const ResultReader& file, const SensitivityOptions& options = {});
Table rate(const ResultReader& file, const RateOptions& options = {});

// These three can be too long for memory, so they also come piece by piece.
void curves(const ResultReader& file, const CurvesOptions& options, const TableSink& sink);
Table curves(const ResultReader& file, const CurvesOptions& options = {});
// Of the final x: a row for each cell and pair of variables.
void covariance(const ResultReader& file, const CellOptions& options, const TableSink& sink);
Table covariance(const ResultReader& file, const CellOptions& options = {});
void export_runs(const ResultReader& file, const ExportOptions& options, const TableSink& sink);
Table export_runs(const ResultReader& file, const ExportOptions& options = {});

// A row for each run that does not match its checksums. Refuses a file with any other damage.
Table verify(const ResultReader& file, const VerifyOptions& options = {});

struct Report {
  std::string html;  // one page that needs no other file
  std::vector<std::string> warnings;
};
Report report(const ResultReader& file, const ReportOptions& options = {});

// Analyses within `work` use at most so many threads; 0 is all. No result depends on the number.
void with_threads(int threads, const std::function<void()>& work);

// The few lines that `monro run` ends with. `width` is that of the terminal, or 0.
std::string best_cells_text(const ResultReader& file, std::size_t width);

}  // namespace monro
