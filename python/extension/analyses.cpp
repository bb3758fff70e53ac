#include "analysis/analyses.hpp"

#include <nanobind/stl/optional.h>

#include "api/gap.hpp"
#include "api/replay.hpp"
#include "api/rerun.hpp"
#include "python/extension/binding.hpp"

namespace monro::python {
namespace {

// (columns, notes, warnings)
nb::tuple to_python(Table table) {
  nb::dict columns;
  for (Column& column : table.columns) {
    columns[column.name.c_str()] = std::visit(
        []<class Values>(Values& values) -> nb::object {
          if constexpr (std::is_same_v<Values, Column::Texts>) {
            return nb::cast(values);
          } else {
            const std::size_t size = values.size();
            return to_numpy(std::move(values), {size});
          }
        },
        column.values);
  }
  return nb::make_tuple(columns, table.notes, table.warnings);
}

nb::tuple to_python(const Report& page) {
  return nb::make_tuple(to_text(page.html), page.warnings);
}

nb::tuple to_python(Replay run) {
  return nb::make_tuple(to_python(std::move(run.steps)), run.stored, run.differences);
}

template <class Options>
Options options_from(const nb::kwargs& given) {
  Options options;
  if constexpr (std::is_base_of_v<CellOptions, Options>) options.recomputation = recomputation();
  for (const Flag& flag : options.flags()) {
    const nb::object value = given[flag.name.c_str()];
    if (!std::visit([&](auto* field) { return nb::try_cast(value, *field); }, flag.field))
      throw nb::type_error((flag.name + " cannot be " + nb::repr(value).c_str()).c_str());
  }
  return options;
}

// `call(file, options)` or `call(file, options, catalog)` becomes a function of keywords. Their
// defaults go into `defaults`, to which a test holds the signatures in _analyses.py.
template <class Options, class... More, class Call>
void bind_call(nb::module_& module, const char* name, Call call) {
  module.def(name, [=](const std::string& path, const More&... more, const nb::kwargs& given) {
    const auto options = options_from<Options>(given);
    return to_python(without_gil([&] { return call(ResultReader(path), options, more...); }));
  });
  Options fresh;
  nb::dict defaults;
  for (const Flag& flag : fresh.flags())
    defaults[flag.name.c_str()] =
        flag.required ? nb::object(nb::ellipsis())
                      : std::visit([](const auto* value) { return nb::cast(*value); }, flag.field);
  module.attr("defaults")[name] = defaults;
}

template <class Options>
void bind_table(nb::module_& module, const char* name,
                Table (*analysis)(const ResultReader&, const Options&)) {
  bind_call<Options>(module, name, analysis);
}

// (the file's path, its columns, and (problem, solver, first cell, cells, swept, zip) of each
// group)
nb::tuple layout_of(const std::string& path) {
  const ResultFacts facts = without_gil([&] { return ResultReader(path).facts(); });
  nb::list columns;
  for (const auto& column : facts.columns) columns.append(column.name);
  nb::list groups;
  for (const StoredGroup& g : facts.groups) {
    groups.append(
        nb::make_tuple(g.problem, g.solver, g.first_cell, g.cell_count, g.swept, g.zipped));
  }
  return nb::make_tuple(facts.path.string(), columns, groups);
}

}  // namespace

void bind_analyses(nb::module_& module) {
  module.attr("defaults") = nb::dict();
  bind_table<SummaryOptions>(module, "summary", summary);
  bind_table<CurvesOptions>(module, "curves", curves);
  bind_table<CellOptions>(module, "covariance", covariance);
  bind_table<CompareOptions>(module, "compare", compare);
  bind_table<ProfileOptions>(module, "profile", profile);
  bind_table<SensitivityOptions>(module, "sensitivity", sensitivity);
  bind_table<RateOptions>(module, "rate", rate);
  bind_table<ExportOptions>(module, "export", export_runs);
  bind_call<ReportOptions>(module, "report", report);
  bind_call<GapOptions, UserCatalog>(
      module, "gap", [](const auto& file, const auto& options, const auto& catalog) {
        return gap(file, catalog.get(), options);
      });
  bind_call<ReplayOptions, UserCatalog>(
      module, "replay", [](const auto& file, const auto& options, const auto& catalog) {
        return replay(file, catalog.get(), options);
      });
  module.def("layout", layout_of);
}

}  // namespace monro::python
