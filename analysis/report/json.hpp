// Compact JSON for the page, as text: a tree of values would take many times the memory.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/cells/selection.hpp"

namespace monro {

std::string json_list(const std::vector<std::string>& items);
std::string json_texts(const std::vector<std::string>& texts);
std::string json_object(std::initializer_list<std::pair<std::string_view, std::string>> members);

inline constexpr int all_digits = 15;
std::string json_values(const Column::Reals& values, int digits);

// The page reads every statistic as value, value_low and value_high. Drops the labels but `cell`
// and `runs`, since an option may have any name.
void name_statistic_value(Table& ranking, const std::string& statistic);

// The columns, or those of `names` that the table has: each a list, or {texts, at} if it is text.
std::string json_columns(const Table& table, int digits);
std::string json_columns(const Table& table, std::initializer_list<std::string_view> names,
                         int digits = 4);

// `make()`, or null for a part that the file has no trajectories for.
template <class Make>
std::string if_recorded(const Make& make) {
  try {
    return make();
  } catch (const NotAvailable&) {
    return "null";
  }
}

}  // namespace monro
