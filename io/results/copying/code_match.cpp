#include "io/results/copying/code_match.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include "engine/options.hpp"

namespace monro {
namespace {

constexpr std::string_view code_mark = ".code";

std::string_view part_of(std::string_view key) { return key.substr(0, key.find(code_mark)); }

LinePair line_of(const LinePairs& lines, std::string_view part, std::string_view rest) {
  const auto found = lines.find(fmt::format("{}{}{}", part, code_mark, rest));
  return found != lines.end() ? found->second : LinePair{};
}

std::string name_of_part(std::string_view part) {
  return std::string(part == "solver.step" ? "step rule" : part);
}

std::vector<double> probed_numbers(std::string_view text) {
  std::vector<double> numbers;
  while (!text.empty()) {
    const std::string_view item = text.substr(0, text.find(','));
    std::from_chars(item.data(), item.data() + item.size(), numbers.emplace_back(not_a_number));
    text.remove_prefix(std::min(text.size(), item.size() + 1));
  }
  return numbers;
}

// Another machine may round otherwise, and in single precision. A value that is not finite may be
// a passing failure of a simulator, so it proves nothing.
enum class Likeness { unknown, same, near, other };

Likeness likeness_of(const LinePair& line) {
  const std::vector<double> there = probed_numbers(line.there), here = probed_numbers(line.here);
  double gap = 0, least = infinity, most = -infinity;
  bool lost = false;
  for (std::size_t i = 0; i < std::min(there.size(), here.size()); ++i) {
    lost = lost || std::isfinite(there[i]) != std::isfinite(here[i]);
    if (!std::isfinite(there[i]) || !std::isfinite(here[i])) continue;
    gap = std::max(gap, std::abs(there[i] - here[i]));
    least = std::min(least, here[i]);
    most = std::max(most, here[i]);
  }
  if (least > most) return Likeness::unknown;
  const double size = std::max(-least, most);
  const bool hidden_by_offset = most > least && gap > 0.1 * (most - least) && gap > 1e-11 * size;
  if (gap > 1e-6 * size || hidden_by_offset) return Likeness::other;
  if (lost) return Likeness::unknown;
  return gap > 1e-14 * size ? Likeness::near : Likeness::same;
}

// Empty if there is none.
std::string_view reason_to_doubt(std::string_view key, const LinePair& line) {
  if (key.ends_with(code_mark)) return {};
  if (line.there.empty() || line.here.empty()) return "an earlier Monro kept no probe of it";
  if (!is_probe_line(key))
    return line.there != line.here ? "it reaches objects or modules that now differ" : "";
  for (const std::string_view text : {line.here, line.there}) {
    if (text.starts_with("it ")) return text;
  }
  const Likeness likeness = likeness_of(line);
  if (likeness == Likeness::near) return "its results differ by no more than rounding might";
  return likeness == Likeness::unknown ? "probing it gave no numbers to compare" : "";
}

}  // namespace

bool is_code_line(std::string_view key) {
  const std::string_view part = part_of(key), rest = key.substr(part.size());
  return (part == "problem" || part == "solver" || part == "solver.step") &&
         (rest == code_mark || rest.starts_with(".code."));
}

bool shows_changed_code(const LinePairs& lines, std::string_view key) {
  const LinePair& line = lines.at(key);
  if (line.there == line.here || key.ends_with(".data")) return false;
  if (is_probe_line(key)) return likeness_of(line) == Likeness::other;
  const LinePair source = line_of(lines, part_of(key), ".source");
  if (source.there.empty() || source.here.empty()) return key.ends_with(code_mark);
  return source.there != source.here;
}

bool is_probe_line(std::string_view key) {
  return is_code_line(key) && !key.ends_with(code_mark) && !key.ends_with(".source") &&
         !key.ends_with(".data");
}

std::string changed_probe_text(std::string_view key, const LinePair& line) {
  const auto shown = [](std::string_view text) {
    return fmt::format("{:.7g}", fmt::join(probed_numbers(text), ", "));
  };
  return fmt::format(
      "the {}'s code or data have changed: probes of its {} gave {} there and {} here",
      name_of_part(part_of(key)), key.substr(key.rfind('.') + 1), shown(line.there),
      shown(line.here));
}

std::optional<std::string> doubt_of_code(const LinePairs& lines) {
  for (const auto& [key, line] : lines) {
    if (!is_code_line(key)) continue;
    const std::string_view part = part_of(key);
    const LinePair source = line_of(lines, part, ".source");
    const bool vouched_for = line_of(lines, part, "").here.starts_with("revision") &&
                             source.there.empty() && source.here.empty();
    const std::string_view reason = vouched_for ? "" : reason_to_doubt(key, line);
    if (reason.empty()) continue;
    return fmt::format(
        "Monro cannot tell whether the {0} has changed, since {1}, and keeps the runs. If it has, "
        "give the {0} a `revision`, and change that whenever its results change",
        name_of_part(part), reason);
  }
  return std::nullopt;
}

}  // namespace monro
