#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace monro {

// The user's input is at fault (exit status 2). Any other exception means "could not finish".
class __attribute__((visibility("default"))) InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Where a value was written: a file and line, or a flag such as "--set a=1" with line 0.
struct Origin {
  std::string file;
  int line = 0;
};

// "file:line: key: message"
std::string describe(const Origin& origin, std::string_view key, std::string_view message);

[[noreturn]] void refuse(const Origin& origin, std::string_view key, std::string_view rule);

// "did you mean 'theta'?" if one of `names` is close, and a list of them if none is or they are
// few.
std::string suggest(std::string_view typed, std::span<const std::string> names);

}  // namespace monro
