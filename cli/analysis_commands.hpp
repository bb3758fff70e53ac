#pragma once

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace monro {

// summary, curves, compare, profile, sensitivity, rate, export, replay, report and gap.
void add_analysis_commands(CLI::App& app);

}  // namespace monro
