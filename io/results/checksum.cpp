#include "io/results/checksum.hpp"

#include <algorithm>
#include <array>

#ifdef MONRO_ISAL
#include <isa-l/crc.h>
#else
#include <zlib.h>
#endif

namespace monro {

Checksum& Checksum::add(const void* bytes, std::size_t size) {
  if (size == 0) return *this;
#ifdef MONRO_ISAL
  value_ = crc32_gzip_refl(value_, static_cast<const unsigned char*>(bytes), size);
#else
  value_ = crc32_z(value_, static_cast<const unsigned char*>(bytes), size);
#endif
  return *this;
}

std::vector<std::size_t> parts_with(const std::vector<Quantity>& trajectory) {
  std::vector<std::size_t> parts{results_part, x_final_part};
  for (const Quantity quantity : trajectory) parts.push_back(part_of(quantity));
  std::ranges::sort(parts);
  return parts;
}

Checksum run_checksum(std::size_t cell, std::int64_t replication) {
  const std::array place{static_cast<std::int64_t>(cell), replication};
  return Checksum().add(place.data(), sizeof place);
}

std::uint32_t study_checksum(const ResultFacts& facts) {
  return Checksum().add(facts.study).add(facts.generator).value();
}

std::uint32_t column_checksum(const OptionColumn& column) {
  Checksum sum;
  if (!column.is_text()) return sum.add(column.values.data(), 8 * column.values.size()).value();
  for (std::size_t cell = 0; cell < column.values.size(); ++cell) sum.add(column.text(cell));
  return sum.value();
}

std::string column_attribute(const OptionColumn& column) { return "column_" + column.name; }

void add_sweep(Checksum& sum, const StoredGroup& group) {
  for (const std::string& name : group.swept) sum.add(name);
  for (const auto& set : group.zipped)
    for (const std::string& name : set) sum.add(name);
}

std::uint32_t seal_of(std::string_view failure) { return Checksum().add(failure).value() | 1; }

}  // namespace monro
