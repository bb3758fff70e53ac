#include "io/results/writing/stored_result.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>

#include "engine/error.hpp"
#include "io/results/reading/reader.hpp"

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

StoredResult StoredResult::open(const std::filesystem::path& path, bool writable) {
  const ResultReader reader(path, true);
  auto addresses = reader.addresses();
  if (!addresses) throw InputError(path.string() + ": another tool has laid this file out anew");
  return {RawFile(path, writable ? O_RDWR : O_RDONLY), reader.layout(), std::move(*addresses)};
}

StoredResult::StoredResult(RawFile file, ResultLayout layout, ResultAddresses addresses)
    : file_(std::move(file)), layout_(std::move(layout)), addresses_(std::move(addresses)) {}

std::uint64_t StoredResult::status_at(std::size_t cell, std::int64_t replication) const {
  return addresses_.status + layout_.position(cell, replication);
}

std::uint64_t StoredResult::field_at(std::size_t field, std::size_t cell,
                                     std::int64_t replication) const {
  return addresses_.fields[field] + 8 * layout_.position(cell, replication);
}

std::uint64_t StoredResult::x_final_at(std::size_t group, std::size_t cell,
                                       std::int64_t replication) const {
  const StoredGroup& in = layout_.groups[group];
  return addresses_.groups[group].x_final +
         layout_.position(cell - in.first_cell, replication) * in.n * sizeof(double);
}

std::uint64_t StoredResult::x_start_at(std::size_t group, std::size_t cell,
                                       std::int64_t replication) const {
  const ResultAddresses::Group& at = addresses_.groups[group];
  return at.x_start + (x_final_at(group, cell, replication) - at.x_final);
}

std::uint64_t StoredResult::trajectory_at(std::size_t group, Quantity quantity, std::size_t cell,
                                          std::int64_t replication) const {
  const StoredGroup& in = layout_.groups[group];
  return addresses_.groups[group].trajectory[static_cast<std::size_t>(quantity)] +
         layout_.position(cell - in.first_cell, replication) * in.rows *
             layout_.record.row_bytes(quantity, in.n);
}

std::uint64_t StoredResult::checksum_at(std::size_t part, std::size_t cell,
                                        std::int64_t replication) const {
  return addresses_.checksums[part] + sizeof(Checksum) * layout_.position(cell, replication);
}

std::int64_t StoredResult::count_pending() const {
  constexpr std::int64_t at_once = 1 << 20;
  std::vector<Status> statuses;
  std::int64_t pending = 0;
  for (std::int64_t first = 0; first < layout_.runs(); first += at_once) {
    statuses.resize(std::min(at_once, layout_.runs() - first));
    file_.read(addresses_.status + first, statuses.data(), statuses.size());
    pending += std::ranges::count(statuses, Status::pending);
  }
  return pending;
}

std::string StoredResult::failure_text() const {
  std::array<char, failure_room> text{};
  file_.read(addresses_.failure, text.data(), text.size() - 1);
  return text.data();
}

}  // namespace monro
