// A gang is many batches that make their calls of a problem as one. A call of Python costs far more
// than the rows in it, so it should carry more than one batch's, yet solvers are written for one.
// So each batch runs on a stack of its own, all on one thread, and pauses when it has a call to
// make, an errand. Once all have paused, errands of one kind are done together.
#pragma once

#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace monro {

struct Errand {
  std::pair<const void*, const void*> kind;  // with none, it waits for no others
  // Always called on the thread's own stack. If it throws, each errand is tried alone.
  void (*run_together)(std::span<Errand* const>);
  std::exception_ptr failure;
};

// Outside a gang the errand is done at once. Throws its failure. Never call this in a catch block,
// since the thread keeps one list of the exceptions that it is handling.
void wait_for(Errand& errand);

// For users' code that is no errand, since a member's stack has room for the engine alone.
void on_thread_stack(const std::function<void()>& task);

// Runs task(0) to task(count - 1) in gangs, one wave after another. Members that do so at the same
// time split `widest` among them, which bounds a thread's stacks.
void in_waves(std::size_t count, std::size_t widest, const std::function<void(std::size_t)>& task);

// While it lasts, it hears how many tasks each wave on its thread has done.
class WaveListener {
 public:
  explicit WaveListener(std::function<void(std::size_t)> listen);
  WaveListener(const WaveListener&) = delete;
  WaveListener& operator=(const WaveListener&) = delete;
  ~WaveListener();

 private:
  std::function<void(std::size_t)> outer_;
};

class Gang {
 public:
  Gang();
  ~Gang();

  // Runs task(0) to task(count - 1) to their ends, and then throws the first exception of any.
  // A task may have a gang of its own, whose errands join those of this one.
  void run(std::size_t count, const std::function<void(std::size_t)>& task);

  class Member;

 private:
  std::vector<std::unique_ptr<Member>> members_;  // kept for their stacks
  std::size_t at_work_ = 0;                       // members whose tasks have not ended
};

}  // namespace monro
