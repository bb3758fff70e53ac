#include "analysis/tables/digits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "analysis/tables/text.hpp"

namespace monro {
namespace {

// Differences beyond these digits are the arithmetic's own.
constexpr int most_digits = 13;
// An interval spans so many units of its last digit.
constexpr double units_in_interval = 4;

bool is_rounded_for_people(const Column& column) {
  return std::holds_alternative<Column::Reals>(column.values) && !column.is_label() &&
         column.style != Style::exact;
}

// The extra digits with which the last one of `value` stands for at most `unit`.
int extra_for(const Column& column, double value, double unit) {
  if (!(unit > 0) || !std::isfinite(unit) || !std::isfinite(value) || value == 0) return 0;
  const double first = std::floor(std::log10(std::abs(value))), last = std::floor(std::log10(unit));
  if (first - last >= most_digits) return 0;
  const double usual = column.style == Style::percent ? -3 : first + 1 - column.digits;
  return static_cast<int>(std::max(0.0, usual - last));
}

class DigitFinder {
 public:
  explicit DigitFinder(const Table& table) : table_(table), extra_(table.columns.size()) {
    for (std::size_t i = 0; i < extra_.size(); ++i) {
      if (!is_rounded_for_people(table.columns[i])) continue;
      rounded_.push_back(i);
      extra_[i].resize(table.rows());
    }
  }

  std::vector<ExtraDigits> run() && {
    for (const std::size_t i : rounded_) {
      const std::string partner = partner_of(table_.columns[i]);
      for (const std::size_t j : rounded_)
        if (j != i && table_.columns[j].name == partner) tell_ends_apart(i, j);
    }
    // A further digit can make two numbers read alike, as 0.149 and 0.151 do, so rows come last.
    for (int pass = 0; pass < 2; ++pass) {
      for (const std::size_t i : rounded_) even_out(extra_[i]);
      for (const std::size_t i : rounded_)
        if (table_.columns[i].role == Role::main) tell_rows_apart(i);
    }
    return std::move(extra_);
  }

 private:
  const Column::Reals& values(std::size_t i) const {
    return std::get<Column::Reals>(table_.columns[i].values);
  }

  // Of all the row's numbers from `low` to `high` that have the style of column `like`.
  template <class ExtraFor>
  void raise(std::size_t row, std::size_t like, double low, double high, const ExtraFor& extra_of) {
    for (const std::size_t i : rounded_) {
      const Column& column = table_.columns[i];
      const double value = values(i)[row];
      if (column.style == table_.columns[like].style && low <= value && value <= high)
        extra_[i][row] = std::max<int>(extra_[i][row], extra_of(column, value));
    }
  }

  void tell_ends_apart(std::size_t one, std::size_t other) {
    const bool share = table_.columns[one].style == Style::percent;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      const auto [low, high] = std::minmax(values(one)[row], values(other)[row]);
      const double unit = (high - low) / (share ? 1 : units_in_interval);
      raise(row, one, low, high,
            [&](const Column& column, double value) { return extra_for(column, value, unit); });
    }
  }

  void tell_rows_apart(std::size_t i) {
    const Column& column = table_.columns[i];
    for (std::size_t row = 1; row < table_.rows(); ++row) {
      const double above = values(i)[row - 1], here = values(i)[row];
      const int enough = extra_for(column, here, std::abs(here - above));
      const int had = std::min(extra_[i][row - 1], extra_[i][row]);
      int extra = had;
      while (extra < enough &&
             number_text(column, above, extra) == number_text(column, here, extra))
        ++extra;
      if (extra == had) continue;
      const auto as_found = [&](const Column&, double) { return extra; };
      raise(row - 1, i, above, above, as_found);
      raise(row, i, here, here, as_found);
    }
  }

  // A column is easier to read if most of its rows have the same digits, and a short one if all do.
  static void even_out(ExtraDigits& extra) {
    if (extra.empty()) return;
    ExtraDigits sorted = extra;
    const auto middle = sorted.begin() + std::ssize(sorted) / 2;
    std::ranges::nth_element(sorted, middle);
    constexpr std::size_t short_column = 24;
    const std::uint8_t most = std::ranges::max(extra);
    const bool all_alike = extra.size() <= short_column && most == *middle + 1;
    for (std::uint8_t& digits : extra) digits = all_alike ? most : std::max(digits, *middle);
  }

  const Table& table_;
  std::vector<std::size_t> rounded_;
  std::vector<ExtraDigits> extra_;
};

}  // namespace

std::string partner_of(const Column& column) {
  const std::string& name = column.name;
  if (!column.partner.empty()) return column.partner;
  if (name.ends_with("_high")) return name.substr(0, name.size() - 4) + "low";
  const bool quantile = name.size() == 3 && name[0] == 'q' && std::isdigit(name[1]) != 0;
  return quantile ? fmt::format("q{:02}", 100 - std::stoi(name.substr(1))) : name;
}

int digits_between(double one, double other) {
  const Column usual;
  const double larger = std::max(std::abs(one), std::abs(other));
  return usual.digits + extra_for(usual, larger, std::abs(other - one) / units_in_interval);
}

std::string number_text(const Column& column, double value, int extra) {
  return column.style == Style::percent ? percent(value, 1 + extra)
                                        : short_number(value, column.digits + extra);
}

std::vector<ExtraDigits> extra_digits(const Table& table) { return DigitFinder(table).run(); }

}  // namespace monro
