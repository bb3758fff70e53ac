// Python solvers enter through the same boundary as those of plug-ins.
#include <monro/abi.hpp>

#include <chrono>
#include <stdexcept>
#include <thread>

#include "python/extension/code.hpp"

namespace monro::python {
namespace {

using Given = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;

// _solver.py checks the shapes. A call gives None once the solver should stop.
struct Runs {
  const abi::Runs* runs;
  int calls_under_way = 0;  // guarded by the GIL

  const abi::Runs& open() const {
    if (runs == nullptr) throw std::runtime_error("`run` lasts only for the call that got it");
    return *runs;
  }

  nb::object copy_of(const double* values, std::size_t rows) const {
    return to_numpy(std::vector(values, values + rows * runs->n), {rows, runs->n});
  }

  nb::tuple facts() const {
    const abi::Runs& all = open();
    return nb::make_tuple(
        copy_of(all.x0, all.count), copy_of(all.lower, 1), copy_of(all.upper, 1),
        to_numpy(std::vector<std::int64_t>(all.seeds, all.seeds + all.count), {all.count}));
  }

  template <class Call>
  nb::object result_of(std::vector<double> values, Call call) {
    const abi::Runs& all = open();
    const std::size_t count = all.count, width = values.size() / count;
    ++calls_under_way;
    const bool goes_on = without_gil([&] { return call(all, values.data()); });
    --calls_under_way;
    return goes_on ? to_numpy(std::move(values), {count, width}) : nb::none();
  }

  nb::object value(const Given& x) {
    return result_of(std::vector<double>(open().count), [&](const abi::Runs& all, double* f) {
      return all.value(all.context, x.data(), f);
    });
  }
  nb::object gradient(const Given& x) {
    return result_of(std::vector<double>(x.size()), [&](const abi::Runs& all, double* g) {
      return all.gradient(all.context, x.data(), g);
    });
  }
  nb::object step(const Given& x) {
    return result_of(
        std::vector(x.data(), x.data() + x.size()),
        [](const abi::Runs& all, double* next) { return all.step(all.context, next); });
  }
  void end_at(const Given& x) {
    result_of({}, [&](const abi::Runs& all, double*) { return all.end_at(all.context, x.data()); });
  }

  // The solver may have left threads behind.
  void close() {
    runs = nullptr;
    while (calls_under_way > 0)
      without_gil([] { std::this_thread::sleep_for(std::chrono::microseconds(100)); });
  }
};

bool solve_in_python(void* self, const abi::Runs* runs, abi::Failure* failure) {
  const auto& instance = *static_cast<const Instance*>(self);
  const UserGil gil;
  const abi::Points points{runs->count, runs->n, runs->x0, runs->random};
  const OpenStreams streams(&points);
  const nb::object shown = nb::cast(Runs{runs});
  bool succeeded = true;
  try {
    const nb::object error = instance.code->call(shown, instance.options, streams.get());
    if (!error.is_none()) throw std::runtime_error(nb::cast<std::string>(error));
  } catch (const std::exception& error) {
    succeeded = fail_with(failure, error.what());
  }
  nb::cast<Runs&>(shown).close();
  return succeeded;
}

}  // namespace

abi::Solver describe_solver(nb::handle given, PythonCode& kept) {
  kept.call = given.attr("solve");
  return {describe_maker(given, kept), nb::cast<bool>(given.attr("batch")), solve_in_python};
}

void bind_solvers(nb::module_& module) {
  nb::class_<Runs>(module, "Runs")
      .def("facts", &Runs::facts)
      .def("k", [](const Runs& self) { return self.open().k(self.runs->context); })
      .def("evaluations_left",
           [](const Runs& self) { return self.open().evaluations_left(self.runs->context); })
      .def("value", &Runs::value)
      .def("gradient", &Runs::gradient)
      .def("step", &Runs::step)
      .def("end_at", &Runs::end_at);
}

}  // namespace monro::python
