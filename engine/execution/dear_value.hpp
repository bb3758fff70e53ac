#pragma once

#include <atomic>
#include <functional>
#include <limits>

namespace monro {

// A number that many batches need, on any thread and in any gang. It is remembered unless it is
// NaN.
class DearValue {
 public:
  // With `patient`, those that ask while the first is at it wait for that result.
  double get(const std::function<double()>& work_out, bool patient);

 private:
  std::atomic<double> value_ = std::numeric_limits<double>::quiet_NaN();
  std::atomic<bool> begun_ = false, ended_ = false;
};

}  // namespace monro
