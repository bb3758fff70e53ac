#include "engine/execution/dear_value.hpp"

#include <chrono>
#include <cmath>
#include <thread>

#include "engine/execution/gang.hpp"

namespace monro {

double DearValue::get(const std::function<double()>& work_out, bool patient) {
  if (!std::isnan(value_.load())) return value_;
  // The first may be in this gang, so a lock would never be released.
  for (const bool late = patient && begun_.exchange(true); late && !ended_;) {
    Errand nap{{this, nullptr}, [](std::span<Errand* const>) {
                 std::this_thread::sleep_for(std::chrono::microseconds(200));
               }};
    wait_for(nap);
  }
  try {
    if (std::isnan(value_.load())) value_ = work_out();
  } catch (...) {
    ended_ = true;
    throw;
  }
  ended_ = true;
  return value_;
}

}  // namespace monro
