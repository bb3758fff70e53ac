#include "api/user_code/solver_checks.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <thread>

#include "api/user_code/probe.hpp"
#include "api/user_code/runs_for_user.hpp"

namespace monro {
namespace {

// Stored identities hold what solvers do in these trials, so nothing about them may change.
struct TrialTerms {
  // A trial takes about 1 / `parts` of a run.
  TrialTerms(const SolverSetup& setup, Options options, std::int64_t parts)
      : options(std::move(options)),
        n(setup.problem.facts().n),
        bounded(setup.feasible.bounded()),
        budget(setup.stop.max_evaluations) {
    constexpr std::int64_t endless = 1 << 20;
    const std::int64_t evaluations = budget.value_or(endless);
    steps = std::clamp<std::int64_t>(
        std::min(setup.stop.max_iterations.value_or(endless), evaluations) / parts, 3, 16);
    calls = std::clamp<std::int64_t>(evaluations / parts, 32, 128);
  }

  Options options;
  std::size_t n;
  bool bounded;
  std::optional<std::int64_t> budget;
  std::int64_t steps = 0, calls = 0;
};

// Runs 0, 1 and 2 start far from the bottom, at a usual distance and near it. One is watched. There
// is no noise, so a line search that goes on for other rows does not move it.
class TrialRuns final : public DrivenRuns {
 public:
  // `nudge` is a relative change of the start and of all measurements.
  TrialRuns(const TrialTerms& terms, std::vector<int> runs, std::size_t watched, double nudge = 0)
      : terms_(terms), n_(terms.n), runs_(std::move(runs)), watched_(watched), nudge_(1 + nudge) {
    for (std::size_t row = 0; row < count(); ++row) {
      constexpr double distances[] = {30, 1, 0.01, 3};
      RandomStream random(stream_key(row, 2));
      for (std::size_t i = 0; i < n_; ++i)
        start_.push_back(distances[runs_[row]] * (1 + random.uniform()) * nudge_);
    }
  }

  TrialRuns& driven_by(const UserClass& type, const abi::Solver& solver) {
    const Box box{std::vector(n_, -edge), std::vector(n_, edge)};
    const FeasibleSet feasible(terms_.bounded ? box : Box{}, static_cast<int>(n_));
    call_solver(type, solver, terms_.options, feasible, *this);
    sums.push_back(sum_);
    return *this;
  }

  std::size_t count() const override { return runs_.size(); }
  std::span<const double> start() const override { return start_; }
  StreamKey stream_key(std::size_t run, std::uint64_t substream) const override {
    return {.replication = static_cast<std::uint64_t>(runs_[run]), .substream = substream};
  }
  std::int64_t k() const override { return k_; }
  std::optional<std::int64_t> evaluations_left() const override {
    return terms_.budget ? std::optional(*terms_.budget - spent_) : std::nullopt;
  }

  bool value(const double* x, double* f) override {
    std::fill_n(f, count(), 0);
    for (std::size_t i = 0; i < start_.size(); ++i) f[i / n_] += curvature(i) * x[i] * x[i] / 2;
    return measures(x, 1);
  }
  bool gradient(const double* x, double* g) override {
    for (std::size_t i = 0; i < start_.size(); ++i) g[i] = curvature(i) * x[i];
    return measures(x, static_cast<std::int64_t>(n_));
  }
  bool step(double* x) override {
    if (over_) return false;
    for (std::size_t i = 0; terms_.bounded && i < start_.size(); ++i)
      x[i] = std::clamp(x[i], -edge, edge);
    keep(x);
    if (std::has_single_bit(static_cast<std::uint64_t>(++k_))) sums.push_back(sum_);
    over_ = over_ || k_ == terms_.steps;
    return !over_;
  }
  bool end_at(const double* x) override {
    if (k_ == 0) keep(x);
    over_ = true;
    return false;
  }

  std::vector<double> moves;  // of each iterate from the start
  std::vector<double> sums;   // of the moves to all points so far, now and then
  bool other_threads = false;

 private:
  static constexpr double edge = 100;

  double curvature(std::size_t i) const { return nudge_ * (2.0 + i % n_ % 3); }

  std::vector<double> note(const double* x) {
    std::vector<double> move(n_);
    for (std::size_t i = 0; i < n_; ++i) move[i] = x[watched_ * n_ + i] - start_[watched_ * n_ + i];
    sum_ += weighted_sum(move);
    over_ = over_ || !std::isfinite(sum_);
    return move;
  }
  void keep(const double* x) { std::ranges::copy(note(x), std::back_inserter(moves)); }
  bool measures(const double* x, std::int64_t cost) {
    // Their order is chance, so there is nothing to compare.
    other_threads = other_threads || std::this_thread::get_id() != own_thread_;
    over_ = over_ || other_threads || ++calls_ > terms_.calls ||
            cost > evaluations_left().value_or(cost);
    if (over_) return false;
    spent_ += cost;
    note(x);
    return !over_;
  }

