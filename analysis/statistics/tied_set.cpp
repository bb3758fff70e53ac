// Multiple comparisons with the best (Hsu, 1984), by the bootstrap.
//
// The leader owes part of its lead to luck, and the more rivals were close, the more luck it may
// have had. In each resample, `luck` is the most by which any close rival's loss exceeds its
// estimate. A candidate is worse if its loss still exceeds the leader's plus that luck in nearly
// all resamples. Only the test of the true best can lose the true best, so the tests need no
// further correction. Rivals that are clearly behind count less or not at all (Hansen, 2005).
//
// The error of a reference sample is independent of all that, and widens each interval afterwards.
#include "analysis/statistics/tied_set.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "analysis/statistics/difference.hpp"
#include "engine/lanes/scalar_math.hpp"

namespace monro {
namespace {

// A rival may be level with the leader if it is within so many standard errors.
constexpr double close_errors = 2.5;
// Losses are compressed beyond so many of the baseline's standard errors, so that one wild rival
// cannot make all others tie. Nor does any rival's luck exceed `most_luck` of these units.
constexpr double errors_in_unit = 8, most_luck = 1.5;
// Resamples of fewer runs do not show how far a variance can be off.
constexpr std::int64_t enough_runs_for_a_variance = 100;

// The greatest of many draws in each resample. The order in which threads add them does not matter.
class Envelope {
 public:
  explicit Envelope(Resampled first) : greatest_(std::move(first)) {}

  void add(const Resampled& draws) {
    const std::lock_guard lock(mutex_);
    for (std::size_t b = 0; b < draws.size(); ++b) greatest_[b] = std::fmax(greatest_[b], draws[b]);
  }
  Resampled& greatest() { return greatest_; }

 private:
  std::mutex mutex_;
  Resampled greatest_;
};

Resampled operator-(Resampled draws, const Resampled& others) {
  std::ranges::transform(draws, others, draws.begin(), std::minus{});
  return draws;
}

// From percentiles, since draws can be infinite or mostly equal.
double standard_error_of(const Resampled& draws) {
  for (const double score : {1.0, 2.3}) {
    const double low = lower_percentile(draws, score);
    double error = (upper_percentile(draws, score) - low) / (2 * score);
    if (error == infinity) error = (lower_percentile(draws, 0) - low) / score;
    if (error > 0 && error < infinity) return error;
  }
  return 0;
}

class Judge {
 public:
  Judge(std::span<const Standing> ranked, const SampleSource& source, const RankingRules& rules,
        const ContrastRules& contrast, std::size_t baseline, double comparisons)
      : ranked_(ranked),
        source_(source),
        rules_(rules),
        statistic_(rules.statistic),
        contrast_(contrast),
        pairwise_(contrast.level, comparisons),
        one_sided_(std::max(0.0, 2 * contrast.level - 1)),
        base_(ranked[baseline]),
        base_sd_(base_.value > 0 && base_.value < infinity ? base_.value : 1) {
    if (ranked.size() == 1) return;
    base_values_ = values_of(base_);
    base_draws_ = loss_draws(base_, base_values_);
    unit_ = errors_in_unit * standard_error_of(base_draws_);
  }

  void allow_for_choosing_the_best() {
    if (ranked_.size() == 1 || !std::isfinite(base_.value)) return;
    allow_for_the_reference_sample();
    // Resamples of a rare outcome say too little. Any rival may be the one that leads the true
    // best, and only one end of their interval can wrong that.
    if (statistic_.is_share()) {
      each_close_rival_.emplace(contrast_.level, (ranked_.size() - 1) / 2.0);
      return;
    }
    Envelope lucky(base_draws_);
    std::vector<char> close(ranked_.size());
    for_each_rival([&](std::size_t i) {
      if (unit_ > 0 && may_lead(ranked_[i])) close[i] = add_luck(ranked_[i], lucky);
    });
    lucky_best_ = std::move(lucky.greatest());
    each_close_rival_.emplace(1 - one_sided_.alpha(), 1 + std::ranges::count(close, 1));
    // Few runs understate the rivals' luck, as they do any spread.
    const double best = loss(base_.value),
                 stretch = percentile_score(pairwise_, base_.law.runs) / pairwise_.z();
    for (double& draw : lucky_best_)
      if (draw > best) draw = best + stretch * (draw - best);

    // The draws of a quantile are rough, so that its bounds err on the wide side. Those of a moment
    // are not, and are widened until they hold for all close rivals at once.
    if (!statistic_.is_moment()) return;
    Envelope scores{Resampled(bootstrap_resamples)};
    for_each_rival([&](std::size_t i) {
      if (close[i])
        scores.add(scores_below(loss_draws(ranked_[i], values_of(ranked_[i])) - lucky_best_));
    });
    const double score = quantile_of(scores.greatest(), 1 - pairwise_.alpha());
    if (score > one_sided_.z())
      together_.emplace(std::erf(std::min(score, 8.0) / std::numbers::sqrt2));
  }

