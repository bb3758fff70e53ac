#include "analysis/analyses.hpp"

#include <nanobind/stl/optional.h>

#include "api/gap.hpp"
#include "api/replay.hpp"
#include "python/extension/binding.hpp"

namespace monro::python {
namespace {

// Copies keyword arguments into the fields of an options struct.
struct Keywords {
  const nb::kwargs& given;

  template <class Field>
  const Keywords& operator()(const char* name, Field& field) const {
    if (!nb::try_cast(given[name], field)) {
      const std::string value = nb::repr(given[name]).c_str();
      throw nb::type_error((std::string(name) + " cannot be " + value).c_str());
    }
    return *this;
  }
};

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

template <class Options>
void bind_table(nb::module_& module, const char* name,
                Table (*analysis)(const ResultReader&, const Options&),
                void (*read)(const Keywords&, Options&)) {
  module.def(name, [=](const std::string& path, const nb::kwargs& given) {
    Options options;
    read({given}, options);
    return to_python(without_gil([&] { return analysis(ResultReader(path), options); }));
  });
}

nb::tuple report_page(const std::string& path, const nb::kwargs& given) {
  ReportOptions o;
  Keywords{given}("where", o.where)("of", o.of)("confidence", o.confidence);
  const Report page = without_gil([&] { return report(ResultReader(path), o); });
  return nb::make_tuple(to_text(page.html), page.warnings);
}

nb::tuple replay_run(const std::string& path, const UserCatalog& catalog, const nb::kwargs& given) {
  ReplayOptions o;
  Keywords{given}("cell", o.cell)("replication", o.replication)("folder", o.folder);
  Replay run = without_gil([&] { return replay(ResultReader(path), catalog.get(), o); });
  return nb::make_tuple(to_python(std::move(run.steps)), run.stored, run.differences);
}

nb::tuple gap_table(const std::string& path, const UserCatalog& catalog, const nb::kwargs& given) {
  GapOptions o;
  Keywords{given}("where", o.where)("confidence", o.confidence)("replication", o.replication)(
      "samples", o.samples)("folder", o.folder);
  return to_python(without_gil([&] { return gap(ResultReader(path), catalog.get(), o); }));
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
  // clang-format off
  bind_table<SummaryOptions>(module, "summary", summary, [](const Keywords& read, auto& o) {
    read("where", o.where)("of", o.of)("confidence", o.confidence)("quantiles", o.quantiles)
        ("sort", o.sort)("descending", o.descending)("top", o.top);
  });
  bind_table<CurvesOptions>(module, "curves", curves, [](const Keywords& read, auto& o) {
    read("where", o.where)("of", o.of)("against", o.against)("quantiles", o.quantiles)
        ("points", o.points);
  });
  bind_table<CovarianceOptions>(module, "covariance", covariance, [](const Keywords& read, auto& o) {
    read("where", o.where);
  });
  bind_table<CompareOptions>(module, "compare", compare, [](const Keywords& read, auto& o) {
    read("where", o.where)("of", o.of)("confidence", o.confidence)("statistic", o.statistic)
        ("by", o.by)("against", o.against)("top", o.top);
  });
  bind_table<ProfileOptions>(module, "profile", profile, [](const Keywords& read, auto& o) {
    read("where", o.where)("kind", o.kind)("measure", o.measure)("tolerance", o.tolerance)
        ("split", o.split)("at", o.at);
  });
  bind_table<SensitivityOptions>(module, "sensitivity", sensitivity, [](const Keywords& read, auto& o) {
    read("where", o.where)("of", o.of)("confidence", o.confidence)("scale", o.scale)
        ("resamples", o.resamples)("effects", o.effects);
  });
  bind_table<ExportOptions>(module, "export", export_runs, [](const Keywords& read, auto& o) {
    read("where", o.where)("trajectories", o.trajectories)("replications", o.replications);
  });
  // clang-format on
  module.def("gap", gap_table);
  module.def("report", report_page);
  module.def("replay", replay_run);
  module.def("layout", layout_of);
}

}  // namespace monro::python
