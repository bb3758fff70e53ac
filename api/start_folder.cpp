#include "api/start_folder.hpp"

#include <fcntl.h>

#include <cctype>

#include "io/results/writing/output_file.hpp"

namespace monro {

StartFolder::StartFolder(const std::filesystem::path& folder) {
  std::error_code unknown;
  if (!is_directory(folder, unknown)) return;  // then no relative path leads anywhere
  occupy_standard_streams();
  anchor_ = "/proc/self/fd/" + std::to_string(held_.emplace(folder, O_PATH).descriptor());
  if (!is_directory(anchor_, unknown)) anchor_ = absolute(folder, unknown) / ".";
}

std::string StartFolder::as_typed(std::string text) const {
  const std::string& anchor = anchor_.native();
  if (anchor.empty()) return text;
  for (auto at = text.find(anchor); at != std::string::npos; at = text.find(anchor, at)) {
    const auto next = static_cast<unsigned char>(text[at + anchor.size()]);
    if (next == '/') {
      text.erase(at, anchor.size() + 1);
    } else if (std::isalnum(next) == 0) {
      text.replace(at, anchor.size(), ".");
    } else {
      ++at;
    }
  }
  return text;
}

std::filesystem::path StartFolder::way_back() const {
  std::error_code unknown;
  if (anchor_.empty() || equivalent(anchor_, ".", unknown)) return {};
  return canonical(anchor_, unknown);
}

}  // namespace monro
