#include "analysis/cells/formula_lists.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/tables/text.hpp"
#include "engine/options.hpp"
#include "engine/planning/value_range.hpp"
#include "io/studies/toml_tree.hpp"

namespace monro {
namespace {

std::span<const Node> tables_named(const Node& study, std::string_view key) {
  const Node* const found = study.find(key);
  return found != nullptr ? found->as_list() : std::span<const Node>{};
}

// The label of a table that stands for several problems gains a suffix, and one with neither label
// nor name takes that of its kind.
const Node* table_labelled(std::span<const Node> tables, const std::string& label,
                           const std::string& problem) {
  const Node* found = nullptr;
  std::size_t longest = 0;
  for (const Node& table : tables) {
    const Node* const only = table.find("only");
    const Node* const its_problem = only != nullptr ? only->find("problem") : nullptr;
    if (its_problem != nullptr && its_problem->text != problem) continue;
    const Node* const own = table.find(table.find("label") != nullptr ? "label" : "name");
    if (own == nullptr && found == nullptr) found = &table;
    if (own != nullptr && own->text.size() > longest &&
        (label + "_").starts_with(own->text + "_")) {
      found = &table;
      longest = own->text.size();
    }
  }
  return found;
}

const Node* option_in(const Node* table, std::string_view key) {
  if (table == nullptr) return nullptr;
  const Node* const parameters = table->find("parameters");
  const Node* const nested = parameters != nullptr ? parameters->find(key) : nullptr;
  return nested != nullptr ? nested : table->find(key);
}

const Node* as_written(const Node& study, const StoredGroup& group, const OptionColumn& column) {
  const Node* const problem = table_labelled(tables_named(study, "problem"), group.problem, {});
  std::string_view key = column.name;
  if (!Selection::sets_scenario(column)) {
    const Node* const own =
        option_in(table_labelled(tables_named(study, "solver"), group.solver, group.problem), key);
    return own != nullptr ? own : option_in(option_in(problem, "solver_defaults"), key);
  }
  const std::string_view rest = key.substr(key.find('_') + 1);
  if (key.starts_with("problem_")) return option_in(problem, rest);
  const Node* const of_noise =
      option_in(study.find("noise"), key.starts_with("noise_") ? rest : key);
  return of_noise != nullptr ? of_noise : option_in(study.find("stop"), key);
}

// Empty unless some are formulas.
std::vector<std::string> texts_of_list(const Node* list) {
  if (list == nullptr || list->kind != Node::Kind::list ||
      std::ranges::count(list->children, Node::Kind::text, &Node::kind) == 0)
    return {};
  std::vector<std::string> texts;
  for (const Node& item : list->children) {
    if (item.kind == Node::Kind::table) {
      for (const double value : expand_range(item)) texts.push_back(option_number(value));
    } else {
      texts.push_back(item.kind == Node::Kind::text   ? item.text
                      : item.kind == Node::Kind::real ? option_number(item.real)
                                                      : std::to_string(item.integer));
    }
  }
  return texts;
}

struct FormulaAxis {
  std::size_t pace = 0;  // the greater, the faster it varies
  const OptionColumn* values = nullptr;
  std::vector<OptionColumn> places;  // of each member that has formulas

  std::size_t size() const { return places.front().texts.size(); }
};

// Cells that agree in all plain options go through the lists as digits do.
bool fill_in_places(const Cells& alike, std::vector<FormulaAxis>& axes,
                    std::size_t cells_in_block) {
  std::size_t stride = 1;
  for (FormulaAxis& axis : axes) {
    // Where choices pick the lists that apply, they also change the lists' order.
    if (std::isnan(axis.values->values[alike.front()])) return axes.size() == 1;
    for (OptionColumn& column : axis.places)
      for (std::size_t i = 0; i < alike.size(); ++i)
        std::fill_n(&column.values[alike[i]], cells_in_block, i / stride % axis.size());
    stride *= axis.size();
  }
  return stride == alike.size();
}

}  // namespace

std::vector<OptionColumn> places_in_formula_lists(const ResultReader& file,
                                                  const StoredGroup& group,
                                                  std::span<const std::vector<std::string>> axes) {
  std::vector<FormulaAxis> lists;
  std::vector<const OptionColumn*> plain;
  try {
    const Node study = parse_toml(file.facts().study, "study");
    for (const std::vector<std::string>& names : axes) {
      FormulaAxis axis;
      std::vector<const OptionColumn*> members;
      for (const std::string& name : names) {
        const OptionColumn* const column = file.find_column(name);
        if (column == nullptr) continue;
        members.push_back(column);
        // A zipped set varies at the pace of its fastest member.
        axis.pace = std::max<std::size_t>(
            axis.pace, std::ranges::find(group.swept, name) - group.swept.begin());
        if (column->is_text()) continue;
        if (auto texts = texts_of_list(as_written(study, group, *column)); !texts.empty()) {
          axis.values = column;
          axis.places.push_back(
              {name, std::vector(file.facts().cells, not_a_number), texts, column->description});
        }
      }
      // A choice in the set tells the place already.
      const bool by_choice = std::ranges::any_of(members, &OptionColumn::is_text);
      if (axis.places.empty() || by_choice) {
        std::ranges::copy_if(members, std::back_inserter(plain),
                             [&](const OptionColumn* one) { return !by_choice || one->is_text(); });
      } else {
        lists.push_back(std::move(axis));
      }
    }
  } catch (const InputError&) {
    return {};  // the study is damaged
  }
  std::ranges::sort(lists, std::greater{}, &FormulaAxis::pace);

  const std::size_t block = group.design ? group.design.cells() : 1;
  Cells firsts;
  for (std::size_t cell = 0; cell < group.cell_count && !lists.empty(); cell += block)
    firsts.push_back(group.first_cell + cell);
  for (const Cells& alike : split_cells(firsts, plain))
    if (!fill_in_places(alike, lists, block)) return {};
  std::vector<OptionColumn> columns;
  for (FormulaAxis& axis : lists) std::ranges::move(axis.places, std::back_inserter(columns));
  return columns;
}

}  // namespace monro
