// What each analysis takes: its fields with their defaults, and the flag of each.
#pragma once

#include "analysis/flags.hpp"
#include "engine/planning/limits.hpp"

namespace monro {

inline Flag::Rule not_negative() {
  return {[](double value) { return value >= 0; }, "must not be negative"};
}

inline Flag confidence_flag(double& level, const char* of = "intervals") {
  return {"confidence",
          &level,
          "LEVEL",
          std::string("Of the ") + of + "; default: {}",
          {[](double p) { return p > 0 && p < 1; }, "{} is not between 0 and 1, as 0.95 is"}};
}

inline Flag quantiles_flag(std::vector<double>& probabilities) {
  return {.name = "quantiles",
          .field = &probabilities,
          .placeholder = "P,P",
          .help = "Default: {}",
          .rule = {[](double p) { return p >= 0 && p <= 1; }, "{} is not from 0 to 1"},
          .commas = true};
}

inline constexpr double usual_confidence = 0.95;
inline std::vector<double> usual_quantiles() { return {0.05, 0.25, 0.5, 0.75, 0.95}; }

struct CellOptions {
  std::vector<std::string> where;  // conditions, which must all hold

  Flags flags() {
    return {{"where", &where, "NAME=VALUE",
             "Only cells with solver=mmgd,sagd or sigma=0.4 or 'a<=0.01'; may be repeated"}};
  }
};

// Of the analyses that take one number from each run.
struct OutcomeOptions : CellOptions {
  std::string of;
  double confidence = usual_confidence;

  Flags flags() {
    return CellOptions::flags() + Flags{{"of", &of, "NAME",
                                         "error, f, evaluations, iterations or gradient_norm; "
                                         "default: error, or f without f*"},
                                        confidence_flag(confidence)};
  }
};

struct SummaryOptions : OutcomeOptions {
  std::vector<double> quantiles = usual_quantiles();
  std::string sort;
  bool descending = false;
  std::int64_t top = 0;

  Flags flags() {
    return OutcomeOptions::flags() +
           Flags{quantiles_flag(quantiles),
                 {"sort", &sort, "COLUMN", "Lowest first, such as median, mean or theta"},
                 {"descending", &descending, "", "Highest first"},
                 {"top", &top, "N", "Only the first N rows; by median without --sort",
                  not_negative()}};
  }
};

struct CurvesOptions : CellOptions {
  std::vector<double> quantiles = usual_quantiles();
  std::string of;
  std::string against = "iterations";
  std::int64_t points = 0;

  Flags flags() {
    return CellOptions::flags() +
           Flags{quantiles_flag(quantiles),
                 {"of", &of, "NAME",
                  "error, f, distance, x1, x2, ..., evaluations, step_size, measured_f or "
                  "sample_size; default: error, or f without f*"},
                 {"against",
                  &against,
                  "AXIS",
                  "{} (default) or evaluations",
                  {},
                  {"iterations", "evaluations"}},
                 {"points",
                  &points,
                  "N",
                  "About N a cell, log-spaced; {}, the default for csv and json, is all",
                  {[](double n) { return n == 0 || (n >= 2 && n <= limits::log_points); },
                   "must be from 2 to " + std::to_string(limits::log_points)}}};
  }
};

struct CompareOptions : OutcomeOptions {
  std::string statistic = "median";
  std::string by = "cell";
  std::vector<std::string> against;
  std::int64_t top = 0;

  Flags flags() {
    return OutcomeOptions::flags() +
           Flags{{"statistic",
                  &statistic,
                  "NAME",
                  "{} (default), mean or geometric",
                  {},
                  {"median", "mean", "geometric"}},
                 {"by",
                  &by,
                  "UNIT",
                  "{} (default), or solver for the best cell of each",
                  {},
                  {"cell", "solver"}},
                 {"against", &against, "NAME=VALUE",
                  "The baseline, as solver=sagd or a cell's number; default: the best"},
                 {"top", &top, "N", "Only the first N rows of each scenario", not_negative()}};
  }
};

struct ProfileOptions : CellOptions {
  std::string kind = "performance";
  std::string measure;
  double tolerance = 1e-3;
  std::vector<std::string> split;
  std::vector<double> at;  // empty: the whole curve
  bool wide = false;       // for people: a row for each solver, and a column for each of `at`

  Flags flags() {
    return CellOptions::flags() +
           Flags{{"kind",
                  &kind,
                  "KIND",
                  "{} (Dolan-More; default) or data (More-Wild)",
                  {},
                  {"performance", "data"}},
                 {"measure", &measure, "NAME",
                  "Of performance: evaluations, iterations, luzanin or error; default: evaluations "
                  "if the study has a tolerance, else error"},
                 {"tolerance",
                  &tolerance,
                  "TAU",
                  "Of a data profile: the part of f(x0) - f* that may remain; default: {}",
                  {[](double tau) { return tau > 0 && tau < 1; }, "must be between 0 and 1"}},
                 {.name = "split",
                  .field = &split,
                  .placeholder = "OPTION",
                  .help = "Count its values as different solvers",
                  .commas = true},
                 {.name = "at",
                  .field = &at,
                  .placeholder = "X,X",
                  .help = "The ratios or budgets to show",
                  .rule = not_negative(),
                  .commas = true}};
  }
};

struct SensitivityOptions : OutcomeOptions {
  std::string scale = "auto";
  bool effects = false;
  std::int64_t resamples = 500;

  Flags flags() {
    return OutcomeOptions::flags() +
           Flags{{"scale",
                  &scale,
                  "SCALE",
                  "log, rank or linear; default: log, or rank if a run is lost or not positive",
                  {},
                  {"auto", "log", "rank", "linear"}},
                 {"effects", &effects, "", "The main effect of each value instead"},
                 {"resamples",
                  &resamples,
                  "N",
                  "Of the bootstrap; default: {}",
                  {[](double n) { return n >= 0 && n <= 1e6; }, "must be from 0 to 1000000"}}};
  }
};

struct ExportOptions : CellOptions {
  bool trajectories = false;
  std::vector<std::int64_t> replications;

  Flags flags() {
    return CellOptions::flags() +
           Flags{{"trajectories", &trajectories, "", "A row for each kept iteration"},
                 {.name = "replications",
                  .field = &replications,
                  .placeholder = "R,R",
                  .help = "Only these",
                  .commas = true,
                  .spelling = "--replication"}};
  }
};

struct ReportOptions : OutcomeOptions {};

}  // namespace monro
