#include "engine/execution/dear_value.hpp"

#include <chrono>
#include <cmath>
#include <thread>

#include "engine/execution/gang.hpp"

namespace monro {
namespace {

thread_local int values_under_way = 0;

void nap_unless_busy(std::span<Errand* const> /*waiting*/) {
  if (values_under_way == 0) std::this_thread::sleep_for(std::chrono::microseconds(200));
}

struct UnderWay {
  explicit UnderWay(std::atomic<bool>& flag) : ended(flag) { ++values_under_way; }
  UnderWay(const UnderWay&) = delete;
  UnderWay& operator=(const UnderWay&) = delete;
  ~UnderWay() {
    --values_under_way;
    ended = true;
  }
  std::atomic<bool>& ended;
};

}  // namespace

double DearValue::get(const std::function<double()>& work_out, bool patient) {
  // The first may be in this gang, so a lock would never be released.
  for (const bool late = patient && begun_.exchange(true); late && !ended_;) {
    Errand nap{{this, nullptr}, nap_unless_busy};
    wait_for(nap);
  }
  if (!std::isnan(value_.load())) return value_;
  const UnderWay under_way(ended_);
  return value_ = work_out();
}

}  // namespace monro
