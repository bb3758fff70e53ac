#include "io/results/checking/damage.hpp"

#include <fmt/format.h>
#include <tbb/concurrent_vector.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <numeric>

#include "io/amounts.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/hdf5/array.hpp"
#include "io/results/reading/metadata.hpp"
#include "io/results/schema.hpp"

namespace monro {
namespace {

constexpr std::size_t check_buffer_bytes = 1 << 20;

std::vector<const StoredArray*> arrays_of(const ResultReader& file, const StoredGroup& group,
                                          std::size_t part) {
  if (part != results_part) {
    std::vector arrays{&file.array(group, part_name(part))};
    if (part == x_final_part && group.has_x_start) arrays.push_back(&file.array(group, "x_start"));
    return arrays;
  }
  std::vector arrays{&file.array("status")};
  for (const RunField& field : run_fields)
    if (file.has(field.field)) arrays.push_back(&file.array(name_of(field.field)));
  return arrays;
}

// A run's values lie in several datasets, and are quicker to add in one call.
void add_results(const ResultReader& file, std::size_t cell, Slice runs,
                 std::span<const Status> statuses, std::span<Checksum> sums) {
  std::vector<std::array<std::int64_t, run_fields.size() + 1>> records(runs.count);
  std::vector<std::int64_t> bits(runs.count);
  std::size_t fields = 0;
  for (; fields < run_fields.size() && file.has(run_fields[fields].field); ++fields) {
    file.array(name_of(run_fields[fields].field)).read_own(cell, runs, {0, 1}, bits.data());
    for (std::size_t run = 0; run < bits.size(); ++run) records[run][fields] = bits[run];
  }
  for (std::size_t run = 0; run < bits.size(); ++run) {
    records[run][fields] = static_cast<std::int64_t>(statuses[run]);
    sums[run].add(records[run].data(), 8 * fields + 1);
  }
}

void add_rows(const StoredArray& array, std::size_t outer, Slice runs, std::int64_t rows,
              std::span<Checksum> sums) {
  const auto at_once =
      std::max<std::int64_t>(1, check_buffer_bytes / (runs.count * array.own_row_bytes()));
  thread_local std::vector<std::byte> buffer;
  for (std::int64_t first = 0; first < rows; first += at_once) {
    const Slice some{first, std::min(at_once, rows - first)};
    const std::size_t bytes = some.count * array.own_row_bytes();
    buffer.resize(std::max(buffer.size(), runs.count * bytes));
    array.read_own(outer, runs, some, buffer.data());
    for (std::int64_t run = 0; run < runs.count; ++run) sums[run].add(&buffer[run * bytes], bytes);
  }
}

// In ascending `cells`, or in all.
std::vector<DamagedRun> find_damage(const ResultReader& file, std::span<const std::size_t> cells,
                                    Parts wanted, const std::atomic<bool>* interrupt) {
  const ResultFacts& facts = file.facts();
  std::vector<std::size_t> all(cells.empty() ? facts.cells : 0);
  std::iota(all.begin(), all.end(), 0);
  if (cells.empty()) cells = all;
  tbb::concurrent_vector<DamagedRun> found;
  while (!cells.empty()) {
    const StoredGroup& group = file.group_of(cells.front());
    const std::int64_t count =
        std::ranges::lower_bound(cells, group.first_cell + group.cell_count) - cells.begin();
    const Parts parts = checkable_parts(file, group, wanted);
    const std::int64_t step = runs_per_check(group, parts);
    const std::int64_t steps = (facts.replications + step - 1) / step;
    tbb::parallel_for(std::int64_t{0}, count * steps, [&](std::int64_t task) {
      if (interrupt != nullptr && *interrupt) return;
      const std::size_t cell = cells[task / steps];
      std::int64_t run = task % steps * step;
      const Slice runs{run, std::min(step, facts.replications - run)};
      for (const Parts damaged : damaged_parts(file, cell, runs, parts)) {
        if (damaged.any()) found.push_back({cell, facts.replication_of(run), damaged});
        ++run;
      }
    });
    cells = cells.subspan(count);
  }
  std::vector<DamagedRun> sorted(found.begin(), found.end());
  std::ranges::sort(sorted, {}, [](auto& run) { return std::pair(run.cell, run.replication); });
  return sorted;
}

}  // namespace

Parts checkable_parts(const ResultReader& file, const StoredGroup& group, Parts wanted) {
  const ResultFacts& facts = file.facts();
  const std::lock_guard lock(h5::library_lock());
  const auto is_whole = [&](std::size_t part) {
    if (part == results_part) return true;
    return has_own_variables(facts, group) &&
           (part == x_final_part ||
            own_scale(file.handle(), read_record_rules(file.handle(), facts), group));
  };
  Parts parts;
  for (const std::size_t part : parts_with(group.trajectory)) {
    parts[part] = wanted[part] && file.checksums(part_name(part)) != nullptr && is_whole(part) &&
                  std::ranges::none_of(arrays_of(file, group, part), &StoredArray::is_narrowed);
  }
  return parts;
}

std::int64_t runs_per_check(const StoredGroup& group, Parts parts) {
  std::size_t bytes = 256;
  if (parts[x_final_part]) bytes = std::max<std::size_t>(bytes, 8 * group.n);
  for (const Quantity quantity : group.trajectory) {
    if (parts[part_of(quantity)])
      bytes = std::max<std::size_t>(bytes, group.rows * RecordRules{}.row_bytes(quantity, group.n));
  }
  return std::max<std::int64_t>(1, check_buffer_bytes / bytes);
}

std::vector<Parts> damaged_parts(const ResultReader& file, std::size_t cell, Slice runs,
                                 Parts parts) {
  const StoredGroup& group = file.group_of(cell);
  // The status comes first: the file may be a study that is still running.
  std::vector<Status> statuses(runs.count);
  file.array("status").read_own(cell, runs, {0, 1}, statuses.data());
  std::vector<Parts> damaged(runs.count);
  std::vector<Checksum> starts;
  for (std::int64_t run = 0; run < runs.count; ++run) {
    const auto code = static_cast<std::size_t>(statuses[run]);
    damaged[run][results_part] =
        code >= status_names.size() || (statuses[run] == Status::pending && file.facts().seal != 0);
    starts.push_back(run_checksum(cell, file.facts().replication_of(runs.first + run)));
  }
  if (std::ranges::count(statuses, Status::pending) == runs.count) return damaged;

  std::vector<std::uint32_t> stored(runs.count);
  for (std::size_t part = 0; part < part_count; ++part) {
    if (!parts[part]) continue;
    std::vector<Checksum> sums = starts;
    if (part == results_part) {
      add_results(file, cell, runs, statuses, sums);
    } else {
      for (const StoredArray* array : arrays_of(file, group, part))
        add_rows(*array, cell - group.first_cell, runs, part == x_final_part ? group.n : group.rows,
                 sums);
    }
    file.checksums(part_name(part))->read_own(cell, runs, {0, 1}, stored.data());
    for (std::int64_t run = 0; run < runs.count; ++run) {
      if (statuses[run] != Status::pending && sums[run].value() != stored[run])
        damaged[run].set(part);
    }
  }
  return damaged;
}

std::vector<DamagedRun> damaged_runs(const ResultReader& file, const std::atomic<bool>* interrupt) {
  return find_damage(file, {}, all_parts, interrupt);
}

std::string damage_warning(const ResultReader& file, std::span<const std::size_t> cells) {
  std::string changed = damaged_fact(file);
  if (const auto runs = find_damage(file, cells, Parts().set(results_part), nullptr); !runs.empty())
    changed = "the results of " + count_text(std::ssize(runs), "run");
  if (changed.empty()) return {};
  return fmt::format("{} is damaged or edited in {}; see `monro verify`.",
                     file.facts().path.string(), changed);
}

void check_readable(const ResultReader& file) {
  const std::lock_guard lock(h5::library_lock());
  h5::check_objects(file.handle());
  for (const StoredGroup& group : file.facts().groups) {
    for (const std::size_t part : parts_with(group.trajectory)) arrays_of(file, group, part);
    for (std::int64_t row = 0, at_once = 1 << 16; row < group.rows; row += at_once)
      file.iterations(group, {row, std::min(at_once, group.rows - row)});
  }
}

}  // namespace monro
