#include "engine/planning/formula_list.hpp"

#include <fmt/format.h>

#include <map>

#include "engine/language/fingerprint.hpp"
#include "engine/planning/written_option.hpp"

namespace monro {

std::vector<ListedFormula> distinct_formulas(const Node& written) {
  constexpr std::size_t most = 1000;
  if (written.as_list().empty()) written.refuse("the list is empty; give at least one formula");
  std::vector<ListedFormula> formulas;
  std::map<std::string, std::string> texts;  // by fingerprint
  for (const Node& item : written.as_list()) {
    const Expression expression = refusing_at(item, [&] { return Expression(item.as_text()); });
    const auto [earlier, is_new] = texts.try_emplace(fingerprint_of(expression), item.text);
    if (is_new) formulas.push_back({&item, expression});
    if (earlier->second != item.text)
      item.refuse(
          "a formula is repeated in another spelling, which would make the same cell twice");
    if (formulas.size() > most)
      written.refuse(fmt::format("has more than {} formulas, the limit", most));
  }
  return formulas;
}

}  // namespace monro
