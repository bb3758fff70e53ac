// Declared flags as Python's keywords, and tables as its data.
#pragma once

#include <nanobind/stl/optional.h>

#include "analysis/options.hpp"
#include "analysis/tables/table.hpp"
#include "api/rerun.hpp"
#include "python/extension/binding.hpp"

namespace monro::python {

// (columns, notes, warnings, the result in words, the columns that hold booleans)
inline nb::tuple to_python(Table table) {
  nb::dict columns;
  nb::list booleans;
  for (Column& column : table.columns) {
    if (column.style == Style::boolean) booleans.append(to_text(column.name));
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
  return nb::make_tuple(columns, table.notes, table.warnings, to_text(table.result), booleans);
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

// A test holds the signatures in the package to these.
template <class Options>
void publish_defaults(nb::module_& module, const char* name) {
  Options fresh;
  nb::dict defaults;
  for (const Flag& flag : fresh.flags())
    defaults[flag.name.c_str()] =
        flag.required ? nb::object(nb::ellipsis())
                      : std::visit([](const auto* value) { return nb::cast(*value); }, flag.field);
  module.attr("defaults")[name] = defaults;
}

}  // namespace monro::python
