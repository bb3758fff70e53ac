// monro._core: the library calls behind the package. _core.pyi lists them.
#include <atomic>

#include "api/run.hpp"
#include "engine/version.hpp"
#include "io/studies/study_reader.hpp"
#include "python/extension/binding.hpp"

namespace monro::python {
namespace {

// One thread calls run(), while another watches and may stop it.
struct Job {
  std::atomic<bool> interrupt = false;
  std::atomic<std::int64_t> done = 0, total = 0;

  nb::tuple run(const UserCatalog& catalog, const std::string& file, const std::string& text,
                const std::vector<std::string>& overrides, const std::string& output, int threads,
                bool force, const std::string& shard, const std::vector<std::string>& reuse,
                const nb::callable& on_warning) {
    const auto on_progress = [&](const RunCounts& runs) {
      done = runs.done();
      total = runs.total;
    };
    const RunRequest request{.output = output,
                             .threads = threads,
                             .force = force,
                             .shard = shard,
                             .reuse = {reuse.begin(), reuse.end()},
                             .interrupt = &interrupt,
                             .on_progress = on_progress,
                             .on_warning = [&](const std::string& warning) {
                               const nb::gil_scoped_acquire gil;
                               on_warning(to_text(warning));
                             }};
    const RunOutcome outcome = without_gil([&] {
      const Catalog* const entries = catalog.get().get();
      const Study study = file.empty() ? parse_study(text, "study", std::filesystem::current_path(),
                                                     overrides, entries)
                                       : read_study(file, overrides, entries);
      return run_study(study, catalog.get(), request);
    });
    on_progress(outcome.runs);
    return nb::make_tuple(outcome.file.string(), to_text(outcome.failure));
  }
};

}  // namespace
}  // namespace monro::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace monro::python;
  const nb::exception<monro::InputError> input_error(module, "InputError", PyExc_ValueError);
  input_error.attr("__module__") = "monro";
  input_error.attr("__doc__") = "A study, an option or a file is at fault.";
  module.attr("version") = std::string(monro::version());
  bind_problems(module);
  bind_solvers(module);
  bind_analyses(module);
  nb::class_<Job>(module, "Job")
      .def(nb::init<>())
      .def("run", &Job::run)
      .def("stop", [](Job& job) { job.interrupt = true; })
      .def("counts",
           [](const Job& job) { return nb::make_tuple(job.done.load(), job.total.load()); });
}
