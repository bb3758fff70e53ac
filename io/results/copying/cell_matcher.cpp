#include "io/results/copying/cell_matcher.hpp"

#include <algorithm>

#include "io/results/checking/description_check.hpp"
#include "io/results/reading/earlier_files.hpp"

namespace monro {
namespace {

constexpr std::hash<std::string> hash_of;

}  // namespace

CellMatcher::CellMatcher(const ResultReader& file) : identities_(file.identities()) {
  const std::vector<std::size_t> damaged = damaged_identities(file);
  damaged_cells_ = std::ssize(damaged);
  for (std::size_t cell = 0; cell < identities_.size(); ++cell) {
    if (!std::ranges::binary_search(damaged, cell))
      cells_.emplace(hash_of(exact_part(identities_[cell])), cell);
  }
}

std::optional<std::size_t> CellMatcher::find(std::string_view identity, const ResultLayout& study,
                                             std::size_t cell) const {
  const bool any_f_star = cell < study.ignores_f_star.size() && study.ignores_f_star[cell];
  std::optional<std::size_t> found;
  auto [match, end] = cells_.equal_range(hash_of(exact_part(identity)));
  for (; match != end; ++match) {
    const std::string stored = identities_[match->second];
    if (!identity_difference(stored, identity)) return match->second;
    if (any_f_star &&
        !identity_difference(without_line(stored, "f_star"), without_line(identity, "f_star")))
      found = match->second;
  }
  return found;
}

void CellMatcher::count_if_retired(std::string_view identity, Corrections& retired) {
  if (by_lasting_part_.empty()) {
    for (std::size_t cell = 0; cell < identities_.size(); ++cell)
      by_lasting_part_.try_emplace(hash_of(lasting_part(identities_[cell])), cell);
  }
  const auto match = by_lasting_part_.find(hash_of(lasting_part(identity)));
  if (match != by_lasting_part_.end()) retired.add(identities_[match->second], identity);
}

std::optional<std::string> doubt_about(const ResultReader& file, const ResultLayout& study) {
  std::optional<CellMatcher> stored;
  for (std::size_t cell = 0; cell < study.identities.size(); ++cell) {
    if (study.identities[cell].find(".code") == std::string::npos) continue;
    if (!stored) stored.emplace(file);
    const std::string identity = identity_in(file.facts(), study.identities[cell]);
    const auto match = stored->find(identity, study, cell);
    if (const auto doubt =
            match ? identity_doubt(file.identities()[*match], identity) : std::nullopt)
      return file.facts().path.string() + ": " + *doubt;
  }
  return std::nullopt;
}

}  // namespace monro
