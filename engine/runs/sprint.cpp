#include "engine/runs/sprint.hpp"

#include <algorithm>
#include <functional>

namespace monro {
inline namespace MONRO_LANES {
namespace {

// x -= step * (gradient + noise), and then(i, p, x).
void step_along(Rows x, Row step, Rows gradient, const Perturbation& noise, int lanes, auto then) {
  noise.apply([=](auto perturb) {
    scale_rows(x.size(), lanes, step, [=](int i, Pack p, Vec length) {
      then(i, p, x[i][p] -= length * perturb(gradient[i][p], i, p));
    });
    return LaneSet{0};
  });
}

// The same through clamp_of(i), with the squared norm of the noisy gradient. Returns the lanes
// where that is at most `tolerance`, or not finite.
LaneSet step_and_measure(Rows x, Row step, Rows gradient, auto perturb, auto clamp_of, int lanes,
                         Row squared_norm, Vec tolerance) {
  LaneSet notable = 0;
  in_pack_groups(
      lanes, [&]<std::size_t Count>(std::ptrdiff_t first) __attribute__((always_inline)) {
        const auto pack = [first](int v) { return Pack{first + v * vec_width}; };
        Vecs<Count> lengths, sums;
        unrolled<Count>([&](int v) {
          lengths[v] = step[pack(v)];
          sums[v] = 0.0;
        });
        for (int i = 0; i < x.size(); ++i) {
          const auto clamp = clamp_of(i);
          unrolled<Count>([&](int v) {
            const Vec measured = perturb(gradient[i][pack(v)], i, pack(v));
            x[i][pack(v)] = clamp(x[i][pack(v)] - lengths[v] * measured);
            sums[v] += square(measured);
          });
        }
        const auto is_calm = [&](int v) { return (sums[v] > tolerance) & (sums[v] < infinity); };
        Mask all_calm = is_calm(0);
        unrolled<Count>([&](int v) {
          squared_norm[pack(v)] = sums[v];
          if (v > 0) all_calm = all_calm & is_calm(v);
        });
        if ((!all_calm).bits() != 0)
          unrolled<Count>([&](int v) { notable |= pack(v).lanes(!is_calm(v)); });
      });
  return notable;
}

}  // namespace

Sprint::Sprint(const Course& course, const Points& at, Tile& tile) : course_(course), at_(at) {
  const int n = at.x.size();
  int changed = 0;
  for (const Rows rows : course.changed) changed += rows.size();
  const Rows room = tile.room_for_sprint(n + 2 + longest + changed);
  const bool own_step = course.descent == Solver::Descent::own_step;
  const Rows measured = own_step ? course.solver.room_for_gradient() : room;
  gradient_ = measured.slice(0, n);
  squared_norm_ = measured[n];
  value_ = room[n + 1];
  steps_ = room.slice(n + 2, longest);
  start_ = room.slice(n + 2 + longest, changed);
  copy_changed(false);
}

// Row by row, since the rows of a large problem are not all in the cache.
void Sprint::copy_changed(bool back) const {
  for (int place = 0; const Rows rows : course_.changed) {
    for (int i = 0; i < rows.size(); ++i, ++place) {
      const Row from = back ? start_[place] : rows[i], to = back ? rows[i] : start_[place];
      for_each_pack(at_.lanes, [=](Pack p) { to[p] = from[p]; });
    }
  }
}

void Sprint::step_and_project(Row step, const Perturbation& noise,
                              const Projection& projection) const {
  if (noise.draws.stride == batch_capacity && noise.scale == 1 && !noise.multiplicative)
    return projection.after_step.run({at_.x, step, {}, gradient_, noise.draws.data}, at_.lanes);
  step_along(at_.x, step, gradient_, noise, at_.lanes, [](int, Pack, Vec) {});
  projection.apply(at_.x, at_.lanes, step);
}

// A constraint may hide an infinite gradient from x, but not from its norm.
[[gnu::flatten, gnu::noinline]] LaneSet Sprint::step_with_more(Row step, const Perturbation& noise,
                                                               bool needs_norm) const {
  const bool averages = course_.reported_x.data != at_.x.data;
  const IterateMean mean = averages ? course_.solver.mean_after_step() : IterateMean{};
  const Projection* const projection = course_.feasible.projection();
  if (!needs_norm && !mean.starts() && projection == nullptr) {
    step_along(at_.x, step, gradient_, noise, at_.lanes,
               [=](int i, Pack p, Vec x) { mean.blend(i, p, x); });
    return 0;
  }
  const auto through = [&](auto clamp_of) {
    return noise.apply([&](auto perturb) {
      return step_and_measure(at_.x, step, gradient_, perturb, clamp_of, at_.lanes, squared_norm_,
                              course_.squared_tolerance);
    });
  };
  const auto bounds = [lower = course_.feasible.lower(), upper = course_.feasible.upper()](int i) {
    return Clamp{lower[i], upper[i]};
  };
  LaneSet notable = 0;
  if (!needs_norm && projection != nullptr) {
    step_and_project(step, noise, *projection);
  } else {
    notable =
        course_.feasible.bounded() ? through(bounds) : through([](int) { return std::identity{}; });
    if (projection != nullptr) projection->apply(at_.x, at_.lanes, step);
  }
  if (projection != nullptr && !projection->keeps_losses)
    notable |= lanes_not_finite(at_.x, at_.lanes);
  if (averages) mean.take_in(at_.packs(), at_.x);
  return notable;
}

template <Solver::Descent Kind>
[[gnu::flatten]] bool Sprint::take(int length, std::int64_t& k) {
  constexpr bool with_value = Kind == Solver::Descent::plain_with_value;
  const Points at = at_;
  const Rows gradient = gradient_;
  const Row value = value_;
  Minibatches* const sampled = course_.minibatches;
  const bool reports_x = course_.reported_x.data == at.x.data;
  const bool tests_norm = course_.squared_tolerance >= 0;
  const Projection* const projection = course_.feasible.projection();
  const bool hides_losses =
      projection != nullptr ? !projection->keeps_losses : course_.feasible.bounded();
  LaneSet trouble = 0;
  for (int j = 0; j < length && (trouble & at.wanted) == 0; ++j, ++k) {
    const bool looked_at = course_.recorder.looks_at(k);
    if (sampled != nullptr) {
      sampled->gradient(at, {Purpose::gradient_sample, course_.gradient_noise.measurements(0)},
                        gradient);
      if (with_value) {
        sampled->value(at, {Purpose::function_sample, course_.value_noise.measurements(0)}, value);
      }
    } else if (with_value || (looked_at && reports_x)) {
      course_.problem.gradient_and_value(at, gradient, value);
    } else {
      course_.problem.gradient(at, gradient);
    }
    if (looked_at) {
      const bool exact = sampled == nullptr && reports_x;
      trouble |= course_.recorder.look({{course_.reported_x, at.lanes, at.wanted},
                                        k,
                                        &course_.budget,
                                        j * course_.cost,
                                        exact ? value : Row{},
                                        exact ? gradient : Rows{}});
    }
    if constexpr (with_value) {
      trouble |=
          course_.value_noise.make_value(course_.value_noise.next(at.wanted, at.wanted),
                                         {at.x, k, at.wanted, as_rows(value), as_rows(value)});
    }

    const Perturbation noise = course_.gradient_noise.next(at.wanted, at.wanted);
    const Measurement of{at.x, k, at.wanted, gradient, gradient};
    if constexpr (Kind == Solver::Descent::own_step) {
      trouble |= course_.gradient_noise.make_gradient(noise, of, squared_norm_);
      for (const Pack p : Packs{tests_norm ? at.lanes : 0})
        trouble |= p.lanes(squared_norm_[p] <= course_.squared_tolerance);
      trouble |= course_.solver.take_own_step();
      continue;
    }

    const Row step = steps_[j];
    course_.solver.choose_step(value, step);
    const bool needs_norm = j == length - 1 || tests_norm || hides_losses;
    if (!needs_norm && reports_x && projection == nullptr) {
      if (course_.gradient_noise.descend_by_formula(noise, of, step)) continue;
      step_along(at.x, step, gradient, noise, at.lanes, [](int, Pack, Vec) {});
    } else {
      trouble |= step_with_more(step, course_.gradient_noise.after_formula(noise, of), needs_norm);
    }
  }
  return ((trouble | lanes_not_finite(at.x, at.lanes)) & at.wanted) == 0;
}

bool Sprint::dash(int length, std::int64_t& k) {
  using enum Solver::Descent;
  if (course_.descent == own_step) return take<own_step>(length, k);
  return course_.descent == plain ? take<plain>(length, k) : take<plain_with_value>(length, k);
}

void Sprint::go_back(std::int64_t taken) {
  copy_changed(true);
  course_.recorder.take_back();
  course_.gradient_noise.take_back(taken);
  if (course_.descent == Solver::Descent::plain_with_value) course_.value_noise.take_back(taken);
}

}  // namespace MONRO_LANES
}  // namespace monro
