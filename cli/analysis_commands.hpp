#pragma once

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace monro {

struct Flag;
void add_analysis_flag(CLI::App& command, const Flag& flag);
void add_threads_flag(CLI::App& command, int& threads);

// summary, curves, compare, profile, sensitivity, rate, export, replay, report and gap.
void add_analysis_commands(CLI::App& app);

}  // namespace monro
