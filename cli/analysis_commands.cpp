#include "cli/analysis_commands.hpp"

#include <CLI/CLI.hpp>

#include <cctype>
#include <memory>

#include "api/gap.hpp"
#include "api/rerun.hpp"
#include "api/user_code/plugin.hpp"
#include "cli/analysis_output.hpp"
#include "engine/error.hpp"

namespace monro {
namespace {

// CLI11 would read 010, as `seq -w` writes ten, as octal.
std::string without_leading_zeros(std::string number) {
  const std::size_t first = number.find_first_not_of(" +-");
  while (first < number.size() && number[first] == '0' &&
         std::isdigit(static_cast<unsigned char>(number[first + 1])) != 0)
    number.erase(first, 1);
  return number;
}

// A command that reads a result file. Its flags go straight into the library's `Options`.
template <class Options>
class ReadingCommand {
 public:
  ReadingCommand(CLI::App& app, const char* name, const char* description)
      : command_(*app.add_subcommand(name, description)) {
    command_.add_option("FILE", flags().file, "A result of `monro run`, finished or not")
        ->type_name("")
        ->required();
    for (const Flag& flag : state_->options.flags()) add(flag);
    if constexpr (std::is_base_of_v<CellOptions, Options>)
      state_->options.recomputation = recomputation();
  }

  AnalysisFlags& flags() { return state_->flags; }
  const CLI::App& app() const { return command_; }

  // The flags that only the command line has.
  void add(const Flag& flag) { add_analysis_flag(command_, flag); }
  void takes_plugins() {
    add({"plugin", &flags().plugins, "LIB", "A library that the study needs; may be repeated"});
  }
  void takes_format() { add(flags().format_flag()); }

  // `action(flags, options)` is the command's work.
  template <class Action>
  void runs(Action action) {
    add_threads_flag(command_, flags().threads);
    command_.callback([state = state_, action] {
      with_threads(state->flags.threads, [&] { action(state->flags, state->options); });
    });
  }

  // `analyse(file, options, flags, sink)` makes the table.
  template <class Analyse>
  void prints(Analyse analyse) {
    takes_format();
    runs([analyse](const AnalysisFlags& flags, Options& options) {
      print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
        analyse(file, options, flags, sink);
      });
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

template <class Options>
void add_table_command(CLI::App& app, const char* name, const char* description,
                       Table (*analyse)(const ResultReader&, const Options&)) {
  ReadingCommand<Options>(app, name, description)
      .prints([analyse](const auto& file, auto& options, const auto&, const auto& sink) {
        sink(analyse(file, options));
      });
}

void add_curves_command(CLI::App& app) {
  ReadingCommand<CurvesOptions> command(app, "curves", "Means and quantiles along the runs");
  command.add(
      {"covariance", &command.flags().covariance, "", "The covariance of the final x instead"});
  command.prints([&typed = command.app()](const auto& file, CurvesOptions& options,
                                          const auto& flags, const auto& sink) {
    const bool has_points = typed.count("--points") > 0;
    if (flags.covariance && (has_points || typed.count("--of") + typed.count("--against") > 0))
      throw InputError("--covariance: is of the final x, and takes no --of, --against or --points");
    if (flags.covariance) return covariance(file, options, sink);
    constexpr int points_for_people = 12;
    if (flags.for_people() && !has_points) options.points = points_for_people;
    curves(file, options, sink);
  });
}

void add_profile_command(CLI::App& app) {
  ReadingCommand<ProfileOptions>(app, "profile", "Performance and data profiles of the solvers")
      .prints([](const auto& file, ProfileOptions& options, const auto& flags, const auto& sink) {
        options.wide = flags.for_people();
        sink(profile(file, options));
      });
}

void add_export_command(CLI::App& app) {
  ReadingCommand<ExportOptions> command(app, "export", "Runs or trajectories as tidy CSV");
  command.flags().format = "csv";
  command.prints([](const auto& file, auto& options, const auto&, const auto& sink) {
    export_runs(file, options, sink);
  });
}

void add_replay_command(CLI::App& app) {
  ReadingCommand<ReplayOptions> command(app, "replay",
                                        "Recompute one run and print its every step");
  command.takes_plugins();
  command.takes_format();
  command.runs(print_replay);
}

void add_report_command(CLI::App& app) {
  ReadingCommand<ReportOptions> command(app, "report",
                                        "One HTML page with the best settings and charts");
  command.add({.field = &command.flags().output,
               .placeholder = "FILE.html",
               .help = "Default: the result's name with .html",
               .spelling = "-o,--output"});
  command.runs(write_report);
}

void add_verify_command(CLI::App& app) {
  ReadingCommand<VerifyOptions> command(app, "verify", "Check a result against its checksums");
  command.takes_format();
  command.runs([](const AnalysisFlags& flags, auto&) { print_damage(flags); });
}

void add_gap_command(CLI::App& app) {
  ReadingCommand<GapOptions> command(app, "gap", "Bound f(x) - f* from the runs of an saa cell");
  command.takes_plugins();
  command.prints([](const auto& file, auto& options, const auto& flags, const auto& sink) {
    sink(gap(file, catalog_with_plugins(choose_simd(), flags.plugins), options));
  });
}

}  // namespace

void add_analysis_flag(CLI::App& command, const Flag& flag) {
  const auto add = [&]<class Value>(Value* value) {
    if constexpr (std::is_same_v<Value, bool>) {
      command.add_flag(flag.dashed(), *value, flag.help_text());
    } else {
      CLI::Option* option = command.add_option(flag.dashed(), *value, flag.help_text());
      option->type_name(flag.placeholder)->allow_extra_args(false)->required(flag.required);
      if (flag.commas) option->delimiter(',');
      if constexpr (!std::is_convertible_v<Value, std::string> &&
                    !std::is_same_v<Value, std::vector<std::string>>)
        option->transform(without_leading_zeros);
    }
  };
  std::visit(add, flag.field);
}

void add_threads_flag(CLI::App& command, int& threads) {
  command.add_option("--threads", threads, "Default: all that the process may use")
      ->type_name("N")
      ->transform(without_leading_zeros)
      ->check(CLI::Range(1, 4096).description(""));
}

void add_analysis_commands(CLI::App& app) {
  add_table_command(app, "summary", "Counts, means and quantiles of each cell", summary);
  add_curves_command(app);
  add_table_command(app, "compare", "Which cells are worse than the best, and by how much",
                    compare);
  add_profile_command(app);
  add_table_command(app, "sensitivity",
                    "Which swept options matter: Sobol indices and main effects", sensitivity);
  add_table_command(app, "rate", "The rate of convergence of each cell", rate);
  add_export_command(app);
  add_replay_command(app);
  add_report_command(app);
  add_gap_command(app);
  add_verify_command(app);
}

}  // namespace monro
