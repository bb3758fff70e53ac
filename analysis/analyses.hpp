// The analyses of a result file. Each throws InputError for an option that it cannot use.
//
// `where` holds conditions such as "solver=mmgd,sagd", "sigma=0.4" or "a<=1e-3"; all must hold.
// `of` is error, f, evaluations, iterations or gradient_norm. Empty: error, or f where f* is
// unknown.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "analysis/tables/table.hpp"
#include "io/results/reader.hpp"

namespace monro {

struct SummaryOptions {
  std::vector<std::string> where;
  std::string of;
  double confidence = 0.95;
  std::vector<double> quantiles{0.05, 0.25, 0.5, 0.75, 0.95};
  std::string sort;  // a column; empty: by cell, or by median with `top`
  bool descending = false;
  std::int64_t top = 0;  // 0: all rows
};
Table summary(const ResultReader& file, const SummaryOptions& options = {});

struct CurvesOptions {
  std::vector<std::string> where;
  std::string of;  // also distance, x1, x2, ..., step_size, measured_f and sample_size
  std::string against = "iterations";  // or "evaluations"
  std::vector<double> quantiles{0.05, 0.25, 0.5, 0.75, 0.95};
  std::int64_t points = 0;  // about this many a cell, log-spaced; 0: every kept row, or 200 budgets
};
void curves(const ResultReader& file, const CurvesOptions& options, const TableSink& sink);
Table curves(const ResultReader& file, const CurvesOptions& options = {});

// Of the final x: a row for each cell and pair of variables.
struct CovarianceOptions {
  std::vector<std::string> where;
};
void covariance(const ResultReader& file, const CovarianceOptions& options, const TableSink& sink);
Table covariance(const ResultReader& file, const CovarianceOptions& options = {});

struct CompareOptions {
  std::vector<std::string> where;
  std::string of;
  double confidence = 0.95;
  std::string statistic = "median";  // or "mean", "geometric"
  std::string by = "cell";           // or "solver": the best cell of each
  std::vector<std::string>
      against;           // conditions or a cell number for the baseline; empty: the best
  std::int64_t top = 0;  // rows for each scenario; 0: all
};
Table compare(const ResultReader& file, const CompareOptions& options = {});

struct ProfileOptions {
  std::vector<std::string> where;
  std::string kind = "performance";  // Dolan and Moré; or "data", Moré and Wild
  // Of a performance profile: evaluations, iterations, luzanin or error. Empty: evaluations if the
  // study has a tolerance, and error otherwise.
  std::string measure;
  double tolerance = 1e-3;         // of a data profile
  std::vector<std::string> split;  // options whose values count as different solvers
  std::vector<double> at;          // ratios or budgets; empty: the whole curve
  bool wide = false;               // a row for each solver, and a column for each of `at`
};
Table profile(const ResultReader& file, const ProfileOptions& options = {});

struct SensitivityOptions {
  std::vector<std::string> where;
  std::string of;
  double confidence = 0.95;
  std::string scale = "auto";  // log, rank or linear; auto is log where that is defined, else rank
  std::int64_t resamples = 500;
  bool effects = false;  // the main effect of each value, in place of the Sobol indices
};
Table sensitivity(const ResultReader& file, const SensitivityOptions& options = {});

struct ExportOptions {
  std::vector<std::string> where;
  bool trajectories = false;               // a row for each kept iteration, in place of each run
  std::vector<std::int64_t> replications;  // empty: all
};
void export_runs(const ResultReader& file, const ExportOptions& options, const TableSink& sink);
Table export_runs(const ResultReader& file, const ExportOptions& options = {});

struct ReportOptions {
  std::vector<std::string> where;
  std::string of;
  double confidence = 0.95;
};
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