  std::vector<Contrast> contrasts(Verdict of_baseline) const {
    std::vector<Contrast> all(ranked_.size());
    for_each_rival([&](std::size_t i) { all[i] = contrast_of(ranked_[i]); });
    all[&base_ - ranked_.data()].verdict = of_baseline;
    return all;
  }

 private:
  template <class Work>
  void for_each_rival(const Work& work) const {
    tbb::parallel_for(std::size_t{0}, ranked_.size(), [&](std::size_t i) {
      if (&ranked_[i] != &base_ && ranked_[i].law.runs > 0 && base_.law.runs > 0) work(i);
    });
  }

  // Of the candidate's loss less the baseline's.
  ReferenceError reference_error(const Standing& one) const {
    const auto to_loss = [&](double value) { return loss(value); };
    return one.reference.of(to_loss, one.value) - base_.reference.of(to_loss, base_.value);
  }

  // It too may have picked the leader, from among all rivals that are within its reach.
  void allow_for_the_reference_sample() {
    std::vector<ReferenceError> errors;
    for (const Standing& one : ranked_.subspan(1)) {
      if (!one.reference && !base_.reference) continue;
      const ReferenceError error = reference_error(one);
      if (may_lead(one) || loss(one.value) - loss(base_.value) < 2 * error.reach(pairwise_))
        errors.push_back(error);
    }
    reference_score_ = ReferenceError::joint_score(errors, pairwise_);
  }

  std::vector<double> values_of(const Standing& one) const {
    std::vector<double> values = source_(one.candidate).values;
    statistic_.prepare(values);
    return values;
  }

  // Lower is better. Variances are relative to the baseline's, so that no close one overflows.
  double loss(double value) const {
    if (statistic_.kind() == Statistic::Kind::variance)
      return (value / base_sd_) * (value / base_sd_);
    return statistic_.sense(rules_.sense).loss(value);
  }

  double shown_difference(double of_losses) const {
    if (statistic_.kind() == Statistic::Kind::variance) return of_losses * base_sd_ * base_sd_;
    return statistic_.shown(statistic_.sense(rules_.sense).loss(of_losses));
  }

  Resampled loss_draws(const Standing& one, std::span<const double> values) const {
    Resampled draws = statistic_.draws(values, one.law, rules_.sense);
    for (double& draw : draws) draw = loss(draw);
    return draws;
  }

  // The candidate's own interval, from its best end to its worst.
  Interval loss_interval(const Standing& one) const {
    const auto [low, high] = statistic_.estimate(one.law).interval;
    return {std::min(loss(low), loss(high)), std::max(loss(low), loss(high))};
  }

  // Most of a large grid is plainly out of reach, which saves its draws.
  bool may_lead(const Standing& one) const {
    const Interval own = loss_interval(one), best = loss_interval(base_);
    return std::isfinite(loss(one.value)) && one.demoted == base_.demoted &&
           !(own.low - best.high > (loss(one.value) - own.low) + (best.high - best.low) + unit_);
  }

