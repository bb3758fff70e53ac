#include "analysis/cells/trace.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <set>

#include "analysis/cells/file_formula.hpp"
#include "analysis/cells/outcome.hpp"
#include "engine/error.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"

namespace monro {
namespace {

// 3 for "x3"; 0 for any other name.
int variable_number(std::string_view name) {
  int number = 0;
  if (!name.starts_with('x')) return 0;
  const char* last = name.data() + name.size();
  return std::from_chars(name.data() + 1, last, number).ptr == last ? std::max(number, 0) : 0;
}

bool is_plain_trace(const std::string& of) {
  const auto* const quantity = std::ranges::find(quantities, of, &Quantity::name);
  return of.empty() || of == "distance" || variable_number(of) > 0 ||
         (quantity != quantities.end() && !quantity->per_variable);
}

}  // namespace

Trace::Trace(const ResultReader& file, std::size_t cell, std::string of)
    : file_(file), cell_(cell), name_(std::move(of)), n_(file.group_of(cell).n) {
  const StoredGroup& group = file.group_of(cell);
  const double f_star = file.f_star(cell);
  const auto refuse_of = [&](const std::string& why) {
    throw NotAvailable(fmt::format("--of {}: {} {}", name_, group.problem, why));
  };
  if (name_.empty()) name_ = std::isnan(f_star) ? "f" : "error";

  if (const int number = variable_number(name_); number > 0) {
    if (number > n_) refuse_of(fmt::format("has the variables x1 to x{}", n_));
    variable_ = number - 1;
  } else if (name_ == "distance") {
    x_star_ = file.x_star(cell);
    if (x_star_.empty())
      refuse_of("has no known minimiser; give it an x_star, or leave it out with --where");
  } else {
    quantity_ = *std::ranges::find(quantities, name_, &Quantity::name);
    if (quantity_ == Quantity::error && std::isnan(f_star))
      refuse_of("has no known f*; use --of f");
  }

  if (quantity_ == Quantity::error && !group.has(quantity_)) {
    quantity_ = Quantity::f;
    sign_ = sense_of(file, cell, ResultField::f).loss(1);
    shift_ = -sign_ * f_star;
  } else if (quantity_ == Quantity::f && !group.has(quantity_) && group.has(Quantity::error) &&
             !std::isnan(f_star)) {
    quantity_ = Quantity::error;
    sign_ = sense_of(file, cell, ResultField::f).loss(1);
    shift_ = f_star;
  }
  require_recorded(file, cell, quantity_);
  rounded_ = is_rounded(file, group, quantity_);
}

Trace::Trace(const ResultReader& file, std::size_t cell, const FileFormula& formula)
    : file_(file),
      cell_(cell),
      name_(formula.text()),
      quantity_(formula.needs("x") ? Quantity::x : Quantity::f),
      n_(file.group_of(cell).n),
      rounded_(formula.is_one_measure() &&
               is_rounded(file, file.group_of(cell), quantity_of(formula.measures().front()))),
      formula_(&formula) {}

Sense Trace::sense() const {
  return name_ == "f" || name_ == "measured_f" ? sense_of(file_, cell_, ResultField::f) : Sense{};
}

std::int64_t Trace::rows_at_once() const {
  constexpr std::int64_t values = 1 << 14;
  return std::max<std::int64_t>(1, values / (quantity_ == Quantity::x ? n_ : 1));
}

void Trace::read(Slice runs, Slice rows, std::vector<double>& values) const {
  if (formula_ != nullptr) return formula_->along(cell_, runs, rows, values);
  file_.read_trajectory(quantity_, cell_, runs, rows, values);
  if (quantity_ == Quantity::x) reduce_points(values);
  if (shift_ != 0 || sign_ != 1)
    for (double& value : values) value = sign_ * value + shift_;
}

std::vector<double> Trace::finals(Slice runs) const {
  if (formula_ != nullptr) return formula_->at_ends(cell_, runs);
  if (quantity_ == Quantity::x) {
    std::vector<double> values = file_.x_final(cell_, runs);
    reduce_points(values);
    return values;
  }
  for (const ResultField field : {ResultField::error, ResultField::f, ResultField::evaluations})
    if (name_ == name_of(field)) return file_.results(field, cell_, runs);
  std::vector<double> none(runs.count, not_a_number);
  return none;
}

double Trace::rounding(double value) const {
  if (!rounded_) return 0;
  double size = std::abs(value - shift_);
  for (const double coordinate : x_star_) size = std::hypot(size, coordinate);
  return 0x1p-24 * size + 0x1p-150;  // half of the last place, and of the least number
}

void Trace::reduce_points(std::vector<double>& values) const {
  const std::size_t points = values.size() / n_;
  for (std::size_t point = 0; point < points; ++point) {
    const double* x = &values[point * n_];
    double squares = 0;
    for (std::size_t i = 0; i < x_star_.size(); ++i)
      squares += (x[i] - x_star_[i]) * (x[i] - x_star_[i]);
    values[point] = x_star_.empty() ? x[variable_] : std::sqrt(squares);
  }
  values.resize(points);
}

void require_recorded(const ResultReader& file, std::size_t cell, Quantity quantity) {
  if (file.group_of(cell).has(quantity)) return;
  throw NotAvailable(fmt::format(
      "{0}: {1} was not recorded; add \"{1}\" to trajectory in [record] and run the study again",
      file.facts().path.string(), quantity.name));
}

Traces::Traces(const Selection& selection, const std::string& of, bool with_evaluations)
    : file_(selection.file()), of_(trimmed_of(of)) {
  if (!is_plain_trace(of_))
    formula_ = std::make_shared<FileFormula>(selection, of_, FileFormula::Place::trajectories);
  std::set<std::string_view> parts;
  for (const std::size_t cell : selection.cells()) {
    if (!formula_) parts.insert((*this)[cell].stored().name);
    if (with_evaluations) require_recorded(file_, cell, Quantity::evaluations);
  }
  if (with_evaluations) parts.insert(Quantity::evaluations.name);
  if (parts.contains(Quantity::x.name)) parts.insert(x_final_column.name);
  if (of_ == "distance") check_optima(file_);
  require_sound(file_, selection.cells(), std::vector(parts.begin(), parts.end()));
}

Trace Traces::operator[](std::size_t cell) const {
  return formula_ ? Trace(file_, cell, *formula_) : Trace(file_, cell, of_);
}

bool Traces::is_share() const { return formula_ && formula_->is_condition(); }

void check_progress(const ResultReader& file, std::span<const std::size_t> cells) {
  require_sound(file, cells,
                std::array{Quantity::f.name, Quantity::error.name, Quantity::evaluations.name});
}

bool is_rounded(const ResultReader& file, const StoredGroup& group, const Quantity& quantity) {
  return group.has(quantity) && file.is_single(column_of(quantity, file.facts()), group);
}

bool is_thinned(const ResultReader& file, const StoredGroup& group) {
  return file.iterations(group, {group.rows - 1, 1}).front() >= group.rows;
}

std::vector<std::int64_t> log_spaced_counts(std::int64_t last, std::int64_t count) {
  std::vector<std::int64_t> counts{0};
  for (std::int64_t i = 0; i + 2 < count; ++i) {
    const std::int64_t next = std::llround(scalar::pow(last, 1.0 * i / (count - 2)));
    if (next > counts.back() && next < last) counts.push_back(next);
  }
  if (last > 0) counts.push_back(last);
  return counts;
}

std::int64_t most_evaluations(const ResultReader& file, std::span<const std::size_t> cells) {
  double most = 0;
  for (const std::size_t cell : cells) {
    const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
    const std::vector<double> spent = file.results(ResultField::evaluations, cell, file.all_runs());
    for (std::size_t run = 0; run < spent.size(); ++run)
      if (statuses[run] != Status::pending) most = std::max(most, spent[run]);
  }
  return static_cast<std::int64_t>(most);
}

}  // namespace monro
