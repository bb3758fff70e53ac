// Four stages, each with a share of the runs: a race over the whole space, clouds that close in on
// its leaders, a race of the finalists, and probes around the winner.
#include "api/tuning/search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "api/tuning/cloud.hpp"

namespace monro::tuning {
namespace {

constexpr double opening_share = 0.15, final_share = 0.08, probing_share = 0.1;
constexpr std::size_t most_clouds = 8;

std::vector<Position> positions_of(std::span<const Candidate> candidates, std::size_t most) {
  std::vector<Position> positions;
  for (const Candidate& one : candidates.first(std::min(most, candidates.size())))
    positions.push_back(one.position);
  return positions;
}

std::vector<Position> latin_hypercube(std::size_t count, std::size_t axes, RandomStream& random) {
  std::vector<Position> positions(count, Position(axes));
  std::vector<std::size_t> strata(count);
  std::iota(strata.begin(), strata.end(), 0);
  for (std::size_t axis = 0; axis < axes; ++axis) {
    for (std::size_t i = count; i > 1; --i) std::swap(strata[i - 1], strata[random.word() % i]);
    for (std::size_t i = 0; i < count; ++i)
      positions[i][axis] = (strata[i] + random.uniform()) / count;
  }
  return positions;
}

std::vector<Position> every_setting(const Space& space) {
  std::vector<Position> positions(static_cast<std::size_t>(space.count()));
  for (std::size_t i = 0; i < positions.size(); ++i) {
    for (std::size_t rest = i; const Axis& axis : space.axes()) {
      positions[i].push_back((rest % axis.levels.size() + 0.5) / axis.levels.size());
      rest /= axis.levels.size();
    }
  }
  return positions;
}

class Search {
 public:
  Search(Contest& contest, std::int64_t runs, std::uint64_t seed)
      : contest_(contest),
        space_(contest.space()),
        runs_(runs),
        random_(StreamKey{.seed = seed, .cell = hash_text("tune")}),
        numbers_(std::ranges::count(space_.axes(), true, &Axis::ordered)) {}

  Findings find() {
    const std::int64_t searching = runs_ - share(numbers_ > 0 ? probing_share : 0);
    std::vector<Candidate> ranked;
    if (numbers_ == 0 || space_.count() <= searching / 40.0) {
      const bool few = space_.count() <= searching / 10.0;
      ranked = open(few ? every_setting(space_) : spread(searching / 10), searching, 2);
    } else {
      const std::int64_t opening = share(opening_share);
      const auto count =
          static_cast<std::size_t>(std::clamp(opening / 16.0, 3 * std::sqrt(opening) / 2, 2000.0));
      ranked = open(spread(count), opening, count / 4);
      ranked = close_in(ranked, searching - share(final_share));
      ranked = contest_.race(std::move(ranked), searching - contest_.spent(), 2);
    }
    ranked.resize(std::min(ranked.size(), most_finalists));
    return {ranked, leeways_of(ranked.front())};
  }

 private:
  std::int64_t share(double part) const { return static_cast<std::int64_t>(part * runs_); }
  std::vector<Position> spread(std::size_t count) {
    return latin_hypercube(count, space_.axes().size(), random_);
  }

  std::vector<Candidate> open(const std::vector<Position>& positions, std::int64_t runs,
                              std::size_t survivors) {
    std::vector<Candidate> field = contest_.enter(positions);
    if (field.empty()) throw InputError(contest_.refusal());
    return contest_.race(std::move(field), runs, survivors);
  }

  // What suits one choice says little of another, so each of the best gets a cloud.
  std::vector<Cloud> clouds_around(const std::vector<Candidate>& ranked, std::size_t most) const {
    std::vector<std::vector<std::size_t>> order;
    std::map<std::vector<std::size_t>, std::vector<Position>> alike;
    for (const Candidate& one : ranked) {
      const auto choices = space_.choices_at(one.position);
      if (!alike.contains(choices)) order.push_back(choices);
      alike[choices].push_back(one.position);
    }
    std::vector<Cloud> clouds;
    for (const auto& choices : std::span(order).first(std::min(most, order.size()))) {
      clouds.emplace_back(space_, std::span(alike[choices]).first(alike[choices].size() / 10 + 1));
    }
    return clouds;
  }

