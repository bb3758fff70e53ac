#include "io/results/writing/scraps.hpp"

#include <algorithm>

namespace monro {
namespace {

constexpr std::size_t scrap_overhead = 96;  // of the map and the heap

template <class Map>
auto ending_at(Map& scraps, std::uint64_t offset) {
  auto scrap = scraps.lower_bound(offset);
  if (scrap == scraps.begin()) return scraps.end();
  --scrap;
  return scrap->first + scrap->second.size() == offset ? scrap : scraps.end();
}

}  // namespace

void Scraps::keep(const Extent& extent) {
  for (std::uint64_t first = extent.offset(); first < extent.end();) {
    const std::uint64_t last = std::min(extent.end(), (first / region_bytes + 1) * region_bytes);
    join(extent, first, last, {});
    first = last;
  }
}

bool Scraps::keep_unless(const Extent& extent, Ripe ripe) {
  if (extent.offset() / region_bytes == (extent.end() - 1) / region_bytes)
    return join(extent, extent.offset(), extent.end(), ripe);
  keep(extent);
  return true;
}

bool Scraps::join(const Extent& extent, std::uint64_t first, std::uint64_t last, Ripe ripe) {
  Bin& bin = bin_of(first);
  const std::scoped_lock lock(bin.mutex);
  const auto none = bin.scraps.end();
  const auto before = ending_at(bin.scraps, first), after = bin.scraps.find(last);
  const std::uint64_t start = before == none ? first : before->first;
  const std::size_t size = last - start + (after == none ? 0 : after->second.size());
  const bool fills_gap = ripe.page > 1 && before != none && after != none &&
                         start % ripe.page == 0 && size % ripe.page == 0;
  if (size >= ripe.bytes || fills_gap) return false;

  Bytes& joined = before == none ? bin.scraps[first] : before->second;
  if (const std::size_t room = joined.capacity(); size > room) {
    joined.reserve(std::clamp(2 * room, size, ripe.bytes));
    memory_ += joined.capacity() - room + (before == none ? scrap_overhead : 0);
  }
  const auto append = [&](const std::byte* bytes, std::size_t count) {
    joined.insert(joined.end(), bytes, bytes + count);
  };
  extent.each_piece(first, last, append);
  const Bytes rest = take(bin, after);
  append(rest.data(), rest.size());
  return true;
}

Scraps::Bytes Scraps::take_ending_at(std::uint64_t offset) {
  Bin& bin = bin_of(offset - 1);
  const std::scoped_lock lock(bin.mutex);
  return take(bin, ending_at(bin.scraps, offset));
}

Scraps::Bytes Scraps::take_starting_at(std::uint64_t offset) {
  Bin& bin = bin_of(offset);
  const std::scoped_lock lock(bin.mutex);
  return take(bin, bin.scraps.find(offset));
}

Scraps::Bytes Scraps::take(Bin& bin, ByOffset::iterator scrap) {
  if (scrap == bin.scraps.end()) return {};
  memory_ -= scrap->second.capacity() + scrap_overhead;
  return std::move(bin.scraps.extract(scrap).mapped());
}

std::vector<Extent> Scraps::all() const {
  std::vector<Extent> extents;
  for (const Bin& bin : bins_) {
    for (const auto& [offset, bytes] : bin.scraps)
      extents.emplace_back(offset, bytes.data(), bytes.size());
  }
  std::ranges::sort(extents, {}, &Extent::offset);
  return extents;
}

}  // namespace monro
