#pragma once

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace monro {

// summary, curves, compare, profile, sensitivity, export, replay and report.
void add_analysis_commands(CLI::App& app);

}  // namespace monro