  // Returns whether the rival is close.
  bool add_luck(const Standing& one, Envelope& lucky) const {
    const double best = loss(base_.value);
    const auto position = [&](double of_loss) { return compressed((of_loss - best) / unit_); };
    const double gap = position(loss(one.value));
    Resampled luck = loss_draws(one, values_of(one)), apart(luck.size());
    for (std::size_t b = 0; b < luck.size(); ++b) {
      luck[b] = std::clamp(position(luck[b]) - gap, -most_luck, most_luck);
      apart[b] = luck[b] - std::clamp((base_draws_[b] - best) / unit_, -most_luck, most_luck);
    }
    // Bounds that hold for all rivals at once must reach the unluckiest of them too.
    const double errors =
        statistic_.is_moment() ? 2 + std::sqrt(2 * scalar::log(ranked_.size())) : close_errors;
    const double behind = std::max(0.0, gap - errors * moments_of(apart).sd);
    for (double& draw : luck) draw = best + unit_ * (draw - behind);
    lucky.add(luck);
    return behind == 0;
  }

  // Of the losses. Student's interval is exact for few runs, but beside runs that exploded it holds
  // 0 whatever their size.
  Estimate pair_interval(const Standing& one, std::span<const double> values,
                         const Resampled& draws) const {
    const bool paired = is_paired(one);
    if (statistic_.is_share())
      return share_difference(values, base_values_, paired,
                              each_close_rival_ ? *each_close_rival_ : pairwise_);
    constexpr double like_spread = 100;
    const double spreads = one.law.moments.sd / base_.law.moments.sd;
    if (statistic_.is_mean() && spreads < like_spread && spreads > 1 / like_spread) {
      const auto [estimate, ends] = paired
                                        ? paired_difference({values.begin(), values.end()}, one.law,
                                                            base_values_, base_.law, pairwise_)
                                        : unpaired_difference(one.law, base_.law, pairwise_);
      if (!std::isnan(ends.low))
        return {
            loss(estimate),
            {std::min(loss(ends.low), loss(ends.high)), std::max(loss(ends.low), loss(ends.high))}};
    }
    const double score = percentile_score(pairwise_, fewer_runs(one));
    const Resampled apart = draws - base_draws_;
    return {loss(one.value) - loss(base_.value),
            {lower_percentile(apart, score, unit_), upper_percentile(apart, score, unit_)}};
  }

  // Widens the ends of a difference of spreads, until they allow for a tail that one has not met.
  Interval with_unmet_tail(Interval ends, const Standing& one,
                           std::span<const double> values) const {
    const Confidence& confidence = each_close_rival_ ? *each_close_rival_ : pairwise_;
    const double shrunk =
        scalar::exp(-confidence.t(fewer_runs(one) - 1.0) *
                    log_sd_ratio_error(values, one.law, base_values_, base_.law, is_paired(one)));
    return {std::fmin(ends.low, loss(one.value * shrunk) - loss(base_.value)),
            std::fmax(ends.high, loss(one.value) - loss(base_.value * shrunk))};
  }

  bool is_paired(const Standing& one) const {
    return contrast_.pairs(one.candidate, base_.candidate);
  }

  std::int64_t fewer_runs(const Standing& one) const {
    return std::min(one.law.runs, base_.law.runs);
  }

  // Resamples cannot reach past the runs, so a bound needs enough of them on the side that it is
  // on.
  bool can_bound(const Standing& one, bool from_above) const {
    if (statistic_.is_moment()) return one.law.runs >= (statistic_.is_mean() ? 2 : 4);
    const bool upward = from_above != statistic_.sense(rules_.sense).higher_is_better;
    const double inside = statistic_.kind() == Statistic::Kind::iqr ? 0.75
                          : upward                                  ? statistic_.probability()
                                                                    : 1 - statistic_.probability();
    return scalar::pow(inside, one.law.runs) <= one_sided_.alpha() / 4;
  }

