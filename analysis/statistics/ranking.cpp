#include "analysis/statistics/ranking.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

namespace monro {

RankKey rank_key(double loss, const SampleLaw& law, std::int64_t lost, const RankingRules& rules) {
  const bool demoted = rules.demotes(lost, law.runs);
  const double share = 1.0 * law.lost() / law.runs;
  const auto& tail = law.bad_quantiles;
  const int tier = std::isnan(loss) ? 3 : loss == infinity ? 2 : static_cast<int>(demoted);
  // A moment says little of a cell that lost many runs, and an infinite value nothing, so there the
  // share lost decides.
  RankKey key{static_cast<double>(tier),
              tier == 2 || (demoted && rules.statistic.is_moment()) ? 1.0 * lost / law.runs : 0,
              loss,
              tail[0],
              tail[1],
              tail[2],
              tail[3],
              tail[4],
              share,
              rules.sense.loss(law.moments.mean)};
  std::ranges::replace_if(
      key, [](double part) { return std::isnan(part); }, infinity);
  return key;
}

std::vector<Standing> rank_candidates(std::size_t count, const SampleSource& source,
                                      const RankingRules& rules, const Confidence& confidence) {
  const Statistic& statistic = rules.statistic;
  std::vector<Standing> standings(count);
  std::vector<std::pair<RankKey, std::size_t>> order(count);
  tbb::parallel_for(std::size_t{0}, count, [&](std::size_t i) {
    Sample sample = source(i);
    const ShiftedValues shifted = sample.shifted ? sample.shifted() : ShiftedValues{};
    statistic.prepare(sample.values);
    Standing& one = standings[i];
    one.candidate = i;
    one.law = statistic.describe(std::move(sample.values), rules.sense, confidence);
    one.value = statistic.value(one.law, rules.sense);
    one.reference = {shifted.parts, confidence, one.value, [&](std::size_t shift) {
                       std::vector<double> values = shifted.under(shift, confidence);
                       if (!statistic.takes(values)) return not_a_number;
                       statistic.prepare(values);
                       return statistic.value(
                           statistic.describe(std::move(values), rules.sense, confidence),
                           rules.sense);
                     }};
    one.lost = one.law.lost() - (statistic.is_moment() ? 0 : sample.unreached);
    one.demoted = rules.demotes(one.lost, one.law.runs);
    const double loss = statistic.sense(rules.sense).loss(one.value);
    order[i] = {rank_key(loss, one.law, one.lost, rules), i};
  });
  std::ranges::sort(order);
  std::vector<Standing> ranked;
  ranked.reserve(count);
  for (const auto& [key, i] : order) ranked.push_back(std::move(standings[i]));
  return ranked;
}

}  // namespace monro
