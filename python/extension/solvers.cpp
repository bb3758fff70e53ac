// Python solvers enter through the same boundary as those of plug-ins.
#include <monro/abi.hpp>

#include <optional>
#include <stdexcept>

#include "python/extension/code.hpp"

namespace monro::python {
namespace {

using Given = nb::ndarray<const double, nb::c_contig, nb::device::cpu>;

// _solver.py checks the shapes. A call gives None once the solver should stop.
struct Runs {
  const abi::Runs* runs;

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
  nb::object result_of(std::vector<double> values, Call call) const {
    if (!without_gil([&] { return call(values.data()); })) return nb::none();
    const std::size_t width = values.size() / runs->count;
    return to_numpy(std::move(values), {runs->count, width});
  }

  nb::object value(const Given& x) const {
    return result_of(std::vector<double>(open().count),
                     [&](double* f) { return runs->value(runs->context, x.data(), f); });
  }
  nb::object gradient(const Given& x) const {
    return result_of(std::vector<double>(open().count * runs->n),
                     [&](double* g) { return runs->gradient(runs->context, x.data(), g); });
  }
  nb::object step(const Given& x) const {
    return result_of(std::vector(x.data(), x.data() + open().count * open().n),
                     [&](double* next) { return runs->step(runs->context, next); });
  }
  void end_at(const Given& x) const { open().end_at(runs->context, x.data()); }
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
  nb::cast<Runs&>(shown).runs = nullptr;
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
