#include "engine/planning/constants.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "engine/language/fingerprint.hpp"
#include "engine/planning/written_option.hpp"
#include "engine/random/stream.hpp"

namespace monro {

void require_identifier(const Node& node) {
  if (!is_identifier(node.key))
    node.refuse("a name has letters, digits and _, and does not start with a digit");
}

void require_n_entries(const Node& node, int length, int n) {
  if (std::max(length, 1) == n) return;
  node.refuse(fmt::format("must be a vector of n = {} entries, but {}", n,
                          length == 0 ? "is a number" : fmt::format("has {}", length)));
}

std::shared_ptr<const formula::Constant> read_constant(const Node& node, int n) {
  const Variables variables{{"n", n}};
  formula::Constant constant;
  const auto append = [&](const Node& list) {
    if (list.as_list().empty()) list.refuse("the list is empty; give at least one value");
    for (const Node& item : list.as_list())
      constant.numbers.push_back(evaluate_number(item, variables));
    return static_cast<int>(list.children.size());
  };
  if (node.kind == Node::Kind::text) {
    constant = refusing_at(node, [&] { return Expression(node.text).evaluate_all(variables); });
    for (const double number : constant.numbers) finite_at(node, number);
  } else if (node.kind != Node::Kind::list || node.children.empty() ||
             node.children.front().kind != Node::Kind::list) {
    constant.length = append(node);
  } else {
    constant.columns = static_cast<int>(node.children.front().children.size());
    for (const Node& row : node.children) {
      ++constant.length;
      if (append(row) == constant.columns) continue;
      row.refuse(fmt::format("the first row of this matrix has {} numbers, but row {} has {}",
                             constant.columns, constant.length, row.as_list().size()));
    }
  }
  return std::make_shared<const formula::Constant>(std::move(constant));
}

Expression::Constants read_constants(const Node& table, int n) {
  Expression::Constants constants;
  if (const Node* const written = table.find("constants")) {
    for (const Node& node : written->as_table().children)
      constants[node.key] = read_constant(node, n);
  }
  return constants;
}

std::string fingerprint_of_constant(const Node& node) {
  if (node.kind == Node::Kind::text)
    return refusing_at(node, [&] { return fingerprint_of(Expression(node.text)); });
  if (node.kind != Node::Kind::list)
    return fmt::format("{:016x}", std::bit_cast<std::uint64_t>(node.as_real()));
  std::string items;
  for (const Node& item : node.children) items += fingerprint_of_constant(item);
  return fmt::format("[{:016x}]", hash_text(items));
}

}  // namespace monro
