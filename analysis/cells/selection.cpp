#include "analysis/cells/selection.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <bit>
#include <charconv>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "analysis/cells/booleans.hpp"
#include "analysis/cells/losses.hpp"
#include "analysis/cells/plausibility.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "engine/planning/plan.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/damage.hpp"

namespace monro {
namespace {

std::string without_spaces_around(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  if (first == std::string_view::npos) return {};
  return std::string(text.substr(first, text.find_last_not_of(' ') - first + 1));
}

// Sorted, without the cells that have none.
std::vector<double> distinct_values(const OptionColumn& column) {
  std::set<double> values;
  for (const double value : column.values)
    if (!std::isnan(value)) values.insert(value);
  return {values.begin(), values.end()};
}

// Every scenario's findings name a cell, and a study can be long, so it is read only once.
bool is_boolean(const ResultReader& file, const OptionColumn& column) {
  thread_local std::string study;
  thread_local std::vector<std::string> names;
  if (study != file.facts().study) {
    names = boolean_options(file.facts());
    study = file.facts().study;
  }
  return std::ranges::count(names, column.name) > 0;
}

// One "name=value,value", "name!=value" or "name<value".
class CellCondition {
 public:
  CellCondition(std::span<const OptionColumn> columns, const std::string& text,
                std::string_view flag)
      : origin_(fmt::format("{} {}", flag, printable(text))) {
    const std::size_t start = text.find_first_of("=!<>");
    if (start != std::string::npos)
      relation_ = text.substr(start, text.compare(start + 1, 1, "=") == 0 ? 2 : 1);
    if (relation_.empty() || relation_ == "!") refuse("write NAME=VALUE, or use !=, <, <=, >, >=");
    pick_column(columns, without_spaces_around(text.substr(0, start)));
    in_file_ = distinct_values(column_);
    read_values(text.substr(start + relation_.size()));
  }

  bool holds(std::size_t cell) const {
    const double value = column_.values[cell];
    if (relation_ == "<") return value < values_[0];
    if (relation_ == "<=") return value <= values_[0];
    if (relation_ == ">") return value > values_[0];
    if (relation_ == ">=") return value >= values_[0];
    return (std::ranges::find(values_, value) != values_.end()) == (relation_ != "!=");
  }

 private:
  [[noreturn]] void refuse(std::string_view rule) const {
    throw InputError(fmt::format("{}: {}", origin_, rule));
  }

  void pick_column(std::span<const OptionColumn> columns, const std::string& name) {
    std::vector<std::string> names;
    if (columns.front().name != "cell") names.emplace_back("cell");
    const std::size_t added = names.size();
    for (const OptionColumn& column : columns) names.push_back(column.name);
    if (const std::size_t position =
            choose(origin_, name, names, "give cell, problem, solver or an option of the study");
        position >= added) {
      column_ = columns[position - added];
      return;
    }
    column_ = {.name = name, .values = std::vector<double>(columns.front().values.size())};
    std::iota(column_.values.begin(), column_.values.end(), 0.0);
  }

  void read_values(const std::string& list) {
    const bool orders = relation_[0] == '<' || relation_[0] == '>';
    if (orders && column_.is_text()) refuse(column_.name + " is text, so use = or !=");
    // A label may itself hold a comma.
    if (orders || std::ranges::count(column_.texts, list) > 0)
      return values_.push_back(value_of(list, orders));
    for (std::size_t first = 0; first <= list.size();) {
      const std::size_t end = std::min(list.find(',', first), list.size());
      values_.push_back(value_of(without_spaces_around(list.substr(first, end - first)), false));
      first = end + 1;
    }
  }

  double value_of(const std::string& text, bool is_bound) const {
    if (column_.is_text()) return choose(origin_, text, column_.texts);
    const std::string word = without_spaces_around(text);
    double typed = word == "true";
    const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), typed);
    if (word != "true" && word != "false" &&
        (error != std::errc{} || end != word.data() + word.size() || std::isnan(typed)))
      refuse(fmt::format("'{}' is not a number", printable(word)));

