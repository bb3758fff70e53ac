// Users' code shares the process with the call that runs it. A shelter keeps that call's paths from
// its chdir, and its results from the signals that reach its child processes.
#pragma once

#include <optional>
#include <stdexcept>

#include "api/run.hpp"
#include "api/signal_watch.hpp"
#include "api/start_folder.hpp"
#include "engine/error.hpp"

namespace monro {

// Does nothing for a catalog without users' code.
class Shelter {
 public:
  Shelter(Study given, const Catalog& catalog, const RunRequest& asked)
      : study(std::move(given)),
        request(asked),
        folder(has_user_code(catalog) ? StartFolder(asked.folder / ".") : StartFolder()) {
    study.folder = folder.anchored(study.folder);
    if (asked.on_warning) {
      request.on_warning = [&](const std::string& text) {
        asked.on_warning(folder.as_typed(text));
      };
    }
    if (asked.dry_run || asked.interrupt == nullptr || !has_user_code(catalog)) return;
    signals_.emplace();
    request.signalled = [&] {
      const bool arrived = signals_->arrived();
      if (arrived) *asked.interrupt = true;
      return arrived;
    };
  }

  // Gives what `call` gives, and throws what it throws with the paths as the user typed them.
  template <class Call>
  auto around(Call call) const {
    try {
      return call();
    } catch (const std::exception& error) {
      const std::string text = folder.as_typed(error.what());
      if (text == error.what()) throw;
      if (dynamic_cast<const InputError*>(&error) != nullptr) throw InputError(text);
      throw std::runtime_error(text);
    }
  }

  void hand_back(RunOutcome& outcome) const {
    outcome.file = folder.as_typed(outcome.file);
    outcome.folder = folder.way_back();
  }

  // For the call to use in place of those that it was given. Its own paths go through `folder`.
  Study study;
  RunRequest request;
  const StartFolder folder;

 private:
  std::optional<SignalWatch> signals_;
};

}  // namespace monro
