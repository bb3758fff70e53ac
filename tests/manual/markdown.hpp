// Markdown from the catalog's plain text.
#pragma once

#include <string>
#include <vector>

namespace monro::test::markdown {

using Cells = std::vector<std::string>;

std::string code(const std::string& text);
std::string joined(const Cells& parts, const std::string& separator);  // without the empty ones

// Sets subscripts, powers and signs, and escapes what Markdown would take for markup.
std::string typeset(std::string text);

// A column that is empty in every row is left out.
std::string table(const Cells& headings, const std::vector<Cells>& rows);

// Texts that belong to names. One that several names share is kept once, for all of them.
template <class Text>
class Shared {
 public:
  struct Item {
    Text text;
    Cells owners;
  };

  void add(const std::string& owner, const Text& text) {
    for (Item& item : items_) {
      if (item.text != text) continue;
      item.owners.push_back(code(owner));
      return;
    }
    items_.push_back({text, {code(owner)}});
  }
  const std::vector<Item>& items() const { return items_; }

 private:
  std::vector<Item> items_;
};

}  // namespace monro::test::markdown
