// A flag of an analysis is declared once. The command line, its help, the keywords that Python
// passes and the checks all come from that.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace monro {

struct Flag {
  template <class... Types>
  using PointerTo = std::variant<Types*...>;

  // What each number must meet. In the text, {} is the number that does not.
  struct Rule {
    bool (*holds)(double) = nullptr;
    std::string text;
  };

  std::string name;  // as Python has it
  // Where the value goes. What a fresh set of options holds there is the default.
  PointerTo<bool, std::int64_t, double, std::string, std::optional<std::int64_t>,
            std::optional<double>, std::vector<std::int64_t>, std::vector<double>,
            std::vector<std::string>>
      field;
  std::string placeholder;  // of the value, in the help
  std::string help;         // {} is the default
  Rule rule;
  std::vector<std::string> choices;
  bool commas = false;  // between the values of a list, which otherwise repeats the flag
  bool required = false;
  std::string spelling;  // on the command line, if it does not follow from the name

  std::string dashed() const;  // "--max-lost"
  std::string help_text() const;
  void check() const;  // throws InputError
};

using Flags = std::vector<Flag>;

Flags operator+(Flags first, const Flags& more);

// Throws InputError for the first value that its flag does not take.
template <class Options>
void check_flags(Options options) {
  for (const Flag& flag : options.flags()) flag.check();
}

// The position of `typed` among `names`. Throws InputError, naming `flag`, if it is none of them.
// If they are many and none is near, the message has `full_list`, which says where they are.
std::size_t choose(std::string_view flag, std::string_view typed,
                   const std::vector<std::string>& names, std::string_view full_list = {});

}  // namespace monro