  // Until `until` runs are spent. Gives the finalists.
  std::vector<Candidate> close_in(const std::vector<Candidate>& opening, std::int64_t until) {
    const std::int64_t runs = until - contest_.spent();
    const std::int64_t generations = std::clamp<std::int64_t>(runs / 60, 1, 8 + numbers_);
    std::vector<Cloud> clouds =
        clouds_around(opening, std::clamp<std::size_t>(runs / generations / 60, 1, most_clouds));
    std::vector<Position> finalists = positions_of(opening, 1);  // the latest come first
    for (std::int64_t generation = 0; generation < generations; ++generation) {
      std::int64_t allowance = (until - contest_.spent()) / (generations - generation);
      if (clouds.size() > 1 && generation > 0 && generation % 3 == 0) {
        const std::int64_t before = contest_.spent();
        std::ranges::copy(thin_out(clouds, allowance / 3),
                          std::inserter(finalists, finalists.begin()));
        allowance -= contest_.spent() - before;
      }
      const std::int64_t each = allowance / std::ssize(clouds);
      const auto size = static_cast<std::size_t>(std::clamp(1.25 * std::sqrt(each), 4.0, 100.0));
      for (Cloud& cloud : clouds) {
        const auto ranked =
            contest_.race(contest_.enter(cloud.draw(size, random_)), each, (size + 1) / 2);
        if (ranked.empty()) continue;
        cloud.follow(positions_of(ranked, (ranked.size() + 2) / 3));
        if (generation + 1 < generations) continue;
        std::ranges::copy(positions_of(ranked, 2), std::inserter(finalists, finalists.begin()));
      }
    }
    for (const Cloud& cloud : clouds) finalists.insert(finalists.begin(), cloud.centre());
    return contest_.enter(finalists);
  }

  // Keeps the half of the clouds whose centres do best, and gives the best centre of the others.
  std::vector<Position> thin_out(std::vector<Cloud>& clouds, std::int64_t runs) {
    std::vector<Position> centres(clouds.size());
    std::ranges::transform(clouds, centres.begin(), &Cloud::centre);
    const std::size_t half = (clouds.size() + 1) / 2;
    const auto ranked =
        positions_of(contest_.race(contest_.enter(centres), runs, clouds.size()), half + 1);
    if (ranked.empty()) return {};
    const auto kept = std::span(ranked).first(std::min(half, ranked.size()));
    std::erase_if(
        clouds, [&](const Cloud& cloud) { return std::ranges::count(kept, cloud.centre()) == 0; });
    return {ranked.begin() + std::ssize(kept), ranked.end()};
  }

  // Bisects among distances that double, on each side of each number at once.
  std::vector<std::optional<Leeway>> leeways_of(const Candidate& winner) {
    constexpr int rounds = 3, distances = 1 << rounds;
    struct Side {
      std::size_t axis;
      double sign;
      int harmless = 0, harmful = distances;

      int middle() const { return (harmless + harmful) / 2; }
      Position moved(Position position, int distance) const {
        const double length = distance == 0 ? 0 : std::ldexp(1.0, distance - (distances - 1));
        position[axis] = std::clamp(position[axis] + sign * length, 0.0, 1.0);
        return position;
      }
    };
    std::vector<Side> sides;
    for (std::size_t i = 0; i < space_.axes().size(); ++i) {
      const Axis& axis = space_.axes()[i];
      if (!axis.ordered || !winner.cells.front().solver_options.find(axis.written.key)) continue;
      sides.insert(sides.end(), {{i, -1}, {i, 1}});
    }
    std::vector<std::optional<Leeway>> leeways(space_.axes().size());
    const std::int64_t replications = (runs_ - contest_.spent()) / (rounds * std::ssize(sides) + 1);
    if (sides.empty() || replications < 5) return leeways;

    std::vector<Candidate> model = contest_.enter({&winner.position, 1});
    contest_.measure(model, replications);
    for (int round = 0; round < rounds; ++round) {
      std::vector<Candidate> probes;
      std::vector<Side*> probed;
      for (Side& side : sides) {
        const Position position = side.moved(winner.position, side.middle());
        std::vector<Candidate> entered = contest_.enter({&position, 1});
        if (entered.empty()) {
          side.harmful = side.middle();
        } else {
          probes.push_back(std::move(entered.front()));
          probed.push_back(&side);
        }
      }
      contest_.measure_like(probes, model.front());
      for (std::size_t i = 0; i < probes.size(); ++i) {
        Side& side = *probed[i];
        const int middle = side.middle();
        (contest_.is_notably_worse(probes[i], model.front()) ? side.harmful : side.harmless) =
            middle;
      }
    }
    const auto end_of = [&](const Side& side) {
      return space_.axes()[side.axis].number_at(
          side.moved(winner.position, side.harmless)[side.axis]);
    };
    for (std::size_t i = 0; i < sides.size(); i += 2)
      leeways[sides[i].axis] = {end_of(sides[i]), end_of(sides[i + 1])};
    return leeways;
  }

  Contest& contest_;
  const Space& space_;
  const std::int64_t runs_;
  RandomStream random_;
  const std::int64_t numbers_;  // ordered axes
};

}  // namespace

Findings search(Contest& contest, std::int64_t runs, std::uint64_t seed) {
  return Search(contest, runs, seed).find();
}

}  // namespace monro::tuning
