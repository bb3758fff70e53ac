#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "engine/random/shaped_draws.hpp"
#include "engine/random/stream.hpp"
#include "tests/support/catch.hpp"

namespace {

// The draws of version 0.1, which searched such a table for every mean.
struct ReleasedPoisson {
  explicit ReleasedPoisson(double mean) : first(std::floor(mean)) {
    for (; first > 0 && sums.back() > 0x1p-70; --first)
      sums.push_back(sums.back() * (first / mean));
    std::ranges::reverse(sums);
    while (sums.back() > 0x1p-70) sums.push_back(sums.back() * (mean / (first + sums.size())));
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
  }
  double quantile(double u) const {
    return first + (std::ranges::lower_bound(sums, u * sums.back()) - sums.begin());
  }

  double first;
  std::vector<double> sums{1};
};

TEST_CASE("a Poisson draw keeps its released value, on both sides of every step") {
  monro::RandomStream random{monro::StreamKey{}};
  std::vector<double> means{0, 1e-300, 1e-9, 1, 19.999, 20, 1e9};
  for (int i = 0; i < 300; ++i)
    means.push_back(1e-2 * std::pow(i < 290 ? 1e6 : 1e11, random.uniform()));
  for (const double mean : means) {
    const ReleasedPoisson table(mean);
    std::vector<double> places(300);
    for (double& u : places) u = random.uniform();
    for (std::size_t k = 0; k < table.sums.size(); k += 1 + table.sums.size() / 2000) {
      const double step = table.sums[k] / table.sums.back();
      for (const double shift : {-2e-12, -0x1p-52, 0.0, 0x1p-52, 2e-12})
        places.push_back(step + shift);
    }
    const auto differs = [&](double u) {
      return u > 0 && u < 1 && monro::poisson_quantile(u, mean) != table.quantile(u);
    };
    INFO(mean);
    REQUIRE(std::ranges::count_if(places, differs) == 0);
  }
}

}  // namespace
