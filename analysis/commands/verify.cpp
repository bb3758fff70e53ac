#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "analysis/analyses.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"

namespace monro {
namespace {

std::vector<std::string_view> unchecked_parts(const ResultReader& file) {
  std::vector<std::string_view> names;
  for (const StoredGroup& group : file.facts().groups) {
    const RunCheck check(file, group, parts_of(file.facts(), group));
    for (const std::string_view name : check.unchecked())
      if (std::ranges::count(names, name) == 0) names.push_back(name);
  }
  return names;
}

}  // namespace

Table verify(const ResultReader& file, const VerifyOptions& /*options*/) {
  check_description(file);
  const ResultFacts& facts = file.facts();
  const std::vector<DamagedRun> runs = damaged_runs(file);

  using R = const DamagedRun&;
  Table table;
  table.add("cell", Role::setting, runs, &DamagedRun::cell);
  table.add("problem", Role::key, runs, [&](R run) { return file.group_of(run.cell).problem; });
  table.add("solver", Role::key, runs, [&](R run) { return file.group_of(run.cell).solver; });
  table.add("replication", Role::setting, runs, &DamagedRun::replication);
  table.add("damaged", Role::main, runs, &DamagedRun::parts);

  const std::string name = facts.path.string();
  if (!facts.has_checksums) {
    table.warnings.push_back(name +
                             " has no checksums, so only its structure is checked. An earlier "
                             "Monro wrote it, or a copy left out /checksums.");
  } else if (const auto unchecked = unchecked_parts(file); !unchecked.empty()) {
    table.warnings.push_back(fmt::format(
        "Not checked, as another tool has thinned or rounded them or dropped their checksums: {}.",
        fmt::join(unchecked, " ")));
  }
  if (facts.has_checksums && runs.empty()) {
    const std::int64_t pending = file.count_pending();
    table.notes.push_back(fmt::format("{} is sound: {} checked{}.", name,
                                      count_text(facts.runs() - pending, "run"),
                                      pending > 0 ? ", " + count_text(pending) + " pending" : ""));
  }
  return table;
}

}  // namespace monro
