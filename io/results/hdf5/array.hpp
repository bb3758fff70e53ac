// A numeric dataset that many threads can read at once.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/results/hdf5/hdf5.hpp"
#include "io/results/schema.hpp"

namespace monro {

// Monro writes contiguous datasets, which are read here straight from the file's descriptor. One
// that another tool has chunked or converted goes through HDF5, one thread at a time.
class StoredArray {
 public:
  // Monro wrote it as `own`. Refuses a dataset of another shape, or one whose values now stand for
  // others. A shape of rank below 3 is read as if padded with ones.
  StoredArray(hid_t file, std::string path, std::vector<hsize_t> shape, NumberType own);

  // Read [outer][runs][rows], with all of a fourth dimension: as doubles, or as Monro wrote them.
  void read(std::size_t outer, Slice runs, Slice rows, std::vector<double>& values) const;
  void read_own(std::size_t outer, Slice runs, Slice rows, void* values) const {
    read_as(own_, {static_cast<std::int64_t>(outer), 1}, runs, rows, values);
  }
  // Those runs with all their rows. Of several cells, they must be all runs.
  void read_own(Slice outer, Slice runs, void* values) const {
    read_as(own_, outer, runs, {0, rows()}, values);
  }
  std::int64_t rows() const { return static_cast<std::int64_t>(shape_[2]); }
  std::size_t own_row_bytes() const;

  bool is_narrowed() const { return narrowed_; }  // to a type that holds less
  // Where its values start, if they lie side by side as Monro wrote them.
  std::optional<std::uint64_t> own_offset() const { return type_ == own_ ? offset_ : std::nullopt; }

 private:
  void check_encoding(hid_t stored) const;
  void read_as(NumberType type, Slice outer, Slice runs, Slice rows, void* values) const;
  void read_bytes(std::uint64_t position, std::size_t count, void* bytes) const;
  void widen(const std::byte* bytes, std::size_t count, double* values) const;

  std::string path_;
  h5::Handle dataset_;  // only while it is needed, since it takes some 25 kB
  h5::Handle file_;     // of the dataset, which may be a link to another
  std::size_t rank_;
  std::array<hsize_t, 4> shape_{1, 1, 1, 1};
  int descriptor_;
  std::optional<std::uint64_t> offset_;
  NumberType own_, type_ = NumberType::float64;
  bool narrowed_ = false;
};

hid_t native_type(NumberType type);

}  // namespace monro
