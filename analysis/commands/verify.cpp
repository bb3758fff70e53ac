#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/analyses.hpp"
#include "io/amounts.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"

namespace monro {
namespace {

std::string part_names(Parts parts) {
  std::vector<std::string_view> names;
  for (std::size_t part = 0; part < part_count; ++part)
    if (parts[part]) names.push_back(part_name(part));
  return fmt::format("{}", fmt::join(names, " "));
}

Parts unchecked_parts(const ResultReader& file) {
  Parts unchecked;
  for (const StoredGroup& group : file.facts().groups) {
    const Parts checked = checkable_parts(file, group, all_parts);
    for (const std::size_t part : parts_with(group.trajectory))
      if (!checked[part]) unchecked.set(part);
  }
  return unchecked;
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
  table.add("damaged", Role::main, runs, [](R run) { return part_names(run.parts); });

  const std::string name = facts.path.string();
  if (!facts.has_checksums) {
    table.warnings.push_back(name +
                             " has no checksums, so only its structure is checked. An earlier "
                             "Monro wrote it, or a copy left out /checksums.");
  } else if (const Parts unchecked = unchecked_parts(file); unchecked.any()) {
    table.warnings.push_back(fmt::format(
        "Not checked, as another tool has thinned or rounded them or dropped their checksums: {}.",
        part_names(unchecked)));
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
