#include "analysis/cells/booleans.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "io/studies/toml_tree.hpp"

namespace monro {
namespace {

// By the name of a column, whether all that is written for it is true or false.
void note_booleans(const Node& node, const std::string& prefix, std::map<std::string, bool>& all) {
  if (node.key == "only" || node.key == "constants") return;
  if (node.children.empty())
    all.try_emplace(prefix + node.key, true).first->second &= node.kind == Node::Kind::boolean;
  for (const Node& child : node.children)
    note_booleans(child,
                  node.key == "problem"           ? "problem_"
                  : node.key == "solver_defaults" ? ""
                                                  : prefix,
                  all);
}

}  // namespace

std::vector<std::string> boolean_options(const ResultFacts& facts) {
  std::map<std::string, bool> written;
  try {
    note_booleans(parse_toml(facts.study, "study"), "", written);
  } catch (const InputError&) {
    return {};  // the numbers of a file with a damaged study can still be shown
  }
  const auto is_bit = [](double value) { return value == 0 || value == 1 || std::isnan(value); };
  std::vector<std::string> names;
  for (const OptionColumn& column : facts.columns)
    if (written[column.name] && !column.is_text() && std::ranges::all_of(column.values, is_bit))
      names.push_back(column.name);
  return names;
}

}  // namespace monro
