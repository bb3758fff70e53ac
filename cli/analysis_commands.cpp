#include "cli/analysis_commands.hpp"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <cctype>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <memory>

#include "api/gap.hpp"
#include "api/replay.hpp"
#include "api/rerun.hpp"
#include "api/user_code/plugin.hpp"
#include "engine/error.hpp"
#include "io/amounts.hpp"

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

void print_analysis(const AnalysisFlags& flags,
                    const std::function<void(const ResultReader&, const TableSink&)>& analyse) {
  TableWriter writer(flags.table_format(), stdout);
  analyse(ResultReader(flags.file), [&](const Table& piece) { writer.write(piece); });
  writer.finish(stderr);
}

std::filesystem::path report_path(const ResultReader& file, const std::string& chosen) {
  std::filesystem::path path = chosen;
  if (chosen.empty()) {
    path = file.facts().path.filename();
    if (path.extension() == ".partial") path = path.stem();
    path.replace_extension(".html");
  }
  // A report replaces an earlier page, but a slip of the hand must not cost a result or a study.
  std::error_code ignored;
  const bool is_page = path.extension() == ".html" || path.extension() == ".htm";
  if (equivalent(path, file.facts().path, ignored) ||
      (!is_page && is_regular_file(path, ignored) && !is_empty(path, ignored)))
    throw InputError(
        fmt::format("{}: exists and is no HTML page; choose another -o", path.string()));
  return path;
}

// A command that reads a result file. Its flags go straight into the library's `Options`.
template <class Options>
class ReadingCommand {
 public:
  ReadingCommand(CLI::App& app, const char* name, const char* description, bool several = false)
      : command_(*app.add_subcommand(name, description)) {
    CLI::Option* const files =
        several
            ? command_.add_option("FILE", flags().files, "Results of `monro run`, finished or not")
            : command_.add_option("FILE", flags().file, "A result of `monro run`, finished or not");
    files->type_name("")->required();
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
void add_command_of_files(CLI::App& app, const char* name, const char* description,
                          Table (*analyse)(std::span<const ResultReader* const>, const Options&)) {
  ReadingCommand<Options> command(app, name, description, true);
  command.takes_format();
  command.runs([analyse](const AnalysisFlags& flags, const Options& options) {
    TableWriter writer(flags.table_format(), stdout);
    writer.write(analyse(OpenFiles(flags.files).all(), options));
    writer.finish(stderr);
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

void add_sensitivity_command(CLI::App& app) {
  ReadingCommand<SensitivityOptions>(app, "sensitivity",
                                     "Which swept options matter: Sobol indices and main effects")
      .prints([](const auto& file, auto& options, const auto& flags, const auto& sink) {
        options.for_people = flags.for_people();
        sink(sensitivity(file, options));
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
  command.runs([](const AnalysisFlags& flags, const ReplayOptions& options) {
    Replay result;
    print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
      result = replay(file, catalog_with_plugins(choose_simd(), flags.plugins), options, sink);
      sink(result.steps);
    });
    if (!result.differences.empty())
      throw std::runtime_error("the run does not match what is stored");
  });
}

void add_report_command(CLI::App& app) {
  ReadingCommand<ReportOptions> command(app, "report",
                                        "One HTML page with the best settings and charts");
  command.add({.field = &command.flags().output,
               .placeholder = "FILE.html",
               .help = "Default: the result's name with .html",
               .spelling = "-o,--output"});
  command.runs([](const AnalysisFlags& flags, const ReportOptions& options) {
    const ResultReader file(flags.file);
    const std::filesystem::path path = report_path(file, flags.output);
    const Report page = report(file, options);
    std::ofstream out(path, std::ios::binary);
    if (!out) throw InputError(fmt::format("{}: {}", path.string(), std::strerror(errno)));
    if (!(out << page.html).flush())
      throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
    fmt::print(stderr, "{}Wrote {} ({}). Open it in a browser.\n",
               remarks_text({.warnings = page.warnings}, 0), path.string(),
               bytes_text(page.html.size()));
  });
}

void add_verify_command(CLI::App& app) {
  ReadingCommand<VerifyOptions> command(app, "verify", "Check a result against its checksums");
  command.takes_format();
  command.runs([](const AnalysisFlags& flags, auto&) {
    Table runs;
    print_analysis(flags, [&](const ResultReader& file, const TableSink& sink) {
      runs = verify(file);
      sink(runs);
    });
    if (runs.rows() == 0) return;
    throw InputError(fmt::format(
        "{0} has {1}; `monro run STUDY --reuse {0} -o NEW.h5` computes only those again",
        flags.file, count_text(runs.rows(), "damaged run")));
  });
}

void add_gap_command(CLI::App& app) {
  ReadingCommand<GapOptions> command(app, "gap", "Bound f(x) - f* from the runs of an saa cell");
  command.takes_plugins();
  command.prints([](const auto& file, auto& options, const auto& flags, const auto& sink) {
    sink(gap(file, catalog_with_plugins(choose_simd(), flags.plugins), options));
  });
}

}  // namespace

TableFormat AnalysisFlags::table_format() const {
  return static_cast<TableFormat>(
      choose("--format", format, {"table", "csv", "json", "latex", "markdown"}));
}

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
  add_command_of_files(app, "summary", "Counts, means and quantiles of each cell", summary);
  add_curves_command(app);
  add_command_of_files(app, "compare", "Which cells are worse than the best, and by how much",
                       compare);
  add_profile_command(app);
  add_sensitivity_command(app);
  ReadingCommand<RateOptions>(app, "rate", "The rate of convergence of each cell")
      .prints([](const auto& file, auto& options, const auto&, const auto& sink) {
        sink(rate(file, options));
      });
  add_export_command(app);
  add_replay_command(app);
  add_report_command(app);
  add_gap_command(app);
  add_verify_command(app);
}

}  // namespace monro
