#include "analysis/analyses.hpp"

#include "analysis/commands/sensitivity.hpp"
#include "api/gap.hpp"
#include "api/replay.hpp"
#include "io/results/checking/damage.hpp"
#include "python/extension/flags.hpp"

namespace monro::python {
namespace {

using python::to_python;

nb::tuple to_python(const Report& page) {
  return nb::make_tuple(to_text(page.html), page.warnings);
}

nb::dict to_python(Sensitivity found) {
  nb::dict tables;
  tables["indices"] = to_python(std::move(found.indices));
  found.effects.warnings.clear();  // which are the same
  tables["effects"] = to_python(std::move(found.effects));
  tables["ranges"] = to_python(std::move(found.ranges));
  tables["pairs"] = to_python(std::move(found.pairs));
  tables["map"] = to_python(std::move(found.map));
  return tables;
}

nb::tuple to_python(Replay run) {
  return nb::make_tuple(to_python(std::move(run.steps)), run.stored, run.differences);
}

// `call(file, options)` or `call(file, options, catalog)` becomes a function of keywords.
template <class Options, class... More, class Call>
void bind_call(nb::module_& module, const char* name, Call call) {
  module.def(name, [=](const std::string& path, const More&... more, const nb::kwargs& given) {
    const auto options = options_from<Options>(given);
    decltype(call(std::declval<ResultReader&>(), options, more...)) result;
    without_gil(
        [&] { with_threads(0, [&] { result = call(ResultReader(path), options, more...); }); });
    return to_python(std::move(result));
  });
  publish_defaults<Options>(module, name);
}

template <class Options>
void bind_table(nb::module_& module, const char* name,
                Table (*analysis)(const ResultReader&, const Options&)) {
  bind_call<Options>(module, name, analysis);
}

template <class Options>
void bind_table_of_files(nb::module_& module, const char* name,
                         Table (*analysis)(std::span<const ResultReader* const>, const Options&)) {
  module.def(name, [=](const std::vector<std::string>& paths, const nb::kwargs& given) {
    const auto options = options_from<Options>(given);
    Table table;
    without_gil(
        [&] { with_threads(0, [&] { table = analysis(OpenFiles(paths).all(), options); }); });
    return to_python(std::move(table));
  });
  publish_defaults<Options>(module, name);
}

// (the file's path, its columns, (problem, solver, first cell, cells, swept, zip) of each group,
// a warning or "", and the names of the trajectories)
nb::tuple layout_of(const std::string& path) {
  std::string damage;
  const ResultFacts facts = without_gil([&] {
    const ResultReader file(path);
    check_readable(file);
    damage = damage_warning(file);
    return file.facts();
  });
  nb::list columns;
  for (const auto& column : facts.columns) columns.append(to_text(column.name));
  nb::list groups, trajectories;
  for (const StoredGroup& g : facts.groups) {
    groups.append(
        nb::make_tuple(g.problem, g.solver, g.first_cell, g.cell_count, g.swept, g.zipped));
    for (const Quantity& quantity : g.trajectory) trajectories.append(std::string(quantity.name));
  }
  return nb::make_tuple(facts.path.string(), columns, groups, to_text(damage), trajectories);
}

}  // namespace

void bind_analyses(nb::module_& module) {
  module.attr("defaults") = nb::dict();
  bind_table_of_files<SummaryOptions>(module, "summary", summary);
  bind_table<CurvesOptions>(module, "curves", curves);
  bind_table<CellOptions>(module, "covariance", covariance);
  bind_table_of_files<CompareOptions>(module, "compare", compare);
  bind_table<ProfileOptions>(module, "profile", profile);
  bind_table<SensitivityOptions>(module, "sensitivity", sensitivity);
  bind_call<SensitivityOptions>(module, "sensitivity_tables", sensitivity_tables);
  nb::del(module.attr("defaults")["sensitivity_tables"]);  // it has the keywords of sensitivity
  bind_table<RateOptions>(module, "rate", rate);
  bind_table<ExportOptions>(module, "export", export_runs);
  bind_table<VerifyOptions>(module, "verify", verify);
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
