#include "io/results/checking/damage.hpp"

#include <fmt/format.h>
#include <tbb/concurrent_vector.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <functional>
#include <map>
#include <numeric>
#include <utility>

#include "engine/error.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/checksum.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/reading/metadata.hpp"

namespace monro {
namespace {

constexpr std::size_t check_buffer_bytes = 1 << 20;

void add_rows(const StoredArray& array, std::size_t outer, Slice runs, std::span<Checksum> sums) {
  const auto at_once =
      std::max<std::int64_t>(1, check_buffer_bytes / (runs.count * array.own_row_bytes()));
  thread_local std::vector<std::byte> buffer;
  for (std::int64_t first = 0; first < array.rows(); first += at_once) {
    const Slice some{first, std::min(at_once, array.rows() - first)};
    const std::size_t bytes = some.count * array.own_row_bytes();
    buffer.resize(std::max(buffer.size(), runs.count * bytes));
    array.read_own(outer, runs, some, buffer.data());
    Checksum::add_each(sums, buffer.data(), bytes);
  }
}

// In ascending `cells`.
std::vector<DamagedRun> find_damage(const ResultReader& file, std::span<const std::size_t> cells,
                                    Slice runs, const std::function<bool(const RunPart&)>& wanted,
                                    const std::atomic<bool>* interrupt = nullptr) {
  const ResultFacts& facts = file.facts();
  std::vector<DamagedRun> found;
  while (!cells.empty()) {
    const StoredGroup& group = file.group_of(cells.front());
    const std::int64_t count =
        std::ranges::lower_bound(cells, group.first_cell + group.cell_count) - cells.begin();
    std::vector<RunPart> parts = parts_of(facts, group);
    std::erase_if(parts, std::not_fn(wanted));
    if (!parts.empty())
      std::ranges::move(
          RunCheck(file, group, std::move(parts)).find(cells.first(count), runs, interrupt),
          std::back_inserter(found));
    cells = cells.subspan(count);
  }
  std::ranges::sort(found, {}, [](auto& run) { return std::pair(run.cell, run.replication); });
  return found;
}

std::vector<std::size_t> every_cell(const ResultReader& file) {
  std::vector<std::size_t> cells(file.facts().cells);
  std::iota(cells.begin(), cells.end(), 0);
  return cells;
}

// Damage hits some runs. A dataset of which every run differs has been written anew.
bool is_rewritten(const ResultReader& file, const StoredGroup& group,
                  const std::function<bool(const RunPart&)>& part) {
  std::vector<std::size_t> cells(group.cell_count);
  std::iota(cells.begin(), cells.end(), group.first_cell);
  std::int64_t finished = 0;
  for (const std::size_t cell : cells) {
    const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
    finished += std::ssize(statuses) - std::ranges::count(statuses, Status::pending);
  }
  return finished > 1 && std::ssize(find_damage(file, cells, file.all_runs(), part)) >= finished;
}

}  // namespace

RunCheck::RunCheck(const ResultReader& file, const StoredGroup& group, std::vector<RunPart> wanted)
    : file_(file), group_(group) {
  const ResultFacts& facts = file.facts();
  const std::lock_guard lock(h5::library_lock());
  const bool has_variables = has_own_variables(facts, group);
  const bool has_rows = facts.has_checksums && wanted.back().columns[0].per_iteration &&
                        own_scale(file.handle(), read_record_rules(file.handle(), facts), group);
  const auto is_whole = [&](const StoredColumn& column) {
    return (column.home == Home::runs || has_variables) && (!column.per_iteration || has_rows) &&
           !file.array(column, group).is_narrowed();
  };
  std::size_t most_bytes = 512;
  for (RunPart& part : wanted) {
    most_bytes = std::max(most_bytes, part.columns[0].run_bytes(group));
    if (file.checksums(part.checksums()) != nullptr &&
        std::ranges::all_of(part.columns, is_whole)) {
      parts_.push_back(std::move(part));
    } else {
      unchecked_.push_back(part.name);
    }
  }
  runs_at_once_ = std::max<std::int64_t>(1, check_buffer_bytes / most_bytes);
}

std::vector<DamagedRun> RunCheck::find(std::span<const std::size_t> cells, Slice runs,
                                       const std::atomic<bool>* interrupt) const {
  const std::int64_t steps = (runs.count + runs_at_once_ - 1) / runs_at_once_;
  tbb::concurrent_vector<DamagedRun> found;
  tbb::parallel_for(std::int64_t{0}, std::ssize(cells) * steps, [&](std::int64_t task) {
    if (interrupt != nullptr && *interrupt) return;
    const std::int64_t first = runs.first + task % steps * runs_at_once_;
    const Slice some{first, std::min(runs_at_once_, runs.end() - first)};
    for (DamagedRun& run : find_at_once(cells[task / steps], some)) found.push_back(std::move(run));
  });
  return {found.begin(), found.end()};
}

std::vector<DamagedRun> RunCheck::find_at_once(std::size_t cell, Slice runs) const {
  std::map<std::int64_t, std::string> parts_by_run;
  // The status comes first: the file may be a study that is still running.
  std::vector<Status> statuses(runs.count);
  file_.array(status_column, group_).read_own(cell, runs, {0, 1}, statuses.data());
  const std::size_t first_sound = file_.facts().seal != 0 ? 1 : 0;
  for (std::int64_t run = 0; run < runs.count; ++run) {
    const auto code = static_cast<std::size_t>(statuses[run]);
    if (code < first_sound || code >= status_names.size()) parts_by_run[run] = "results";
  }

  std::vector<Checksum> starts(runs.count), sums;
  std::vector<std::uint32_t> stored(runs.count);
  Checksum::start_each(starts, file_.facts(), cell, runs.first);
  const bool all_pending = std::ranges::count(statuses, Status::pending) == runs.count;
  for (const RunPart& part : std::span(parts_).first(all_pending ? 0 : parts_.size())) {
    sums = starts;
    for (const StoredColumn& column : part.columns)
      add_rows(file_.array(column, group_), cell - column.first_cell(group_), runs, sums);
    file_.array(part.checksums(), group_).read_own(cell, runs, {0, 1}, stored.data());
    for (std::int64_t run = 0; run < runs.count; ++run) {
      if (sums[run].value() == stored[run] || statuses[run] == Status::pending) continue;
      std::string& names = parts_by_run[run];
      if (names != part.name) names += fmt::format("{}{}", names.empty() ? "" : " ", part.name);
    }
  }
  std::vector<DamagedRun> damaged;
  damaged.reserve(parts_by_run.size());
  for (auto& [run, names] : parts_by_run)
    damaged.push_back({cell, file_.facts().replication_of(runs.first + run), std::move(names)});
  return damaged;
}

std::vector<DamagedRun> damaged_runs(const ResultReader& file, const std::atomic<bool>* interrupt) {
  return find_damage(
      file, every_cell(file), file.all_runs(), [](const RunPart&) { return true; }, interrupt);
}

std::string damage_warning(const ResultReader& file, std::span<const std::size_t> cells) {
  std::vector<std::size_t> all = cells.empty() ? every_cell(file) : std::vector<std::size_t>{},
                           unseen;
  if (cells.empty()) cells = all;
  auto& found = file.damage_found("results");
  for (const std::size_t cell : cells)
    if (found.try_emplace(cell).second) unseen.push_back(cell);
  const auto is_small = [](const RunPart& part) {
    return !part.columns[0].per_iteration && !part.columns[0].per_variable;
  };
  for (const DamagedRun& run : find_damage(file, unseen, file.all_runs(), is_small))
    ++found[run.cell];

  std::string changed;
  for (const RunPart& part : parts_of(file.facts(), file.facts().groups.front())) {
    const auto& of_part = file.damage_found(part.name);
    std::int64_t runs = 0;
    for (const std::size_t cell : cells)
      if (const auto entry = of_part.find(cell); entry != of_part.end()) runs += entry->second;
    if (runs > 0 && changed.empty())
      changed = fmt::format("the {} of {}", part.name, count_text(runs, "run"));
  }
  if (changed.empty()) changed = damaged_fact(file);
  if (changed.empty()) return {};
  return fmt::format("{} is damaged or edited in {}; see `monro verify`.",
                     file.facts().path.string(), changed);
}

void require_sound(const ResultReader& file, std::span<const std::size_t> cells,
                   std::span<const std::string_view> parts, std::optional<Slice> runs) {
  if (!file.facts().has_checksums) return;
  for (const std::string_view name : parts) {
    auto& changed = file.damage_found(name);
    std::vector<std::size_t> unseen(cells.begin(), cells.end());
    std::erase_if(unseen, [&](std::size_t cell) { return changed.contains(cell); });
    const auto is_wanted = [&](const RunPart& part) { return part.name == name; };
    std::vector<DamagedRun> found =
        find_damage(file, unseen, runs.value_or(file.all_runs()), is_wanted);
    std::erase_if(found, [](const DamagedRun& run) { return run.parts == "results"; });
    const StoredGroup* checked = nullptr;
    for (const DamagedRun& run : found) {
      const StoredGroup& group = file.group_of(run.cell);
      if (std::exchange(checked, &group) != &group && !is_rewritten(file, group, is_wanted))
        throw InputError(fmt::format(
            "{0} is damaged or edited in the {1} of {2}, such as replication {3} of cell {4}; "
            "`monro run STUDY --reuse {0} -o NEW.h5` computes those again",
            file.facts().path.string(), name, count_text(std::ssize(found), "run"), run.replication,
            run.cell));
      ++changed[run.cell];
    }
    checked = nullptr;
    for (const std::size_t cell : unseen) {
      const StoredGroup& group = file.group_of(cell);
      if (name != x_final_column.name && std::exchange(checked, &group) != &group)
        check_iterations(file, group);
      if (!runs) changed.try_emplace(cell);
    }
  }
}

void check_readable(const ResultReader& file) {
  const std::lock_guard lock(h5::library_lock());
  h5::check_objects(file.handle());
  for (const StoredGroup& group : file.facts().groups) {
    for (const StoredColumn& column : columns_of(file.facts(), group)) file.array(column, group);
    for (std::int64_t row = 0, at_once = 1 << 16; row < group.rows; row += at_once)
      file.iterations(group, {row, std::min(at_once, group.rows - row)});
  }
}

}  // namespace monro
