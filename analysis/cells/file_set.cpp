#include "analysis/cells/file_set.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>
#include <sstream>

#include "analysis/cells/booleans.hpp"
#include "engine/options.hpp"
#include "io/results/copying/identity.hpp"

namespace monro {
namespace {

constexpr std::size_t cell_position = 0, file_position = 1;

bool draw_alike(const ResultFacts& a, const ResultFacts& b) {
  return a.common_random_numbers && b.common_random_numbers && a.seed == b.seed &&
         a.generator == b.generator && a.numerics_version == b.numerics_version;
}

bool differs_among(const OptionColumn& column, const Cells& cells) {
  return std::ranges::any_of(cells, [&](std::size_t cell) {
    const double value = column.values[cell], first = column.values[cells.front()];
    return value != first && !(std::isnan(value) && std::isnan(first));
  });
}

std::size_t unlike_lines(const std::string& one, const std::string& other) {
  std::istringstream both(one + other);
  std::set<std::string> unlike;
  for (std::string line; std::getline(both, line);)
    if (!unlike.insert(line).second) unlike.erase(line);
  return unlike.size();
}

}  // namespace

FileSet::FileSet(Files files) : files_(files.begin(), files.end()) {
  if (files.empty()) throw InputError("name at least one result file");
  for (std::size_t i = 0; i < size(); ++i) {
    firsts_.push_back(firsts_.back() + file(i).facts().cells);
    std::error_code unknown;
    for (std::size_t earlier = 0; earlier < i; ++earlier)
      if (equivalent(file(earlier).facts().path, file(i).facts().path, unknown))
        throw InputError(file(i).facts().path.string() + " is named twice");
  }
  if (size() > 1) join_columns();
  align_replications();
}

std::size_t FileSet::index_of(std::size_t cell) const {
  return std::ranges::upper_bound(firsts_, cell) - firsts_.begin() - 1;
}

void FileSet::join_columns() {
  const std::vector<double> none(firsts_.back(), not_a_number);
  columns_ = {{"cell", none}, {"file", none}};
  std::set<std::string> spelt;  // one file's number may be another's choice
  for (const ResultReader* one : files_)
    for (const OptionColumn& column : one->facts().columns)
      if (column.is_text()) spelt.insert(column.name);
  for (std::size_t i = 0; i < size(); ++i) {
    const ResultFacts& facts = file(i).facts();
    for (std::size_t cell = 0; cell < facts.cells; ++cell) {
      columns_[cell_position].values[firsts_[i] + cell] = static_cast<double>(cell);
      columns_[file_position].set_text(firsts_[i] + cell, facts.path.string());
    }
    for (const OptionColumn& column : facts.columns) {
      auto joined = std::ranges::find(columns_.begin() + file_position + 1, columns_.end(),
                                      column.name, &OptionColumn::name);
      if (joined == columns_.end()) joined = columns_.insert(joined, {column.name, none});
      if (!spelt.contains(column.name)) {
        std::ranges::copy(column.values, joined->values.begin() + firsts_[i]);
        continue;
      }
      for (std::size_t cell = 0; cell < facts.cells; ++cell)
        if (!std::isnan(column.values[cell]))
          joined->set_text(firsts_[i] + cell, column.text(cell));
    }
  }
}

// Files with other random numbers may use the same places, since their runs are independent anyway.
void FileSet::align_replications() {
  std::map<std::size_t, std::vector<std::int64_t>> numbers;  // by the first file that draws alike
  std::vector<std::size_t> firsts_alike;
  for (std::size_t i = 0; i < size(); ++i) {
    const ResultFacts& facts = file(i).facts();
    std::size_t first = 0;
    while (first < i && !draw_alike(file(first).facts(), facts)) ++first;
    firsts_alike.push_back(first);
    streams_.push_back(facts.common_random_numbers ? static_cast<int>(first) : -1);
    for (std::int64_t run = 0; run < facts.replications && size() > 1; ++run)
      numbers[first].push_back(facts.replication_of(run));
  }
  if (size() == 1) return;
  for (auto& [first, all] : numbers) {
    std::ranges::sort(all);
    all.erase(std::unique(all.begin(), all.end()), all.end());
    place_count_ = std::max(place_count_, all.size());
  }
  for (std::size_t i = 0; i < size(); ++i) {
    const std::vector<std::int64_t>& all = numbers[firsts_alike[i]];
    std::vector<std::size_t>& places = places_.emplace_back();
    for (std::int64_t run = 0; run < file(i).facts().replications; ++run)
      places.push_back(std::ranges::lower_bound(all, file(i).facts().replication_of(run)) -
                       all.begin());
  }
}

std::vector<double> FileSet::aligned(std::size_t index, std::vector<double> by_run) const {
  if (size() == 1) return by_run;
  std::vector<double> values(place_count_, not_a_number);
  for (std::size_t run = 0; run < by_run.size(); ++run) values[places_[index][run]] = by_run[run];
  return values;
}

Cells FileSet::matching(std::span<const std::string> conditions, std::string_view flag) const {
  return size() == 1 ? matching_cells(file(0), conditions, flag)
                     : matching_cells(columns_, conditions, flag);
}

Table FileSet::label(const Cells& selected, std::span<const std::size_t> rows) const {
  std::set<std::string> swept{"problem", "solver"}, booleans;
  for (const ResultReader* one : files_) {
    for (const StoredGroup& group : one->facts().groups)
      swept.insert(group.swept.begin(), group.swept.end());
    for (const std::string& name : boolean_options(one->facts())) booleans.insert(name);
  }
  const auto options = std::span(columns_).subspan(file_position + 1);
  const auto named = [&](const char* name) {
    return &*std::ranges::find(options, name, &OptionColumn::name);
  };
  // What one file fixes and the other changes tells their cells apart, as a sweep does.
  const auto namesakes = split_cells(selected, std::array{named("problem"), named("solver")});
  Table table;
  table.add("cell", Role::key, rows, [&](std::size_t cell) { return own(cell); });
  for (const OptionColumn& column : options) {
    const bool always = column.name == "problem" || column.name == "solver";
    if (!always && (column.name == "f_star" || !takes_several_values(column))) continue;
    const auto differs = [&](const Cells& cells) { return differs_among(column, cells); };
    const bool tells_apart =
        swept.contains(column.name) ? differs(selected) : std::ranges::any_of(namesakes, differs);
    const Role usual = always ? Role::key : Role::context;
    add_label(table, column, tells_apart ? Role::setting : usual, rows,
              booleans.contains(column.name));
  }
  return table;
}

void FileSet::add_file_column(Table& table, std::span<const std::size_t> rows) const {
  if (size() == 1) return;
  add_label(table, columns_[file_position], Role::key, rows, false);
  table.columns.back().leads = true;
}

std::string FileSet::task_of(std::size_t cell) const {
  std::istringstream identity(file_of(cell).identities()[own(cell)]);
  std::string task;
  for (std::string line; std::getline(identity, line);)
    if (line.starts_with("problem") || line.starts_with("noise.") || line.starts_with("stop."))
      task += line + '\n';
  return task;
}

std::vector<Cells> FileSet::scenarios(const Cells& cells) const {
  std::vector<Cells> found;
  std::map<std::string, std::size_t> positions;
  for (const std::size_t cell : cells) {
    const auto [entry, is_new] = positions.try_emplace(exact_part(task_of(cell)), found.size());
    if (is_new) found.emplace_back();
    found[entry->second].push_back(cell);
  }
  return found;
}

void FileSet::warn_of_scenarios(std::span<const Cells> scenarios, Table& table) const {
  const auto difference = [&](std::size_t one, std::size_t other) -> std::string {
    const auto text = identity_difference(task_of(one), task_of(other));
    if (!text) return {};
    return fmt::format("from cell {} of {} (there) to cell {} of {} (here), {}", own(one),
                       file_of(one).facts().path.string(), own(other),
                       file_of(other).facts().path.string(), *text);
  };
  std::map<std::size_t, std::size_t> firsts;  // a cell of each file
  std::set<std::size_t> meeting;
  std::string changed;
  for (const Cells& cells : scenarios) {
    for (const std::size_t cell : cells) firsts.try_emplace(index_of(cell), cell);
    if (index_of(cells.front()) == index_of(cells.back())) continue;
    for (const std::size_t cell : cells) meeting.insert(index_of(cell));
    if (changed.empty()) changed = difference(cells.front(), cells.back());
  }
  if (!changed.empty())
    table.warnings.push_back("the problem's code has changed: " + changed + ".");
  for (auto alone = firsts.rbegin(); alone != firsts.rend() && firsts.size() > 1; ++alone) {
    if (meeting.contains(alone->first)) continue;
    const std::string task = task_of(alone->second);
    std::pair<std::size_t, std::size_t> nearest{SIZE_MAX, 0};
    for (const Cells& cells : scenarios)
      if (index_of(cells.front()) != alone->first)
        nearest = std::min(nearest, {unlike_lines(task, task_of(cells.front())), cells.front()});
    table.warnings.push_back(fmt::format(
        "{} shares no scenario with another file, so its cells are only set against each other: "
        "{}. To compare them all the same, name one cell with --against.",
        file(alone->first).facts().path.string(), difference(nearest.second, alone->second)));
    return;
  }
}

}  // namespace monro
