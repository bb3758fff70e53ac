#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <csignal>
#include <cstdio>
#include <memory>
#include <optional>

#include "analysis/tables/output.hpp"
#include "analysis/tables/text.hpp"
#include "api/user_code/plugin.hpp"
#include "cli/analysis_commands.hpp"
#include "cli/init_command.hpp"
#include "cli/list_command.hpp"
#include "cli/run_command.hpp"
#include "engine/suggestion.hpp"
#include "engine/version.hpp"
#include "io/results/writing/output_file.hpp"

namespace monro {
namespace {

constexpr int unfinished_status = 1;
constexpr int bad_input_status = 2;

void end_unless_done(int status) {
  if (status != 0) throw CLI::RuntimeError(status);
}

void add_repeatable(CLI::App& command, const char* flag, const char* value,
                    std::vector<std::string>& values, const std::string& description) {
  command.add_option(flag, values, description + "; may be repeated")
      ->type_name(value)
      ->allow_extra_args(false);
}

void add_plugin_flag(CLI::App& command, std::vector<std::string>& libraries) {
  add_repeatable(command, "--plugin", "LIB", libraries,
                 "Load problems, step rules and solvers from a shared library");
}

CLI::Option* add_output_flags(CLI::App& command, OutputFlags& flags, const char* description) {
  CLI::Option* output = command.add_option("-o,--output", flags.path, description);
  command.add_flag("--force", flags.force,
                   "Replace FILE, or a FILE.partial that cannot be resumed");
  command.add_flag("-q,--quiet", flags.quiet, "Print only warnings and errors");
  return output->type_name("FILE");
}

void add_init_command(CLI::App& app) {
  struct State {
    Starter starter;
    std::optional<std::string> path;
  };
  const auto state = std::make_shared<State>();
  CLI::App& init = *app.add_subcommand("init", "Write a commented starter study");
  init.add_option_function<std::string>(
          "STUDY", [state](const std::string& path) { state->path = path; },
          "Default: quickstart.toml, method.toml, problem.toml, or with both flags study.toml")
      ->type_name("");
  init.add_flag("--method", state->starter.own_method, "With a method of your own, as equations");
  init.add_flag("--problem", state->starter.own_problem,
                "With a problem of your own, as a formula");
  init.callback([state] { init_command(state->starter, state->path); });
}

void add_study_flags(CLI::App& command, RunFlags& flags, const char* output) {
  command.add_option("STUDY", flags.study, "The study, a TOML file")->type_name("")->required();
  add_output_flags(command, flags.output, output);
  add_repeatable(command, "--set", "KEY=VALUE", flags.overrides,
                 "Override the study: replications=50, noise.sigma=[0.1,1], solver.theta=0.9 or "
                 "solver.LABEL.theta=0.9");
  add_threads_flag(command, flags.threads);
  command
      .add_option("--simd", flags.simd, "auto, baseline, avx2 or avx512; all give the same bits")
      ->type_name("SET");
  add_plugin_flag(command, flags.plugins);
  command.add_flag("--dry-run", flags.dry_run,
                   "Check the study and print its cells, runs, size, time and calls");
}

void add_run_command(CLI::App& app) {
  const auto flags = std::make_shared<RunFlags>();
  CLI::App& run = *app.add_subcommand("run", "Run a study, or resume it, into an HDF5 file");
  add_study_flags(run, *flags, "The result; default: the study's name with .h5");
  run.add_option("--shard", flags->shard,
                 "Run part I of N, from 0; auto takes them from a Slurm array, srun or mpirun")
      ->type_name("I/N|auto");
  add_repeatable(run, "--reuse", "FILE", flags->reuse, "Copy the runs that an earlier result has");
  run.callback([flags] { end_unless_done(run_command(*flags)); });
}

void add_tune_command(CLI::App& app) {
  struct State {
    RunFlags run;
    TuneOptions options;
    AnalysisFlags shown;
  };
  const auto state = std::make_shared<State>();
  CLI::App& tune =
      *app.add_subcommand("tune", "Search the solvers' options, and measure the best afresh");
  add_study_flags(tune, state->run,
                  "The finalists' result; default: tuned.h5. The winners' study goes beside it");
  for (const Flag& flag : state->options.flags()) add_analysis_flag(tune, flag);
  add_analysis_flag(tune, state->shown.format_flag());
  tune.callback(
      [state] { end_unless_done(tune_command(state->run, state->options, state->shown)); });
}

void add_list_command(CLI::App& app) {
  const auto words = std::make_shared<std::vector<std::string>>();
  const auto plugins = std::make_shared<std::vector<std::string>>();
  CLI::App& list = *app.add_subcommand("list", "Describe the solvers and problems");
  list.add_option("WHAT", *words, "[solvers|problems] [NAME]; NAME may also be a solver's part")
      ->type_name("")
      ->expected(1, 2);
  add_plugin_flag(list, *plugins);
  list.callback([words, plugins] {
    const auto catalog = catalog_with_plugins(choose_simd(), *plugins);
    fmt::print("{}", list_text(*catalog, *words, terminal_width(stdout)));
  });
}

void add_merge_command(CLI::App& app) {
  const auto shards = std::make_shared<std::vector<std::string>>();
  const auto flags = std::make_shared<OutputFlags>();
  CLI::App& merge = *app.add_subcommand("merge", "Join the shards of a study into one result");
  merge.add_option("SHARD", *shards, "All shards, in any order")->type_name("")->required();
  add_output_flags(merge, *flags, "The result")->required();
  merge.callback([shards, flags] { end_unless_done(merge_command(*shards, *flags)); });
}

void refuse_unknown_command(const CLI::App& app, std::string_view word) {
  std::vector<std::string> names;
  for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
  if (word.starts_with('-') || std::ranges::find(names, word) != names.end()) return;
  refuse({}, word,
         word.ends_with(".toml")
             ? fmt::format("not a command; try `monro run {}`", word)
             : "not a command; " + suggest_or_refer(word, names, "`monro --help` lists them"));
}

// The parser takes the value of a mistyped flag for something else, and would complain of that.
void refuse_unknown_flag(const CLI::App& command) {
  std::vector<std::string> names;
  for (const CLI::Option* option : command.get_options())
    for (const std::string& name : option->get_lnames()) names.push_back(name);
  for (const std::string& word : command.remaining()) {
    if (word.size() < 3 || !word.starts_with("--")) continue;
    const std::string flag = word.substr(0, word.find('='));
    refuse({}, printable(flag),
           fmt::format("not a flag of {}; {}", command.get_name(),
                       suggest_or_refer(
                           flag.substr(2), names,
                           fmt::format("`monro {} --help` lists them", command.get_name()), "--")));
  }
}

int run_command_line(int argc, char** argv) {
  CLI::App app("Monro runs Monte Carlo studies of stochastic optimisers.", "monro");
  app.set_version_flag("--version", fmt::format("monro {}", version()));
  app.footer(
      "`monro COMMAND --help` lists a command's flags.\n"
      "Exit status: 0 done, 1 could not finish, 2 bad input, 130 interrupted.");
  app.require_subcommand(0, 1);
  add_init_command(app);
  add_run_command(app);
  add_tune_command(app);
  add_list_command(app);
  add_analysis_commands(app);
  add_merge_command(app);
  for (CLI::App* command : app.get_subcommands({})) {
    if (command->get_footer() == app.get_footer()) command->footer("");
  }
  if (argc < 2) {
    std::fputs(app.help().c_str(), stderr);
    return bad_input_status;
  }
  refuse_unknown_command(app, argv[1]);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::RuntimeError& end) {
    return end.get_exit_code();
  } catch (const CLI::ParseError& error) {
    const auto commands = app.get_subcommands();
    if (!commands.empty()) refuse_unknown_flag(*commands[0]);
    throw InputError(fmt::format("{} (see `monro {}--help`)", error.what(),
                                 commands.empty() ? "" : commands[0]->get_name() + " "));
  }
  return 0;
}

int fail_with(int status, const char* message) {
  std::fprintf(stderr, "monro: %s\n", message);
  return status;
}

}  // namespace
}  // namespace monro

int main(int argc, char** argv) {
  using monro::fail_with;
  monro::occupy_standard_streams();
  std::signal(SIGXFSZ, SIG_IGN);  // so that a write past `ulimit -f` fails like any other
  try {
    const int status = monro::run_command_line(argc, argv);
    if (std::fflush(stdout) == 0) return status;
    return fail_with(monro::unfinished_status, "cannot write to standard output");
  } catch (const monro::InputError& error) {
    return fail_with(monro::bad_input_status, error.what());
  } catch (const std::bad_alloc&) {
    return fail_with(monro::unfinished_status, "out of memory");
  } catch (const std::exception& error) {
    return fail_with(monro::unfinished_status, error.what());
  }
}
