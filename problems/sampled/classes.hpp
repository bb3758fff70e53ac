// Which value of a response is y = 1.
#pragma once

#include <string>
#include <vector>

#include "engine/data_table.hpp"
#include "engine/planning/node.hpp"

namespace monro::sampled {

class Classes {
 public:
  // It is `positive`, or else the later of two. Says what the study may not have meant, and refuses
  // a Node or throws OptionError.
  Classes(const DataTable& table, const Node* positive, std::vector<std::string>& remarks);

  // To 1 and -1. Throws InputError if the table has a class that the first one lacked.
  void recode(DataTable& table) const;

 private:
  std::string shown(double value) const;
  std::string listed() const;
  double value_named(const Node& positive) const;

  const DataColumn column_;
  std::vector<double> values_;  // sorted
  double positive_ = 0;
};

}  // namespace monro::sampled