    const std::vector<double>& values = in_file_;
    if (std::ranges::binary_search(values, typed)) return typed;
    // Tables show some digits of a value such as 10^-2.5, and what they show must find it.
    const auto nearest =
        std::ranges::min_element(values, {}, [&](double value) { return std::abs(value - typed); });
    for (int digits = usual_option_digits; nearest != values.end() && digits < 16; ++digits)
      if (option_number(*nearest, digits) == fmt::format("{}", typed)) return *nearest;
    if (is_bound) return typed;
    constexpr std::size_t most_listed = 12;
    refuse(values.size() <= most_listed
               ? fmt::format("no cell has that value; {} is one of {:.4g}", column_.name,
                             fmt::join(values, ", "))
               : fmt::format("no cell has that value; {} goes from {} to {}", column_.name,
                             values.front(), values.back()));
  }

  std::string origin_, relation_;
  OptionColumn column_;
  std::vector<double> in_file_, values_;
};

}  // namespace

Cells matching_cells(const ResultReader& file, std::span<const std::string> conditions,
                     std::string_view flag) {
  return matching_cells(file.facts().columns, conditions, flag);
}

Cells matching_cells(std::span<const OptionColumn> columns, std::span<const std::string> conditions,
                     std::string_view flag) {
  Cells cells(columns.front().values.size());
  std::iota(cells.begin(), cells.end(), 0);
  for (const std::string& text : conditions) {
    const CellCondition condition(columns, text, flag);
    std::erase_if(cells, [&](std::size_t cell) { return !condition.holds(cell); });
  }
  if (cells.empty())
    throw InputError(fmt::format("{}: no cell has {}", flag, fmt::join(conditions, " and ")));
  return cells;
}

bool takes_several_values(const OptionColumn& column) {
  const auto first = std::ranges::find_if(column.values, [](double v) { return !std::isnan(v); });
  return std::any_of(first, column.values.end(),
                     [&](double v) { return v < *first || v > *first; });
}

void add_label(Table& table, const OptionColumn& column, Role role,
               std::span<const std::size_t> cells, bool is_boolean) {
  if (column.is_text())
    return table.add(column.name, role, cells, [&](std::size_t cell) { return column.text(cell); });
  table.add(column.name, role, cells, [&](std::size_t cell) { return column.values[cell]; });
  if (is_boolean) table.columns.back().style = Style::boolean;
}

std::string short_text(const OptionColumn& column, std::size_t cell, int digits) {
  return column.is_text() ? column.text(cell) : option_number(column.values[cell], digits);
}

// Every scenario's findings name a cell, on any thread, so a column is gone through only once.
std::string short_text(const OptionColumn& column, std::size_t cell) {
  const std::atomic_ref<int> digits(column.shown_digits);
  if (digits == 0) digits = option_digits(column.values);
  return short_text(column, cell, digits);
}

std::string quantity_words(const ResultReader& file, std::span<const std::size_t> cells,
                           std::string_view name) {
  const auto of_field = [&](std::size_t cell) { return file.group_of(cell).residual; };
  const bool residual = (name == "f" || name == "error") && std::ranges::all_of(cells, of_field);
  return std::string(residual ? "squared residual" : name);
}

std::vector<Cells> split_cells(std::span<const std::size_t> cells,
                               std::span<const OptionColumn* const> columns) {
  std::vector<Cells> parts;
  std::map<std::vector<std::uint64_t>, std::size_t> positions;  // by bits, as NaN has no order
  std::vector<std::uint64_t> key(columns.size());
  for (const std::size_t cell : cells) {
    for (std::size_t i = 0; i < key.size(); ++i)
      key[i] = std::bit_cast<std::uint64_t>(columns[i]->values[cell]);
    const auto [entry, is_new] = positions.try_emplace(key, parts.size());
    if (is_new) parts.emplace_back();
    parts[entry->second].push_back(cell);
  }
  return parts;
}

