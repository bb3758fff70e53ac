#include <tbb/task_arena.h>

#include "analysis/analyses.hpp"
#include "engine/execution/usable_threads.hpp"

namespace monro {

void with_threads(int threads, const std::function<void()>& work) {
  if (threads <= 0) threads = usable_threads();
  if (threads >= tbb::this_task_arena::max_concurrency()) return work();
  tbb::task_arena(threads).execute(work);
}

}  // namespace monro
