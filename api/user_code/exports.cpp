// All that the shared library exports.
#include <monro/abi.hpp>

#include <atomic>
#include <cstdio>
#include <string>
#include <vector>

#include "analysis/analyses.hpp"
#include "api/run.hpp"
#include "api/user_code/user_code.hpp"
#include "engine/version.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace {

template <class Action>
bool at_boundary(abi::Failure* failure, Action action) noexcept {
  try {
    action();
    return true;
  } catch (const std::exception& error) {
    failure->bad_input = dynamic_cast<const InputError*>(&error) != nullptr;
    std::snprintf(failure->message, sizeof failure->message, "%s", error.what());
    return false;
  }
}

void run_for_user(const abi::Run& run, abi::List<abi::Solver> solvers,
                  abi::List<abi::Problem> fields = {}) {
  const auto catalog = catalog_with(choose_simd(), UserParts().add(run.registry, solvers, fields));
  const std::vector<std::string> overrides(run.overrides.begin(), run.overrides.end());
  const Study study = *run.study_file != '\0'
                          ? read_study(run.study_file, overrides, catalog.get())
                          : parse_study(run.study_text, "study", std::filesystem::current_path(),
                                        overrides, catalog.get());
  std::atomic<bool> interrupt = false;
  const RunRequest request{
      .output = run.output,
      .threads = run.threads,
      .force = run.force,
      .shard = run.shard,
      .reuse = {run.reuse.begin(), run.reuse.end()},
      .interrupt = &interrupt,
      .on_progress =
          [&](const RunCounts& runs) {
            if (!run.on_progress(run.context, runs.done(), runs.total)) interrupt = true;
          },
      .on_warning = [&](const std::string& text) { run.on_warning(run.context, text.c_str()); }};
  const RunOutcome outcome = run_study(study, catalog, request);
  run.on_end(run.context, (outcome.folder / outcome.file).c_str(), !outcome.interrupted,
             outcome.failure.c_str());
}

void hand_over(const Column& column, abi::OnEntry on_entry, void* context) {
  std::visit(
      [&]<class Values>(const Values& values) {
        for (std::size_t row = 0; row < values.size(); ++row) {
          if constexpr (std::is_same_v<Values, Column::Texts>) {
            on_entry(context, row, column.name.c_str(), 0, values[row].c_str());
          } else {
            on_entry(context, row, column.name.c_str(), values[row], nullptr);
          }
        }
      },
      column.values);
}

}  // namespace
}  // namespace monro

const char* monro_version() {
  static const std::string text(monro::version());
  return text.c_str();
}

bool monro_run_v1(const monro::abi::Run* run, monro::abi::Failure* failure) {
  return monro::at_boundary(failure, [&] { monro::run_for_user(*run, {}); });
}

bool monro_run_v2(const monro::abi::Run* run, const monro::abi::List<monro::abi::Solver>* solvers,
                  monro::abi::Failure* failure) {
  return monro::at_boundary(failure, [&] { monro::run_for_user(*run, *solvers); });
}

bool monro_run_v3(const monro::abi::Run* run, const monro::abi::List<monro::abi::Solver>* solvers,
                  const monro::abi::List<monro::abi::Problem>* fields,
                  monro::abi::Failure* failure) {
  return monro::at_boundary(failure, [&] { monro::run_for_user(*run, *solvers, *fields); });
}

bool monro_summary_v1(const char* file, monro::abi::OnEntry on_entry, void* context,
                      monro::abi::Failure* failure) {
  return monro::at_boundary(failure, [&] {
    const monro::Table table = monro::summary(monro::ResultReader(file));
    for (const monro::Column& column : table.columns) monro::hand_over(column, on_entry, context);
  });
}
