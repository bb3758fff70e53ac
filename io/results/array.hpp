// A numeric dataset that many threads can read at once.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/results/hdf5.hpp"
#include "io/results/reader.hpp"

namespace monro {

// Monro writes contiguous datasets, which are read here straight from the file's descriptor. One
// that another tool has chunked or converted goes through HDF5, one thread at a time.
class StoredArray {
 public:
  enum class Type { float64, float32, int64, int8 };

  // Refuses a dataset of another shape. A shape of rank below 3 is read as if padded with ones.
  StoredArray(hid_t parent, const std::string& name, std::vector<hsize_t> shape, int descriptor);

  // Reads [outer][runs][rows], with all of a fourth dimension.
  void read(std::size_t outer, Slice runs, Slice rows, std::vector<double>& values) const;

  // Where its values start, if they lie side by side in that type.
  std::optional<std::uint64_t> offset_as(Type type) const {
    return type == type_ ? offset_ : std::nullopt;
  }

 private:
  void read_bytes(std::uint64_t position, std::size_t count, void* bytes) const;
  void convert(const std::byte* bytes, std::size_t count, double* values) const;

  h5::Handle dataset_;
  std::size_t rank_;
  std::array<hsize_t, 4> shape_{1, 1, 1, 1};
  int descriptor_;
  std::optional<std::uint64_t> offset_;
  Type type_ = Type::float64;
  std::size_t value_bytes_ = 0;
};

}  // namespace monro
