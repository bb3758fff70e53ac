#include "engine/execution/job.hpp"

namespace monro {

std::unique_ptr<Job> start_job(const Plan& plan, Work work, const Workplace& place) {
  const bool driven = static_cast<bool>(plan.cells[work.first_cell].solver->drive);
  return dispatch(plan.catalog->simd, [&]<class Target>(Target) {
    return (driven ? make_driven_job<Target> : make_tiled_job<Target>)(plan, std::move(work),
                                                                       place);
  });
}

}  // namespace monro
