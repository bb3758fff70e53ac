// Sums of a linear model's loss and gradient at one x, read straight from the table's rows.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>

#include "engine/random/stream_bank.hpp"
#include "engine/term_sums.hpp"
#include "problems/sampled/linear_model.hpp"
#include "problems/sampled/row_block.hpp"

namespace monro::sampled {
inline namespace MONRO_LANES {

template <class Loss>
class RowAdder final : public TermAdder {
 public:
  explicit RowAdder(const LinearModel& model) : model_(model), features_(model.features()) {}

  void add(std::span<const double> x, const std::uint64_t* words, int count, TermSums* values,
           TermSums* gradients) override {
    predict(x, words, count);
    if (values != nullptr) add_values(x, count, *values);
    if (gradients != nullptr) add_gradients(x, count, *gradients);
  }

 private:
  // Each prediction is eight sums side by side, whatever the width of a vector.
  [[gnu::flatten]] void predict(std::span<const double> x, const std::uint64_t* words, int count) {
    const double* const table = model_.table->values.data();
    const int whole = features_ / 8 * 8;
    for (int i = 0; i < whole_vectors(count); ++i)
      rows_[i] = table + words[i < count ? i : 0] * (features_ + 1);
    alignas(64) double parts[batch_capacity][8];
    for (int i = 0; i < whole_vectors(count); ++i) {
      const double* const row = rows_[i];
      const double* const later = rows_[std::min(i + 8, count - 1)];
      Vecs<8 / vec_width> sums;
      sums.fill(0);
      for (int j = 0; j < whole; j += 8) {
        __builtin_prefetch(later + j);
        unrolled<8 / vec_width>([&](int v) {
          sums[v] += Vec::load(&x[j + v * vec_width]) * Vec::load(row + j + v * vec_width);
        });
      }
      unrolled<8 / vec_width>([&](int v) { sums[v].store(&parts[i][v * vec_width]); });
    }
    for (const Pack p : Packs{count}) {
      std::array<const double*, vec_width> of_pack;
      unrolled<vec_width>([&](int lane) { of_pack[lane] = parts[p.first + lane]; });
      Vec z = pairwise_sum<8>([&](int k) { return entries_at(of_pack.data(), k); });
      for (int j = whole; j < features_; ++j) z += x[j] * entries_at(&rows_[p.first], j);
      (model_.intercept ? z + x[features_] : z).store(&predictions_[p.first]);
      entries_at(&rows_[p.first], features_).store(&responses_[p.first]);
    }
  }

  template <class Terms>
  [[gnu::flatten]] void work_out_terms(int count, Terms terms_of) {
    in_groups(count, [&]<std::size_t Count>(int first) {
      Vecs<Count> z;
      unrolled<Count>([&](int v) { z[v] = Vec::load(&predictions_[first + v * vec_width]); });
      const Vecs<Count> terms =
          terms_of(z, [&](int v) { return Vec::load(&responses_[first + v * vec_width]); });
      unrolled<Count>([&](int v) { terms[v].store(&terms_[first + v * vec_width]); });
    });
  }

  void add_values(std::span<const double> x, int count, TermSums& sums) {
    const double penalty =
        model_.lambda == 0
            ? 0
            : model_.lambda * std::inner_product(x.begin(), x.begin() + features_, x.begin(), 0.0);
    work_out_terms(count, [](const auto& z, auto y) { return Loss::values(z, y); });
    for (int i = 0; i < count; ++i) terms_[i] += penalty;
    sums.add(0, terms_.data(), count);
    sums.count += count;
  }

  void add_gradients(std::span<const double> x, int count, TermSums& sums) {
    work_out_terms(count, [](const auto& z, auto y) { return Loss::slopes(z, y); });
    const auto of_penalty = [&](int j) { return 2 * model_.lambda * x[j]; };
    for (int j = 0; sums.count == 0 && j < features_; ++j)
      sums.first[j] = terms_[0] * rows_[0][j] + of_penalty(j);

    // Rows that come in order are followed by the next ones.
    const std::ptrdiff_t ahead =
        rows_[count - 1] - rows_[0] == (count - 1) * (features_ + 1) ? count * (features_ + 1) : 0;
    // Lanes are features here. A last vector that would be short starts early instead.
    const int vectors = features_ < vec_width ? 0 : whole_vectors(features_);
    in_groups(vectors, [&]<std::size_t Count>(int first) {
      const auto start = [&](int v) {
        return std::min(first + v * vec_width, features_ - vec_width);
      };
      Vecs<Count> origin, sum, squares;
      unrolled<Count>([&](int v) {
        origin[v] = Vec::load(&sums.first[start(v)]) - 2 * model_.lambda * Vec::load(&x[start(v)]);
        sum[v] = squares[v] = 0;
      });
      for (int i = 0; i < count; ++i) {
        prefetch(rows_[i] + ahead + first, Count * sizeof(Vec));
        unrolled<Count>([&](int v) {
          const Vec deviation = terms_[i] * Vec::load(rows_[i] + start(v)) - origin[v];
          sum[v] += deviation;
          squares[v] += square(deviation);
        });
      }
      unrolled<Count>([&](int v) {
        for (int j = first + v * vec_width; j < start(v) + vec_width; ++j) {
          sums.sum[j] += sum[v].raw[j - start(v)];
          sums.squares[j] += squares[v].raw[j - start(v)];
        }
      });
    });
    for (int j = vectors; j < features_; ++j) {
      const double origin = sums.first[j] - of_penalty(j);
      double sum = 0, squares = 0;
      for (int i = 0; i < count; ++i) {
        const double deviation = terms_[i] * rows_[i][j] - origin;
        sum += deviation;
        squares += deviation * deviation;
      }
      sums.sum[j] += sum;
      sums.squares[j] += squares;
    }
    if (model_.intercept) sums.add(features_, terms_.data(), count);
    sums.count += count;
  }

  const LinearModel& model_;
  int features_;
  std::array<const double*, batch_capacity> rows_{};
  std::array<double, batch_capacity> predictions_{}, responses_{};
  std::array<double, batch_capacity> terms_{};  // each sample's loss, or its slope
};

}  // namespace MONRO_LANES
}  // namespace monro::sampled
