#include <Eigen/Core>
#include <fmt/format.h>

#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "engine/error.hpp"
#include "io/results/checking/damage.hpp"

namespace monro {
namespace {

struct CovarianceEntry {
  std::size_t cell;
  Counts counts;
  int i, j;
  double mean, covariance, correlation;
};

// Welford's update, which needs one pass and does not cancel.
class RunningCovariance {
 public:
  explicit RunningCovariance(int n)
      : mean_(Eigen::VectorXd::Zero(n)), step_(n), products_(Eigen::MatrixXd::Zero(n, n)) {}

  void add(const double* x) {
    step_ = Eigen::Map<const Eigen::VectorXd>(x, mean_.size()) - mean_;
    ++count_;
    mean_ += step_ / count_;
    products_ += ((count_ - 1) / count_) * step_.lazyProduct(step_.transpose());
  }

  double mean(int i) const { return count_ > 0 ? mean_[i] : not_a_number; }
  double covariance(int i, int j) const {
    return count_ > 1 ? products_(i, j) / (count_ - 1) : not_a_number;
  }

 private:
  double count_ = 0;
  Eigen::VectorXd mean_, step_;
  Eigen::MatrixXd products_;
};

RunningCovariance covariance_of_survivors(const ResultReader& file, std::size_t cell,
                                          const std::vector<Status>& statuses) {
  const int n = file.group_of(cell).n;
  RunningCovariance running(n);
  const std::int64_t step = 1 + (1 << 16) / n;
  for (std::int64_t first = 0; first < std::ssize(statuses); first += step) {
    const Slice runs{first, std::min(step, std::ssize(statuses) - first)};
    const std::vector<double> x = file.x_final(cell, runs);
    for (std::int64_t run = 0; run < runs.count; ++run)
      if (survived(statuses[first + run])) running.add(&x[run * n]);
  }
  return running;
}

Table covariance_table(const Selection& selection, const std::vector<CovarianceEntry>& entries) {
  using E = const CovarianceEntry&;
  Table table = selection.label(entries, &CovarianceEntry::cell);
  add_counts(table, entries, &CovarianceEntry::counts);
  table.add("variable", Role::main, entries, [](E e) { return fmt::format("x{}", e.i + 1); });
  table.add("mean", Role::detail, entries, &CovarianceEntry::mean);
  table.add("other", Role::main, entries, [](E e) { return fmt::format("x{}", e.j + 1); });
  table.add("covariance", Role::main, entries, &CovarianceEntry::covariance);
  table.add("correlation", Role::detail, entries, &CovarianceEntry::correlation);
  return table;
}

}  // namespace

void covariance(const ResultReader& file, const CellOptions& options, const TableSink& sink) {
  constexpr int most_variables = 4000;
  constexpr std::size_t rows_per_piece = 1 << 14;
  const Selection selection(file, options.where);
  for (const std::size_t cell : selection.cells())
    if (const StoredGroup& group = file.group_of(cell); group.n > most_variables)
      throw InputError(fmt::format("--covariance: {} has {} variables, and the limit is {}",
                                   group.problem, group.n, most_variables));

  require_sound(file, selection.cells(), std::array{x_final_column.name});
  std::vector<CovarianceEntry> entries;
  for (const std::size_t cell : selection.cells()) {
    const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
    const Counts counts = Counts::of(statuses);
    const RunningCovariance of_x = covariance_of_survivors(file, cell, statuses);
    const int n = file.group_of(cell).n;
    for (int i = 0; i < n; ++i) {
      for (int j = 0; j < n; ++j) {
        const double spread = std::sqrt(of_x.covariance(i, i)) * std::sqrt(of_x.covariance(j, j));
        entries.push_back({cell, counts, i, j, of_x.mean(i), of_x.covariance(i, j),
                           of_x.covariance(i, j) / spread});
      }
      if (entries.size() < rows_per_piece) continue;
      sink(covariance_table(selection, entries));
      entries.clear();
    }
  }
  Table last = covariance_table(selection, entries);
  last.notes.emplace_back("Of the final x, over the runs that neither diverged nor failed.");
  selection.add_warnings(last);
  sink(last);
}

Table covariance(const ResultReader& file, const CellOptions& options) {
  Table table;
  covariance(file, options, table.appender());
  return table;
}

}  // namespace monro
