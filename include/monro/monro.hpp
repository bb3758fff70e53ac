// Runs studies from C++. Link to the CMake target monro::monro.
#pragma once

#include <monro/abi.hpp>
#include <monro/registry.hpp>
#include <monro/study.hpp>

#include <exception>
#include <filesystem>
#include <functional>
#include <iostream>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

namespace monro {
inline namespace v1 {

// The study or a file is at fault. Any other failure is a std::runtime_error.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// But for the callbacks, these are the flags of `monro run`.
struct RunOptions {
  std::filesystem::path output = {};
  Registry registry = {};
  std::vector<std::string> set = {};
  int threads = 0;
  bool force = false;
  std::string shard = {};
  std::vector<std::string> reuse = {};
  // About once a second, from one thread at a time. Return false to stop; the run can be resumed.
  std::function<bool(std::int64_t done, std::int64_t total)> on_progress = {};
  std::function<void(const std::string&)> on_warning = {};  // default: standard error
};

struct Result {
  std::filesystem::path file;  // the partial file if the run was stopped
  bool finished = false;
  std::string first_failure;  // empty unless a problem or step rule threw
};

// One row of `monro summary`, by column name.
struct CellSummary {
  std::map<std::string, double> numbers;
  std::map<std::string, std::string> texts;
};

namespace detail {

[[noreturn]] inline void raise(const abi::Failure& failure) {
  if (failure.bad_input) throw InputError(failure.message);
  throw std::runtime_error(failure.message);
}

// Holds a callback's exception until the library has returned.
struct RunListener {
  const RunOptions& options;
  Result result = {};
  std::exception_ptr error = {};

  template <class Action>
  static bool call(void* context, Action action) noexcept {
    auto& self = *static_cast<RunListener*>(context);
    try {
      return !self.error && action(self.options);
    } catch (...) {
      self.error = std::current_exception();
      return false;
    }
  }
};

inline Result run(const std::string& file, const std::string& text, const RunOptions& options) {
  const auto pointers = [](const std::vector<std::string>& texts) {
    std::vector<const char*> result(texts.size());
    for (std::size_t i = 0; i < texts.size(); ++i) result[i] = texts[i].c_str();
    return result;
  };
  const auto on_progress = [](void* context, std::int64_t done, std::int64_t total) {
    return RunListener::call(
        context, [&](const RunOptions& o) { return !o.on_progress || o.on_progress(done, total); });
  };
  const auto on_warning = [](void* context, const char* message) {
    RunListener::call(context, [&](const RunOptions& o) {
      o.on_warning ? o.on_warning(message) : void(std::cerr << "warning: " << message << '\n');
      return true;
    });
  };
  const auto on_end = [](void* context, const char* path, bool finished, const char* failure) {
    static_cast<RunListener*>(context)->result = {path, finished, failure};
  };

  const auto overrides = pointers(options.set);
  const auto reuse = pointers(options.reuse);
  RunListener listener{options};
  const abi::Run request{file.c_str(),
                         text.c_str(),
                         options.output.c_str(),
                         options.shard.c_str(),
                         list_of(overrides),
                         list_of(reuse),
                         options.threads,
                         options.force,
                         options.registry.view(),
                         &listener,
                         on_progress,
                         on_warning,
                         on_end};
  abi::Failure failure{};
  const abi::List<abi::Solver> solvers = options.registry.solvers();
  const abi::List<abi::Problem> fields = options.registry.fields();
  if (!monro_run_v3(&request, &solvers, &fields, &failure)) raise(failure);
  if (listener.error) std::rethrow_exception(listener.error);
  return listener.result;
}

}  // namespace detail

inline std::string version() { return monro_version(); }

inline Result run(const Study& study, const RunOptions& options = {}) {
  return detail::run("", study.toml(), options);
}

inline Result run(const std::filesystem::path& study_file, const RunOptions& options = {}) {
  return detail::run(study_file.string(), "", options);
}

inline std::vector<CellSummary> summary(const std::filesystem::path& result_file) {
  const auto on_entry = [](void* context, std::size_t row, const char* column, double number,
                           const char* text) {
    auto& cells = *static_cast<std::vector<CellSummary>*>(context);
    if (row >= cells.size()) cells.resize(row + 1);
    if (text != nullptr) {
      cells[row].texts[column] = text;
    } else {
      cells[row].numbers[column] = number;
    }
  };
  std::vector<CellSummary> cells;
  abi::Failure failure{};
  if (!monro_summary_v1(result_file.c_str(), on_entry, &cells, &failure)) detail::raise(failure);
  return cells;
}

}  // namespace v1
}  // namespace monro
