// monro._core: the library calls behind the package. _core.pyi lists them.
#include <atomic>
#include <optional>

#include "api/forecast.hpp"
#include "api/start_folder.hpp"
#include "api/tune.hpp"
#include "engine/execution/usable_threads.hpp"
#include "engine/version.hpp"
#include "io/studies/study_reader.hpp"
#include "python/extension/flags.hpp"
#include "python/extension/thread_state.hpp"

namespace monro::python {
namespace {

// A study and the flags to run it with. One thread does the work, while another watches and may
// stop it. If a signal has stopped it, the same work may be asked for again.
class Job {
 public:
  Job(const StartFolder& start, const UserCatalog& catalog, std::string file, std::string text,
      std::vector<std::string> overrides, const std::string& output, int threads, bool force,
      bool dry_run, nb::callable on_warning)
      : catalog_(catalog),
        file_(std::move(file)),
        text_(std::move(text)),
        overrides_(std::move(overrides)),
        on_warning_(std::move(on_warning)),
        request_{.output = output,
                 .threads = threads,
                 .dry_run = dry_run,
                 .force = force,
                 .interrupt = &interrupt_} {
    request_.folder = start.way_back();  // a plug-in may have left it as it was loaded
    request_.on_progress = [this](const RunCounts& runs) {
      done_ = runs.done();
      total_ = runs.total;
      under_way_ = runs.under_way;
    };
    request_.on_warning = [this](const std::string& warning) {
      const nb::gil_scoped_acquire gil;
      on_warning_(to_text(warning));
    };
  }

  nb::tuple run(const std::string& shard, const std::vector<std::string>& reuse) {
    request_.shard = shard;
    request_.reuse.assign(reuse.begin(), reuse.end());
    return ending(without_gil([&] { return run_study(study(), catalog_.get(), request_); }),
                  nb::none(), 0);
  }

  nb::tuple tune(const nb::kwargs& given) {
    const auto options = options_from<TuneOptions>(given);
    TuneOutcome outcome =
        without_gil([&] { return monro::tune(study(), catalog_.get(), options, request_); });
    return ending(outcome.finalists, to_python(std::move(outcome.verdict)), outcome.search.total);
  }

  void stop() { interrupt_ = true; }
  void rearm() { interrupt_ = false; }
  nb::tuple counts() const {
    return nb::make_tuple(done_.load(), total_.load(), under_way_.load());
  }

 private:
  const Study& study() {
    if (study_) return *study_;
    const Catalog* const entries = catalog_.get().get();
    if (!file_.empty())
      return study_.emplace(read_study(request_.folder / file_, overrides_, entries));
    return study_.emplace(parse_study(
        text_, "study", std::filesystem::current_path() / request_.folder, overrides_, entries));
  }

  nb::tuple ending(const RunOutcome& outcome, const nb::object& table, std::int64_t search_runs) {
    request_.folder = outcome.folder;
    std::string forecast;
    if (request_.dry_run) {
      const auto [size, cost] = forecast_of(outcome, search_runs);
      forecast = size + '\n' + cost;
    } else {
      request_.on_progress(outcome.runs);
    }
    return nb::make_tuple((outcome.folder / outcome.file).string(), outcome.interrupted,
                          to_text(outcome.failure), to_text(forecast), table);
  }

  UserCatalog catalog_;
  std::string file_, text_;
  std::vector<std::string> overrides_;
  std::optional<Study> study_;
  nb::callable on_warning_;
  std::atomic<bool> interrupt_ = false;
  std::atomic<std::int64_t> done_ = 0, total_ = 0;
  std::atomic<double> under_way_ = 0;
  RunRequest request_;
};

}  // namespace
}  // namespace monro::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace monro::python;
  const nb::exception<monro::InputError> input_error(module, "InputError", PyExc_ValueError);
  input_error.attr("__module__") = "monro";
  input_error.attr("__doc__") = "A study, an option or a file is at fault.";
  // Unlike nanobind's own, this takes a message that quotes the bytes of a damaged file.
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const monro::InputError& error) {
          PyErr_SetObject(static_cast<PyObject*>(type), to_text(error.what()).ptr());
        }
      },
      input_error.ptr());
  module.attr("version") = std::string(monro::version());
  module.def("thread_stack_bytes", monro::thread_stack_bytes);
  UserGil::close_at_exit();
  bind_problems(module);
  bind_solvers(module);
  bind_analyses(module);
  publish_defaults<monro::TuneOptions>(module, "tune");
  nb::class_<monro::StartFolder>(module, "StartFolder").def(nb::init<const std::string&>());
  nb::class_<Job>(module, "Job")
      .def(nb::init<const monro::StartFolder&, const UserCatalog&, std::string, std::string,
                    std::vector<std::string>, const std::string&, int, bool, bool, nb::callable>())
      .def("run", &Job::run)
      .def("tune", &Job::tune)
      .def("stop", &Job::stop)
      .def("rearm", &Job::rearm)
      .def("counts", &Job::counts);
}
