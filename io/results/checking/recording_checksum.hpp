// The checksum of the attributes that say in text who recorded what. HDF5 guards numbers in
// attributes, but no text.
#pragma once

#include <cstdint>

#include "io/results/reading/reader.hpp"

namespace monro {

inline constexpr const char* recording_attribute = "recording";  // of /checksums

std::uint32_t recording_checksum(const ResultLayout& to_be_written);
std::uint32_t recording_checksum(const ResultReader& file);

}  // namespace monro
