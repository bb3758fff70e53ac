#include "analysis/cells/pool.hpp"

#include <fmt/format.h>

#include <cmath>

#include "analysis/cells/recomputation.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

// Empty if every scenario has one f*, or none. Two builds may round a computed one differently.
std::string disagreement_on_f_star(const FileSet& files, const Cells& cells) {
  const auto f_star = [&](std::size_t cell) { return files.file_of(cell).f_star(files.own(cell)); };
  const auto words = [&](std::size_t cell) {
    return fmt::format("{} in {}",
                       std::isnan(f_star(cell)) ? "unknown" : fmt::format("{}", f_star(cell)),
                       files.file_of(cell).facts().path.string());
  };
  for (const Cells& scenario : files.scenarios(cells)) {
    const double first = f_star(scenario.front());
    for (const std::size_t cell : scenario)
      if (std::isnan(first) != std::isnan(f_star(cell)) ||
          std::abs(first - f_star(cell)) > 1e-9 * std::abs(first) + 1e-24)
        return fmt::format("f* is {} but {}", words(scenario.front()), words(cell));
  }
  return {};
}

// Empty if each measure and minimiser that `of` needs is the same in all files that have it.
std::string disagreement_on_names(const FileSet& files, const Cells& cells, const std::string& of) {
  if (files.size() == 1 || of.empty() || bare_field(of)) return {};
  const ResultFacts& first = files.file_of(cells.front()).facts();
  const RunFormula formula(of, first.measures);
  const auto bare = [](std::string text) {
    std::erase(text, ' ');
    return text;
  };
  for (const Measure& measure : formula.measures()) {
    for (const std::size_t cell : cells) {
      const ResultFacts& other = files.file_of(cell).facts();
      const Measure* const namesake = other.find_measure(measure.name);
      if (namesake == nullptr || bare(namesake->formula) == bare(measure.formula)) continue;
      return fmt::format("{} is \"{}\" in {} but \"{}\" in {}.", measure.name,
                         printable(measure.formula), first.path.string(),
                         printable(namesake->formula), other.path.string());
    }
  }
  const auto x_star = [&](std::size_t cell) { return files.file_of(cell).x_star(files.own(cell)); };
  if (!formula.needs("x_star") && !formula.measures_use("distance") &&
      !formula.measures_use("x_star"))
    return {};
  for (const Cells& scenario : files.scenarios(cells)) {
    if (const std::size_t one = scenario.front(), other = scenario.back();
        x_star(one) != x_star(other))
      return fmt::format("{} and {} differ in x_star.", files.file_of(one).facts().path.string(),
                         files.file_of(other).facts().path.string());
  }
  return {};
}

std::string with_file_name(const ResultReader& file, const std::string& text) {
  const std::string name = file.facts().path.string();
  return text.starts_with(name) ? text : fmt::format("{}: {}", name, text);
}

}  // namespace

Pool::Pool(const FileSet& files, const Cells& cells, OutcomeOptions options, Outcome::Use use)
    : files_(files) {
  const bool several = files.size() > 1;
  const std::string disagreement = several ? disagreement_on_f_star(files, cells) : "";
  if (!disagreement.empty() && trimmed_of(options.of).empty() && !options.target) {
    options.of = "f";
    of_optima_ = disagreement + ", so the result is f.";
  }
  const std::shared_ptr<Recomputation> unused = options.recomputation;
  for (auto next = cells.begin(); next != cells.end();) {
    const std::size_t index = files.index_of(*next);
    Cells own;
    for (; next != cells.end() && files.index_of(*next) == index; ++next)
      own.push_back(files.own(*next));
    if (several && unused) options.recomputation = std::make_shared<Recomputation>(*unused);
    try {
      Selection all = Selection::of(files.file(index), std::move(own));
      parts_.emplace_back(
          files, index,
          use == Outcome::Use::ranking ? cells_with_result(std::move(all), options) : all, options,
          use);
    } catch (const InputError& error) {
      if (!several) throw;
      throw InputError(with_file_name(files.file(index), error.what()));
    }
    const Part& part = parts_.back();
    for (const std::size_t cell : part.selection.cells()) cells_.push_back(part.first + cell);
    counts_ += part.selection.counts();
  }
  if (!disagreement.empty() && any_outcome().needs_f_star())
    of_optima_ = disagreement + ", so their errors cannot be compared.";
  of_names_ = disagreement_on_names(files, cells_, trimmed_of(options.of));
}

const Outcome& Pool::outcome(std::size_t cell) const {
  return std::ranges::find(parts_, files_.index_of(cell), &Part::index)->outcome;
}

std::string Pool::name() const {
  std::string name = any_outcome().name();
  for (const Part& part : parts_)
    if (const std::string other = part.outcome.name(); name.find(other) == std::string::npos)
      name += " or " + other;
  return name;
}

bool Pool::is_share() const {
  return std::ranges::all_of(parts_, [](const Part& part) { return part.outcome.is_share(); });
}

Table Pool::label(std::span<const std::size_t> rows) const {
  Table table =
      files_.size() > 1 ? files_.label(cells_, rows) : parts_.front().selection.label(rows);
  table.result = name();
  return table;
}

std::vector<Cells> Pool::scenarios() const {
  return files_.size() > 1 ? files_.scenarios(cells_) : parts_.front().selection.scenarios();
}

SampleSource Pool::samples(const Cells& cells) const {
  return [this, &cells](std::size_t i) {
    const std::size_t index = files_.index_of(cells[i]);
    Sample sample = outcome(cells[i]).sample(files_.own(cells[i]));
    sample.values = files_.aligned(index, std::move(sample.values));
    return sample;
  };
}

void Pool::within_memory(const std::function<void()>& work) const {
  const auto runs = [](const Part& part) { return part.selection.file().facts().replications; };
  monro::within_memory(std::ranges::max_element(parts_, {}, runs)->selection.file(), work);
}

void Pool::remark_on_parts(Table& table,
                           const std::function<void(const Part&, Table&)>& remark) const {
  for (const Part& part : parts_) {
    Table remarks;
    remark(part, remarks);
    if (files_.size() > 1)
      for (std::string& text : remarks.warnings) text = with_file_name(part.selection.file(), text);
    table.append_remarks(remarks);
  }
}

void Pool::add_remarks(Table& table) const {
  for (const std::string& warning : {of_optima_, of_names_})
    if (!warning.empty()) table.warnings.push_back(warning);
  remark_on_parts(table, [](const Part& part, Table& own) { part.outcome.add_remarks(own); });
}

}  // namespace monro
