#include "api/stored_plan.hpp"

#include <fmt/format.h>

#include "engine/error.hpp"
#include "io/results/layout.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {

Plan stored_plan(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
                 const std::string& folder) {
  const ResultFacts& facts = file.facts();
  const std::string name = facts.path.string();
  Study study = parse_study(facts.study, "the study in " + name,
                            folder.empty() ? facts.study_folder : folder);
  study.stored = true;
  Plan plan = make_plan(study, std::move(catalog));
  if (plan.cells.size() != facts.cells)
    throw InputError(fmt::format("{}: its study now gives {} cells, not {}", name,
                                 plan.cells.size(), facts.cells));
  return plan;
}

void check_identity(const ResultReader& file, const Plan& plan, std::size_t cell) {
  if (const auto difference =
          identity_difference(file.identity(cell), identity_of(plan.cells[cell])))
    throw InputError(
        fmt::format("{}: cell {} has changed since it was run, in its data file or its code: {}",
                    file.facts().path.string(), cell, *difference));
}

}  // namespace monro
