// What /checksums holds, as docs/result-file.md defines it. The writer and the checks share this.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "io/results/facts.hpp"

namespace monro {

// The CRC-32 of zlib, of all that is added.
class Checksum {
 public:
  Checksum& add(const void* bytes, std::size_t size);
  Checksum& add(std::string_view text) { return add(text.data(), text.size()).add("", 1); }

  std::uint32_t value() const { return value_; }

  // The sums of neighbouring runs of a cell start from their places, so that sound numbers in
  // another run's place do not pass.
  static void start_each(std::span<Checksum> sums, const ResultFacts& facts, std::size_t cell,
                         std::int64_t first_run);
  // Gives each sum its next `size` of the bytes.
  static void add_each(std::span<Checksum> sums, const std::byte* bytes, std::size_t size);

 private:
  std::uint32_t value_ = 0;
};

std::uint32_t study_checksum(const ResultFacts& facts);
std::uint32_t column_checksum(const OptionColumn& column);
std::string column_attribute(const OptionColumn& column);
std::string measure_attribute(const Measure& measure);  // which has the checksum of its formula
// The checksum of the groups takes this of each, and then its x_star.
void add_sweep(Checksum& sum, const StoredGroup& group);
// Marks a file as finished, so it is never 0.
std::uint32_t seal_of(std::string_view failure);

}  // namespace monro
