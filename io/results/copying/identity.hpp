// Compares the identities of cells, which engine/planning/cell_description.cpp writes.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace monro {

// Names the first difference, as in "solver.a is 1 there and 2 here". Two builds may round an
// f_star that Monro computes differently. No run depends on it, so that is no difference.
std::optional<std::string> identity_difference(std::string_view there, std::string_view here);

// Of two identities with no difference: a warning, if a user's code may have changed unseen.
std::optional<std::string> identity_doubt(std::string_view there, std::string_view here);
bool have_same_f_star(std::string_view there, std::string_view here);  // to the last bit

std::string without_line(std::string_view identity, std::string_view key);

// What identities with no difference have in common, letter for letter.
std::string exact_part(std::string_view identity);

// Without the checksums that only the files of an earlier release need, and that a counter moves.
std::string deciding_part(std::string_view identity);

// What stays of an identity under any correction. f_star does not, since Monro may compute it.
std::string lasting_part(std::string_view identity);

// The corrections that lie between stored cells ("there") and the same cells elsewhere ("here").
class Corrections {
 public:
  // Whether these are one cell under different revisions. If so, it is counted.
  bool add(std::string_view there, std::string_view here);

  std::int64_t cells() const { return cells_; }
  bool later_there() const { return later_there_; }  // in any of them
  // "bfgs (reaches the optimum in a box)", each with its count of cells if there are several.
  std::string names() const;
  // "Monro has since corrected bfgs (...)", or the like for a file of a later Monro.
  std::string reason() const;
  std::string recomputing_text(const std::filesystem::path& file) const;  // for a warning

 private:
  std::map<std::string, std::int64_t> cells_by_name_;
  std::int64_t cells_ = 0;
  bool later_there_ = false;
};

}  // namespace monro
