#include "api/tuning/trials.hpp"

#include <algorithm>

#include "io/results/copying/identity.hpp"

namespace monro::tuning {
namespace {

// No study has so many, so the finalists meet none of the search's random numbers.
constexpr std::int64_t first_search_replication = std::int64_t{1} << 40;

}  // namespace

class Trials::Collector final : public Sink {
 public:
  Collector(Trials& trials, std::int64_t first, std::int64_t count)
      : results(trials.plan_.cells.size(), std::vector(count, not_a_number)),
        trials_(trials),
        first_(first) {
    const Plan& plan = trials.plan_;
    const std::uint64_t streams = mix(plan.seed) + static_cast<std::uint64_t>(plan.generator);
    for (const Cell& cell : plan.cells)
      names_.push_back(mix(streams) ^
                       hash_text(deciding_part(identity_of(cell)) + trials.goal_.identity()));
  }

  LaneSet pending(std::size_t cell, std::int64_t first, int count) override {
    LaneSet runs = first_lanes(count);
    for (const int run : EachLane{runs}) {
      const auto found = trials_.journal_.find(name_of_run(cell, first + run));
      if (!found) continue;
      results[cell][first + run - first_] = *found;
      runs &= ~one_lane(run);
      ++recovered;
    }
    return runs;
  }

  void write(std::span<const Block> blocks) override {
    for (const Block& block : blocks) {
      if (block.finished == 0) continue;
      const std::vector<double> values =
          trials_.goal_.results(trials_.plan_.cells[block.cell], block);
      for (const int run : EachLane{block.finished}) {
        const std::int64_t replication = block.first_replication + run;
        results[block.cell][replication - first_] = values[run];
        trials_.journal_.add(name_of_run(block.cell, replication), values[run]);
        ++trials_.counts_.computed;
      }
    }
    trials_.journal_.flush();
  }

  std::vector<std::vector<double>> results;
  std::int64_t recovered = 0;

 private:
  std::uint64_t name_of_run(std::size_t cell, std::int64_t replication) const {
    return mix(names_[cell] ^ mix(replication));
  }

  Trials& trials_;
  std::int64_t first_;
  std::vector<std::uint64_t> names_;
};

Trials::Trials(const Plan& frame, const Goal& goal, const std::filesystem::path& journal,
               const RunRequest& request, std::int64_t planned_runs)
    : plan_(frame),
      goal_(goal),
      request_(request),
      counts_{.total = planned_runs},
      journal_(journal) {
  plan_.common_random_numbers = true;
  plan_.record.trajectory.clear();
  if (!goal.needs_measures()) plan_.record.measures.clear();
}

std::vector<std::vector<double>> Trials::run(std::vector<Cell> cells, std::int64_t first,
                                             std::int64_t count) {
  if (cells.empty() || count == 0) return std::vector<std::vector<double>>(cells.size());
  for (Cell& cell : cells) cell.stream_key = 0;
  const std::int64_t longest = std::ranges::max(cells, {}, &Cell::most_iterations).most_iterations;
  plan_.groups = {{.cell_count = cells.size(),
                   .n = cells.front().instance->problem->facts().n,
                   .iterations = IterationScale({}, longest)}};
  plan_.cells = std::move(cells);
  first += first_search_replication;
  Collector collector(*this, first, count);
  execute(plan_, collector,
          {.threads = request_.threads,
           .first_replication = first,
           .end_replication = first + count,
           .interrupt = request_.interrupt,
           .signalled = request_.signalled,
           .on_progress =
               [&](const Progress& progress) {
                 counts_.note(progress);
                 if (request_.on_progress) request_.on_progress(counts_);
               },
           .kept_arena = &arena_});
  if (counts_.resumed == 0 && collector.recovered > 0 && request_.on_warning) {
    const std::string identity = identity_of(plan_.cells.front());
    if (const auto doubt = identity_doubt(identity, identity))
      request_.on_warning(journal_.path().string() + ": " + *doubt);
  }
  counts_.resumed += collector.recovered;
  if (request_.interrupt != nullptr && *request_.interrupt) throw Interrupted{};
  return std::move(collector.results);
}

}  // namespace monro::tuning
