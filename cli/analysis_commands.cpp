#include "cli/analysis_commands.hpp"

#include <CLI/CLI.hpp>

#include <memory>

#include "cli/analysis_output.hpp"
#include "engine/error.hpp"

namespace monro {
namespace {

// A command that reads a result file. Its flags go straight into the library's `Options`.
template <class Options>
class ReadingCommand {
 public:
  ReadingCommand(CLI::App& app, const char* name, const char* description)
      : command_(*app.add_subcommand(name, description)) {
    command_.add_option("FILE", flags().file, "A result of `monro run`, finished or not")
        ->type_name("")
        ->required();
    if constexpr (requires { options().where; })
      list("--where", "NAME=VALUE", options().where,
           "Only cells with solver=mmgd,sagd or sigma=0.4 or 'a<=0.01'; may be repeated");
    if constexpr (requires { options().confidence; }) {
      value("--of", "NAME", options().of,
            "error, f, evaluations, iterations or gradient_norm; default: error, or f without f*");
      value("--confidence", "LEVEL", options().confidence, "Of the intervals; default: 0.95");
    }
    if constexpr (requires { options().quantiles; })
      list("--quantiles", "P,P", options().quantiles, "Default: 0.05,0.25,0.5,0.75,0.95")
          ->delimiter(',');
  }

  Options& options() { return state_->options; }
  AnalysisFlags& flags() { return state_->flags; }

  template <class Value>
  CLI::Option* value(const char* flag, const char* type, Value& into, const char* description) {
    return command_.add_option(flag, into, description)->type_name(type);
  }
  template <class Value>
  CLI::Option* list(const char* flag, const char* type, Value& into, const char* description) {
    return value(flag, type, into, description)->allow_extra_args(false);
  }
  CLI::Option* toggle(const char* flag, bool& into, const char* description) {
    return command_.add_flag(flag, into, description);
  }

  // `action(flags, options)` is the command's work.
  template <class Action>
  void runs(Action action) {
    value("--threads", "N", flags().threads, "Default: all that the process may use")
        ->check(CLI::Range(1, 4096).description(""));
    command_.callback([state = state_, action] {
      with_threads(state->flags.threads, [&] { action(state->flags, state->options); });
    });
  }

  // `analyse(file, options, flags, sink)` makes the table.
  template <class Analyse>
  void prints(Analyse analyse) {
    const std::string formats = "table, csv or json; default: " + flags().format;
    value("--format", "FORMAT", flags().format, formats.c_str());
    runs([analyse](const AnalysisFlags& flags, Options& options) {
      print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
        analyse(file, options, flags, sink);
      });
    });
  }

  void prints_table(Table (*analyse)(const ResultReader&, const Options&)) {
    prints([analyse](const auto& file, auto& options, const auto&, const auto& sink) {
      sink(analyse(file, options));
    });
  }

 private:
  struct State {
    AnalysisFlags flags;
    Options options;
  };

