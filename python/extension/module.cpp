// monro._core: the library calls behind the package. _core.pyi lists them.
#include <atomic>

#include "api/tune.hpp"
#include "engine/version.hpp"
#include "io/studies/study_reader.hpp"
#include "python/extension/flags.hpp"

namespace monro::python {
namespace {

// A study and the flags to run it with. One thread does the work, while another watches and may
// stop it.
class Job {
 public:
  Job(const UserCatalog& catalog, std::string file, std::string text,
      std::vector<std::string> overrides, const std::string& output, int threads, bool force,
      nb::callable on_warning)
      : catalog_(catalog),
        file_(std::move(file)),
        text_(std::move(text)),
        overrides_(std::move(overrides)),
        on_warning_(std::move(on_warning)),
        request_{.output = output, .threads = threads, .force = force, .interrupt = &interrupt_} {
    request_.on_progress = [this](const RunCounts& runs) {
      done_ = runs.done();
      total_ = runs.total;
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
                  nb::none());
  }

  nb::tuple tune(const nb::kwargs& given) {
    const auto options = options_from<TuneOptions>(given);
    TuneOutcome outcome =
        without_gil([&] { return monro::tune(study(), catalog_.get(), options, request_); });
    return ending(outcome.finalists, to_python(std::move(outcome.verdict)));
  }

  void stop() { interrupt_ = true; }
  nb::tuple counts() const { return nb::make_tuple(done_.load(), total_.load()); }

 private:
  Study study() const {
    const Catalog* const entries = catalog_.get().get();
    if (!file_.empty()) return read_study(file_, overrides_, entries);
    return parse_study(text_, "study", std::filesystem::current_path(), overrides_, entries);
  }

  nb::tuple ending(const RunOutcome& outcome, const nb::object& table) const {
    request_.on_progress(outcome.runs);
    return nb::make_tuple(outcome.file.string(), to_text(outcome.failure), table);
  }

  UserCatalog catalog_;
  std::string file_, text_;
  std::vector<std::string> overrides_;
  nb::callable on_warning_;
  std::atomic<bool> interrupt_ = false;
  std::atomic<std::int64_t> done_ = 0, total_ = 0;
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
  bind_problems(module);
  bind_solvers(module);
  bind_analyses(module);
  publish_defaults<monro::TuneOptions>(module, "tune");
  nb::class_<Job>(module, "Job")
      .def(nb::init<const UserCatalog&, std::string, std::string, std::vector<std::string>,
                    const std::string&, int, bool, nb::callable>())
      .def("run", &Job::run)
      .def("tune", &Job::tune)
      .def("stop", &Job::stop)
      .def("counts", &Job::counts);
}