  const TrialTerms& terms_;
  std::size_t n_;
  std::vector<int> runs_;
  std::size_t watched_;
  double nudge_;
  std::vector<double> start_;
  std::int64_t k_ = 0, calls_ = 0, spent_ = 0;
  double sum_ = 0;
  std::thread::id own_thread_ = std::this_thread::get_id();
  bool over_ = false;
};

// Keeps only the part that rounding does not move, since another machine must find the same.
std::string solver_probe(const UserClass& type, const abi::Solver& solver,
                         const TrialTerms& terms) {
  TrialRuns first(terms, {1}, 0), nudged(terms, {1}, 0, 0x1p-51);
  std::vector<double> sums = first.driven_by(type, solver).sums;
  const std::vector<double>& again = nudged.driven_by(type, solver).sums;
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= 1e-7 * std::abs(a); };
  sums.erase(std::ranges::mismatch(sums, again, is_near).in1, sums.end());
  if (first.other_threads || sums.empty()) return probe_line("solver.code.steps", sums, false);
  if (std::ranges::count(sums, 0.0) == std::ssize(sums)) sums = {not_a_number};
  return probe_line("solver.code.steps", sums, true);
}

Mixing mixing_in(const UserClass& type, const abi::Solver& solver, const TrialTerms& terms) {
  const auto moves = [&](std::vector<int> runs, std::size_t watched) {
    return TrialRuns(terms, std::move(runs), watched).driven_by(type, solver).moves;
  };
  const std::vector<int> batch = trial_batch(terms.n);
  RowResults seen{moves({1}, 0), moves(batch, 1),
                  [&] { return moves(std::vector(batch.size(), 1), 1); }};
  if (seen.alone.empty()) seen.alone = seen.among_copies();  // it fails on one row
  const Mixing mixing = mixing_of(seen, terms.n);
  for (int i = 0; i < 8 && mixing != Mixing::none; ++i) {  // it may just not repeat itself
    if (gap_between(moves({1}, 0), seen.alone) > 0 ||
        gap_between(moves(batch, 1), seen.among_others) > 0)
      return Mixing::none;
  }
  return mixing;
}

}  // namespace

// Of cells 1, 2, 4, 8 and so on, so that a large sweep pays little.
std::vector<std::string> SolverChecks::check_rows(const SolverSetup& setup) {
  if (refusal_.empty() && std::has_single_bit(++cells_)) {
    const Mixing mixing = mixing_in(*type_, solver_, {setup, setup.options, 64});
    if (mixing == Mixing::slight) {
      warnings_ = {
          "a run depends slightly on the other rows of its batch, so the results will change a "
          "little with `threads` and `replications`"};
    } else if (mixing == Mixing::plain) {
      refusal_ = "solver '" + type_->name +
                 "' mixes its rows: on a test problem, a run took other steps alone than among "
                 "others. Look for a sum, mean, norm or max without axis=1 and keepdims=True, an "
                 "`if` on the whole batch, or one generator for all rows; a solver of one run "
                 "needs batch=False";
    }
  }
  if (!refusal_.empty()) throw OptionError("name", refusal_);
  return warnings_;
}

// With the options at their defaults, so that the cells of a sweep share one trial.
Probes SolverChecks::probes(const SolverSetup& setup) {
  Options options;
  std::vector<double> key;
  for (const OptionSpec& option : type_->options) {
    double value = setup.options.real(option.name);
    if (option.fallback.empty()) key.push_back(value);
    std::from_chars(option.fallback.data(), option.fallback.data() + option.fallback.size(), value);
    options.add({&option, value, true});
  }
  const bool dear = !key.empty() || solver_.takes_batches;  // beside the runs that share it
  const TrialTerms terms(setup, std::move(options), dear ? 128 : 16);
  key.insert(key.end(), {1.0 * terms.n, terms.bounded ? 1.0 : 0.0, 1.0 * terms.budget.value_or(-1),
                         1.0 * terms.steps});
  Probes& probes = known_[key];
  if (!probes) {
    probes = probes_from(
        [type = type_, solver = solver_, terms] { return solver_probe(*type, solver, terms); });
  }
  return probes;
}

}  // namespace monro
