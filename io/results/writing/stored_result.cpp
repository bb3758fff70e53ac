#include "io/results/writing/stored_result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>

namespace monro {

std::string RunFailure::text() const {
  std::string text = fmt::format("cell {}, replication {}: {}", cell, replication, message);
  std::size_t end = std::min(text.size(), failure_room - 1);
  while (end < text.size() && (text[end] & 0xc0) == 0x80) --end;  // not inside a character
  text.resize(end);
  return text;
}

std::optional<RunFailure> RunFailure::from_text(const std::string& text) {
  RunFailure failure;
  int colon = 0;
  if (std::sscanf(text.c_str(), "cell %" SCNd64 ", replication %" SCNd64 "%n", &failure.cell,
                  &failure.replication, &colon) != 2)
    return std::nullopt;
  failure.message = text.substr(std::min<std::size_t>(colon + 2, text.size()));
  return failure;
}

StoredResult::StoredResult(RawFile file, ResultLayout layout, ResultAddresses addresses)
    : file_(std::move(file)), layout_(std::move(layout)), addresses_(std::move(addresses)) {}

std::uint64_t StoredResult::at(const StoredColumn& column, std::size_t cell,
                               std::int64_t replication) const {
  const StoredGroup& group = layout_.groups[layout_.group_of(cell)];
  const std::uint64_t run = (cell - column.first_cell(group)) * layout_.replications + replication -
                            layout_.first_replication;
  return addresses_.columns.at(column.key(group)) + run * column.run_bytes(group);
}

std::int64_t StoredResult::count_pending() const {
  return layout_.count_pending([&](Slice cells, Slice runs, Status* statuses) {
    file_.read(at(status_column, cells.first, layout_.replication_of(runs.first)), statuses,
               cells.count * runs.count);
  });
}

std::string StoredResult::failure_text() const {
  std::array<char, failure_room> text{};
  file_.read(addresses_.failure, text.data(), text.size() - 1);
  return text.data();
}

}  // namespace monro
