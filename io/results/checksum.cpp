#include "io/results/checksum.hpp"

#include <array>
#include <bit>
#include <cstring>

#ifdef MONRO_ISAL
#include <isa-l/crc.h>
#else
#include <zlib.h>
#endif

namespace monro {
namespace {

// remainders[k][b] is the CRC of the byte b followed by k zeros.
constexpr auto remainders = [] {
  std::array<std::array<std::uint32_t, 256>, 8> tables{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t rest = byte;
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) rest = (rest >> 1) ^ ((rest & 1) != 0 ? 0xedb88320 : 0);
      table[byte] = rest;
    }
  }
  return tables;
}();

template <std::size_t size>
std::uint32_t crc_of_short(std::uint32_t before, const void* bytes) {
  static_assert(std::endian::native == std::endian::little);
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, size);
  word ^= ~before;
  std::uint32_t rest = size < 4 ? ~before >> (8 * size % 32) : 0;
#pragma GCC unroll 8
  for (std::size_t i = 0; i < size; ++i) rest ^= remainders[size - 1 - i][(word >> (8 * i)) & 0xff];
  return ~rest;
}

#if defined(MONRO_ISAL) && defined(__x86_64__)
[[gnu::target("avx")]] void clear_upper_halves() { __builtin_ia32_vzeroupper(); }
#endif

}  // namespace

Checksum& Checksum::add(const void* bytes, std::size_t size) {
  if (size == 0) return *this;
#ifdef MONRO_ISAL
  value_ = crc32_gzip_refl(value_, static_cast<const unsigned char*>(bytes), size);
#ifdef __x86_64__
  // ISA-L leaves the upper halves of the vector registers in use, which slows all later SSE code.
  if (__builtin_cpu_supports("avx")) clear_upper_halves();
#endif
#else
  value_ = crc32_z(value_, static_cast<const unsigned char*>(bytes), size);
#endif
  return *this;
}

void Checksum::start_each(std::span<Checksum> sums, const ResultFacts& facts, std::size_t cell,
                          std::int64_t first_run) {
  const std::uint32_t of_cell = crc_of_short<8>(0, &cell);
  for (Checksum& sum : sums) {
    const std::int64_t replication = facts.replication_of(first_run++);
    sum.value_ = crc_of_short<8>(of_cell, &replication);
  }
}

// A call of the library costs more than the few numbers that end a run. These go word by word
// across the runs instead, so that the CPU works on several sums at once.
void Checksum::add_each(std::span<Checksum> sums, const std::byte* bytes, std::size_t size) {
  constexpr std::size_t word = 8, short_size = 4 * word;
  if (size == 1) {
    for (Checksum& sum : sums) sum.value_ = crc_of_short<1>(sum.value_, bytes++);
  } else if (size <= short_size && size % word == 0) {
    for (std::size_t at = 0; at < size; at += word)
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i].value_ = crc_of_short<word>(sums[i].value_, bytes + i * size + at);
  } else {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i].add(bytes + i * size, size);
  }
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

std::string measure_attribute(const Measure& measure) { return "measure_" + measure.name; }

void add_sweep(Checksum& sum, const StoredGroup& group) {
  for (const std::string& name : group.swept) sum.add(name);
  for (const auto& set : group.zipped)
    for (const std::string& name : set) sum.add(name);
}

std::uint32_t seal_of(std::string_view failure) { return Checksum().add(failure).value() | 1; }

}  // namespace monro
