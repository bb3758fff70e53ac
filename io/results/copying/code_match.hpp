// Whether a user's code is still the same, from these lines of two identities. PART is "problem",
// "solver" or "solver.step".
//
//   PART.code         the user's revision, or a checksum; all that release 0.1 kept
//   PART.code.source  a checksum that no counter moves, which overrules the line above
//   PART.code.data    a checksum of data that may or may not matter
//   PART.code.OTHER   numbers that the code gave when it was probed, or "it ..." if it gave none
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace monro {

struct LinePair {
  std::string_view there, here;  // empty where the line is absent
};
using LinePairs = std::map<std::string_view, LinePair>;  // by key

bool is_code_line(std::string_view key);
// For such a line: whether the code has certainly changed.
bool shows_changed_code(const LinePairs& lines, std::string_view key);

bool is_probe_line(std::string_view key);
std::string changed_probe_text(std::string_view key, const LinePair& line);

// Where no line shows a change: a warning, if one might not have shown.
std::optional<std::string> doubt_of_code(const LinePairs& lines);

}  // namespace monro