Selection::Selection(Cells cells, const ResultReader& file, std::string remark)
    : file_(file), cells_(std::move(cells)), remark_(std::move(remark)) {
  for (const std::size_t cell : cells_) counts_ += Counts::of(file.statuses(cell, file.all_runs()));

  std::set<std::string> swept;
  for (const Cells& group : groups())
    for (const std::string& name : file.group_of(group.front()).swept) swept.insert(name);
  const auto differs = [&](const OptionColumn& column) {
    return std::ranges::any_of(cells_, [&](std::size_t cell) {
      return column.values[cell] != column.values[cells_.front()];
    });
  };
  for (const char* name : {"problem", "solver"})
    labels_.emplace_back(file.find_column(name),
                         differs(*file.find_column(name)) ? Role::setting : Role::key);
  for (const OptionColumn& column : file.facts().columns) {
    if (column.name == "problem" || column.name == "solver" || column.name == "f_star" ||
        !takes_several_values(column))
      continue;
    options_.push_back(&column);
    labels_.emplace_back(
        &column, swept.contains(column.name) && differs(column) ? Role::setting : Role::context);
  }
}

bool Selection::sets_scenario(const OptionColumn& column) {
  const auto among = [&](const std::vector<OptionSpec>& specs) {
    return std::ranges::any_of(specs, [&](const OptionSpec& spec) {
      return spec.name == column.name || std::ranges::any_of(spec.choices, [&](const Choice& c) {
               return std::ranges::count(c.options, column.name, &OptionSpec::name) > 0;
             });
    });
  };
  // A user's option may have the name of a later one of [noise] or [stop], so the description
  // tells.
  if (column.name == "max_epochs")
    return std::ranges::count(stop_options(), column.description, &OptionSpec::description) > 0;
  const bool of_noise = is_reserved_name(column.name) ? among(noise_options())
                                                      : column.description.starts_with("[noise]");
  return column.name.starts_with("problem") || column.name == "n" || of_noise ||
         among(stop_options());
}

std::vector<Cells> Selection::scenarios() const {
  std::vector<const OptionColumn*> columns{file_.find_column("problem")};
  for (const OptionColumn* option : options_)
    if (sets_scenario(*option)) columns.push_back(option);
  return split_cells(cells_, columns);
}

std::vector<Cells> Selection::groups() const {
  return split_cells(cells_, std::array{file_.find_column("problem"), file_.find_column("solver")});
}

Table Selection::label(std::span<const std::size_t> cells) const {
  Table table;
  table.add("cell", Role::key, cells, std::identity{});
  for (const auto& [column, role] : labels_)
    add_label(table, *column, role, cells, is_boolean(file_, *column));
  return table;
}

std::string describe_cell(const ResultReader& file, std::size_t cell) {
  const StoredGroup& group = file.group_of(cell);
  std::string text = fmt::format("cell {} ({}, {}", cell, group.problem, group.solver);
  for (const std::string& name : group.swept) {
    const OptionColumn& column = *file.find_column(name);
    if (!std::isnan(column.values[cell]))
      text += fmt::format(", {}={}", name,
                          is_boolean(file, column) ? fmt::format("{}", column.values[cell] != 0)
                                                   : short_text(column, cell));
  }
  return text + ")";
}

void Selection::add_warnings(Table& table) const {
  if (!remark_.empty()) table.warnings.push_back(remark_);
  if (counts_.pending > 0) {
    const std::int64_t all = counts_.pending + counts_.runs();
    table.warnings.push_back(fmt::format(
        "{} is unfinished: {} of {} ({}) pending and left out.", file_.facts().path.string(),
        count_text(counts_.pending), count_text(all, "run"), percent(1.0 * counts_.pending / all)));
  }
  if (std::string damage = damage_warning(file_, cells_); !damage.empty())
    table.warnings.push_back(std::move(damage));
  if (counts_.failed > 0)
    table.warnings.push_back(fmt::format("{} failed. The first in the file: {}",
                                         count_text(counts_.failed, "run"), file_.facts().failure));
  warn_of_lost_runs(*this, table);
  warn_of_missing_parts(*this, table);
  warn_of_implausible_ends(*this, table);
}

}  // namespace monro
