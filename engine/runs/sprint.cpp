#include "engine/runs/sprint.hpp"

#include <algorithm>

namespace monro {
inline namespace MONRO_LANES {
namespace {

// x -= step * (gradient + noise)
void step_along(Rows x, Row step, Rows gradient, auto perturb, int lanes) {
  scale_rows(x.size(), lanes, step,
             [=](int i, Pack p, Vec length) { x[i][p] -= length * perturb(gradient[i][p], i, p); });
}

// The same, with the squared norm of the noisy gradient. Returns the lanes where that is at most
// `tolerance`.
LaneSet step_with_norm(Rows x, Row step, Rows gradient, auto perturb, int lanes, Row squared_norm,
                       Vec tolerance) {
  LaneSet small = 0;
  const auto move_and_square = [=](int i, Pack p) {
    const Vec measured = perturb(gradient[i][p], i, p);
    x[i][p] -= step[p] * measured;
    return square(measured);
  };
  sum_over_rows(x.size(), lanes, move_and_square, [&](Pack p, Vec sum) {
    squared_norm[p] = sum;
    small |= p.lanes(sum <= tolerance);
  });
  return small;
}

}  // namespace

Sprint::Sprint(const Course& course, const Points& at, Tile& tile) : course_(course), at_(at) {
  const int n = at.x.size();
  const Rows room = tile.room_for_sprint(2 * n + 2 + longest);
  start_ = room.slice(0, n);
  gradient_ = room.slice(n, n);
  value_ = room[2 * n];
  squared_norm_ = room[2 * n + 1];
  steps_ = room.slice(2 * n + 2, longest);
  copy_rows(at.packs(), at.x, start_);
}

template <bool WithValue>
[[gnu::flatten]] bool Sprint::take(int length, std::int64_t& k) {
  const Points at = at_;
  const Rows gradient = gradient_;
  const Row value = value_;
  Minibatches* const sampled = course_.minibatches;
  LaneSet trouble = 0;
  for (int j = 0; j < length && (trouble & at.wanted) == 0; ++j, ++k) {
    const bool looked_at = course_.recorder.looks_at(k);
    if (sampled != nullptr) {
      sampled->gradient(at, {Purpose::gradient_sample, course_.gradient_noise.measurements(0)},
                        gradient);
      if (WithValue) {
        sampled->value(at, {Purpose::function_sample, course_.value_noise.measurements(0)}, value);
      }
    } else if (WithValue || looked_at) {
      course_.problem.gradient_and_value(at, gradient, value);
    } else {
      course_.problem.gradient(at, gradient);
    }
    if (looked_at) {
      const bool exact = sampled == nullptr;
      trouble |= course_.recorder.look({at, k, &course_.budget, j * course_.cost,
                                        exact ? value : Row{}, exact ? gradient : Rows{}});
    }
    if constexpr (WithValue) {
      trouble |=
          course_.value_noise.next(at.wanted, at.wanted).add_to_value(value, value, at.wanted);
    }

    const Row step = steps_[j];
    course_.solver.choose_step(value, step);

    const bool needs_norm = j == length - 1 || course_.squared_tolerance >= 0;
    trouble |= course_.gradient_noise.next(at.wanted, at.wanted).apply([&](auto perturb) {
      if (needs_norm) {
        return step_with_norm(at.x, step, gradient, perturb, at.lanes, squared_norm_,
                              course_.squared_tolerance);
      }
      step_along(at.x, step, gradient, perturb, at.lanes);
      return LaneSet{0};
    });
  }
  return ((trouble | lanes_not_finite(at.x, at.lanes)) & at.wanted) == 0;
}

bool Sprint::dash(int length, std::int64_t& k) {
  return course_.with_value ? take<true>(length, k) : take<false>(length, k);
}

void Sprint::go_back(std::int64_t taken) {
  copy_rows(at_.packs(), start_, at_.x);
  course_.recorder.take_back();
  course_.gradient_noise.take_back(taken);
  if (course_.with_value) course_.value_noise.take_back(taken);
}

}  // namespace MONRO_LANES
}  // namespace monro
