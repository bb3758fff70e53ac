#pragma once

#include <chrono>
#include <cstdint>
#include <string>

#include "api/run.hpp"

namespace monro {

// One line on standard error, and only if that is a terminal.
class ProgressBar {
 public:
  explicit ProgressBar(bool wanted);
  ~ProgressBar() { erase(); }

  void show(const RunCounts& runs);
  void print(const std::string& line);  // a line that stays

  double seconds() const { return Seconds(Clock::now() - created_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;

  std::string pace_text(const RunCounts& runs, Clock::time_point now) const;
  void erase();

  bool enabled_;
  bool visible_ = false;
  Clock::time_point created_ = Clock::now(), drawn_ = created_;
  // The rate counts from the last run that was copied rather than computed.
  Clock::time_point computing_since_;
  std::int64_t not_computed_ = -1;
};

}  // namespace monro
