// The structure-of-arrays views that a batch is made of. Views do not own, and copy like pointers.
//
//   for (const Pack p : batch.packs())
//     for (int i = 0; i < n; ++i) x[i][p] -= step[p] * gradient[i][p];
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "engine/lanes/vec.hpp"

namespace monro {

inline constexpr int batch_capacity = 64;

using LaneSet = std::uint64_t;  // bit i stands for lane i
inline constexpr LaneSet all_lanes = ~LaneSet{0};
constexpr LaneSet one_lane(int lane) { return LaneSet{1} << lane; }
constexpr LaneSet first_lanes(int count) {
  return count == batch_capacity ? all_lanes : one_lane(count) - 1;
}

// How many lanes there are up to the last of these.
constexpr int lanes_spanned(LaneSet lanes) { return static_cast<int>(std::bit_width(lanes)); }

// for (const int lane : EachLane{set})
struct EachLane {
  LaneSet rest;

  EachLane begin() const { return *this; }
  static EachLane end() { return {0}; }
  int operator*() const { return std::countr_zero(rest); }
  void operator++() { rest &= rest - 1; }
  bool operator==(const EachLane&) const = default;
};

inline namespace MONRO_LANES {

// The lanes of one register.
struct Pack {
  std::ptrdiff_t first;

  LaneSet lanes(Mask mask) const { return mask.bits() << first; }
  Mask mask(LaneSet lanes) const { return Mask::from_bits(lanes >> first); }

  Pack operator*() const { return *this; }
  void operator++() { first += vec_width; }
  bool operator!=(Pack end) const { return first < end.first; }
};

// The packs that cover the first `lanes` lanes. The last may hold idle lanes, with any content.
struct Packs {
  int lanes;

  static Pack begin() { return {0}; }
  Pack end() const { return {lanes}; }
};

// The vectors of one pack of runs: point[i] is variable i.
struct Point {
  double* data;
  int n;

  Vec& operator[](std::ptrdiff_t i) const {
    return *reinterpret_cast<Vec*>(data + i * batch_capacity);
  }
  int size() const { return n; }
};

inline Vec dot(Point a, Point b) {
  Vec sum = a[0] * b[0];
  for (int i = 1; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace MONRO_LANES

// One number for each run.
struct Row {
  double* data = nullptr;  // batch_capacity doubles, aligned to 64 bytes

  Vec& operator[](Pack p) const { return *reinterpret_cast<Vec*>(data + p.first); }
  double& lane(int index) const { return data[index]; }
  void fill(double value) const {
    for (const Pack p : Packs{batch_capacity}) (*this)[p] = value;
  }
  explicit operator bool() const { return data != nullptr; }
};

// One vector for each run.
struct Rows {
  double* data = nullptr;
  std::ptrdiff_t count = 0;  // with padding, GCC would copy a view through memory, and stall

  Row operator[](std::ptrdiff_t i) const { return {data + i * batch_capacity}; }
  Point operator[](Pack p) const { return {data + p.first, size()}; }
  Rows slice(int first, int size) const { return {(*this)[first].data, size}; }
  int size() const { return static_cast<int>(count); }
  explicit operator bool() const { return data != nullptr; }
};

inline Rows as_rows(Row row) { return {row.data, 1}; }

inline void copy_rows(Packs packs, Rows from, Rows to) {
  for (const Pack p : packs)
    for (int i = 0; i < from.size(); ++i) to[i][p] = from[i][p];
}

// Owns rows, which start at zero.
class RowBuffer {
 public:
  RowBuffer() = default;
  explicit RowBuffer(int count) : lines_(std::make_unique<Line[]>(count)), count_(count) {}
  // Memory that is never touched then costs nothing.
  static RowBuffer uninitialised(int count) {
    return {std::make_unique_for_overwrite<Line[]>(count), count};
  }
  Rows rows() const { return {reinterpret_cast<double*>(lines_.get()), count_}; }

 private:
  struct alignas(64) Line {
    double lanes[batch_capacity];
  };
  RowBuffer(std::unique_ptr<Line[]> lines, int count) : lines_(std::move(lines)), count_(count) {}

  std::unique_ptr<Line[]> lines_;
  int count_ = 0;
};

}  // namespace monro
