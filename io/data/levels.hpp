// Columns of words or categories: first numbered as they come, and at the end made features.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/data_table.hpp"

namespace monro {

// The values of one column. All spellings of a number are one value.
class Levels {
 public:
  Levels(const std::vector<std::string>& known, std::optional<char> decimal);

  std::optional<int> find(std::string_view cell) const;
  int find_or_add(std::string_view cell);
  std::size_t size() const { return numbers_.size(); }
  void clear() { numbers_.clear(); }

  // By size if all are numbers, and else by their characters' codes, so not by the order of rows.
  std::vector<std::string> sorted() const;
  int number_of(const std::string& level) const { return numbers_.at(level); }

 private:
  std::string spelling_of(std::string_view cell) const;

  std::map<std::string, int, std::less<>> numbers_;
  std::optional<char> decimal_;
};

// The table has a number for each column of its layout, from that column's Levels if it has any.
// It gets its features and their names, as DataColumn says.
void spread_levels(DataTable& table, const std::vector<const Levels*>& levels);

}  // namespace monro
