// What /checksums holds, as docs/result-file.md defines it. The writer and the checks share this.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>

#include "io/results/facts.hpp"

namespace monro {

// The CRC-32 of zlib, of all that is added.
class Checksum {
 public:
  Checksum& add(const void* bytes, std::size_t size);
  Checksum& add(std::string_view text) { return add(text.data(), text.size()).add("", 1); }
  template <class Number>
  requires std::is_arithmetic_v<Number> Checksum& add(Number value) {
    return add(&value, sizeof value);
  }

  std::uint32_t value() const { return value_; }

 private:
  std::uint32_t value_ = 0;
};

// A run has a checksum for each of its parts: its results in /runs, its x_final with any x_start,
// and each trajectory.
inline constexpr std::size_t results_part = 0, x_final_part = 1;
constexpr std::size_t part_of(Quantity quantity) { return 2 + static_cast<std::size_t>(quantity); }
inline constexpr std::size_t part_count = 2 + quantities.size();
constexpr std::string_view part_name(std::size_t part) {
  if (part > x_final_part) return quantities[part - 2].name;
  return part == results_part ? "results" : "x_final";
}
std::vector<std::size_t> parts_with(const std::vector<Quantity>& trajectory);  // ascending

// Each of them starts from this, so that sound numbers in another run's place do not pass.
Checksum run_checksum(std::size_t cell, std::int64_t replication);

std::uint32_t study_checksum(const ResultFacts& facts);
std::uint32_t column_checksum(const OptionColumn& column);
std::string column_attribute(const OptionColumn& column);
// The checksum of the groups takes this of each, and then its x_star.
void add_sweep(Checksum& sum, const StoredGroup& group);
// Marks a file as finished, so it is never 0.
std::uint32_t seal_of(std::string_view failure);

}  // namespace monro
