#include "io/data/row_evidence.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <span>

namespace monro {
namespace {

bool is_whole_number(double value) { return value == std::floor(value); }

std::span<const SampleRow> rows_below(const FirstRows& sample, std::size_t index) {
  return std::span(sample.rows).subspan(index + 1);
}

std::vector<double> numbers_in(const SampleRow& row) {
  std::vector<double> numbers;
  for (const SampleCell& cell : row.cells)
    if (cell.kind == SampleCell::Kind::number) numbers.push_back(cell.value);
  return numbers;
}

// As the numbers of columns, years and wavelengths do.
bool rise_in_equal_steps(const std::vector<double>& numbers) {
  if (numbers.size() < 2 || !std::ranges::all_of(numbers, is_whole_number)) return false;
  const double step = numbers[1] - numbers[0];
  const auto differs = [&](double a, double b) { return b - a != step; };
  return step > 0 && (step == 1 || numbers.size() > 3) &&
         std::ranges::adjacent_find(numbers, differs) == numbers.end();
}

}  // namespace

bool has_row_names_below(const FirstRows& sample, std::size_t index) {
  std::set<std::string_view> seen;
  return rows_below(sample, index).size() > 1 &&
         std::ranges::all_of(rows_below(sample, index), [&](const SampleRow& row) {
           const std::string& name = row[0].text;
           const bool is_count = name.find_first_not_of("0123456789") == std::string::npos;
           return !name.empty() && (is_count || row[0].kind != SampleCell::Kind::number) &&
                  seen.insert(name).second;
         });
}

bool is_short_of_row_names(const FirstRows& sample, std::size_t index) {
  const std::size_t names = sample.rows[index].cells.size();
  const std::span<const SampleRow> rows = rows_below(sample, index);
  const auto is_as_long = [&](const SampleRow& row) { return row.cells.size() == names; };
  return 2 * std::ranges::count(rows, names + 1, &SampleRow::extent) > std::ssize(rows) &&
         std::ranges::none_of(rows, is_as_long) && has_row_names_below(sample, index);
}

RowEvidence::RowEvidence(const FirstRows& sample, std::size_t index)
    : sample_(sample),
      index_(index),
      row_(sample.rows[index]),
      shift_(is_short_of_row_names(sample, index) ? 1 : 0) {
  int numbers = 0, fractions = 0;
  for (std::size_t column = 0; column < row_.cells.size(); ++column) {
    const Standing& standing = columns_.emplace_back(standing_of(column));
    if (row_[column].kind == SampleCell::Kind::number) {
      numbers += standing.numbers;
      fractions += standing.fractions;
    } else if (row_[column].kind != SampleCell::Kind::word) {
      continue;
    } else if (standing.recurs) {
      ++recurring_;
    } else if (standing.numbers > standing.words) {
      ++heading_;
    } else if (standing.stands_out) {
      ++standing_out_;
    }
  }
  over_fractions_ = 3 * fractions > 2 * numbers;
}

// Titles above do not count, and nor does a header that is repeated.
RowEvidence::Standing RowEvidence::standing_of(std::size_t column) const {
  Standing standing;
  std::map<std::string_view, int> words;
  for (std::size_t i = 0; i < sample_.rows.size(); ++i) {
    const SampleRow& other = sample_.rows[i];
    if (i == index_ || other.is_comment || (i < index_ && other.filled < row_.filled)) continue;
    const SampleCell& cell = other[column + shift_];
    if (cell.kind == SampleCell::Kind::number) {
      ++standing.numbers;
      standing.fractions += is_whole_number(cell.value) ? 0 : 1;
    } else if (cell.kind == SampleCell::Kind::word) {
      const bool repeats_header =
          other.numbers == 0 && sample_.rows.back().numbers > 0 && cell.text == row_[column].text;
      if (repeats_header) continue;
      ++standing.words;
      ++words[cell.text];
    }
  }
  standing.recurs = words.contains(row_[column].text);
  standing.stands_out =
      !standing.recurs && words.size() > 1 &&
      std::ranges::all_of(words, [](const auto& word) { return word.second > 1; });
  return standing;
}

// And the next row does not.
bool RowEvidence::counts_up() const {
  const std::span<const SampleRow> below = rows_below(sample_, index_);
  const std::vector<double> numbers = numbers_in(row_);
  return rise_in_equal_steps(numbers) && !below.empty() &&
         !rise_in_equal_steps(numbers_in(below.front())) &&
         (numbers.size() > 2 || numbers[0] > 1000 || over_fractions_);
}

bool RowEvidence::is_data() const {
  if (heading_ > 0 || shift_ > 0 || counts_up()) return false;
  if (row_.numbers > 0) return standing_out_ == 0 || recurring_ > standing_out_;
  return 2 * recurring_ >= row_.words && recurring_ >= standing_out_;
}

bool RowEvidence::is_header() const {
  if (row_.numbers > 0) return heading_ > row_.numbers && recurring_ == 0;
  return heading_ + standing_out_ > recurring_ || (shift_ > 0 && recurring_ == 0);
}

bool RowEvidence::is_header_naming(std::size_t column) const {
  const Standing& standing = columns_[column];
  if (row_[column].kind == SampleCell::Kind::missing) return is_header();
  if (row_[column].kind == SampleCell::Kind::word) {
    return standing.numbers > 0 ||
           (!standing.recurs && (row_.numbers == 0 || heading_ > 0 || standing.stands_out));
  }
  const std::vector<double> numbers = numbers_in(row_);
  const bool rise = std::ranges::adjacent_find(numbers, std::greater_equal{}) == numbers.end();
  if (heading_ > 0) return heading_ >= numbers.size() || (rise && recurring_ == 0);
  const bool are_years = numbers.front() >= 1800 && numbers.back() <= 2200;
  const bool as_pandas_counts =
      numbers.front() == 0 && (numbers.size() > 3 || row_[0].text.empty());
  return counts_up() && (are_years || as_pandas_counts || over_fractions_);
}

}  // namespace monro
