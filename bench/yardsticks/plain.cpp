// The loop that a careful user would write: one run at a time, with Eigen, pcg64,
// std::normal_distribution and std::pow, spread over all cores. It allocates nothing per iteration.
#include <pcg_random.hpp>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <limits>
#include <numeric>
#include <random>
#include <span>

#include "cells.hpp"
#include "plain_problems.hpp"

namespace yardstick {
namespace {

constexpr double diverged = std::numeric_limits<double>::infinity();

class Noise {
 public:
  Noise(const Cell& cell, std::uint64_t run)
      : bits_(run * 0x9e3779b97f4a7c15, run), sigma_(cell.sigma / std::sqrt(cell.samples)) {}
  double normal() { return normal_(bits_); }
  double next() { return sigma_ * normal(); }
  std::uint64_t bits() { return bits_(); }

 private:
  pcg64 bits_;
  std::normal_distribution<double> normal_;
  double sigma_;
};

double harmonic(const Cell& cell, long t, double power) {
  return cell.a / std::pow(t + 1 + cell.offset, power);
}

// The min-max and mean-sigma rules, with m = 10.
class IntervalRule {
 public:
  explicit IntervalRule(const Cell& cell) : cell_(cell), min_max_(cell.solver[1] == 'm') {}

  double step(long k, double value) {
    const auto past = std::span(window_).first(std::min<long>(k, window_.size()));
    double low = value, high = value;
    if (k > 0 && min_max_) {
      low = std::ranges::min(past);
      high = std::ranges::max(past);
    } else if (k > 0) {
      const double mean = std::accumulate(past.begin(), past.end(), 0.0) / past.size();
      low = mean - cell_.sigma;
      high = mean + cell_.sigma;
    }
    window_[k % window_.size()] = value;
    zeros_ = value > high && zeros_ <= 11 ? zeros_ + 1 : 0;
    if (zeros_ > 0) return 0;
    return value < low ? cell_.a * std::pow(cell_.theta, ++good_)
                       : harmonic(cell_, middle_++, cell_.alpha);
  }

 private:
  const Cell& cell_;
  bool min_max_;
  std::array<double, 10> window_{};
  long good_ = 0, middle_ = 0, zeros_ = 0;
};

// The seven methods of Lužanin et al.
double gradient_run(const Cell& cell, Function function, Noise noise) {
  const int n = cell.n;
  const bool bfgs = cell.solver[2] == 'd', adaptive = cell.solver[0] == 'm',
             switching = cell.solver[0] == 'x';
  Vector x = Eigen::Map<const Vector>(cell.x0.data(), n);
  Vector g(n), error(n), s(n), y = Vector::Zero(n), hy(n);
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Identity(bfgs ? n : 0, bfgs ? n : 0);
  IntervalRule rule(cell);
  long left = cell.max_evaluations, sign_changes = 0;
  double norm = 0;

  for (long k = 0; k < cell.max_iterations && (left -= n) >= 0; ++k) {
    const double f = function(x, &g.setZero());
    for (double& entry : error) entry = noise.next();
    g += error;
    norm = g.norm();
    if (!g.allFinite()) return diverged;
    if (norm <= cell.tolerance) return f;

    double step = 0;
    if (adaptive) {
      if (--left < 0) break;
      if (!std::isfinite(f)) return diverged;
      step = rule.step(k, f + noise.next());
    } else if (switching) {
      sign_changes += g.dot(y) < 0 ? 1 : 0;
      y = g;
      const double share = k > 0 ? static_cast<double>(sign_changes) / k : 0;
      step = harmonic(cell, k, std::abs(share - 0.5) >= 0.01 ? cell.alpha : 1);
    } else {
      step = harmonic(cell, k, cell.alpha);
    }
    if (step == 0) continue;
    if (bfgs) {
      s.noalias() = -step * inverse.lazyProduct(g);
    } else {
      s = -step * g;
    }
    x += s;
    if (!x.allFinite()) return diverged;
    if (!bfgs) continue;

    if ((left -= n) < 0) break;
    function(x, &y.setZero());
    y += error - g;
    if (!y.allFinite()) return diverged;
    const double sy = s.dot(y);
    if (sy > 1e-10 * s.norm() * y.norm()) {
      hy.noalias() = inverse.lazyProduct(y);
      hy = ((1 + y.dot(hy) / sy) / 2 * s - hy) / sy;
      inverse.noalias() += s * hy.transpose();
      inverse.noalias() += hy * s.transpose();
    }
  }
  const double f = function(x, nullptr);
  return norm <= cell.diverged_above && std::isfinite(f) ? f : diverged;
}

// spsa with c = 0.1 and gamma = 0.101, and stars with L1 = 4.
double derivative_free_run(const Cell& cell, Function function, Noise noise) {
  const int n = cell.n;
  const bool spsa = cell.solver == "spsa";
  const double mu = std::pow(8 * sq(cell.sigma) * n / (16 * std::pow(n + 6, 3)), 0.25);
  Vector x = Eigen::Map<const Vector>(cell.x0.data(), n), u(n), probe(n);
  const auto measure = [&](double distance) {
    probe = x + distance * u;
    return function(probe, nullptr) + noise.next();
  };
  for (long k = 0; k < cell.max_iterations; ++k) {
    if (spsa) {
      const std::uint64_t bits = noise.bits();
      for (int i = 0; i < n; ++i) u[i] = static_cast<double>(bits >> i & 1) * 2 - 1;
      const double c = 0.1 / std::pow(k + 1, 0.101);
      x -= harmonic(cell, k, cell.alpha) * (measure(c) - measure(-c)) / (2 * c) * u;
    } else {
      for (double& entry : u) entry = noise.normal();
      x -= (measure(mu) - function(x, nullptr) - noise.next()) / (mu * 16 * (n + 4)) * u;
    }
  }
  return function(x, nullptr);
}

}  // namespace
}  // namespace yardstick

int main() {
  using namespace yardstick;
  const std::vector<Cell> cells = read_cells();
  time_and_print(cells, [&](std::vector<double>& f) {
    tbb::parallel_for(std::size_t{0}, f.size(), [&](std::size_t run) {
      const Cell& cell = cells[run / cells.front().replications];
      const auto method = cell.problem == "nesterov" ? derivative_free_run : gradient_run;
      f[run] = method(cell, function_named(cell.problem), Noise(cell, run));
    });
  });
}
