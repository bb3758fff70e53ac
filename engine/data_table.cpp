#include "engine/data_table.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace monro {

std::string quoted_cell(std::string_view cell) {
  std::size_t size = std::min<std::size_t>(cell.size(), 40);
  while (size < cell.size() && (cell[size] & 0xC0) == 0x80) ++size;
  std::string shown(cell.substr(0, size));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", shown, size < cell.size() ? "..." : "");
}

}  // namespace monro