  CLI::App& command_;
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

void add_summary_command(CLI::App& app) {
  ReadingCommand<SummaryOptions> command(app, "summary",
                                         "Counts, means and quantiles of each cell");
  SummaryOptions& options = command.options();
  command.value("--sort", "COLUMN", options.sort, "Lowest first, such as median, mean or theta");
  command.toggle("--descending", options.descending, "Highest first");
  command.value("--top", "N", options.top, "Only the first N rows; by median without --sort");
  command.prints_table(summary);
}

void add_curves_command(CLI::App& app) {
  struct Options : CurvesOptions {
    bool covariance = false;
  };
  ReadingCommand<Options> command(app, "curves", "Means and quantiles along the runs");
  Options& options = command.options();
  auto* of = command.value("--of", "NAME", options.of,
                           "error, f, distance, x1, x2, ..., evaluations, step_size, measured_f or "
                           "sample_size; default: error, or f without f*");
  auto* against =
      command.value("--against", "AXIS", options.against, "iterations (default) or evaluations");
  auto* points =
      command.value("--points", "N", options.points,
                    "About N a cell, log-spaced; 0, the default for csv and json, is all");
  command.toggle("--covariance", options.covariance, "The covariance of the final x instead");
  command.prints([of, against, points](const auto& file, Options& chosen, const auto& flags,
                                       const auto& sink) {
    if (chosen.covariance && of->count() + against->count() + points->count() > 0)
      throw InputError("--covariance: is of the final x, and takes no --of, --against or --points");
    if (chosen.covariance) return covariance(file, {chosen.where}, sink);
    constexpr int points_for_people = 12;
    if (flags.format == "table" && points->empty()) chosen.points = points_for_people;
    curves(file, chosen, sink);
  });
}

void add_compare_command(CLI::App& app) {
  ReadingCommand<CompareOptions> command(app, "compare",
                                         "Which cells are worse than the best, and by how much");
  CompareOptions& options = command.options();
  command.value("--statistic", "NAME", options.statistic, "median (default), mean or geometric");
  command.value("--by", "UNIT", options.by, "cell (default), or solver for the best cell of each");
  command.list("--against", "NAME=VALUE", options.against,
               "The baseline, as solver=sagd or a cell's number; default: the best");
  command.value("--top", "N", options.top, "Only the first N rows of each scenario");
  command.prints_table(compare);
}

void add_profile_command(CLI::App& app) {
  ReadingCommand<ProfileOptions> command(app, "profile",
                                         "Performance and data profiles of the solvers");
  ProfileOptions& options = command.options();
  command.value("--kind", "KIND", options.kind,
                "performance (Dolan-More; default) or data (More-Wild)");
  command.value("--measure", "NAME", options.measure,
                "Of performance: evaluations, iterations, luzanin or error; default: evaluations "
                "if the study has a tolerance, else error");
  command.value("--tolerance", "TAU", options.tolerance,
                "Of a data profile: the part of f(x0) - f* that may remain; default: 0.001");
  command.list("--split", "OPTION", options.split, "Count its values as different solvers")
      ->delimiter(',');
  command.list("--at", "X,X", options.at, "The ratios or budgets to show")->delimiter(',');
  command.prints([](const auto& file, ProfileOptions& chosen, const auto& flags, const auto& sink) {
    chosen.wide = flags.format == "table";
    sink(profile(file, chosen));
  });
}

void add_sensitivity_command(CLI::App& app) {
  ReadingCommand<SensitivityOptions> command(
      app, "sensitivity", "Which swept options matter: Sobol indices and main effects");
  SensitivityOptions& options = command.options();
  command.value("--scale", "SCALE", options.scale,
                "log, rank or linear; default: log, or rank if a run is lost or not positive");
  command.toggle("--effects", options.effects, "The main effect of each value instead");
  command.value("--resamples", "N", options.resamples, "Of the bootstrap; default: 500");
  command.prints_table(sensitivity);
}

void add_export_command(CLI::App& app) {
  ReadingCommand<ExportOptions> command(app, "export", "Runs or trajectories as tidy CSV");
  command.toggle("--trajectories", command.options().trajectories, "A row for each kept iteration");
  command.list("--replication", "R,R", command.options().replications, "Only these")
      ->delimiter(',');
  command.flags().format = "csv";
  command.prints([](const auto& file, auto& options, const auto&, const auto& sink) {
    export_runs(file, options, sink);
  });
}

void add_replay_command(CLI::App& app) {
  ReadingCommand<ReplayFlags> command(app, "replay", "Recompute one run and print its every step");
  ReplayFlags& options = command.options();
  command.value("--cell", "C", options.cell, "From 0")->required();
  command.value("--replication", "R", options.replication, "From 0")->required();
  command.value("--folder", "DIR", options.folder, "Where the study's data files are now");
  command.list("--plugin", "LIB", options.plugins,
               "A library that the study needs; may be repeated");
  command.value("--format", "FORMAT", command.flags().format, "table, csv or json; default: table");
  command.runs(print_replay);
}

void add_report_command(CLI::App& app) {
  ReadingCommand<ReportFlags> command(app, "report",
                                      "One HTML page with the best settings and charts");
  command.value("-o,--output", "FILE.html", command.options().output,
                "Default: the result's name with .html");
  command.runs(write_report);
}

}  // namespace

void add_analysis_commands(CLI::App& app) {
  add_summary_command(app);
  add_curves_command(app);
  add_compare_command(app);
  add_profile_command(app);
  add_sensitivity_command(app);
  add_export_command(app);
  add_replay_command(app);
  add_report_command(app);
}

}  // namespace monro
