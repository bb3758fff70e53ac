// What each analysis takes: its fields with their defaults, and the flag of each.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>

#include "analysis/flags.hpp"
#include "engine/planning/limits.hpp"

namespace monro {

class Recomputation;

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

inline Flag against_axis_flag(std::string& axis) {
  return {.name = "against",
          .field = &axis,
          .placeholder = "AXIS",
          .help = "{} (default) or evaluations",
          .choices = {"iterations", "evaluations"}};
}

inline Flag statistic_flag(std::string& name, const char* fallback = "{}") {
  return {"statistic", &name, "NAME",
          std::string(
              "median, mean, geometric, variance, sd, iqr, or a quantile such as q90; default: ") +
              fallback};
}

inline Flag of_flag(std::string& of, const char* fallback = "error, or f without f*") {
  return {"of", &of, "FORMULA",
          std::string("error, f, distance, a measure, or a formula such as 'x1 < 0'; default: ") +
              fallback};
}

inline Flag max_lost_flag(double& share) {
  return {.name = "max_lost",
          .field = &share,
          .placeholder = "SHARE",
          .help = "Cells that lost a greater share of their runs rank last; default: {}",
          .rule = {[](double p) { return p >= 0 && p <= 1; },
                   "{} is not a share from 0 to 1, as 0.05 is"}};
}

inline constexpr double usual_confidence = 0.95, usual_max_lost = 0.05;
inline std::vector<double> usual_quantiles() { return {0.05, 0.25, 0.5, 0.75, 0.95}; }

struct VerifyOptions {
  Flags flags() { return {}; }
};

struct CellOptions {
  std::vector<std::string> where;  // conditions, which must all hold
  // Where a budget or a level falls between kept rows, this can make the runs again.
  std::shared_ptr<Recomputation> recomputation;

  Flags flags() {
    return {{"where", &where, "NAME=VALUE",
             "Only cells with solver=mmgd,sagd or sigma=0.4 or 'a<=0.01'; may be repeated"}};
  }
};

// Of the analyses that take one number from each run.
struct OutcomeOptions : CellOptions {
  std::string of;
  double confidence = usual_confidence;
  std::optional<std::int64_t> budget;
  std::optional<double> target;  // only for those that add its flag

  Flag target_flag() {
    return {.name = "target",
            .field = &target,
            .placeholder = "E",
            .help = "Take the evaluations until a run's result first was at most E",
            .rule = {[](double level) { return std::isfinite(level); }, "must be a finite number"}};
  }
  Flags flags() {
    return CellOptions::flags() +
           Flags{of_flag(of),
                 confidence_flag(confidence),
                 {"budget", &budget, "N", "Take each run where it stood after N evaluations",
                  not_negative()}};
  }
};

struct SummaryOptions : OutcomeOptions {
  std::vector<double> quantiles = usual_quantiles();
  std::string sort;
  bool descending = false;
  std::int64_t top = 0;
  double max_lost = usual_max_lost;

  Flags flags() {
    Flags shared = OutcomeOptions::flags();
    std::ranges::find(shared, "of", &Flag::name)->help.insert(0, "x for the solution, ");
    return shared + Flags{target_flag(),
                          quantiles_flag(quantiles),
                          max_lost_flag(max_lost),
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
                 of_flag(of),
                 against_axis_flag(against),
                 {.name = "points",
                  .field = &points,
                  .placeholder = "N",
                  .help = "About N a cell, log-spaced; {}, the default for csv and json, is all",
                  .rule = {[](double n) { return n == 0 || (n >= 2 && n <= limits::log_points); },
                           "must be from 2 to " + std::to_string(limits::log_points)}}};
  }
};

struct CompareOptions : OutcomeOptions {
  std::string statistic = "median";
  std::string by = "cell";
  std::vector<std::string> against;
  std::int64_t top = 0;
  double max_lost = usual_max_lost;

  Flags flags() {
    return OutcomeOptions::flags() +
           Flags{target_flag(),
                 statistic_flag(statistic),
                 max_lost_flag(max_lost),
                 {.name = "by",
                  .field = &by,
                  .placeholder = "UNIT",
                  .help = "{} (default), or solver for the best cell of each",
                  .choices = {"cell", "solver"}},
                 {"against", &against, "NAME=VALUE",
                  "The baseline, as solver=sagd or a cell's number; default: the best"},
                 {"top", &top, "N", "Only the first N rows of each scenario", not_negative()}};
  }
};

struct ProfileOptions : CellOptions {
  std::string kind = "performance";
  std::string measure;
  double tolerance = 1e-3;
  double max_lost = usual_max_lost;
  std::vector<std::string> split;
  std::vector<double> at;  // empty: the whole curve
  bool wide = false;       // for people: a row for each solver, and a column for each of `at`

  Flags flags() {
    return CellOptions::flags() +
           Flags{
               {.name = "kind",
                .field = &kind,
                .placeholder = "KIND",
                .help = "{} (Dolan-More; default) or data (More-Wild)",
                .choices = {"performance", "data"}},
               {"measure", &measure, "NAME",
                "Of performance: evaluations, iterations, luzanin or error; default: evaluations "
                "if the study has a tolerance, else error"},
               {.name = "tolerance",
                .field = &tolerance,
                .placeholder = "TAU",
                .help = "Of a data profile: the part of f(x0) - f* that may remain; default: {}",
                .rule = {[](double tau) { return tau > 0 && tau < 1; }, "must be between 0 and 1"}},
               max_lost_flag(max_lost),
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
  std::string statistic;  // empty: the runs themselves
  std::string scale = "auto";
  bool effects = false;
  std::int64_t resamples = 500;
  bool for_people = false;  // so that values read true and false

  Flags flags() {
    return OutcomeOptions::flags() +
           Flags{target_flag(),
                 {.name = "scale",
                  .field = &scale,
                  .placeholder = "SCALE",
                  .help = "log, rank or linear; default: log, or rank for f, or if a run is lost "
                          "or not positive",
                  .choices = {"auto", "log", "rank", "linear"}},
                 statistic_flag(statistic, "the runs themselves"),
                 {"effects", &effects, "",
                  "The main effect of each value, or slice of a range, instead"},
                 {.name = "resamples",
                  .field = &resamples,
                  .placeholder = "N",
                  .help = "Of the bootstrap; default: {}",
                  .rule = {[](double n) { return n >= 0 && n <= 1e6; },
                           "must be from 0 to 1000000"}}};
  }
};

struct RateOptions : CellOptions {
  std::string of = "error";
  std::string against = "iterations";
  std::optional<double> start, end;
  double confidence = usual_confidence;
  std::string statistic = "median";

  Flags flags() {
    const Flag::Rule positive{[](double count) { return count > 0; }, "must be above 0"};
    return CellOptions::flags() +
           Flags{of_flag(of, "{}"),
                 statistic_flag(statistic),
                 against_axis_flag(against),
                 {"start", &start, "N", "Of the stretch, on that axis; default: a tenth of its end",
                  positive},
                 {"end", &end, "N", "Of the stretch; default: where half of the runs have stopped",
                  positive},
                 confidence_flag(confidence)};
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

struct ReportOptions : OutcomeOptions {
  std::string statistic = "median";
  double max_lost = usual_max_lost;

  Flags flags() {
    return OutcomeOptions::flags() + Flags{statistic_flag(statistic), max_lost_flag(max_lost)};
  }
};

}  // namespace monro
