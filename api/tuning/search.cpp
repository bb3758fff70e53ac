// Four stages, each with a share of the runs: a race over the whole space, clouds that close in on
// its leaders, a race of the finalists, and probes around the winner.
#include "api/tuning/search.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "api/tuning/cloud.hpp"
#include "io/results/copying/identity.hpp"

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
    std::vector<Candidate> field = contest_.enter(opening());
    if (field.empty()) throw InputError(contest_.refusal());
    std::vector<Candidate> ranked =
        is_one_race() ? contest_.race(std::move(field), searching_, 2)
                      : contest_.race(std::move(field), share(opening_share), opening_size() / 4);
    // The runs that spread least may be those that hardly move. Beside one that ends well, that
    // shows.
    std::optional<Candidate> foil;
    if (contest_.seeks_least_spread()) foil = contest_.best_by_median(ranked);
    if (!is_one_race()) {
      ranked = close_in(ranked, searching_ - share(final_share));
      ranked = contest_.race(std::move(ranked), searching_ - contest_.spent(), 2);
    }
    ranked.resize(std::min(ranked.size(), most_finalists));
    if (foil && std::ranges::count(ranked, foil->identity, &Candidate::identity) == 0)
      (ranked.size() < most_finalists ? ranked.emplace_back() : ranked.back()) = std::move(*foil);

    Findings findings = findings_about(space_, ranked);
    findings.leeways = leeways_of(contest_, ranked.front(), runs_ - contest_.spent());
    return findings;
  }

  std::vector<Position> opening() {
    if (is_one_race() && space_.count() <= searching_ / 10.0) return every_setting(space_);
    return latin_hypercube(opening_size(), space_.axes().size(), random_);
  }

 private:
  std::int64_t share(double part) const { return static_cast<std::int64_t>(part * runs_); }
  bool is_one_race() const { return numbers_ == 0 || space_.count() <= searching_ / 40.0; }
  std::size_t opening_size() const {
    if (is_one_race()) return searching_ / 10;
    const std::int64_t runs = share(opening_share);
    return static_cast<std::size_t>(
        std::min(std::max(runs / 16.0, 3 * std::sqrt(runs) / 2), 2000.0));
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

  Contest& contest_;
  const Space& space_;
  const std::int64_t runs_;
  RandomStream random_;
  const std::int64_t numbers_;  // ordered axes
  const std::int64_t searching_ = runs_ - share(numbers_ > 0 ? probing_share : 0);
};

}  // namespace

std::uint64_t mark_of(const Cell& cell) { return hash_text(exact_part(identity_of(cell))); }

Findings findings_about(const Space& space, std::span<const Candidate> finalists) {
  Findings findings{.leeways = std::vector<std::optional<Leeway>>(space.axes().size())};
  for (const Candidate& candidate : finalists) {
    Finalist& finalist = findings.finalists.emplace_back(Finalist{candidate.position});
    const Node table = space.table_at(candidate.position);
    for (const Node& option : table.children)
      if (candidate.uses(option.key)) finalist.options.push_back(option.key);
  }
  for (const Cell& cell : finalists.front().cells) findings.chosen.push_back(mark_of(cell));
  return findings;
}

std::vector<Candidate> first_settings(Contest& contest, std::int64_t runs, std::uint64_t seed) {
  std::vector<Candidate> field;
  for (const Position& position : Search(contest, runs, seed).opening()) {
    for (Candidate& candidate : contest.enter({&position, 1})) {
      if (std::ranges::count(field, candidate.identity, &Candidate::identity) == 0)
        field.push_back(std::move(candidate));
    }
    if (field.size() == most_finalists) break;
  }
  if (field.empty()) throw InputError(contest.refusal());
  return field;
}

Findings search(Contest& contest, std::int64_t runs, std::uint64_t seed) {
  return Search(contest, runs, seed).find();
}

}  // namespace monro::tuning
