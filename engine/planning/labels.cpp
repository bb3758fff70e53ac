#include "engine/planning/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "engine/planning/limits.hpp"

namespace monro {
namespace {

void check_label(const Node& node) {
  const std::string& label = node.as_text();
  if (label.empty()) node.refuse("must not be empty");
  if (std::ssize(label) > limits::label_bytes) {
    node.refuse(fmt::format("must be at most {} bytes long", limits::label_bytes));
  }
  if (label == "." || label == ".." || label.find('/') != std::string::npos) {
    node.refuse("names an HDF5 group, so it cannot hold '/' or be \".\" or \"..\"");
  }
  if (std::ranges::any_of(label, [](unsigned char c) { return c < 0x20 || c == 0x7f; })) {
    node.refuse("must not hold control characters, such as a tab or a line break");
  }
  if (label.front() == ' ' || label.back() == ' ')
    node.refuse("must not start or end with a space");
}

}  // namespace

std::string Labels::claim(const Node& table, const std::string& fallback,
                          const std::string& suffix) {
  const Node* const own = table.find("label");
  if (own != nullptr) check_label(*own);
  std::string label = (own != nullptr ? own->text : fallback) + suffix;
  const Origin& origin = (own != nullptr ? *own : table).origin;
  if (const auto [earlier, is_new] = lines_.try_emplace(label, origin.line); !is_new) {
    refuse(origin, "label",
           fmt::format("\"{}\" is already used on line {}; labels must be unique, so give this "
                       "table a label of its own",
                       label, earlier->second));
  }
  return label;
}

// The other rules of the netCDF Users Guide for names hold for every label.
std::optional<std::string> netcdf_remark(const Node& table, const std::string& label) {
  const auto first = static_cast<unsigned char>(label.front());
  if (first >= 0x80 || first == '_' || std::isalnum(first) != 0) return std::nullopt;
  const Node* const own = table.find("label");
  return describe((own != nullptr ? *own : table).origin, "label",
                  fmt::format("\"{}\" is not a legal netCDF name, so xarray's to_netcdf and nccopy "
                              "cannot copy its group; start it with a letter, a digit or _",
                              label));
}

}  // namespace monro
