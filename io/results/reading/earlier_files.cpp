#include "io/results/reading/earlier_files.hpp"

#include <algorithm>
#include <numeric>

#include "engine/error.hpp"
#include "engine/planning/plan.hpp"
#include "io/results/copying/identity.hpp"
#include "io/results/hdf5/hdf5.hpp"

namespace monro {
namespace {

// Empty for a copy that does not say what its cells are.
std::string first_identity(const ResultReader& file, const StoredGroup& group) {
  try {
    const std::lock_guard lock(h5::library_lock());
    return h5::read_texts(h5::open_dataset(file.handle(), "provenance/identity"), group.first_cell,
                          1)
        .at(0);
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

std::string identity_in(const ResultFacts& file, std::string_view identity) {
  if (file.has_f_start || file.find_column("blow_up")) return std::string(identity);
  return without_line(identity, "stop.blow_up");
}

std::vector<double> starts_of(const ResultReader& file, std::size_t cell, Slice runs,
                              std::span<const Status> statuses) {
  std::vector<double> starts = file.results(ResultField::f_start, cell, runs), first;
  const StoredGroup& group = file.group_of(cell);
  const Quantity& kept = group.has(Quantity::f) ? Quantity::f : Quantity::error;
  const auto finished =
      std::ranges::find_if(statuses, [](Status status) { return status != Status::pending; });
  if (file.facts().has_f_start || !group.has(kept) || finished == statuses.end()) return starts;
  file.read_trajectory(kept, cell, {runs.first + (finished - statuses.begin()), 1}, {0, 1}, first);
  if (kept == Quantity::error)
    first[0] = file.f_star(cell) + (group.maximize ? -first[0] : first[0]);
  std::ranges::fill(starts, first[0]);
  return starts;
}

Estimated estimation_of_f(const ResultReader& file, const StoredGroup& group) {
  if (file.facts().additions >= f_parts_addition)
    return group.estimates_f ? Estimated::yes : Estimated::no;
  const std::string identity = first_identity(file, group);
  if (identity.empty()) return Estimated::perhaps;
  const auto has = [&](const char* text) { return identity.find(text) != std::string::npos; };
  if (has("\nproblem.code=") || (identity.starts_with("problem=formula\n") && has("] law ")))
    return Estimated::perhaps;
  return identity.starts_with("problem=inventory\n") ? Estimated::yes : Estimated::no;
}

bool has_outdated_losses(const ResultFacts& file, std::string_view identity) {
  const auto has = [&](const char* text) { return identity.find(text) != std::string::npos; };
  constexpr std::array ranking{"\nsolver=cma_es\n", "\nsolver=nelder_mead\n", "\nsolver=es\n",
                               "\nsolver=matyas\n", "\nsolver=random_pursuit\n"};
  return file.additions < bad_trials_addition && std::ranges::any_of(ranking, has) &&
         !has("\nsolver.code=");
}

std::vector<std::int64_t> outdated_losses(const ResultReader& file) {
  std::vector<std::int64_t> runs(file.facts().cells);
  if (file.facts().additions >= bad_trials_addition) return runs;
  for (const StoredGroup& group : file.facts().groups) {
    if (!has_outdated_losses(file.facts(), first_identity(file, group))) continue;
    for (std::size_t cell = group.first_cell; cell < group.first_cell + group.cell_count; ++cell)
      runs[cell] = std::ranges::count(file.statuses(cell, file.all_runs()), Status::diverged);
  }
  return runs;
}

std::int64_t count_outdated_losses(const ResultReader& file) {
  const std::vector<std::int64_t> runs = outdated_losses(file);
  return std::reduce(runs.begin(), runs.end());
}

ResultLayout merged_layout(ResultLayout fullest_shard) {
  fullest_shard.set_shard({});
  fullest_shard.has_checksums = fullest_shard.additions >= f_start_addition;
  if (fullest_shard.additions == f_start_addition) fullest_shard.additions = checksums_addition;
  return fullest_shard;
}

BlowUpJudge::BlowUpJudge(const Plan& plan)
    : rule_of_([&plan](std::size_t index) {
        const Cell& cell = plan.cells[index];
        const Statement& stated = cell.instance->stated;
        // Such runs have been judged, and lack f_start only because an option has its name.
        if (stated.random_start) return Rule{not_a_number, infinity};
        const double f_start = cell.instance->f_at_x0();
        if (stated.maximize && !std::isnan(f_start)) return Rule{-f_start, infinity};
        return Rule{f_start, cell.stop.blow_up};
      }) {}

BlowUpJudge::BlowUpJudge(const ResultReader& finished_shard) {
  const OptionColumn* blow_up = finished_shard.find_column("blow_up");
  if (!finished_shard.facts().has_f_start || !blow_up) return;
  rule_of_ = [&finished_shard, blow_up](std::size_t cell) {
    return Rule{finished_shard.results(ResultField::f_start, cell, {0, 1})[0],
                blow_up->values[cell]};
  };
}

bool BlowUpJudge::Rule::ends(Status status, double f) const {
  return (status == Status::converged || status == Status::exhausted) &&
         blew_up(f, f_start, blow_up);
}

void BlowUpJudge::read_ends(const ResultReader& file, std::size_t stored_cell, std::size_t cell,
                            Slice runs, std::span<Block> blocks) const {
  file.read_ends(stored_cell, runs, blocks);
  if (file.facts().has_f_start || !rule_of_) return;
  const Rule rule = rule_of_(cell);
  for (Block& block : blocks) {
    block.f_start.fill(rule.f_start);
    for (int run = 0; run < batch_capacity; ++run) {
      if (!rule.ends(block.status[run], block.f[run])) continue;
      block.status[run] = Status::diverged;
      block.f[run] = block.error[run] = infinity;
    }
  }
}

std::vector<Status> BlowUpJudge::statuses(const ResultReader& file, std::size_t cell) const {
  std::vector<Status> statuses = file.statuses(cell, file.all_runs());
  if (file.facts().has_f_start || !rule_of_) return statuses;
  const Rule rule = rule_of_(cell);
  const std::vector<double> f = file.results(ResultField::f, cell, file.all_runs());
  for (std::size_t run = 0; run < statuses.size(); ++run)
    if (rule.ends(statuses[run], f[run])) statuses[run] = Status::diverged;
  return statuses;
}

}  // namespace monro
