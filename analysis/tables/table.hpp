// What every analysis returns.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace monro {

// How a column is shown to people. CSV, JSON and Python get every column at full precision.
enum class Role {
  key,      // says what a row is about; moves to the caption if all rows agree
  setting,  // as a key, but it stays a column
  context,  // as a key, but left out if rows differ, since other keys imply it
  main,
  alarm,   // a count that is shown only if some row has one
  detail,  // left out of a narrow terminal, the last one first
  minor,   // left out before any detail
  extra,   // never shown
};

// How a real number is shown to people.
enum class Style { rounded, exact, percent, boolean };

struct Column {
  using Integers = std::vector<std::int64_t>;
  using Reals = std::vector<double>;
  using Texts = std::vector<std::string>;

  std::string name;
  Role role = Role::main;
  std::variant<Integers, Reals, Texts> values;
  Style style = Style::rounded;
  int digits = 3;       // the least that are shown
  std::string partner;  // the other end of its interval, if the names do not tell
  bool leads = false;   // people see it first, wherever it stands

  std::size_t size() const;
  bool is_label() const { return role < Role::main; }
};

struct Table;

// Takes a table too long for memory piece by piece: at least one, all with the same columns.
using TableSink = std::function<void(const Table&)>;

struct Table {
  std::vector<Column> columns;
  std::vector<std::string> notes;  // how to read it
  std::vector<std::string> warnings;
  std::string result;  // what its figures are of, if that is one thing: "final error"

  std::size_t rows() const { return columns.empty() ? 0 : columns.front().size(); }
  void append(const Table& more);          // with the same columns, unless this one has none yet
  void append_remarks(const Table& more);  // the notes and warnings that are new
  TableSink appender() {
    return [this](const Table& piece) { append(piece); };
  }
  Table take(std::span<const std::size_t> positions) const;  // these rows, in this order

  const Column& column(std::string_view name) const;
  const Column::Integers& integers(std::string_view name) const;
  const Column::Reals& reals(std::string_view name) const;
  const Column::Texts& texts(std::string_view name) const;

  // An earlier column of the same name, which can only be a user's option, becomes option_NAME.
  void add(Column column);

  // Adds the column of `value(item)` for each of `items`.
  template <class Items, class Value>
  void add(std::string name, Role role, const Items& items, const Value& value) {
    using Result = std::decay_t<decltype(std::invoke(value, *items.begin()))>;
    using Values = std::conditional_t<
        std::is_integral_v<Result>, Column::Integers,
        std::conditional_t<std::is_floating_point_v<Result>, Column::Reals, Column::Texts>>;
    Values values;
    values.reserve(items.size());
    for (const auto& item : items) values.emplace_back(std::invoke(value, item));
    add({std::move(name), role, std::move(values)});
  }

  template <class Items, class Value>
  void add_share(std::string name, Role role, const Items& items, const Value& value) {
    add(std::move(name), role, items, value);
    columns.back().style = Style::percent;
  }
};

}  // namespace monro
