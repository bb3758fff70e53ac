#include "cli/progress_bar.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "analysis/tables/output.hpp"
#include "io/amounts.hpp"

namespace monro {

ProgressBar::ProgressBar(bool wanted) : enabled_(wanted && isatty(STDERR_FILENO) != 0) {}

void ProgressBar::show(const RunCounts& runs) {
  if (!enabled_) return;
  const Clock::time_point now = Clock::now();
  if (runs.resumed + runs.reused != not_computed_) {
    not_computed_ = runs.resumed + runs.reused;
    computing_since_ = now;
  }
  if (now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;

  const double share = std::min((runs.done() + runs.under_way) / runs.total, 1.0);
  std::string line =
      fmt::format("{:3}%  {} of {}{}", static_cast<int>(100 * share), count_text(runs.done()),
                  count_text(runs.total, "run"), pace_text(runs, now));
  const std::size_t known_width = terminal_width(stderr);
  const std::size_t width = known_width > 0 ? known_width - 1 : 79;
  constexpr std::size_t widest_text = 66;
  if (width >= widest_text + 10) {
    const std::size_t room = std::min<std::size_t>(width - widest_text - 3, 40);
    const std::string filled(static_cast<std::size_t>(share * room), '#');
    line = fmt::format("[{:.<{}}] {}", filled, room, line);
  }
  // A line that wraps could not be erased.
  std::fputs(fmt::format("\r{}\033[K", line.substr(0, width)).c_str(), stderr);
  visible_ = true;
}

std::string ProgressBar::pace_text(const RunCounts& runs, Clock::time_point now) const {
  const double work = runs.computed + runs.under_way;
  if (work == 0) return ", " + seconds_text(seconds()) + " so far";
  const double rate = work / Seconds(now - computing_since_).count();
  return fmt::format(", {} runs/s, {} left",
                     rate < 100 ? fmt::format("{:.3g}", rate) : count_text(std::llround(rate)),
                     seconds_text(std::max(runs.total - not_computed_ - work, 0.0) / rate));
}

void ProgressBar::print(const std::string& line) {
  erase();
  std::fputs((line + '\n').c_str(), stderr);
}

void ProgressBar::erase() {
  if (visible_) std::fputs("\r\033[K", stderr);
  visible_ = false;
}

}  // namespace monro
