// What Monro learns of a user's code by calling it.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

namespace monro {

// Of one problem or solver. Any thread may write to it.
class CodeLog {
 public:
  // Only the first on each topic is kept.
  void remark(std::string_view topic, std::string text);
  // A call for several runs failed, so they go one by one. That needs no remark if one of them then
  // fails in the same way, since its message is shown.
  void failed_together(std::string_view message);
  void failed_alone(std::string_view message);
  std::vector<std::string> take_remarks();

  std::atomic<std::int64_t> checked_points = 0;  // at which the checks have called a problem

 private:
  std::mutex mutex_;
  std::vector<std::string> topics_, remarks_;
  std::string batch_failure_;
  bool explained_ = false;
};

}  // namespace monro
