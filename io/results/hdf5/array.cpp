#include "io/results/hdf5/array.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace monro {
namespace {

using Type = NumberType;

std::array<hid_t, 5> native_types() {
  return {H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT64, H5T_NATIVE_INT8,
          H5T_NATIVE_UINT32};
}

constexpr bool is_real(Type type) { return type == Type::float64 || type == Type::float32; }

template <class Stored>
void widen_to_double(const std::byte* bytes, std::size_t count, double* values) {
  for (std::size_t i = 0; i < count; ++i) {
    Stored value;
    std::memcpy(&value, bytes + i * sizeof value, sizeof value);
    values[i] = static_cast<double>(value);
  }
}

}  // namespace

hid_t native_type(NumberType type) { return native_types()[static_cast<std::size_t>(type)]; }

StoredArray::StoredArray(hid_t file, std::string path, std::vector<hsize_t> shape, Type own)
    : path_(std::move(path)),
      dataset_(h5::open_dataset(file, path_)),
      file_(H5Iget_file_id(dataset_)),
      rank_(shape.size()),
      descriptor_(h5::descriptor_of(file_)),
      own_(own) {
  if (const auto found = h5::shape_of(dataset_); found != shape) {
    h5::refuse_changed(file, fmt::format("{} has the shape ({}), where the rest calls for ({})",
                                         path_, fmt::join(found, ", "), fmt::join(shape, ", ")));
  }
  std::ranges::copy(shape, shape_.begin());

  const h5::Handle stored(H5Dget_type(dataset_));
  check_encoding(stored);
  // A tool chooses 32-bit integers, as for classic netCDF, only where the values fit.
  const bool whole_numbers = H5Tget_class(stored) == H5T_INTEGER;
  narrowed_ = H5Tget_size(stored) < std::min<std::size_t>(bytes_of(own), whole_numbers ? 4 : 8);

  const auto natives = native_types();
  const auto native =
      std::ranges::find_if(natives, [&](hid_t type) { return H5Tequal(stored, type) > 0; });
  if (native == natives.end()) return;
  type_ = static_cast<Type>(native - natives.begin());
  offset_ = h5::raw_offset(dataset_);
  if (own_offset()) dataset_ = {};
}

// By the CF conventions, which xarray and NCO follow.
void StoredArray::check_encoding(hid_t stored) const {
  const H5T_class_t kind = H5Tget_class(stored);
  std::string_view change;
  if (kind != H5T_FLOAT && kind != H5T_INTEGER) {
    change = "is not of numbers";
  } else if (h5::has_attribute(dataset_, "scale_factor") ||
             h5::has_attribute(dataset_, "add_offset")) {
    change = "is packed with scale_factor or add_offset";
  } else if (is_real(own_) && kind == H5T_INTEGER) {
    change = "is retyped to integers";
  } else if (is_real(own_) && h5::has_attribute(dataset_, "_FillValue") &&
             !std::isnan(h5::real_attribute(dataset_, "_FillValue"))) {
    change = "has a _FillValue in place of NaN";
  } else {
    return;
  }
  h5::refuse(dataset_, fmt::format("{} {} by another tool; use the original, or a copy that keeps "
                                   "its values",
                                   path_, change));
}

std::size_t StoredArray::own_row_bytes() const { return shape_[3] * bytes_of(own_); }

void StoredArray::read(std::size_t outer, Slice runs, Slice rows,
                       std::vector<double>& values) const {
  values.resize(std::max<std::int64_t>(runs.count * rows.count, 0) * shape_[3]);
  read_as(Type::float64, {static_cast<std::int64_t>(outer), 1}, runs, rows, values.data());
}

void StoredArray::read_as(Type type, Slice outer, Slice runs, Slice rows, void* values) const {
  const auto size = [](std::int64_t count) { return static_cast<hsize_t>(count); };
  if (size(outer.end()) > shape_[0] || size(runs.end()) > shape_[1] || size(rows.end()) > shape_[2])
    throw std::out_of_range("a read past the end of a dataset");
  const std::size_t piece = rows.count * shape_[3];
  if (runs.count * piece == 0) return;

  if (!offset_ || (type != type_ && type != Type::float64)) {
    const std::array<hsize_t, 4> start{size(outer.first), size(runs.first), size(rows.first), 0};
    const std::array<hsize_t, 4> count{size(outer.count), size(runs.count), size(rows.count),
                                       shape_[3]};
    const std::lock_guard lock(h5::library_lock());
    h5::read_slab(dataset_, std::span(start).first(rank_), std::span(count).first(rank_),
                  native_type(type), values);
    return;
  }

  const std::size_t row_bytes = shape_[3] * bytes_of(type_);
  const std::size_t piece_bytes = rows.count * row_bytes, stride = shape_[2] * row_bytes;
  const std::uint64_t start =
      *offset_ + (outer.first * shape_[1] + runs.first) * stride + rows.first * row_bytes;
  runs.count *= outer.count;
  if (type == type_ && (piece_bytes == stride || runs.count == 1))
    return read_bytes(start, runs.count * piece_bytes, values);

  // Reading across a small gap costs less than another system call.
  constexpr std::size_t small_gap = 4096, buffer_bytes = 1 << 18;
  const std::int64_t together =
      stride - piece_bytes <= small_gap ? std::max<std::size_t>(1, buffer_bytes / stride) : 1;
  thread_local std::vector<std::byte> buffer;
  for (std::int64_t run = 0; run < runs.count; run += together) {
    const std::int64_t count = std::min(together, runs.count - run);
    buffer.resize((count - 1) * stride + piece_bytes);
    read_bytes(start + run * stride, buffer.size(), buffer.data());
    for (std::int64_t i = 0; i < count; ++i) {
      if (type == type_) {
        std::memcpy(static_cast<std::byte*>(values) + (run + i) * piece_bytes, &buffer[i * stride],
                    piece_bytes);
      } else {
        widen(&buffer[i * stride], piece, static_cast<double*>(values) + (run + i) * piece);
      }
    }
  }
}

void StoredArray::read_bytes(std::uint64_t position, std::size_t count, void* bytes) const {
  for (std::size_t done = 0; done < count;) {
    const ssize_t got = pread(descriptor_, static_cast<std::byte*>(bytes) + done, count - done,
                              static_cast<off_t>(position + done));
    if (got > 0) {
      done += got;
    } else if (got == 0 || errno != EINTR) {
      const std::string why = got == 0 ? "it ends before its data" : std::strerror(errno);
      const std::lock_guard lock(h5::library_lock());
      h5::refuse_damaged(file_, why);
    }
  }
}

void StoredArray::widen(const std::byte* bytes, std::size_t count, double* values) const {
  switch (type_) {
    case Type::float64:
      return widen_to_double<double>(bytes, count, values);
    case Type::float32:
      return widen_to_double<float>(bytes, count, values);
    case Type::int64:
      return widen_to_double<std::int64_t>(bytes, count, values);
    case Type::int8:
      return widen_to_double<std::int8_t>(bytes, count, values);
    case Type::uint32:
      return widen_to_double<std::uint32_t>(bytes, count, values);
  }
}

}  // namespace monro