  Contrast contrast_of(const Standing& one) const {
    const std::vector<double> values = values_of(one);
    Contrast contrast{.wins = share_of_wins(values, base_values_, rules_.sense),
                      .paired = is_paired(one)};
    const bool loses_more = loses_too_many(one, values);
    const bool loses_fewer =
        base_.demoted && loses_more_runs(base_values_, values, is_paired(one), pairwise_);

    const Resampled draws = loss_draws(one, values);
    auto [gap, ends] = pair_interval(one, values, draws);
    if (!lucky_best_.empty()) {
      const double score = percentile_score(together_ ? *together_ : one_sided_, fewer_runs(one));
      const double low = lower_percentile(draws - lucky_best_, score, unit_);
      ends.low = std::min(ends.low, low);
      if (std::isfinite(gap - low)) ends.high = std::max(ends.high, gap + (gap - low));
    }
    if (statistic_.is_moment() && statistic_.is_spread() &&
        fewer_runs(one) < enough_runs_for_a_variance)
      ends = with_unmet_tail(ends, one, values);
    contrast.too_few_runs = !can_bound(one, false) || !can_bound(base_, true);
    if (contrast.too_few_runs) ends.low = -infinity;
    if (!can_bound(one, true) || !can_bound(base_, false)) ends.high = infinity;
    const auto reach_of = [gap = gap](Interval of) {
      return (gap - (gap > 0 ? of.low : of.high)) / gap;
    };
    const double reach = reach_of(ends);
    const ReferenceError error = reference_error(one);
    const double score = std::max(reference_score_, error.score(pairwise_));
    const double reference_reach = reach_of(error.widen({gap, {gap, gap}}, score));
    ends = error.widen({gap, ends}, score);

    contrast.verdict = ends.high < 0
                           ? (one.demoted && one.lost * base_.law.runs > base_.lost * one.law.runs
                                  ? Verdict::riskier
                                  : Verdict::better)
                       : loses_fewer                ? Verdict::safer
                       : ends.low > 0 || loses_more ? Verdict::worse
                                                    : Verdict::tied;
    // The squares of the two reaches must add up to less than 1.
    const double room = 1 - reference_reach * reference_reach;
    if (contrast.verdict == Verdict::tied && std::isfinite(reach) && room > 0)
      contrast.replications_needed = std::ceil(fewer_runs(one) * reach * reach / room);
    if (contrast.verdict == Verdict::tied && reference_reach > reach)
      contrast.reference_growth = 2 * reference_reach * reference_reach;
    const double low = shown_difference(ends.low), high = shown_difference(ends.high);
    contrast.difference = {shown_difference(gap), {std::min(low, high), std::max(low, high)}};
    return contrast;
  }

  // Beyond chance: more than max_lost, or more than a baseline that is itself over that.
  bool loses_too_many(const Standing& one, std::span<const double> values) const {
    if (!one.demoted) return false;
    return base_.demoted
               ? loses_more_runs(values, base_values_, is_paired(one), pairwise_)
               : binomial_tail(one.lost, one.law.runs, rules_.max_lost) < pairwise_.alpha() / 2;
  }

  const std::span<const Standing> ranked_;
  const SampleSource& source_;
  const RankingRules& rules_;
  const Statistic& statistic_;
  const ContrastRules& contrast_;
  const Confidence pairwise_, one_sided_;
  const Standing& base_;
  const double base_sd_;
  std::vector<double> base_values_;
  Resampled base_draws_;
  Resampled lucky_best_;  // the leader's loss plus the luck; empty if the baseline was named
  std::optional<Confidence> together_;          // of each bound, if all are to hold at once
  std::optional<Confidence> each_close_rival_;  // by Bonferroni, if the baseline is the leader
  double unit_ = 0;
  double reference_score_ = 0;  // that holds for all close rivals at once
};

}  // namespace

std::vector<Contrast> against_best(std::span<const Standing> ranked, const SampleSource& source,
                                   const RankingRules& rules, const ContrastRules& contrast) {
  Judge judge(ranked, source, rules, contrast, 0, 1);
  judge.allow_for_choosing_the_best();
  const Standing& leader = ranked.front();
  return judge.contrasts(leader.law.runs == 0          ? Verdict::pending
                         : std::isfinite(leader.value) ? Verdict::best
                                                       : Verdict::tied);
}

std::vector<Contrast> against_baseline(std::span<const Standing> ranked, const SampleSource& source,
                                       const RankingRules& rules, const ContrastRules& contrast,
                                       std::size_t baseline, double comparisons) {
  return Judge(ranked, source, rules, contrast, baseline, comparisons).contrasts(Verdict::baseline);
}

}  // namespace monro
