#include "engine/code_log.hpp"

#include <algorithm>
#include <utility>

#include "engine/catalog.hpp"

namespace monro {

void CodeLog::remark(std::string_view topic, std::string text) {
  const std::scoped_lock lock(mutex_);
  if (std::ranges::count(topics_, topic) > 0) return;
  topics_.emplace_back(topic);
  remarks_.push_back(std::move(text));
}

void CodeLog::failed_together(std::string_view message) {
  const std::scoped_lock lock(mutex_);
  if (batch_failure_.empty()) batch_failure_ = message;
}

void CodeLog::failed_alone(std::string_view message) {
  const std::scoped_lock lock(mutex_);
  explained_ = explained_ || message == batch_failure_;
}

std::vector<std::string> CodeLog::take_remarks() {
  const std::scoped_lock lock(mutex_);
  if (!batch_failure_.empty() && !std::exchange(explained_, true)) {
    remarks_.push_back(
        "failed on a batch, whose runs then went one by one, which is much slower: " +
        batch_failure_);
  }
  return std::exchange(remarks_, {});
}

std::int64_t calls_of_checks(const Catalog& catalog) {
  std::int64_t calls = 0;
  for (const ProblemEntry& entry : catalog.problems) {
    if (entry.log) calls += entry.log->checked_points;
  }
  return calls;
}

}  // namespace monro
