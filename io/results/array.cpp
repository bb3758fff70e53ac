#include "io/results/array.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <stdexcept>

namespace monro {
namespace {

template <class Stored>
void widen_to_double(const std::byte* bytes, std::size_t count, double* values) {
  for (std::size_t i = 0; i < count; ++i) {
    Stored value;
    std::memcpy(&value, bytes + i * sizeof value, sizeof value);
    values[i] = static_cast<double>(value);
  }
}

}  // namespace

StoredArray::StoredArray(hid_t parent, const std::string& name, std::vector<hsize_t> shape,
                         int descriptor)
    : dataset_(h5::open_dataset(parent, name)), rank_(shape.size()), descriptor_(descriptor) {
  if (h5::shape_of(dataset_) != shape) h5::refuse_damaged(parent, name + " has the wrong shape");
  std::ranges::copy(shape, shape_.begin());
  value_bytes_ = h5::value_bytes(dataset_);

  const h5::Handle stored(H5Dget_type(dataset_));
  const std::array natives{H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT64, H5T_NATIVE_INT8};
  const auto native =
      std::ranges::find_if(natives, [&](hid_t type) { return H5Tequal(stored, type) > 0; });
  if (native == natives.end()) return;
  type_ = static_cast<Type>(native - natives.begin());
  offset_ = h5::raw_offset(dataset_);
}

void StoredArray::read(std::size_t outer, Slice runs, Slice rows,
                       std::vector<double>& values) const {
  if (outer >= shape_[0] || static_cast<hsize_t>(runs.end()) > shape_[1] ||
      static_cast<hsize_t>(rows.end()) > shape_[2])
    throw std::out_of_range("a read past the end of a dataset");
  const std::size_t piece = rows.count * shape_[3];
  values.resize(runs.count * piece);
  if (values.empty()) return;

  if (!offset_) {
    const auto size = [](std::int64_t count) { return static_cast<hsize_t>(count); };
    const std::array<hsize_t, 4> start{outer, size(runs.first), size(rows.first), 0};
    const std::array<hsize_t, 4> count{1, size(runs.count), size(rows.count), shape_[3]};
    const std::lock_guard lock(h5::library_lock());
    h5::read_slab(dataset_, std::span(start).first(rank_), std::span(count).first(rank_),
                  values.data());
    return;
  }

  const std::size_t piece_bytes = piece * value_bytes_;
  const std::size_t stride = shape_[2] * shape_[3] * value_bytes_;
  const std::uint64_t start =
      *offset_ + (outer * shape_[1] + runs.first) * stride + rows.first * shape_[3] * value_bytes_;
  if (type_ == Type::float64 && piece_bytes == stride)
    return read_bytes(start, runs.count * stride, values.data());

  // Reading across a small gap costs less than another system call.
  constexpr std::size_t small_gap = 4096, buffer_bytes = 1 << 18;
  const std::int64_t together =
      stride - piece_bytes <= small_gap ? std::max<std::size_t>(1, buffer_bytes / stride) : 1;
  thread_local std::vector<std::byte> buffer;
  for (std::int64_t run = 0; run < runs.count; run += together) {
    const std::int64_t count = std::min(together, runs.count - run);
    buffer.resize((count - 1) * stride + piece_bytes);
    read_bytes(start + run * stride, buffer.size(), buffer.data());
    for (std::int64_t i = 0; i < count; ++i)
      convert(&buffer[i * stride], piece, &values[(run + i) * piece]);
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
      h5::refuse_damaged(dataset_, why);
    }
  }
}

void StoredArray::convert(const std::byte* bytes, std::size_t count, double* values) const {
  switch (type_) {
    case Type::float64:
      std::memcpy(values, bytes, count * sizeof(double));
      return;
    case Type::float32:
      return widen_to_double<float>(bytes, count, values);
    case Type::int64:
      return widen_to_double<std::int64_t>(bytes, count, values);
    case Type::int8:
      return widen_to_double<std::int8_t>(bytes, count, values);
  }
}

}  // namespace monro
